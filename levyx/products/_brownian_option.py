"""A barrier option on a Brownian firm in closed form, and the volatility that a price implies."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import ChebyshevTable, Estimate, FloatArray, Shaped

# A root is looked for between neighbours among these.
VOLATILITIES = np.geomspace(0.005, 5, 19)
# This many halvings of that gap leave under 1e-12.
_HALVINGS = 41
_ROUNDING = 1e-10


class BrownianOption(NamedTuple):
    """Calls or puts, at their maturity, on a firm whose volatility is still open.

    The firm is worth 1 today, `distance` above its barrier. At the maturity the log of its mean
    value is `log_forward`, and the log of the barrier is `log_barrier`.
    """

    maturity: float
    distance: float
    log_forward: float
    log_barrier: float
    call: bool
    knock_in: bool

    def mean_payoff(self, strikes: FloatArray, sigma: Shaped) -> FloatArray:
        """By reflection; see Merton, "Theory of rational option pricing", section 9."""
        variance = sigma**2 * self.maturity
        with np.errstate(divide="ignore"):
            kinks = np.log(strikes) - self.log_barrier
        forward = np.exp(self.log_forward)

        def gain_above(levels: Shaped, watched: bool) -> FloatArray:
            # With the firm's own value as the unit of account, its log drifts by the variance more.
            assets = self._chance_above(levels, variance / 2, variance, watched)
            cash = self._chance_above(levels, -variance / 2, variance, watched)
            return forward * assets - strikes * cash

        alive = gain_above(np.maximum(kinks, 0), True)
        if not self.call:
            alive = alive - gain_above(0.0, True)
        if not self.knock_in:
            return alive
        return gain_above(kinks, False) - (0 if self.call else forward - strikes) - alive

    def implied_volatility(
        self,
        strikes: FloatArray,
        target: Estimate,
        rebate: Callable[[FloatArray], Estimate] | None,
    ) -> Estimate:
        """The lowest at which `mean_payoff`, plus the rebate at a volatility, is the target."""
        found = np.full((2, len(strikes)), np.nan)
        if not self.maturity:
            return Estimate(*found)
        value, error = (np.asarray(part) for part in target)
        rebates = np.zeros_like(VOLATILITIES) if rebate is None else rebate(VOLATILITIES).value
        low, high, side = np.zeros((3, len(strikes)))
        for sigma, paid in zip(VOLATILITIES, np.asarray(rebates), strict=True):
            miss = self.mean_payoff(strikes, sigma) + paid - value
            clear = (np.abs(miss) > error + _ROUNDING) & (high == 0)
            high[clear & (miss * side < 0)] = sigma
            moved = clear & (high == 0)
            low[moved], side[moved] = sigma, np.sign(miss[moved])
        if not (inside := high > 0).any():
            return Estimate(*found)
        low, high, side, strikes, value = (x[inside] for x in (low, high, side, strikes, value))
        table = None
        if rebate is not None:
            spanned = (low.min() <= VOLATILITIES) & (high.max() >= VOLATILITIES)
            table = ChebyshevTable.of(rebate, VOLATILITIES[spanned]).refined(_ROUNDING / 100)

        def gap(sigmas: FloatArray) -> FloatArray:
            paid = 0.0 if table is None else table.at(sigmas)[0]
            return self.mean_payoff(strikes, sigmas) + paid - value

        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            under = gap(middle) * side > 0
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        vega = np.abs(gap(0.999 * high)) / (0.001 * high)
        found[:, inside] = high, error[inside] / np.maximum(vega, 1e-300) + 1e-9
        return Estimate(*found)

    def _chance_above(
        self, levels: Shaped, excess: Shaped, variance: Shaped, watched: bool
    ) -> FloatArray:
        """That the distance ends above some levels, if the log value gains its forward + excess."""
        move = self.log_forward + excess - self.log_barrier - self.distance
        spread = np.sqrt(variance)
        direct = scipy.special.ndtr((move - levels + self.distance) / spread)
        if not watched:
            return direct
        if self.distance <= 0:
            return 0 * direct
        mirror = scipy.special.log_ndtr((move - levels - self.distance) / spread)
        return direct - np.exp(mirror - 2 * move * self.distance / variance)
