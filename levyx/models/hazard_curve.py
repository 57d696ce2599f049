"""A deterministic, piecewise-flat hazard rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    Estimate,
    FloatArray,
    Result,
    Table,
    as_grid,
    as_vector,
    require_same_length,
    side_by_side,
)
from levyx.market.piecewise import PiecewiseRate, decay_moments
from levyx.methods.law import EPSILON, DefaultLaw, Integrals, exact, merge_times
from levyx.models.base import DefaultModel


@dataclass(frozen=True, init=False, eq=False)
class HazardCurve(DefaultModel, Result):
    """Default at a known rate: `hazards[i]` holds up to `times[i]`, and the last one beyond.

    Parameters
    ----------
    times : array_like
        In years, positive and increasing.
    hazards : array_like
        Per year, not negative.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.HazardCurve([1, 5], [0.01, 0.03]).survival(2), 6)
    0.960789
    """

    times: FloatArray
    hazards: FloatArray

    def __init__(self, times: ArrayLike, hazards: ArrayLike) -> None:
        times, hazards = side_by_side(times, hazards)
        knots, rates = as_grid("times", times), as_vector("hazards", hazards)
        require_same_length(times=knots, hazards=rates)
        if rates.min() < 0:
            raise ValueError(f"hazards must not be negative, got {rates.min()}")
        vars(self).update(times=knots, hazards=rates)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, HazardCurve):
            return NotImplemented
        return np.array_equal([self.times, self.hazards], [other.times, other.hazards])

    def __hash__(self) -> int:
        return hash((*self.times.tolist(), *self.hazards.tolist()))

    def build_law(self) -> DefaultLaw:
        return HazardLaw(self.times, self.hazards)

    def _table(self) -> Table:
        columns = {
            "time": self.times,
            "hazard": self.hazards,
            "survival": self.survival(self.times),
        }
        return Table(type(self).__name__, columns, formats={"survival": ".6f"})


class HazardLaw(DefaultLaw):
    def __init__(self, times: FloatArray, hazards: FloatArray) -> None:
        self.rate = PiecewiseRate(times, hazards)

    def probability(self, times: FloatArray) -> Estimate:
        return exact(-np.expm1(-self.rate.integral(times)))

    def survival(self, times: FloatArray) -> Estimate:
        return exact(np.exp(-self.rate.integral(times)))

    def density(self, times: FloatArray) -> Estimate:
        return exact(self.rate.at(times) * self.survival(times).value)

    def hazard(self, times: FloatArray) -> FloatArray:
        return self.rate.at(times)

    def breakpoints(self, horizon: float) -> FloatArray:
        return self.rate.knots

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        cuts = merge_times(grid, self.rate.knots)
        period = np.searchsorted(grid, cuts[:-1], side="right") - 1
        forward, widths, offset = forwards[period], np.diff(cuts), cuts[:-1] - grid[period]
        certain = np.array(decay_moments(forward, widths))
        alive = np.array(decay_moments(forward + self.rate.at(cuts[1:]), widths))
        moments = (certain - self.survival(cuts[:-1]).value * alive) * np.exp(-forward * offset)
        moments[1] += offset * moments[0]
        sums = np.add.reduceat(moments, np.searchsorted(cuts, grid[:-1]), axis=1)
        values = np.append(self.probability(grid).value, sums)
        return Integrals(values, np.full_like(values, 4 * EPSILON))


def solved_curve(times: FloatArray, hazards: FloatArray) -> HazardCurve:
    """For a bootstrap, whose own arrays need no copy. Checking them would cost half of its time."""
    if len(set(knots := times.tolist())) < len(knots) or knots[0] <= 0:
        return HazardCurve(times, hazards)  # It words the error.
    curve = object.__new__(HazardCurve)
    times.flags.writeable = hazards.flags.writeable = False
    vars(curve).update(times=times, hazards=hazards)
    return curve


def with_scaled_hazard(model: DefaultModel, ends: FloatArray, scales: FloatArray) -> DefaultModel:
    """The curve whose hazard is scales[i] times the model's up to ends[i], and the last beyond."""
    if type(model) is not HazardCurve:
        return _ScaledHazard(model, PiecewiseRate(ends, scales.copy()))
    times = np.union1d(model.times, ends)
    hazards = PiecewiseRate(model.times, model.hazards).at(times)
    return HazardCurve(times, hazards * PiecewiseRate(ends, scales).at(times))


class _ScaledHazard(DefaultModel):
    def __init__(self, model: DefaultModel, scale: PiecewiseRate) -> None:
        self._model, self._scale = model, scale

    def build_law(self) -> DefaultLaw:
        return _ScaledHazardLaw(self._model.default_law, self._scale)


class _ScaledHazardLaw(DefaultLaw):
    def __init__(self, law: DefaultLaw, scale: PiecewiseRate) -> None:
        self._law, self._scale = law, scale

    def probability(self, times: FloatArray) -> Estimate:
        knots, scales = self._scale.knots, self._scale.rates
        alive, error = self._law.survival(np.append(knots, times))
        logs = np.log(np.maximum(alive, 1e-300))
        at_knots = np.append(0.0, logs[: len(knots)])
        totals = np.append(0.0, (scales[:-1] * np.diff(at_knots)).cumsum())
        piece = knots.searchsorted(times)
        scaled = totals[piece] + scales[piece] * (logs[len(knots) :] - at_knots[piece])
        return Estimate(-np.expm1(scaled), error[len(knots) :] * max(scales.max(), 1.0))

    def breakpoints(self, horizon: float) -> FloatArray:
        return np.append(self._law.breakpoints(horizon), self._scale.knots)
