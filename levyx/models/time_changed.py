"""A default model on a deterministic clock."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    Shaped,
    as_grid,
    as_times,
    as_vector,
    require_positive,
    require_same_length,
    shaped_like,
)
from levyx.market.piecewise import PiecewiseRate
from levyx.market.short_rate import ShortRate
from levyx.methods.law import DefaultLaw, Integrals, merge_times
from levyx.methods.survivors import Survivors
from levyx.models.base import DefaultModel, law_of
from levyx.models.firm import Dynamics, FirmModel, require_firm
from levyx.processes.base import Process


@dataclass(frozen=True, init=False)
class TimeChanged(FirmModel):
    """`model`, on a clock that runs at `speeds[i]` up to `times[i]`, and at the last one beyond.

    Parameters
    ----------
    times : array_like
        In years, positive and increasing.
    speeds : array_like
        The model's years in each calendar year. Positive.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.TimeChanged(lx.HazardCurve([1], [0.01]), [1, 5], [1.0, 3.0]).clock([0.5, 2])
    array([0.5, 4. ])
    """

    model: DefaultModel
    times: tuple[float, ...]
    speeds: tuple[float, ...]

    def __init__(self, model: DefaultModel, times: ArrayLike, speeds: ArrayLike) -> None:
        law_of(model)
        knots, rates = as_grid("times", times), as_vector("speeds", speeds)
        require_same_length(times=knots, speeds=rates)
        require_positive(speeds=rates.min())
        vars(self).update(model=model, times=tuple(knots.tolist()), speeds=tuple(rates.tolist()))

    def clock(self, t: ArrayLike) -> Shaped:
        """The model's own time at time t."""
        return shaped_like(times := as_times(t), self._clock.integral(times.reshape(-1)))

    @property
    def _clock(self) -> PiecewiseRate:
        return PiecewiseRate(np.array(self.times), np.array(self.speeds))

    def build_law(self) -> DefaultLaw:
        return ClockedLaw(self.model.default_law, self._clock)

    def weighted_law(self, payoff: ArrayFunction) -> DefaultLaw:
        return ClockedLaw(self.model.weighted_law(payoff), self._clock)

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        return ClockedLaw(self.model.market_loss_law(recovery), self._clock)

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        return self.speeds[0] * self.model.jump_payment(payoff)

    def under_short_rate(self, rate: ShortRate) -> DefaultModel:
        if not rate.correlation and self.model.under_short_rate(rate) is not self.model:
            raise ValueError(
                "the model's own short rate would run on its clock too, so it cannot discount"
            )
        return super().under_short_rate(rate)

    def dynamics(self) -> Dynamics:
        own = self._firm.dynamics()
        return own._replace(
            clock=self._clock if own.clock is None else own.clock.after(self._clock)
        )

    def survivors(self, time: float, tilt: float = 0.0) -> Survivors:
        return self._firm.survivors(self.clock(time), tilt)

    def restarted(self, start: float, distance: float) -> FirmModel:
        clock = self._clock.since(start)
        times = np.append(clock.knots, clock.knots.max(initial=0.0) + 1)
        return TimeChanged(self._firm.restarted(self.clock(start), distance), times, clock.rates)

    def laws_from(self, start: float, distances: FloatArray) -> DefaultLaw:
        return ClockedLaw(
            self._firm.laws_from(self.clock(start), distances), self._clock.since(start)
        )

    @property
    def innermost(self) -> DefaultModel:
        return self.model.innermost if isinstance(self.model, FirmModel) else self.model

    def with_process(self, process: Process) -> FirmModel:
        return TimeChanged(self._firm.with_process(process), self.times, self.speeds)

    @property
    def _firm(self) -> FirmModel:
        return require_firm(self.model, "a claim on the firm")

    def risk_factors(self) -> dict[str, float]:
        return self.model.risk_factors()

    def moved(self, name: str, value: float) -> DefaultModel:
        return TimeChanged(self.model.moved(name, value), self.times, self.speeds)


class ClockedLaw(DefaultLaw):
    def __init__(self, law: DefaultLaw, clock: PiecewiseRate) -> None:
        self._law, self._clock = law, clock

    def probability(self, times: FloatArray) -> Estimate:
        return self._law.probability(self._clock.integral(times))

    def density(self, times: FloatArray) -> Estimate:
        value, error = self._law.density(self._clock.integral(times))
        return Estimate(value * self._clock.at(times), error * self._clock.at(times))

    def breakpoints(self, horizon: float) -> FloatArray:
        knots = merge_times(np.array([0.0, horizon]), self._clock.knots)
        own = self._clock.integral(knots)
        return np.append(knots, np.interp(self._law.breakpoints(own[-1]), own, knots))

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        """The model's own integrals, in its own time, where the clock is not too slow for that."""
        cuts = merge_times(grid, self._clock.knots)
        speeds = self._clock.at(cuts[1:])
        if speeds.min() < 0.1 or np.diff(cuts).min() < 1e-9:
            return super().integrals(grid, forwards)
        period = grid.searchsorted(cuts[:-1], side="right") - 1
        own = self._law.integrals(self._clock.integral(cuts), forwards[period] / speeds)
        offset, n, m = cuts[:-1] - grid[period], len(grid), len(cuts)
        decay, piece = np.exp(-forwards[period] * offset) / speeds, m + np.arange(m - 1)
        rows = np.concatenate([np.arange(n), n + period, *2 * [2 * n - 1 + period]])
        columns = np.concatenate([cuts.searchsorted(grid), piece, piece, piece + m - 1])
        entries = np.concatenate([np.ones(n), decay, decay * offset, decay / speeds])
        return _Mapped(own, scipy.sparse.csr_array((entries, (rows, columns))))


class _Mapped(Integrals):
    def __init__(self, own: Integrals, matrix: Any) -> None:
        self._own, self._matrix = own, matrix
        super().__init__(matrix @ own.values, np.empty(0))

    def error(self, weights: FloatArray) -> FloatArray:
        return self._own.error(weights @ self._matrix)
