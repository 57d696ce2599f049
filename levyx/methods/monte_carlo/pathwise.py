"""A default curve that each simulated path contributes to at every time."""

from collections.abc import Callable, Iterator

import numpy as np

from levyx._core import Estimate, FloatArray, Run, Stream, require_affordable, step_grid
from levyx.methods.law import DefaultLaw, Integrals, merge_times

# Takes a number of paths and increasing times from 0. Yields each path's value at each later time.
Walk = Callable[[Stream, int, FloatArray], Iterator[FloatArray]]


class PathwiseLaw(DefaultLaw):
    """The mean of the paths' values, on a grid of so many steps a year, with a standard error.

    The curve may step on `dates`.
    """

    def __init__(
        self, walk: Walk, run: Run, steps_a_year: float, dates: FloatArray | None = None
    ) -> None:
        self._walk, self._run, self._steps_a_year = walk, run, steps_a_year
        self._dates = np.empty(0) if dates is None else dates

    def probability(self, times: FloatArray) -> Estimate:
        return self._tabulate(float(times.max())).probability(times)

    def density(self, times: FloatArray) -> Estimate:
        """The mean over a window that narrows as the paths grow in number."""
        reach = 0.5 * np.maximum(times, 0.2) * self._run.paths**-0.2
        ends = np.array([np.maximum(times - reach, 0), times + reach])
        values, errors = (part.reshape(2, -1) for part in self.probability(ends.ravel()))
        variance = np.abs(errors[1] ** 2 - errors[0] ** 2)
        width = ends[1] - ends[0]
        return Estimate((values[1] - values[0]) / width, np.sqrt(variance) / width)

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._dates

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        return self._tabulate(float(grid[-1])).integrals(grid, forwards)

    def _tabulate(self, horizon: float) -> "_Interpolated":
        times = step_grid(max(horizon, 1e-9), self._steps_a_year)
        times = merge_times(times, np.append(self._dates, self._dates * (1 - 1e-10)))
        require_affordable(self._run.paths, len(times))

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
