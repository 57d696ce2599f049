"""Cash flows that depend on a default time, as linear maps of its curve.

Integrating by parts leaves integrals of the default probability P, never of its density, so
kinks and atoms need no special care. A `Leg` holds the weights; a model supplies the integrals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levyx._core import ArrayFunction, Estimate, FloatArray, Shaped
from levyx.market.discount import DiscountCurve, discount_factors
from levyx.market.piecewise import decay_moments
from levyx.methods.law import DefaultLaw, Integrals, merge_times
from levyx.models.base import DefaultModel

# Dates of different contracts that differ by rounding alone share a grid point.
_DIGITS = 12


class Leg(NamedTuple):
    """A value of `constant + weights @ integrals.values`. Legs may be stacked as rows."""

    constant: FloatArray | float
    weights: FloatArray

    def plus(self, other: "Leg", scale: float = 1.0) -> "Leg":
        return Leg(self.constant + scale * other.constant, self.weights + scale * other.weights)

    def times(self, scale: float) -> "Leg":
        return Leg(scale * self.constant, scale * self.weights)

    def value(self, integrals: Integrals) -> FloatArray:
        return self.constant + self.weights @ integrals.values

    def estimate(self, integrals: Integrals) -> Estimate:
        return Estimate(float(self.value(integrals)), float(integrals.error(self.weights)))

    @staticmethod
    def stack(legs: Sequence["Leg"]) -> "Leg":
        return Leg(*map(np.array, zip(*legs, strict=True)))


class Timeline:
    """A grid that holds the given times, on each period of which the forward rate is flat.

    If it is `split`, payments at default are valued on a second law, and have their own weights.
    """

    def __init__(self, times: FloatArray, curve: DiscountCurve, split: bool = False) -> None:
        self._curve, self._split = curve, split
        dates = np.sort(np.append(times, 0.0))
        dates = dates[np.append(np.diff(dates) > 10.0**-_DIGITS, True)]
        dates[0] = 0.0
        self.grid = merge_times(dates, curve.forwards.knots)
        self.forwards = curve.forwards.at(self.grid[1:])
        self._factors = discount_factors(curve, self.grid)

    def integrals(self, law: DefaultLaw) -> Integrals:
        return law.integrals(self.grid, self.forwards)

    def on_survival(self, times: FloatArray, amounts: FloatArray, paid: FloatArray) -> Leg:
        """Amounts that are due if the firm is alive at `times`, and are paid at `paid`."""
        values = amounts * discount_factors(self._curve, paid)
        weights, at_points, _, _ = self._blank()
        np.subtract.at(at_points, self._index(times), values)
        return Leg(float(values.sum()), weights)

    def certain(self, time: float) -> Leg:
        """1, paid at a time whatever happens."""
        return Leg(self._curve.factor(time), self._blank()[0])

    def while_alive(self, end: float, start: float = 0.0) -> Leg:
        """1 a year, paid continuously from `start` until default or `end`."""
        weights, _, plain, _ = self._blank()
        span = slice(int(self._index(start)), int(self._index(end)))
        plain[span] = -self._factors[span]
        annuities = decay_moments(self.forwards[span], np.diff(self.grid)[span])[0]
        return Leg(float(self._factors[span] @ annuities), weights)

    def at_default(self, end: float) -> Leg:
        """1, paid at a default up to `end`; at once if the firm is already in default."""
        weights, at_points, plain, _ = self._blank(at_default=True)
        last = int(self._index(end))
        at_points[last] = self._factors[last]
        plain[:last] = self._factors[:last] * self.forwards[:last]
        return Leg(0.0, weights)

    def accrued_at_default(self, edges: FloatArray, origins: FloatArray) -> Leg:
        """τ − origins[i], paid at a default τ in (edges[i], edges[i + 1]]."""
        weights, at_points, plain, weighted = self._blank(at_default=True)
        index = self._index(edges)
        at_points[index[1:]] += (edges[1:] - origins) * self._factors[index[1:]]
        at_points[index[:-1]] -= (edges[:-1] - origins) * self._factors[index[:-1]]
        span = slice(index[0], index[-1])
        elapsed = self.grid[span] - np.repeat(origins, np.diff(index))
        plain[span] = (self.forwards[span] * elapsed - 1) * self._factors[span]
        weighted[span] = self.forwards[span] * self._factors[span]
        return Leg(0.0, weights)

    def given_default(self, leg: Leg, times: FloatArray) -> FloatArray:
        """What a default at each of these times adds to a leg's constant."""
        count = len(self.forwards)
        periods = leg.weights[count + 1 :].reshape(2, -1)
        whole = np.array(decay_moments(self.forwards, np.diff(self.grid)))
        later = leg.weights[: count + 1] + np.append((periods * whole).sum(axis=0), 0.0)
        date = self.grid.searchsorted(times).clip(0, count)
        period = np.maximum(date - 1, 0)
        left = whole[:, period] - decay_moments(self.forwards[period], times - self.grid[period])
        return later[::-1].cumsum()[::-1][date] + (periods[:, period] * left).sum(axis=0)

    def _index(self, times: FloatArray | float) -> Shaped:
        return np.searchsorted(self.grid, np.asarray(times) - 10.0**-_DIGITS / 2)

    def _blank(
        self, at_default: bool = False
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Zero weights, and views of their three parts."""
        n = len(self.forwards)
        weights = np.zeros((3 * n + 1) * (1 + self._split))
        own = weights[-(3 * n + 1) :] if at_default else weights[: 3 * n + 1]
        return weights, own[: n + 1], own[n + 1 : 2 * n + 1], own[2 * n + 1 :]


def timeline_for(
    model: DefaultModel,
    curve: DiscountCurve,
    times: FloatArray,
    payoff: ArrayFunction | None = None,
) -> tuple[Timeline, Integrals]:
    """A timeline and the model's integrals on it. A payment at default is weighted by `payoff`."""
    surviving, paying = model.default_law, model.payment_law(payoff)
    timeline = Timeline(times, curve, split=paying is not surviving)
    found = timeline.integrals(surviving)
    return timeline, found if paying is surviving else _Joined(found, timeline.integrals(paying))


class _Joined(Integrals):
    def __init__(self, first: Integrals, second: Integrals) -> None:
        self._parts = first, second
        super().__init__(np.append(first.values, second.values), np.empty(0))

    def error(self, weights: FloatArray) -> FloatArray:
        first, second = np.split(weights, 2)
        return self._parts[0].error(first) + self._parts[1].error(second)
