"""A contract's value on a firm at any later time and distance, with what it has paid by then."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from levyx._core import ArrayFunction, ChebyshevTable, Estimate, FloatArray, holding_warnings
from levyx.hedging._moments import Claim
from levyx.market.discount import DiscountCurve
from levyx.methods.law import merge_times
from levyx.methods.pide.method import PIDE
from levyx.methods.pide.surface import Surface
from levyx.models.firm import FirmModel
from levyx.models.hazard_curve import HazardCurve
from levyx.products.base import Contract
from levyx.products.later import value_by_distance, value_edges

_NEVER_DEFAULTS = HazardCurve([1.0], [0.0])
# What default pays is tabulated at this many times a year.
_PAYOUTS_A_YEAR = 24


class LaterClaims:
    """The contract's legs come from the model's own method, and an option's payoff from the
    PIDE."""

    def __init__(
        self, contract: Contract, model: FirmModel, curve: DiscountCurve, maturity: float
    ) -> None:
        self.contract, self.model, self._curve, self._maturity = contract, model, curve, maturity
        self._dynamics = model.dynamics()
        self._legs, self._payoff = contract.split(self._dynamics)
        if self._legs.as_leg(curve) is None or not getattr(self._legs, "accrual", True):
            raise ValueError(
                f"{contract!r} cannot be hedged here: what it pays must be fixed in advance, as "
                "under a recovery rate of face or of treasury, and a swap must pay its accrued "
                "premium"
            )
        self._riskless = self._legs.value(_NEVER_DEFAULTS, curve)
        self.size = max(abs(self._riskless), abs(self.at_default(0.0)), 1.0)

    def values(self, time: float, distances: FloatArray) -> FloatArray:
        return self._function(time)(distances).value.ravel()

    def at_default(self, time: float) -> float:
        rest = self._legs.later(
            min(time, self._maturity - 1 / 365 * (self._legs.valuation_date is not None) - 1e-8)
        )
        return 0.0 if rest is None else rest.value_at_default(self.model, self._curve.since(time))

    def rough(self, time: float, farthest: float) -> Claim:
        """Good to about 1e-4, for a hedge at distances up to `farthest`."""
        spans = self._dynamics.process.homogeneous_spans(self._dynamics.own_time(self._maturity))
        top = farthest + min(12 / (min(span.process.strip[1] for span in spans) - 1.5), 20) + 1
        edges = value_edges(self._dynamics.distance, top)
        with holding_warnings():
            return Claim(
                ChebyshevTable.of(self._function(time), edges, [0.0]), self.at_default(time)
            )

    def fine(self, time: float, farthest: float) -> Claim:
        claim = self.rough(time, farthest)
        with holding_warnings():
            return claim._replace(
                table=claim.table.refined(
                    1e-8 * self.size, lambda t: np.minimum(100 * t.edges[1:], 1)
                )
            )

    def paid_by(self, time: float) -> float:
        """The value today of what a firm that is still alive has paid."""
        rest = self._legs.later(time)
        left = 0.0 if rest is None else rest.value(_NEVER_DEFAULTS, self._curve.since(time))
        return self._riskless - self._curve.factor(time) * left

    def worth_at_maturity(self, levels: FloatArray) -> FloatArray:
        payoff = self._payoff(levels) if self._payoff else np.zeros_like(levels)
        return self._riskless + self._curve.factor(self._maturity) * payoff

    def worth_at_default(self) -> ArrayFunction:
        """The value today of all that is paid, as a function of the default time."""
        linear = self._legs.as_leg(self._curve)
        assert linear is not None
        # A bond's coupons make steps, so each payment date has a point on either side.
        dates = (
            np.append(linear[0].grid, linear[0].grid - 2e-3)
            if len(linear[0].grid) < 500
            else np.empty(0)
        )
        times = merge_times(
            np.linspace(0, self._maturity - 2e-3, math.ceil(_PAYOUTS_A_YEAR * self._maturity) + 1),
            dates,
        )
        worth = [
            self.paid_by(t) + self._curve.factor(t) * self.at_default(t) for t in times.tolist()
        ]
        return lambda when: np.interp(when, times, worth)

    def log_growth(self, times: FloatArray) -> FloatArray:
        """The log of the mean of exp(Y_t − Y_0) under the pricing measure."""
        spans_to = self._dynamics.process.homogeneous_spans
        own = map(self._dynamics.own_time, times.tolist())
        return np.array([sum((b - a) * p.log_moment(1.0) for a, b, p in spans_to(t)) for t in own])

    @cached_property
    def _surface(self) -> Surface:
        maturity = self._dynamics.own_time(self._maturity)
        return PIDE(1e-6).solve(self._dynamics.process, maturity, terminal=self._payoff or 0.0)

    def _function(self, time: float) -> Callable[[FloatArray], Estimate]:
        rest, curve = self._legs.later(time), self._curve.since(time)
        legs = None if rest is None else value_by_distance(rest, self.model, time, curve)

        def values(distances: FloatArray) -> Estimate:
            found = (
                np.zeros((2, len(distances)))
                if legs is None
                else np.reshape(legs(distances), (2, -1))
            )
            if self._payoff:
                own = self._surface.estimate(self._dynamics.own_time(time), distances)
                found = found + curve.factor(max(self._maturity - time, 0.0)) * np.array(own)
            return Estimate(*found)

        return values
