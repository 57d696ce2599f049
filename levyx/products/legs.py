"""Cash flows that depend on a default time, as linear maps of its curve.

Integrating by parts leaves integrals of the default probability P, never of its density, so
kinks and atoms need no special care. A `Leg` holds the weights; a model supplies the integrals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levyx._core import Estimate, FloatArray, Shaped
from levyx.market.discount import DiscountCurve
from levyx.market.piecewise import decay_moments
from levyx.methods.law import DefaultLaw, Integrals, merge_times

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
    """A grid that holds the given times, on each period of which the forward rate is flat."""

    def __init__(self, times: FloatArray, curve: DiscountCurve) -> None:
        self._curve = curve
        dates = np.sort(np.append(times, 0.0))
        dates = dates[np.append(np.diff(dates) > 10.0**-_DIGITS, True)]
        dates[0] = 0.0
        self.grid = merge_times(dates, curve.forwards.knots)
        self.forwards = curve.forwards.at(self.grid[1:])
        self._factors = curve._factor(self.grid)

    def integrals(self, law: DefaultLaw) -> Integrals:
        return law.integrals(self.grid, self.forwards)

    def on_survival(self, times: FloatArray, amounts: FloatArray, paid: FloatArray) -> Leg:
        """Amounts that are due if the firm is alive at `times`, and are paid at `paid`."""
        values = amounts * self._curve._factor(paid)
        weights, at_points, _, _ = self._blank()
        np.subtract.at(at_points, self._index(times), values)
        return Leg(float(values.sum()), weights)

    def certain(self, time: float) -> Leg:
        """1, paid at a time whatever happens."""
        return Leg(self._curve.factor(time), self._blank()[0])

    def while_alive(self, end: float) -> Leg:
        """1 a year, paid continuously until default or `end`."""
        weights, _, plain, _ = self._blank()
        last = int(self._index(end))
        plain[:last] = -self._factors[:last]
        widths = np.diff(self.grid[: last + 1])
        return Leg(
            float(self._factors[:last] @ decay_moments(self.forwards[:last], widths)[0]), weights
        )

    def at_default(self, end: float) -> Leg:
        """1, paid at a default up to `end`; at once if the firm is already in default."""
        weights, at_points, plain, _ = self._blank()
        last = int(self._index(end))
        at_points[last] = self._factors[last]
        plain[:last] = self._factors[:last] * self.forwards[:last]
        return Leg(0.0, weights)

    def accrued_at_default(self, edges: FloatArray, origins: FloatArray) -> Leg:
        """τ − origins[i], paid at a default τ in (edges[i], edges[i + 1]]."""
        weights, at_points, plain, weighted = self._blank()
        index = self._index(edges)
        at_points[index[1:]] += (edges[1:] - origins) * self._factors[index[1:]]
        at_points[index[:-1]] -= (edges[:-1] - origins) * self._factors[index[:-1]]
        span = slice(index[0], index[-1])
        elapsed = self.grid[span] - np.repeat(origins, np.diff(index))
        plain[span] = (self.forwards[span] * elapsed - 1) * self._factors[span]
        weighted[span] = self.forwards[span] * self._factors[span]
        return Leg(0.0, weights)

    def _index(self, times: FloatArray | float) -> Shaped:
        return np.searchsorted(self.grid, np.asarray(times) - 10.0**-_DIGITS / 2)

    def _blank(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Zero weights, and views of their three parts."""
        n = len(self.forwards)
        weights = np.zeros(3 * n + 1)
        return weights, weights[: n + 1], weights[n + 1 : 2 * n + 1], weights[2 * n + 1 :]
