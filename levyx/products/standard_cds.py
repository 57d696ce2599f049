"""The standard credit default swap, by the ISDA standard model."""

import datetime
import math
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import NamedTuple, Self, TypeGuard

import numpy as np

from levyx._core import (
    Estimate,
    FloatArray,
    Valuation,
    require_between,
    require_finite,
    require_non_negative,
    require_positive,
    unwrap_scalars,
    warn_caller,
)
from levyx.market.dates import as_date, as_maturity
from levyx.market.discount import Discount, DiscountCurve, require_curve_covers
from levyx.market.holidays import Holidays, HolidaysLike, as_holidays
from levyx.market.quotes import QuoteWarning
from levyx.models.base import Model, as_model
from levyx.models.hazard_curve import HazardCurve
from levyx.products.base import MarketSet, market_of
from levyx.products.cds import value_swap
from levyx.products.legs import Leg, Timeline, timeline_for
from levyx.products.schedule import (
    Flat,
    Schedule,
    flat_forwards,
    holiday_schedule,
    standard_schedule,
)
from levyx.products.swap import Swap

_ROUNDING = 1e-14
# In years. The last coupon may be paid up to a week after the protection ends.
PAYMENT_LAG = 0.02


class _StandardCDSFigures(NamedTuple):
    par_spread: Estimate
    protection_leg: Estimate
    risky_annuity: Estimate
    upfront: Estimate
    dirty_upfront: Estimate


class StandardCDSValuation(Valuation, _StandardCDSFigures):
    """A swap's figures, each an `Estimate`. All but the spread are for the whole notional.

    Attributes
    ----------
    par_spread : Estimate
        The coupon at which the clean upfront is 0, per year, as a decimal.
    protection_leg : Estimate
        The value today of the payments at default.
    risky_annuity : Estimate
        The value today of a coupon of 1 a year, less its accrued part.
    upfront : Estimate
        The clean amount that the buyer of protection pays at cash settlement.
    dirty_upfront : Estimate
        The cash that changes hands: the clean upfront less the accrued.
    """

    __slots__ = ()


