"""The law of a default time, estimated from simulated defaults."""

import enum
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from levyx._core import ArrayFunction, Estimate, FloatArray, Run, Stream
from levyx.market.piecewise import decay_moments
from levyx.methods.law import DefaultLaw, Integrals, density_window


class Detail(enum.Enum):
    """What must be right in a simulated default."""

    DATES = "on which side of each date it falls"
    TIME = "its time"
    LEVEL = "its time and its level"


class Draws(NamedTuple):
    """Each path's default time, infinite if there is none; its level then; and its weight."""

    time: FloatArray
    level: FloatArray | float = 0.0
    weight: FloatArray | float = 1.0


class Simulation(NamedTuple):
    """Draws a number of paths, each `work` numbers' work, whose mean weight is under `weight`."""

    draw: Callable[[Stream, int], Draws]
    work: float = 16.0
    weight: float = 1.0


# Takes increasing dates, the first of which is 0.
Simulator = Callable[[FloatArray, Detail], Simulation]


class SimulatedLaw(DefaultLaw):
    """Each call simulates afresh from the same seed. Every error is one standard error.

    The curve may step or bend on `dates`.
    """

    def __init__(
        self,
        simulator: Simulator,
        run: Run,
        payoff: ArrayFunction | None = None,
        dates: FloatArray | None = None,
    ) -> None:
        self._simulator, self._run, self._payoff = simulator, run, payoff
        self._dates = np.empty(0) if dates is None else dates

    def probability(self, times: FloatArray) -> Estimate:
        dates = np.union1d([0.0], times)
        sums, least = self._cumulative(dates)
        value, error = self._estimate(
            sums[:, dates.searchsorted(times)], np.where(times > 0, least, 0.0)
        )
        return Estimate(np.minimum(value, 1.0), error)

    def density(self, times: FloatArray) -> Estimate:
        """The mean over a window that narrows as the paths grow in number."""
        low, high = density_window(self, times, self._run.paths)
        dates = np.union1d([0.0], [low, high])
        sums, least = self._cumulative(dates)
        inside = sums[:, dates.searchsorted(high)] - sums[:, dates.searchsorted(low)]
        value, error = self._estimate(inside, least)
        width = np.maximum(high - low, 1e-300)
        return Estimate(value / width, error / width)

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._dates

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        whole = np.array(decay_moments(forwards, np.diff(grid)))
        first, second = np.zeros((len(grid), 3)), np.zeros((len(grid), 3, 3))
        for time, weight in self._defaults(self._prepare(grid, Detail.TIME), grid[-1]):
            date = grid.searchsorted(time)
            period = np.maximum(date - 1, 0)
            elapsed = np.array(decay_moments(forwards[period], time - grid[period]))
            features = weight * np.vstack([np.ones_like(time), whole[:, period] - elapsed])
            for i in range(3):
                first[:, i] += np.bincount(date, features[i], len(grid))
                for j in range(3):
                    second[:, i, j] += np.bincount(date, features[i] * features[j], len(grid))
        paths = self._run.paths
        return _SampledIntegrals(first / paths, second / paths, whole, paths)

    def _prepare(self, dates: FloatArray, detail: Detail) -> Simulation:
        dates = dates if len(dates) > 1 else np.array([0.0, 1e-9])
        return self._simulator(dates, Detail.LEVEL if self._payoff else detail)

    def _defaults(self, simulation: Simulation, horizon: float) -> Iterator[FloatArray]:
        """The times and the weights of each block's defaults."""

        def job(stream: Stream, rows: slice) -> FloatArray:
            draws = simulation.draw(stream, rows.stop - rows.start)
            hit = np.flatnonzero(draws.time <= horizon)
            time, level, weight = (np.broadcast_to(x, draws.time.shape)[hit] for x in draws)
            return np.stack([time, weight * self._payoff(level) if self._payoff else weight])

        return self._run.each(job, min(simulation.work, 64.0))

    def _cumulative(self, dates: FloatArray) -> tuple[FloatArray, float]:
        """The sums of the weights and of their squares up to each date, and one path's worth."""
        simulation, sums = self._prepare(dates, Detail.DATES), np.zeros((2, len(dates)))
        for time, weight in self._defaults(simulation, dates[-1]):
            date = dates.searchsorted(time)
            sums += [np.bincount(date, weight**power, len(dates)) for power in (1, 2)]
        return sums.cumsum(axis=1), simulation.weight / self._run.paths

    def _estimate(self, sums: FloatArray, least: FloatArray | float) -> Estimate:
        mean, square = sums / self._run.paths
        error = np.sqrt(np.maximum(square - mean**2, 0) / max(self._run.paths - 1, 1))
        # Paths that all agree do not show that there is no error.
        return Estimate(mean, np.where(error > 1e-9 * mean, error, least))


class _SampledIntegrals(Integrals):
    """A default that ends at a date counts 1 there and after, and part of the period before.

    `first` and `second` hold, by date, the moments of that 1 and of those two parts.
    """

    def __init__(
        self, first: FloatArray, second: FloatArray, whole: FloatArray, paths: int
    ) -> None:
        self._second, self._whole, self._paths = second, whole, paths
        curve = first[:, 0].cumsum()
        parts = curve[:-1] * whole + first[1:, 1:].T
        super().__init__(np.append(curve, parts), np.empty(0))

    def error(self, weights: FloatArray) -> FloatArray:
        count = len(self._second)
        periods = weights[count:].reshape(2, -1)
        later = weights[:count] + np.append((periods * self._whole).sum(axis=0), 0.0)
        payoff = np.zeros((count, 3))
        payoff[:, 0], payoff[1:, 1:] = later[::-1].cumsum()[::-1], periods.T
        square = np.einsum("ki,kij,kj->", payoff, self._second, payoff)
        if not self._second.any():
            return np.abs(payoff[:, 0]).max() / self._paths
        return np.sqrt(max(square - (weights @ self.values) ** 2, 0) / max(self._paths - 1, 1))
