"""The standard errors at the maximum of any likelihood."""

import itertools

import numpy as np

from levyx._core import FloatArray
from levyx.estimation.likelihood import Likelihood

# In standard errors: near enough for a quadratic, and far enough to stand out from the noise.
_BEND_STEP = 0.3
# In those units the scores put the information at 1. Far less is a flat direction, or a saddle.
_LEAST_INFORMATION = 0.01
# The parameters are formulas in the coordinates, with no noise, so their step can be short.
_SLOPE_STEP = 1e-6


def standard_errors(likelihood: Likelihood, point: FloatArray, smooth: bool) -> dict[str, float]:
    """By the delta method, from the coordinates to the parameters.

    Unless the likelihood is `smooth`, it has no second derivative, and only its scores are used.
    """
    here = likelihood.parameters(point)
    steps = np.where(point + _SLOPE_STEP < likelihood.upper, _SLOPE_STEP, -_SLOPE_STEP)
    moved = [list(likelihood.parameters(point + move).values()) for move in np.diag(steps)]
    slopes = (np.array(moved) - list(here.values())) / steps[:, None]
    variances = np.einsum("ik,ij,jk->k", slopes, _covariance(likelihood, point, smooth), slopes)
    return dict(zip(here, np.sqrt(variances).tolist(), strict=True))


def _covariance(likelihood: Likelihood, point: FloatArray, smooth: bool) -> FloatArray:
    """The inverse of the observed information, or of the scores' where that does not exist."""
    steps = likelihood.unit_steps(point)
    if smooth:
        total = likelihood.total
        moves, peak = _BEND_STEP * steps.T, total(point)

        def bend(move: FloatArray) -> float:
            return (2 * peak - total(point + move) - total(point - move)) / _BEND_STEP**2

        information = np.diag([bend(move) for move in moves])
        for i, j in itertools.combinations(range(len(moves)), 2):
            mixed = (bend(moves[i] + moves[j]) - information[i, i] - information[j, j]) / 2
            information[i, j] = information[j, i] = mixed
        if np.linalg.eigvalsh(information).min() > _LEAST_INFORMATION:
            return steps @ np.linalg.inv(information) @ steps.T
    return steps @ steps.T