@dataclass(frozen=True, init=False)
class StandardCDS(Swap):
    """A swap with a fixed coupon on IMM dates, and an upfront payment.

    A model's and a curve's time is ACT/365F from the valuation date, which is the trade date
    unless `as_of` has set another. Amounts are what the buyer of protection pays.

    Parameters
    ----------
    trade_date : datetime.date or str
        The day on which it was traded.
    maturity : datetime.date or str
        A date, or a tenor such as "5Y". A tenor rolls on 20 March and 20 September, or every
        quarter for a trade before 2015-12-21.
    coupon : float
        Per year, ACT/360, as a decimal: 0.01 for 100 bp.
    recovery : float
        In [0, 1].
    notional : float
        In any currency. Every amount is for all of it.
    valued_on : datetime.date or str, optional
        The day that is time 0, if it is after the trade date. `as_of` sets it too.
    holidays : sequence of dates or QuantLib calendar, optional
        The days, besides weekends, on which nothing is paid. A coupon date on one moves to the next
        business day, and cash settlement waits for three business days. The maturity never moves.

    Examples
    --------
    >>> import levyx as lx
    >>> swap = lx.StandardCDS("2024-04-25", "5Y", coupon=0.01, recovery=0.4, notional=1e7)
    >>> swap.maturity, round(swap.accrued, 2)
    (datetime.date(2029, 6, 20), 10277.78)
    >>> round(swap.quoted_spread(swap.upfront_from_spread(0.0157, 0.045), 0.045), 10)
    0.0157
    """

    trade_date: datetime.date
    maturity: datetime.date
    coupon: float
    recovery: float
    notional: float = 1.0
    valued_on: datetime.date | None = field(default=None, repr=False)
    holidays: Holidays | None = field(default=None, repr=False)

    def __init__(
        self,
        trade_date: datetime.date | str,
        maturity: datetime.date | str | float,
        coupon: float,
        recovery: float,
        notional: float = 1.0,
        *,
        valued_on: datetime.date | str | None = None,
        holidays: HolidaysLike = None,
    ) -> None:
        today = as_date("trade_date", trade_date)
        end = as_maturity(today, maturity)
        if end <= today:
            raise ValueError(
                f"maturity must be after the trade date {today}, got {end} for {maturity!r}"
            )
        # A book builds thousands of swaps, so the full checks run only to word an error.
        floats = type(coupon) is type(recovery) is type(notional) is float
        if not (floats and 0 <= coupon <= 10 and 0 <= recovery <= 1 and 0 < notional < math.inf):
            require_between(0, 10, "[]", coupon=coupon)
            require_between(0, 1, "[]", recovery=recovery)
            require_positive(notional=notional)
        vars(self).update(
            trade_date=today, maturity=end, coupon=coupon, recovery=recovery, notional=notional
        )
        if not floats:
            unwrap_scalars(self)
        if holidays is not None:
            vars(self)["holidays"] = as_holidays(holidays)
        self._value_on(today if valued_on is None else as_date("the valuation date", valued_on))

    def _value_on(self, day: datetime.date) -> None:
        if day < self.trade_date:
            raise ValueError(
                f"the swap is traded on {self.trade_date}, after the valuation date {day}"
            )
        own = self.__dict__
        own["valued_on"] = None if day == self.trade_date else day
        own["_dates"] = _schedule_from(day, self.maturity, self.holidays)

    def _copy(self) -> Self:
        """A book copies every swap twice, and its terms need no second check."""
        other = object.__new__(type(self))
        object.__setattr__(other, "__dict__", self.__dict__.copy())
        return other

    def __repr__(self) -> str:
        terms = ", ".join(f"{f.name}={getattr(self, f.name)!r}" for f in fields(self) if f.repr)
        if self.holidays:
            terms += f", holidays={self.holidays!r}"
        traded = f"{type(self).__name__}({terms})"
        return f"{traded}.as_of('{self.valued_on}')" if self.valued_on else traded

    def as_of(self, date: datetime.date | str) -> Self:
        """The same contract, valued on a later day, which is then time 0.

        Parameters
        ----------
        date : datetime.date or str
            Not before the trade date. From the maturity on, the swap is worth 0, and warns.

        Examples
        --------
        >>> import levyx as lx
        >>> swap = lx.StandardCDS("2022-04-25", "5Y", 0.01, 0.4, notional=1e7).as_of("2024-04-25")
        >>> swap.maturity, round(swap.accrued, 2)
        (datetime.date(2027, 6, 20), 10277.78)
        """
        other = self._copy()
        other._value_on(as_date("the valuation date", date))
        return other

    @property
    def valuation_date(self) -> datetime.date:
        """The day that is time 0."""
        return self.valued_on or self.trade_date

    @property
    def matured(self) -> bool:
        """Whether the protection has ended by the valuation date."""
        return (self.valued_on or self.trade_date) >= self.maturity

    @property
    def horizon(self) -> float:
        return self._schedule().end + PAYMENT_LAG

    @property
    def step_in_date(self) -> datetime.date:
        """The day after the valuation date."""
        return self.valuation_date + datetime.timedelta(1)

    @property
    def settlement_date(self) -> datetime.date:
        """Three business days after the valuation date, when the upfront is paid."""
        return self._date(self._schedule().settlement)

    @property
    def payment_dates(self) -> list[datetime.date]:
        """When the coupons that are left are paid."""
        return [] if self.matured else [self._date(time) for time in self._schedule().periods[:, 3]]

    @property
    def accrued(self) -> float:
        """The coupon from its last date to the step-in date, which the seller pays back."""
        return 0.0 if self.matured else self.notional * self.coupon * self._schedule().rebate

    def par_spread(self, model: Model, discount: Discount) -> float:
        """The coupon at which the clean upfront is 0.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name, from the valuation date. A fit to another day's quotes is refused.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the valuation date.
        """
        return self.evaluate(model, discount).par_spread.value

    def protection_leg(self, model: Model, discount: Discount) -> float:
        """The value today of the payment at default.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name, from the valuation date. A fit to another day's quotes is refused.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the valuation date.
        """
        return self.evaluate(model, discount).protection_leg.value

    def risky_annuity(self, model: Model, discount: Discount) -> float:
        """The value today of a coupon of 1 a year, less its accrued part.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name, from the valuation date. A fit to another day's quotes is refused.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the valuation date.
        """
        return self.evaluate(model, discount).risky_annuity.value

    def upfront(self, model: Model, discount: Discount) -> float:
        """The clean amount that the buyer pays at cash settlement.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name, from the valuation date. A fit to another day's quotes is refused.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the valuation date.
        """
        if _is_flat(model) and not self.matured:
            return self._upfront(Flat(model.hazards, model.times), self._forward(discount))
        return self.evaluate(model, discount).upfront.value

    def dirty_upfront(self, model: Model, discount: Discount) -> float:
        """The cash that changes hands: the clean upfront less the accrued.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name, from the valuation date. A fit to another day's quotes is refused.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the valuation date.
        """
        return self.upfront(model, discount) - self.accrued

    def value(self, model: Model, discount: Discount) -> float:
        """The clean upfront, which is its value to the buyer of protection.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name, from the valuation date. A fit to another day's quotes is refused.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the valuation date.
        """
        return self.upfront(model, discount)

    def held_on(self, date: datetime.date) -> Self | None:
        if date >= self.maturity:
            return None
        return self if date == (self.valued_on or self.trade_date) else self.as_of(date)

    def clean_and_accrued(self, value: float) -> tuple[float, float]:
        # The buyer of protection owes the accrued premium.
        return value, 0.0 - self.accrued

    def value_at_default(self, model: Model, discount: Discount) -> float:
        return 0.0 if self.matured else (1 - self.recovery) * self.notional

    def later(self, time: float) -> Self | None:
        day = self._date(time)
        return self.as_of(day) if day < self.maturity else None

    def with_higher_recovery(self, extra: float) -> Self:
        other = self._copy()
        other.__dict__["recovery"] = min(self.recovery + extra, 1.0)
        return other

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        timeline = Timeline(self.leg_times(), curve)
        protection, annuity = self.legs(timeline)
        size = self.notional / curve.factor(self._schedule().settlement)
        return timeline, protection.plus(annuity, -self.coupon).times(size)

    def values_in(self, markets: MarketSet) -> list[float]:
        if markets.flats is None or self.matured:
            return super().values_in(markets)
        loss = 1 - self.recovery
        return self._schedule().upfronts(markets.flats, loss, self.coupon, self.notional)

    def evaluate(self, model: Model, discount: Discount) -> StandardCDSValuation:
        """The par spread, both legs and both upfronts, with their errors.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name, from the valuation date. A fit to another day's quotes is refused.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the valuation date.
        """
        if self.matured:
            warn_caller(f"the swap matured on {self.maturity}, so it is worth 0", QuoteWarning)
            return StandardCDSValuation(*5 * [Estimate(0.0, 0.0)])
        model = as_model(model, self.valuation_date)
        if _is_flat(model):
            hazard = Flat(model.hazards, model.times)
            paid, annuity, factor = self._schedule().legs(hazard, self._forward(discount))
            paid *= 1 - self.recovery
            spread = paid / annuity if annuity > 0 else math.inf
            values = [spread, paid, annuity, (paid - self.coupon * annuity) / factor]
            figures = [Estimate(value, _ROUNDING) for value in values]
        else:
            times = self.leg_times()
            require_curve_covers(discount, self.horizon, self.valuation_date)
            model, curve = market_of(model, discount, times.max())
            timeline, integrals = timeline_for(model, curve, times)
            protection, premium = self.legs(timeline)
            settled = curve.factor(self._schedule().settlement)
            net = protection.plus(premium, -self.coupon).times(1 / settled)
            figures = [*value_swap(protection, premium, integrals), net.estimate(integrals)]
        size = self.notional
        protected, risky, clean = (Estimate(size * v, size * e) for v, e in figures[1:])
        dirty = Estimate(clean.value - self.accrued, clean.error)
        return StandardCDSValuation(figures[0], protected, risky, clean, dirty)

    def upfront_from_spread(self, quoted_spread: float, discount: Discount) -> float:
        """The clean upfront on the flat hazard at which the par spread is the quoted one.

        Parameters
        ----------
        quoted_spread : float
            Per year, as a decimal: 0.01 for 100 bp.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.

        Raises
        ------
        ValueError
            If the swap has matured, or no flat hazard gives that spread.
        """
        require_non_negative(quoted_spread=quoted_spread)
        forward = self._forward(discount)
        return self._upfront(self._flat_hazard(forward, quoted_spread, 0.0), forward)

    def quoted_spread(self, upfront: float, discount: Discount) -> float:
        """The par spread on the flat hazard that gives this clean upfront.

        Parameters
        ----------
        upfront : float
            What the buyer of protection pays, for the whole notional.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.

        Raises
        ------
        ValueError
            If the swap has matured, or no flat hazard gives that upfront.
        """
        require_finite(upfront=upfront)
        forward = self._forward(discount)
        hazard = self._flat_hazard(forward, self.coupon, upfront / self.notional)
        paid, annuity, _ = self._schedule().legs(hazard, forward)
        return (1 - self.recovery) * paid / annuity

    def _flat_hazard(self, forward: Flat, coupon: float, upfront: float) -> Flat:
        require_between(0, 1, "[)", recovery=self.recovery)
        hazard = np.zeros(1)
        side = self._schedule().solve(hazard, hazard, forward, 1 - self.recovery, coupon, upfront)
        if side:
            limit = self._upfront(Flat(hazard[0]), forward)
            bound = "at least" if side < 0 else "below"
            raise ValueError(
                f"no hazard gives this quote: the clean upfront must be {bound} {limit:.8g}"
            )
        return Flat(hazard[0])

    def _upfront(self, hazard: Flat, forward: Flat) -> float:
        paid, annuity, factor = self._schedule().legs(hazard, forward)
        return self.notional * ((1 - self.recovery) * paid - self.coupon * annuity) / factor

    def _forward(self, discount: Discount) -> Flat:
        if self.matured:
            raise ValueError(f"the swap matured on {self.maturity}, so it has no quote")
        require_curve_covers(discount, self.horizon, self.valuation_date)
        return flat_forwards(discount, self.horizon)

    def _date(self, time: float) -> datetime.date:
        return self.valuation_date + datetime.timedelta(round(365 * time))

    def _schedule(self) -> Schedule:
        return self._dates  # type: ignore[attr-defined]

    def leg_times(self) -> FloatArray:
        schedule = self._schedule()
        return np.append(schedule.periods[:, 1], [schedule.end, schedule.periods[-1, 3]])

    def legs(self, timeline: Timeline) -> tuple[Leg, Leg]:
        return self._legs_from(0.0, timeline)

    def _legs_from(self, start: float, timeline: Timeline) -> tuple[Leg, Leg]:
        """A `start` is the time of the valuation date. An earlier default then cancels it."""
        schedule = self._schedule()
        ends, origins, paid = (schedule.periods[:, 1:4] + start).T
        accrued = timeline.accrued_at_default(np.append(start, ends), origins)
        annuity = timeline.on_survival(ends, schedule.periods[:, 4], paid)
        protection = timeline.at_default(start + schedule.end)
        rebate = timeline.certain(schedule.settlement)
        if start:
            protection = protection.plus(timeline.at_default(start), -1.0)
            begins = np.array([start])
            rebate = timeline.on_survival(begins, np.ones(1), begins + schedule.settlement)
        annuity = annuity.plus(accrued, schedule.accrual).plus(rebate, -schedule.rebate)
        return protection.times(1 - self.recovery), annuity


def _is_flat(model: Model) -> TypeGuard[HazardCurve]:
    """Whether the legs have their closed form. A subclass may have changed the curve."""
    return type(model) is HazardCurve


@lru_cache(maxsize=1024)
def _schedule_from(day: datetime.date, end: datetime.date, holidays: Holidays | None) -> Schedule:
    """The swaps of a book share a few maturities. A matured swap keeps its last day's."""
    last = day if day < end else end - datetime.timedelta(1)
    if holidays:
        return holiday_schedule(last, end, holidays)
    return standard_schedule(last.toordinal(), 12 * last.year + last.month - 1, end.toordinal())
