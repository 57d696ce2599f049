"""Many distances, and the surviving firm, from the same paths and their minima."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import ArrayFunction, Estimate, FloatArray, Run, Stream, allocate
from levyx.methods.law import DefaultLaw, Integrals, integrals_by_rule, merge_times
from levyx.methods.survivors import DiscreteSurvivors
from levyx.processes.base import Process
from levyx.processes.sampling.paths import minimum_filler, path_filler

# A path within this share of the distance from a level has reached it: 3 × 0.1 reaches 0.3.
_TOUCH = 1e-11


class PathEnds(NamedTuple):
    """Paths of a process, whose barrier is watched on `dates`, or else always."""

    process: Process
    run: Run
    dates: FloatArray | None

    def blocks(self, times: FloatArray) -> Iterator[FloatArray]:
        """X and its lowest watched value, by path and increasing time, a block of paths at once."""
        tol = min(0.01 / math.sqrt(self.run.paths), 1e-4)
        if self.dates is None:
            grid = times
            fill = minimum_filler(self.process, grid, tol)
        else:
            grid = merge_times(np.append(0.0, times), self.dates)
            fill = path_filler(self.process, grid, tol)

        def draw(stream: Stream, rows: slice) -> FloatArray:
            count = rows.stop - rows.start
            if self.dates is None:
                return fill(stream, np.empty((2, count, len(grid))))
            values = fill(stream, np.empty((count, len(grid))))
            watched = np.where(np.isin(grid, self.dates), values, math.inf)
            lowest = np.minimum.accumulate(watched, axis=1)
            return np.array([values, lowest])[..., grid.searchsorted(times)]

        return self.run.each(draw, 8 * min(len(grid), 32))


class SimulatedSurface(DefaultLaw):
    def __init__(self, ends: PathEnds, distances: FloatArray) -> None:
        self._ends, self._distances = ends, distances

    def probability(self, times: FloatArray) -> Estimate:
        dates, position = np.unique(times, return_inverse=True)
        width, paths = len(self._distances) + 1, self._ends.run.paths
        counts = np.zeros(len(dates) * width)
        for _, lowest in self._ends.blocks(dates):
            passed = self._distances.searchsorted(
                -lowest * (1 - _TOUCH * np.sign(lowest)), side="right"
            )
            cells = passed + width * np.arange(len(dates))
            counts += np.bincount(cells.ravel(), minlength=len(counts))
        chances = 1 - counts.reshape(-1, width).cumsum(axis=1)[:, :-1] / paths
        errors = _standard_error(chances, paths) * (dates > 0)[:, None]
        return Estimate(chances[position], errors[position])

    def breakpoints(self, horizon: float) -> FloatArray:
        return np.empty(0) if self._ends.dates is None else self._ends.dates

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        return integrals_by_rule(self, grid, forwards)


class SimulatedSurvivors(DiscreteSurvivors):
    """Every error is one standard error."""

    def __init__(self, ends: PathEnds, distance: float, time: float) -> None:
        self._paths = ends.run.paths
        levels, first = allocate(self._paths), 0
        for values, lows in ends.blocks(np.array([time])):
            alive = distance + values[lows > _TOUCH * abs(distance) - distance]
            levels[first : first + len(alive)] = alive
            first += len(alive)
        # Between two dates a firm may be under the barrier and still alive.
        lowest = 0.0 if ends.dates is None else -math.inf
        super().__init__(
            levels[:first],
            np.full(first, 1 / self._paths),
            0.0,
            _TOUCH * abs(distance),
            lowest=lowest,
        )
        self.tol, self.few_levels = 1.0, None

    def above(self, levels: FloatArray) -> Estimate:
        under = self._levels.searchsorted(levels + self._touch, side="right")
        chances = (len(self._levels) - under) / self._paths
        return Estimate(chances, _standard_error(chances, self._paths))

    def expectation(self, payoff: ArrayFunction, breaks: ArrayLike = ()) -> Estimate:
        sums: Any = 0.0
        for _, values in self._paid(payoff):
            sums = sums + np.array([values.sum(axis=1), np.einsum("ij,ij->i", values, values)])
        mean, square = sums / self._paths
        variance = np.maximum(square - mean**2, 0) / max(self._paths - 1, 1)
        return Estimate(mean, np.where(variance > 0, np.sqrt(variance), 1 / self._paths))


def _standard_error(chances: FloatArray, paths: int) -> FloatArray:
    """Paths that all agree do not show that there is no error."""
    return np.maximum(np.sqrt(np.abs(chances * (1 - chances)) / paths), 1 / paths)
