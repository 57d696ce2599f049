"""Running the engine until the tolerance is met.

A trapezoid sum of step h on a strip of half-width d errs by about exp(−2πd/h). A miss therefore
means either too few digits, which a smaller step mends, or a singularity inside the assumed strip,
which only narrower contours mend.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray, IntArray, stop_if_abandoned
from levyx.methods.wiener_hopf._problem import (
    MARGIN,
    MOVED,
    NARROWER,
    SLIGHT_MISS,
    Effort,
    Problem,
    Unresolved,
)
from levyx.methods.wiener_hopf._series import Series

# Takes a series and the positions of its times. Returns a row of errors, then rows of values.
Reader = Callable[[Series, IntArray], FloatArray]

# Rounding leaves nothing to gain beyond exp(−35).
_MAX_DIGITS = 35.0
# Five narrowings. A sixth would take more nodes than any budget allows.
_NARROWEST = 0.07
# What planning an attempt costs, in the units of `Problem.budget`.
_PLANNING = 2e7


class Inversion(NamedTuple):
    """Where every attempt failed, the error is infinite."""

    values: FloatArray
    errors: FloatArray


def invert(
    problem: Problem, times: FloatArray, tol: float, read: Reader, rows: int = 1, checked: int = 1
) -> Inversion:
    """The best rows of values found at sorted times, and the first row's errors.

    Times that miss the tolerance are tried again by themselves: with more digits if the miss is
    slight, else on narrower contours, else in two halves. The first `checked` rows are the ones
    that the errors describe.
    """
    values, errors = np.zeros((rows, len(times))), np.full(len(times), math.inf)
    digits = min(MARGIN + problem.spare_digits - math.log(tol), _MAX_DIGITS)
    pending = [(np.arange(len(times)), Effort(digits, 1.0))]
    work = 0.0
    while pending and work < problem.budget:
        stop_if_abandoned()
        index, effort = pending.pop(0)
        work += _PLANNING
        narrower = Effort(effort.digits, NARROWER * effort.shrink)
        try:
            series, found = _attempt(problem, times, index, effort, read, checked)
        except Unresolved:
            if len(index) > 1 and effort.shrink < 0.5:
                pending += [(half, Effort(digits, 1.0)) for half in np.array_split(index, 2)]
            elif narrower.shrink > _NARROWEST:
                pending.append((index, narrower))
            continue
        error, before = found[0], errors[index]
        better = error < before
        if len(index) == len(times) and error.max() <= tol:
            return Inversion(found[1:], error)
        work += series.work
        values[:, index[better]], errors[index[better]] = found[1:, better], error[better]
        missed = errors[index] > tol
        if not missed.any():
            continue
        excess = error[missed].max() / tol
        improving = (error[missed] < 0.5 * before[missed]).any()
        if excess < SLIGHT_MISS and improving and effort.digits < _MAX_DIGITS:
            more = min(effort.digits + 1.5 * math.log(excess) + 1, _MAX_DIGITS)
            pending.append((index[missed], Effort(more, effort.shrink)))
        elif narrower.shrink > _NARROWEST and (improving or effort.shrink > 0.5 or excess > 1e6):
            pending.append((index[missed], narrower))
    return Inversion(values, errors)


def _attempt(
    problem: Problem, times: FloatArray, index: IntArray, effort: Effort, read: Reader, checked: int
) -> tuple[Series, FloatArray]:
    with np.errstate(all="ignore"):
        series = Series(problem, times[index], effort)
        found = read(series, index)
        if not problem.process.has_trusted_cuts:
            moved = Series(problem, times[index], Effort(effort.digits, MOVED * effort.shrink))
            gap = np.abs(read(moved, index) - found)[1 : 1 + checked].max(axis=0)
            found[0] = np.where(gap < math.inf, np.maximum(found[0], 2 * gap), math.inf)
    return series, found
