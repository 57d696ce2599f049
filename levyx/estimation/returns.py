"""Estimating a process from returns, by maximum likelihood."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, Table, as_vector, require_positive, table_lines
from levyx.calibration.search.space import Space
from levyx.estimation.likelihood import Likelihood
from levyx.processes.base import LevyProcess

_FEWEST = 20
# No share is this volatile, but returns in percent make one seem so.
_WILDEST = 4.5
# A longer period is a count of periods in a year.
_LONGEST = 10.0


@dataclass(frozen=True, eq=False)
class ReturnsFit:
    """A family fitted to log-returns. Its process is the real world's.

    Attributes
    ----------
    process : LevyProcess
    parameters, standard_errors : dict
        By name, per year, with the `drift`. A fixed parameter has an error of 0.
    log_likelihood : float
        NaN if it has no interior maximum.
    aic : float
        Akaike's criterion, 2 × (the free parameters − the log-likelihood). Less is better.
    status : {"ok", "at bound", "not converged", "no maximum"}
    message : str
        What went wrong, and what to try.
    returns : ndarray
        The log-returns that were fitted.
    dt : float
        The years that each return spans.
    """

    process: LevyProcess
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    log_likelihood: float
    aic: float
    status: str
    message: str
    returns: FloatArray
    dt: float

    def to_frame(self) -> Any:
        """A pandas data frame of the estimates and their standard errors."""
        return Table("", self._columns(), index="parameter").to_frame()

    def __repr__(self) -> str:
        head = (
            f"Fit of {type(self.process).__name__} to {len(self.returns):,} returns: "
            f"{self.status}, "
            f"log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}"
        )
        return "\n  ".join([head, *table_lines(self._columns()), *filter(None, [self.message])])

    def _columns(self) -> dict[str, list[Any]]:
        return {
            "parameter": list(self.parameters),
            "estimate": list(self.parameters.values()),
            "standard_error": list(self.standard_errors.values()),
        }


def fit_returns(
    family: type[LevyProcess],
    returns: ArrayLike,
    dt: float,
    *,
    fixed: Mapping[str, float] | None = None,
) -> ReturnsFit:
    """Estimate a family's parameters and drift from log-returns, by maximum likelihood.

    Some likelihoods are unbounded: a spike of density on one return makes them as large as you
    like. The result is the best maximum with no spike. If there is none, its status is "no
    maximum", and its process only matches the sample's characteristic function.

    Parameters
    ----------
    family : type
        Such as `NormalInverseGaussian`, or your own class with `starting_values` and `bounds`.
    returns : array_like
        Differences of the natural log of a price, as decimals.
    dt : float
        The years that each spans: 1/252 for trading days.
    fixed : dict, optional
        Parameters to hold at given values.

    Returns
    -------
    ReturnsFit

    Raises
    ------
    ValueError
        If the returns are too few, constant, in percent, or prices.

    Examples
    --------
    >>> import levyx as lx
    >>> (prices,) = lx.read_prices(lx.sample_path("prices")).values()
    >>> fit = lx.fit_returns(lx.NormalInverseGaussian, prices.returns, prices.dt)
    >>> fit.status, list(fit.parameters)
    ('ok', ['alpha', 'beta', 'delta', 'drift'])
    """
    require_positive(dt=dt)
    sample = _checked(returns, dt)
    likelihood = Likelihood(Space(family, fixed or {}, 1.0, wide=True), sample, dt)
    best = _best_maximum(likelihood)
    point, centre_at, converged = best or (next(likelihood.starts()), None, False)
    process, status, message = likelihood.process(point, centre_at), "ok", ""
    total = likelihood.total(point, centre_at) if best else math.nan
    point = np.append(point[:-1], process.cumulant(1) * dt / likelihood.deviation)
    parameters = _parameters(likelihood, point) | {"drift": process.drift}
    errors = dict.fromkeys(parameters, math.nan)
    if best is None:
        status, message = (
            "no maximum",
            (
                "The likelihood has no interior maximum: it grows without end as the density makes "
                "a spike. These parameters only match the characteristic function. Try longer "
                "periods, or a smoother family such as NormalInverseGaussian."
            ),
        )
    else:
        errors = _standard_errors(likelihood, point, smooth=centre_at is None)
        if bounds := likelihood.space.on_bounds(point[:-1]):
            listed = " and ".join(f"{label} = {bound:g}" for label, bound in bounds.items())
            status, message = (
                "at bound",
                f"It sits on the bound {listed}, so the standard errors are rough.",
            )
        elif not converged:
            status, message = (
                "not converged",
                "The search ran out of steps. Try fixing a parameter.",
            )
        elif centre_at is not None:
            message = (
                f"The density has a cusp, which sits on the return {centre_at:g}. "
                "The standard errors are rough."
            )
    return ReturnsFit(
        process,
        parameters,
        errors,
        total,
        2 * (len(point) - total),
        status,
        message,
        sample,
        float(dt),
    )


def _checked(returns: ArrayLike, dt: float) -> FloatArray:
    if dt > _LONGEST:
        raise ValueError(f"dt is the years between prices, such as 1/252 for days, got {dt:g}")
    sample = as_vector("returns", returns)
    if len(sample) < _FEWEST:
        raise ValueError(
            f"there are too few returns: {len(sample)}, and a fit needs at least {_FEWEST}"
        )
    if np.ptp(sample) <= 1e-12 * np.abs(sample).max():
        raise ValueError(f"the returns are constant, at {sample[0]:g}, so there is nothing to fit")
    if sample.min() > 0 and (
        np.corrcoef(sample[1:], sample[:-1])[0, 1] > 0.7 or sample.min() > 5 * sample.std()
    ):
        raise ValueError(
            "these look like prices, or their ratios, not log-returns; pass np.diff(np.log(prices))"
        )
    if (volatility := sample.std() / math.sqrt(dt)) > _WILDEST:
        raise ValueError(
            f"the returns have a volatility of {volatility:.0%} a year. If they are in percent, "
            f"divide them by 100; and dt is in years"
        )
    return sample


def _best_maximum(likelihood: Likelihood) -> tuple[FloatArray, float | None, bool] | None:
    """The point, any return that its cusp sits on, and whether the search settled."""
    found: list[tuple[FloatArray, float | None, bool]] = []
    for start in likelihood.starts():
        point, converged = likelihood.sketch.climb(start)
        if not (converged and likelihood.sketch_holds(point)):
            point, converged = likelihood.climb(max(point, start, key=likelihood.total))
        candidates: list[tuple[FloatArray, float | None, bool]] = [(point, None, converged)]
        if 1 < (power := likelihood.decay_power(point)) < 3:
            candidates.append((likelihood.polish(point), None, True))
        if 1 < power < 2.2:
            for cusp in likelihood.cusps_near(point):
                moved, settled = likelihood.climb(point, cusp)
                candidates.append((moved, cusp, settled))
        sound = [one for one in candidates if not likelihood.is_degenerate(*one[:2])]
        found += sound
        # Four parameters seldom have a second maximum, but a mixture's five or six may.
        # Nor is a maximum trusted that the normal law, a limit of every family, does as well as.
        normal = -likelihood.count * (math.log(likelihood.deviation * math.sqrt(2 * math.pi)) + 0.5)
        if len(start) <= 4 and any(
            settled and likelihood.total(at, cusp) > normal + 1 for at, cusp, settled in sound
        ):
            break
    if len(found) == 1:
        return found[0]
    return max(found, key=lambda one: likelihood.total(*one[:2]), default=None)


def _parameters(likelihood: Likelihood, point: FloatArray) -> dict[str, float]:
    return likelihood.space.unpack(point[:-1])[0] | {"drift": likelihood.process(point).drift}


def _standard_errors(likelihood: Likelihood, point: FloatArray, smooth: bool) -> dict[str, float]:
    """By the delta method, from the search's coordinates to the parameters."""
    here = _parameters(likelihood, point)
    steps = np.where(point + 1e-6 < likelihood.upper, 1e-6, -1e-6)
    moved = np.array(
        [list(_parameters(likelihood, point + move).values()) for move in np.diag(steps)]
    )
    slopes = (moved - list(here.values())) / steps[:, None]
    quickest = likelihood.sketch if likelihood.sketch_holds(point) else likelihood
    variances = np.einsum("ik,ij,jk->k", slopes, quickest.covariance(point, smooth), slopes)
    return dict(zip(here, np.sqrt(variances).tolist(), strict=True))
