"""Default curves from many distances, by one run of the engine.

The Wiener-Hopf factor φ(q, ξ) does not depend on the distance, which enters only by
exp(iξ·distance). The contours are laid for the nearest distance, whose terms fall the slowest.
"""

import math
from collections.abc import Callable

import numpy as np

from levyx._core import Estimate, FloatArray, IntArray
from levyx.methods.law import MAX_SHIFT, DefaultLaw, Integrals
from levyx.methods.wiener_hopf._invert import Reader, invert
from levyx.methods.wiener_hopf._problem import EARLIEST, Problem
from levyx.methods.wiener_hopf._series import Series
from levyx.methods.wiener_hopf._transform import (
    by_period,
    errors_by_period,
    shifts_for,
)
from levyx.processes.base import LevyProcess

# Each point holds some hundreds of bytes while a run lasts.
_POINTS_A_RUN = 20_000
# A tenth of what one curve may take, since a distance that fails is then run by itself.
_BUDGET = 4e8


def invert_for_each(
    problem: Problem,
    distances: FloatArray,
    times: FloatArray,
    tol: float,
    read: Reader,
    rows: int = 1,
    halvings: int = 2,
) -> FloatArray:
    """The errors and the rows of values, by time and increasing distance.

    Distances that miss the tolerance are tried again in two halves.
    """
    width = len(distances)
    found = np.full((1 + rows, len(times), width), math.inf)
    missed = np.arange(width)

    def by_time(series: Series, index: IntArray) -> FloatArray:
        points = read(series, index).reshape(1 + rows, len(index), width)
        return np.vstack([points[0].max(axis=1), *np.roll(points, -1, axis=0).transpose(0, 2, 1)])

    if width * len(times) <= _POINTS_A_RUN or width == 1:
        whole = problem._replace(distance=float(distances[0]), distances=distances)
        values, worst = invert(whole, times, tol, by_time, (1 + rows) * width, checked=width)
        found = np.roll(values.reshape(1 + rows, width, -1), 1, axis=0).transpose(0, 2, 1)
        # Where the run failed or moved contours disagreed, a time's error exceeds its points'.
        found[0] = np.where((worst > found[0].max(axis=1))[:, None], worst[:, None], found[0])
        missed = np.flatnonzero((found[0] > tol).any(axis=0))
    if width > 1 and len(missed) and (halvings or width * len(times) > _POINTS_A_RUN):
        for half in np.array_split(missed, min(2, len(missed))):
            found[..., half] = invert_for_each(
                problem, distances[half], times, tol, read, rows, max(halvings - 1, 0)
            )
    return found


class TransformSurface(DefaultLaw):
    """Where a shared run misses the tolerance, the curve comes from `single` at that distance."""

    def __init__(
        self,
        process: LevyProcess,
        distances: FloatArray,
        tol: float,
        single: Callable[[float], DefaultLaw],
    ) -> None:
        self._problem = Problem(process, float(distances[0]), budget=_BUDGET)
        self._distances, self._tol, self._single = np.ascontiguousarray(distances), tol, single

    def probability(self, times: FloatArray) -> Estimate:
        ordered, position = np.unique(times, return_inverse=True)
        found = np.zeros((2, len(ordered), len(self._distances)))
        later = np.maximum(ordered[ordered > 0], EARLIEST)
        if len(later):
            found[:, ordered > 0] = invert_for_each(
                self._problem, self._distances, later, self._tol, lambda series, _: series.curve()
            )
        errors, values = found
        for i in np.flatnonzero((errors > self._tol).any(axis=0)).tolist():
            values[:, i], errors[:, i] = self._single(self._distances[i]).probability(ordered)
        return Estimate(np.clip(values, 0, 1)[position], errors[position])

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        floor = max(float(forwards.max()), 0.0)
        if floor * grid[-1] > MAX_SHIFT:
            return super().integrals(grid, forwards)
        shifts = shifts_for(forwards)
        found = invert_for_each(
            self._problem._replace(floor=floor),
            self._distances,
            grid[1:],
            self._tol,
            lambda series, index: series.curve(shifts[:, index]),
            1 + 2 * len(shifts),
        ).transpose(0, 2, 1)
        missed = np.flatnonzero((found[0] > self._tol).any(axis=1)).tolist()
        found[:, missed] = 0
        values = by_period(found[1:], shifts[0], np.diff(grid)).T
        errors = errors_by_period(found[0], forwards, np.diff(grid)).T
        for i in missed:
            single = self._single(self._distances[i]).integrals(grid, forwards)
            values[:, i], errors[:, i] = single.values, single.each_error()
        return Integrals(values, errors)
