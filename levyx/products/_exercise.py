"""What the exercise of an option on a swap is worth, over the states at its expiry."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from levyx._core import Estimate, FloatArray, Shaped, warn_inaccurate
from levyx.methods.many_claims import table_tol, value_claims
from levyx.products.outcomes import FirmOutcomes, Outcomes

# An option's price is right to this many times its method's tolerance for a probability.
_SLACK = 30
# Between two nodes of a table the swap's value is nearly a line, so each step gains two digits.
_SECANT_STEPS = 3


class Terms(NamedTuple):
    """The coupon and the upfront that a payer pays on exercise, for each strike."""

    coupons: FloatArray
    upfronts: FloatArray

    def swaps(self, legs: FloatArray) -> FloatArray:
        """The value of each strike's swap, in a row, from the protection and the annuity."""
        return legs[0] - np.outer(self.coupons, legs[1]) - self.upfronts[:, None]


class Exercise(NamedTuple):
    """The swap that a payer would enter at each strike. `factor` discounts from the expiry."""

    legs: Outcomes
    factor: float
    strikes: FloatArray
    terms_at: Callable[[FloatArray], Terms]

    @property
    def terms(self) -> Terms:
        return self.terms_at(self.strikes)

    def worth(self, side: Shaped, own_error: bool = False) -> Estimate:
        """Today's value of (side × the swap)⁺ on survival, or of the swap itself for a side of 0.

        With `own_error`, it leaves out the error of the legs, which a difference cancels.
        """
        sides, found = np.broadcast_to(side, self.strikes.shape), np.zeros((2, len(self.strikes)))
        for one in np.unique(sides).tolist():
            mean = partial(self._mean, one)
            found[:, sides == one] = value_claims(mean, self.strikes[sides == one], self._table_tol)
        if not own_error:
            found[1] += self.error_of_swaps()
        if (worst := found[1].max()) > _SLACK * self.legs.tol:
            warn_inaccurate(
                f"the option's price may be off by {worst:.1e}, which misses "
                f"{_SLACK * self.legs.tol:g}. The swap's value is rough in the firm's distance; "
                "try another method"
            )
        return Estimate(*self.factor * found)

    def regression(self, side: int) -> Estimate:
        """The holding of the swap, kept until the expiry, that leaves the least variance."""
        return value_claims(partial(self._regression, side), self.strikes, lambda: None)

    def error_of_swaps(self) -> FloatArray:
        return self.legs.errors[0] + self.terms.coupons * self.legs.errors[1]

    def _mean(self, side: int, strikes: FloatArray) -> Estimate:
        terms, outcomes = self.terms_at(strikes), self.legs
        if not side:
            return outcomes.mean(terms.swaps)
        if isinstance(outcomes, FirmOutcomes) and len(outcomes.breaks):
            outcomes = replace(outcomes, breaks=np.append(outcomes.breaks, _kinks(outcomes, terms)))
        return outcomes.mean(lambda legs: np.maximum(side * terms.swaps(legs), 0))

    def _regression(self, side: int, strikes: FloatArray) -> Estimate:
        terms = self.terms_at(strikes)

        def moments(legs: FloatArray) -> FloatArray:
            swap = terms.swaps(legs)
            option = np.maximum(side * swap, 0)
            return np.concatenate([swap, option, swap * option, swap * swap])

        (swap, option, both, square), errors = np.reshape(self.legs.mean(moments), (2, 4, -1))
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = square - swap * swap
            return Estimate((both - swap * option) / variance, (errors[2] + errors[3]) / variance)

    def _table_tol(self) -> float | None:
        if not isinstance(self.legs, FirmOutcomes):
            return None
        return table_tol(self.legs.firm.survivors(self.legs.time))


def _kinks(outcomes: FirmOutcomes, terms: Terms) -> FloatArray:
    """The distances at which a swap is worth 0. They only spare the quadrature its own search."""
    nodes = outcomes.probes()[0]
    values = terms.swaps(outcomes.at(nodes))
    row, place = np.nonzero(values[:, :-1] * values[:, 1:] < 0)
    low, at_low = nodes[place], values[row, place]
    high, at_high = nodes[place + 1], values[row, place + 1]
    for _ in range(_SECANT_STEPS if len(row) else 0):
        fall = at_high - at_low
        step = np.divide(at_high * (high - low), fall, out=np.zeros_like(fall), where=fall != 0)
        low, at_low, high = high, at_high, np.clip(high - step, nodes[place], nodes[place + 1])
        protection, annuity = outcomes.at(high)
        at_high = protection - terms.coupons[row] * annuity - terms.upfronts[row]
    return high
