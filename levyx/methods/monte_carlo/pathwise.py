"""A default curve that each simulated path contributes to at every time."""

from collections.abc import Callable, Iterator

import numpy as np

from levyx._core import Estimate, FloatArray, Run, Stream, require_affordable, step_grid
from levyx.methods.law import DefaultLaw, Integrals, mean_density, merge_times

# Takes a number of paths and increasing times from 0. Yields each path's value at each later time.
Walk = Callable[[Stream, int, FloatArray], Iterator[FloatArray]]

# A time under this share of the horizon has a bias of its own, which may have faded by the end.
_EARLY = 0.1


class PathwiseLaw(DefaultLaw):
    """The mean of the paths' values, on a grid of so many steps a year, with a standard error.

    The curve may step on `dates`. `check` takes a horizon, and warns if the steps are too long.
    """

    def __init__(
        self,
        walk: Walk,
        run: Run,
        steps_a_year: float,
        dates: FloatArray | None = None,
        check: Callable[[float], None] | None = None,
    ) -> None:
        self._walk, self._run, self._steps_a_year = walk, run, steps_a_year
        self._check = check
        self._dates = np.empty(0) if dates is None else dates

    def probability(self, times: FloatArray) -> Estimate:
        earliest = float(times[times > 0].min(initial=times.max()))
        if self._check is not None and 0 < earliest < _EARLY * times.max():
            self._check(earliest)
        return self._tabulate(float(times.max())).probability(times)

    def density(self, times: FloatArray) -> Estimate:
        return mean_density(self, times, self._run.paths)

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._dates

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        return self._tabulate(float(grid[-1])).integrals(grid, forwards)

    def _tabulate(self, horizon: float) -> "_Interpolated":
        times = step_grid(max(horizon, 1e-9), self._steps_a_year)
        times = merge_times(times, np.append(self._dates, self._dates * (1 - 1e-10)))
        require_affordable(self._run.paths, len(times))
        if self._check is not None and horizon > 0:
            self._check(horizon)

        def job(stream: Stream, rows: slice) -> FloatArray:
            steps = self._walk(stream, rows.stop - rows.start, times)
            return np.array([(0.0, 0.0), *((values.sum(), values @ values) for values in steps)])

        paths = self._run.paths
        mean, square = np.transpose(sum(self._run.each(job, 16.0))) / paths
        error = np.sqrt(np.maximum(square - mean**2, 0) / max(paths - 1, 1))
        return _Interpolated(times, mean, np.maximum(error, (times > 0) / paths))


class _Interpolated(DefaultLaw):
    def __init__(self, times: FloatArray, values: FloatArray, errors: FloatArray) -> None:
        self._times, self._columns = times, (values, errors)

    def probability(self, times: FloatArray) -> Estimate:
        return Estimate(*(np.interp(times, self._times, column) for column in self._columns))

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._times
