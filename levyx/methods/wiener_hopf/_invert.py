"""Running the engine until the tolerance is met."""

import math
from collections.abc import Callable

import numpy as np

from levyx._types import FloatArray, IntArray
from levyx.methods.wiener_hopf._plan import Effort
from levyx.methods.wiener_hopf._problem import Problem, Unresolved
from levyx.methods.wiener_hopf._series import MinimumSeries, Series

# Takes a series and the positions of its times. Returns rows of values, and the first's error.
Reader = Callable[[Series, IntArray], tuple[FloatArray, FloatArray]]

_MARGIN = 3.5
_MAX_DIGITS = 35.0
_NARROWEST = 0.07


def invert(
    problem: Problem, times: FloatArray, tol: float, read: Reader, rows: int = 1
) -> tuple[FloatArray, FloatArray]:
    """The best values and errors found at sorted times. Where all failed, the error is infinite.

    Times that miss the tolerance are tried again by themselves: with more digits if the miss is
    slight, else on narrower contours, else in two halves.
    """
    values, errors = np.zeros((rows, len(times))), np.full(len(times), math.inf)
    digits = min(_MARGIN - math.log(tol), _MAX_DIGITS)
    pending = [(np.arange(len(times)), Effort(digits, 1.0))]
    work = 0.0
    while pending and work < problem.budget:
        index, effort = pending.pop(0)
        work += 2e7
        narrower = Effort(effort.digits, 0.6 * effort.shrink)
        try:
            found, error, cost = _attempt(problem, times, index, effort, read)
        except Unresolved:
            if len(index) > 1 and effort.shrink < 0.5:
                pending += [(half, Effort(digits, 1.0)) for half in np.array_split(index, 2)]
            elif narrower.shrink > _NARROWEST:
                pending.append((index, narrower))
            continue
        work += cost
        before = errors[index]
        better = error < before
        values[:, index[better]], errors[index[better]] = found[:, better], error[better]
        missed = errors[index] > tol
        if not missed.any():
            continue
        excess = error[missed].max() / tol
        improving = (error[missed] < 0.5 * before[missed]).any()
        if excess < 1e3 and improving and effort.digits < _MAX_DIGITS:
            more = min(effort.digits + 1.5 * math.log(excess) + 1, _MAX_DIGITS)
            pending.append((index[missed], Effort(more, effort.shrink)))
        elif narrower.shrink > _NARROWEST and (improving or effort.shrink > 0.5 or excess > 1e6):
            pending.append((index[missed], narrower))
    return values, errors


def _attempt(
    problem: Problem, times: FloatArray, index: IntArray, effort: Effort, read: Reader
) -> tuple[FloatArray, FloatArray, float]:
    with np.errstate(all="ignore"):
        kind = Series if problem.distance else MinimumSeries
        series = kind(problem, times[index], effort)
        values, errors = read(series, index)
        if not problem.process._trusted_exponent:
            # A cut that crosses the contours shows only when they are moved.
            moved = kind(problem, times[index], Effort(effort.digits, 0.8 * effort.shrink))
            gap = np.abs(read(moved, index)[0][0] - values[0])
            errors = np.where(gap < math.inf, np.maximum(errors, 2 * gap), math.inf)
    return values, errors, series.work
