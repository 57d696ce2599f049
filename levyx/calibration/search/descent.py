"""The optimiser: from some starting points to a minimum of a `Problem`.

It ranks the starts, nears the quotes in logs, where they are almost linear, and descends by SciPy's
trust-region reflective method. One parameter for one quote is bracketed instead, where it can be.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import ArrayFunction, FloatArray
from levyx.calibration.search.box import Box
from levyx.calibration.search.problem import Problem

# A misfit under this is rounding.
_EXACT_BP = 1e-4
# A search has settled in a valley if this many steps gained less than this share of the misfit.
_PATIENCE, _LEAST_GAIN = 6, 0.015
# One that runs out of steps has converged all the same, if its last ten gained less than this.
_LATE_STEPS, _LATE_GAIN_BP = 10, 0.05
# While a fit is poor, up to this many starts are tried. Two that end within 1% found one valley.
_MOST_STARTS, _SAME_MISFIT = 3, 0.01
# A start whose log ratios to the quotes are under this is near enough to descend from.
_NEAR = 0.15
# The least relative gain that is worth a step, and the most evaluations. Nearing need not be exact.
_TO_NEAR, _TO_DESCEND = (0.2, 8), (1e-4, 100)


class Minimum(NamedTuple):
    point: FloatArray
    misfit_bp: float
    converged: bool
    # A point near another exact fit, if one was seen.
    rival: FloatArray | None = None


def minimise(
    problem: Problem, starts: Sequence[FloatArray], first: FloatArray | None
) -> Minimum | None:
    """Descend from `first` or the most promising start, and from others if that ends badly."""
    best = None
    if first is not None and np.isfinite(problem.values(first)).all():
        best = _descend(problem, first)
        if best.converged and not problem.poor_part(best.point):
            return best
    if problem.last_slopes.shape == (1, 1) and (root := _bracketed(problem, starts)):
        return root
    misfits = [float(np.linalg.norm(problem.gaps(start, len(starts) > 1))) for start in starts]
    ranked = [starts[i] for i in np.argsort(misfits) if misfits[i] < math.inf]
    # On a line, the most promising start is in the best valley.
    for start in ranked[: _MOST_STARTS if len(problem.box.labels) > 1 else 1]:
        if problem.in_logs and np.linalg.norm(problem.gaps(start)) >= _NEAR:
            start = _least_squares(problem.gaps, problem.gap_slopes, problem.box, start, *_TO_NEAR)[
                0
            ]
        found = _descend(problem, start)
        same = best and math.isclose(found.misfit_bp, best.misfit_bp, rel_tol=_SAME_MISFIT)
        if best is None or found.misfit_bp < best.misfit_bp:
            best = found
        if same or not problem.poor_part(best.point):
            break
    return best


def _bracketed(problem: Problem, starts: Sequence[FloatArray]) -> Minimum | None:
    """The least exact fit between two starts. It needs no slopes, so a simulated value will do."""

    def miss(x: float) -> float:
        return float(problem.values(np.array([x]))[0] - problem.market[0])

    priced = [x for x in sorted(start.item() for start in starts) if math.isfinite(miss(x))]
    crossings = np.flatnonzero(np.diff([miss(x) > 0 for x in priced])).tolist()
    if not crossings:
        return None
    low, high = priced[crossings[0] : crossings[0] + 2]
    slope = (miss(high) - miss(low)) / (high - low)
    # A simulated value has steps, and no root is worth finding to under a tenth of its noise.
    xtol = max(problem.parts[0].target.noise / abs(slope) / 10, 1e-12)
    root = np.array([scipy.optimize.brentq(miss, low, high, xtol=xtol)])
    problem.last_slopes = np.array([[slope]])
    rival = np.array([priced[crossings[-1]]]) if len(crossings) > 1 else None
    return Minimum(root, abs(problem.misses(root).item()), True, rival)


def _descend(problem: Problem, start: FloatArray) -> Minimum:
    return _least_squares(problem.misses, problem.miss_slopes, problem.box, start, *_TO_DESCEND)


def _least_squares(
    residuals: ArrayFunction,
    slopes: ArrayFunction,
    box: Box,
    start: FloatArray,
    ftol: float,
    most: int,
) -> Minimum:
    """SciPy's trust-region method, stopped early where it only creeps along a valley."""
    history = [Minimum(start, float(np.linalg.norm(residuals(start))), True)]
    if not len(start):
        return history[0]

    # SciPy sizes its first step by the norm of the start, so the search begins at all ones.
    def point_at(x: FloatArray) -> FloatArray:
        return start + (x - 1)

    def jacobian(x: FloatArray) -> FloatArray:
        point = point_at(x)
        gaps = residuals(point)
        history.append(Minimum(point, math.sqrt(gaps @ gaps), True))
        if _has_settled(history):
            raise _Settled
        matrix = slopes(point).T
        # SciPy would take one more step, and its slopes, to learn that nothing is left to gain.
        if _linear_gain(matrix, gaps) < ftol / 10 * (gaps @ gaps):
            raise _Settled
        return matrix

    try:
        result = scipy.optimize.least_squares(
            lambda x: residuals(point_at(x)),
            np.ones_like(start),
            jacobian,
            bounds=(box.lower - start + 1, box.upper - start + 1),
            x_scale=1.0,
            ftol=ftol,
            xtol=1e-7,
            gtol=1e-10,
            max_nfev=most,
        )
    except _Settled:
        return history[-1]
    misfit = float(np.linalg.norm(result.fun))
    lately = history[-_LATE_STEPS:][0].misfit_bp - misfit
    return Minimum(point_at(result.x), misfit, bool(result.status > 0 or lately < _LATE_GAIN_BP))


class _Settled(Exception):
    pass


def _linear_gain(slopes: FloatArray, gaps: FloatArray) -> float:
    """The most that the sum of squares could fall if the gaps were linear, and unbounded."""
    if len(gaps) <= slopes.shape[1] or not np.isfinite(slopes).all():
        return math.inf
    reachable = gaps @ np.linalg.qr(slopes)[0]
    return float(reachable @ reachable)


def _has_settled(history: list[Minimum]) -> bool:
    misfit = history[-1].misfit_bp
    before = history[-1 - _PATIENCE].misfit_bp if len(history) > _PATIENCE + 2 else math.inf
    return misfit < _EXACT_BP or misfit > (1 - _LEAST_GAIN) * before
