"""What a contract has paid by a later time. With its later value, that is all that it is worth."""

import math

import numpy as np

from levyx._core import ArrayFunction, FloatArray
from levyx.methods.law import merge_times
from levyx.models.hazard_curve import HazardCurve
from levyx.products.later import LaterValue

_NEVER_DEFAULTS = HazardCurve([1.0], [0.0])
# What default pays is smooth between payment dates, so a line through this many a year serves.
_PAYOUTS_A_YEAR = 24
# In years. It is under a day, so that a time this much before a date is on the day before.
_JUST_BEFORE = 2e-3
# A timeline with more points is a daily discount curve's, whose points are no payment dates.
_MOST_DATES = 500


class Payments:
    """Every amount is discounted to today, unless it is said to be paid at a time."""

    def __init__(self, later: LaterValue) -> None:
        self._later, self._curve = later, later.curve
        self._maturity = later.contract.years_to_end()
        self._dates, self._riskless = np.empty(0), 0.0
        if (payments := later.parts.payments) is not None:
            linear = payments.as_leg(self._curve)
            if linear is None or not getattr(payments, "accrual", True):
                raise ValueError(
                    f"{later.contract!r} cannot be hedged here: what it pays must be fixed in "
                    "advance, as under a recovery rate of face or of treasury, and a swap must pay "
                    "its accrued premium"
                )
            self._dates = linear[0].grid
            self._riskless = payments.value(_NEVER_DEFAULTS, self._curve)
        self.size = max(abs(self._riskless), abs(self.at_default(0.0)), 1.0)

    def at_default(self, time: float) -> float:
        """What a default at that time leaves, then. One at the maturity is still covered."""
        last_day = 1 / 365 if self._later.contract.valuation_date else 0.0
        time = max(min(time, self._maturity - last_day - 1e-8), 0.0)
        return self._later.paid_at_default(time) + self._later.left_after_default(time)

    def paid_by(self, time: float) -> float:
        """What a firm that is still alive has paid."""
        rest = self._later.payments_left(time)
        left = 0.0 if rest is None else rest.value(_NEVER_DEFAULTS, self._curve.since(time))
        return self._riskless - self._curve.factor(time) * left

    def worth_at_maturity(self, levels: FloatArray) -> FloatArray:
        payoff = self._later.parts.payoff or np.zeros_like
        return self._riskless + self._curve.factor(self._maturity) * payoff(levels)

    def worth_at_default(self) -> ArrayFunction:
        """All that is paid, as a function of the default time."""
        # A bond's coupons make steps, so each payment date has a point on either side.
        dates = self._dates if len(self._dates) < _MOST_DATES else np.empty(0)
        count = math.ceil(_PAYOUTS_A_YEAR * self._maturity) + 1
        even = np.linspace(0, self._maturity - _JUST_BEFORE, count)
        times = merge_times(even, np.append(dates, dates - _JUST_BEFORE))
        worth = [
            self.paid_by(t) + self._curve.factor(t) * self.at_default(t) for t in times.tolist()
        ]
        return lambda when: np.interp(when, times, worth)
