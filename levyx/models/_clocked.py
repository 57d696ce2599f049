"""A default curve that is read on a clock, and its integrals.

On a piece of speed v, the integral of P against exp(−ft) is the model's own integral against
exp(−(f/v)s), over v. So a pricer keeps the model's quick route to its integrals.
"""

from typing import Any

import numpy as np
import scipy

from levyx._core import BoolArray, Estimate, FloatArray, gauss_rule
from levyx.market.piecewise import PiecewiseRate
from levyx.methods.law import MAX_SHIFT, DefaultLaw, Integrals, merge_times, subdivide

# Under this share of the usual speed, a piece is so short in the model's time that it loses digits.
_SLOW = 0.1
# Under this share, rounding would drown even the mean slope of the curve on the piece.
_STOPPED = 1e-3
# In years. Between a knot and a date that differ by rounding, the model's own time may not move.
_SLIVER = 1e-9
# In years. On such a piece the discount factor is linear to about 1e-6.
_SHORT = 1 / 32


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
        slow = self._under(_SLOW, cuts)
        if slow.any():
            return super().integrals(grid, forwards)
        return self._from_own_time(grid, forwards, cuts, slow)

    def _under(self, share: float, cuts: FloatArray) -> BoolArray:
        """The pieces that are under this share of the usual speed, or are mere rounding."""
        speeds, widths = self._clock.at(cuts[1:]), np.diff(cuts)
        return (speeds <= share * min(speeds @ widths / cuts[-1], 1.0)) | (widths < _SLIVER)

    def _from_own_time(
        self, grid: FloatArray, forwards: FloatArray, cuts: FloatArray, slow: BoolArray
    ) -> Integrals:
        """On `slow` pieces the model does not discount, and P is taken to be a line."""
        period = grid.searchsorted(cuts[:-1], side="right") - 1
        rates, widths, offset = forwards[period], np.diff(cuts), cuts[:-1] - grid[period]
        stopped = self._under(_STOPPED, cuts)
        speeds = np.where(stopped, 1.0, self._clock.at(cuts[1:]))
        own_grid, place = np.unique(self._clock.integral(cuts), return_inverse=True)
        n, m, piece = len(grid), len(own_grid), np.minimum(place[:-1], len(own_grid) - 2)
        own_rates = np.zeros(m - 1)
        own_rates[piece[~slow]] = (rates / speeds)[~slow]
        own = self._law.integrals(own_grid, own_rates)

        # Each piece has two figures of the model's, and two rows that give its integrals from them.
        columns = np.where(stopped, [place[:-1], place[1:]], [m + piece, 2 * m - 1 + piece])
        rule = np.array([[1 / speeds, 0 * speeds], [0 * speeds, 1 / speeds**2]])
        if slow.any():
            rule = np.where(slow, _rule_for_a_line(rates, widths, speeds, stopped), rule)
        rule[1] += offset * rule[0]
        rule *= np.exp(-rates * offset)
        rows = np.array([n + period, 2 * n - 1 + period])
        entries = np.append(np.ones(n), rule)
        entry_rows = np.append(np.arange(n), np.broadcast_to(rows[:, None], rule.shape))
        entry_columns = np.append(place[cuts.searchsorted(grid)], [columns, columns])
        shape = 3 * n - 2, len(own.values)
        matrix = scipy.sparse.csr_array((entries, (entry_rows, entry_columns)), shape=shape)

        # P is off its line by at most its rise. That counts in full for a line through the ends,
        # but for the nearest line only against the bend of the weight, by Chebyshev's h²g″/16.
        missed = np.zeros((3 * n - 2, *own.values.shape[1:]))
        if slow.any():
            rise = np.abs(np.diff(own.values[place], axis=0))
            bend = np.abs(rates) * widths**2 / 8
            shares = np.where(stopped, 0.5, bend * np.abs(rates)), np.where(stopped, widths, bend)
            for row, share in zip(rows, (shares[0], shares[1] + offset * shares[0]), strict=True):
                np.add.at(missed, row, (slow * share * widths * rise.T).T)
        return _Mapped(own, matrix, missed)


class ClockedLaws(ClockedLaw):
    """The same for many distances. Each has its own kinks, too many for a quadrature."""

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        cuts = merge_times(grid, self._clock.knots)
        counts = np.where(self._awkward(grid, forwards, cuts), np.ceil(np.diff(cuts) / _SHORT), 1)
        cuts = subdivide(cuts, counts)
        return self._from_own_time(grid, forwards, cuts, self._awkward(grid, forwards, cuts))

    def _awkward(self, grid: FloatArray, forwards: FloatArray, cuts: FloatArray) -> BoolArray:
        rates = forwards[grid.searchsorted(cuts[:-1], side="right") - 1]
        discounting = rates * self._clock.integral(cuts)[-1]
        steep = discounting > MAX_SHIFT * self._clock.at(cuts[1:])
        return steep | self._under(_SLOW, cuts)


def _rule_for_a_line(
    rates: FloatArray, widths: FloatArray, speeds: FloatArray, stopped: BoolArray
) -> FloatArray:
    """∫ w P and ∫ t w P, for the line that has the model's two integrals, or else its two ends."""
    nodes, weights = gauss_rule(4)
    x, own_widths = nodes[:, None], speeds * widths
    by_moments = (4 - 6 * x) / own_widths, (12 * x - 6) / own_widths**2
    line = np.where(stopped, np.array([1 - x, x]), by_moments)
    plain = weights[:, None] * widths * np.exp(-rates * widths * x)
    return np.einsum("inp,jnp->ijp", [plain, plain * widths * x], line)


class _Mapped(Integrals):
    def __init__(self, own: Integrals, matrix: Any, missed: FloatArray) -> None:
        self._own, self._matrix, self._missed = own, matrix, missed
        super().__init__(matrix @ own.values, missed)

    def error(self, weights: FloatArray) -> FloatArray:
        return self._own.error(weights @ self._matrix) + super().error(weights)

    def each_error(self) -> FloatArray:
        return abs(self._matrix) @ self._own.each_error() + self._missed
