"""The search for a local maximum of any likelihood.

It moves in units of standard errors, so that one set of tolerances suits every model. In those
units a point at a distance x from the maximum, where the slope is x, falls short by x² / 2.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import scipy

from levyx._core import FloatArray
from levyx.estimation.likelihood import Likelihood

Kind = TypeVar("Kind", bound=Likelihood)

# A gain in log-likelihood that is not worth having: it is that of 0.045 standard errors.
NEGLIGIBLE_GAIN = 1e-3
# The units hold only near where they were measured, so a climb is a few short rounds.
_ROUNDS = 6
_BFGS = {"gtol": 5e-3, "eps": 1e-4, "maxiter": 15}
# A round that gains more has left its units far behind, and its own test of the slope is no proof.
_TRUSTED_GAIN = 100.0
# When the rounds run out, a last gain under this, a third of a standard error, counts as settled.
_SETTLED_GAIN = 0.05
_NELDER_MEAD = {"fatol": NEGLIGIBLE_GAIN, "xatol": 0.05, "maxfev": 400}


@dataclass(frozen=True, eq=False)
class Maximum(Generic[Kind]):
    """Where a search of a likelihood ended, and whether it settled there."""

    likelihood: Kind
    point: FloatArray
    settled: bool

    @cached_property
    def total(self) -> float:
        return self.likelihood.total(self.point)


def climb(likelihood: Kind, point: FloatArray) -> Maximum[Kind]:
    """By the BFGS method, which needs the likelihood to be smooth."""
    best = likelihood.total(point)
    for _ in range(_ROUNDS):
        point, result = _search(likelihood, point, "BFGS", _BFGS)
        gain, best = -result.fun - best, -result.fun
        if likelihood.is_degenerate(point):
            return Maximum(likelihood, point, settled=False)
        if gain < NEGLIGIBLE_GAIN or (result.success and gain < _TRUSTED_GAIN):
            return Maximum(likelihood, point, settled=True)
    return Maximum(likelihood, point, settled=gain < _SETTLED_GAIN)


def polish(likelihood: Kind, point: FloatArray) -> Maximum[Kind]:
    """By Nelder and Mead's method, which a kink at each observation does not stall."""
    size = len(likelihood.score_steps)
    options = _NELDER_MEAD | {"initial_simplex": np.vstack([np.zeros(size), np.eye(size)])}
    point, result = _search(likelihood, point, "Nelder-Mead", options)
    # A search that ran out of steps has still settled if its simplex is level.
    spread = np.ptp(result.final_simplex[1])
    return Maximum(likelihood, point, settled=bool(result.success or spread < _SETTLED_GAIN))


def _search(
    likelihood: Likelihood, start: FloatArray, method: str, options: dict[str, Any]
) -> tuple[FloatArray, Any]:
    steps = likelihood.unit_steps(start)

    def loss(x: FloatArray) -> float:
        return -likelihood.total(start + steps @ x)

    result = scipy.optimize.minimize(loss, np.zeros(steps.shape[1]), method=method, options=options)
    return likelihood.clipped(start + steps @ result.x), result
