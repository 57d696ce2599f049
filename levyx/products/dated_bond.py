"""A fixed-coupon bond with dates and a day count, priced per 100 of face value."""

import datetime
import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from levyx._core import (
    Estimate,
    FloatArray,
    Valuation,
    require_between,
    require_finite,
    require_positive,
    unwrap_scalars,
)
from levyx.market.coupons import CouponDates, Coupons, coupons_after
from levyx.market.dates import as_date
from levyx.market.day_counts import ISDA, as_day_count, is_non_eom
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.holidays import WEEKENDS, Holidays, HolidaysLike, as_holidays
from levyx.models.base import DefaultModel, Model, as_model
from levyx.products.base import Contract, market_of
from levyx.products.bond import implied_rate
from levyx.products.legs import Leg, Timeline
from levyx.products.recovery import CashFlows, Recovery, RecoveryOfMarket, as_scheme, raised
from levyx.products.standard_cds import StandardCDS

_FACE = 100.0
# A bond settles up to a week after the day on which it, and the curve that prices it, are quoted.
_SETTLEMENT_DAYS = 7
# A figure under this is a yield, given where a price belongs.
_LEAST_PRICE = 1.0


class _FixedRateBondFigures(NamedTuple):
    price: Estimate
    clean_price: Estimate
    yield_to_maturity: Estimate
    z_spread: Estimate


class FixedRateBondValuation(Valuation, _FixedRateBondFigures):
    """A bond's figures, each an `Estimate`. Prices are per 100 of face value.

    Attributes
    ----------
    price : Estimate
        The dirty price: with the accrued interest.
    clean_price : Estimate
        The price less the accrued interest.
    yield_to_maturity : Estimate
        Compounded as often as the bond pays coupons, as a decimal.
    z_spread : Estimate
        What must be added to the continuous zero rates to give the price, per year.
    """

    __slots__ = ()


@dataclass(frozen=True, init=False)
class FixedRateBond(Contract):
    """A bullet bond. A model's and a curve's time is ACT/365F from the settlement date.

    Coupon dates run back from the maturity, unless `first_coupon` or `penultimate_coupon` sets
    others, and are not moved for weekends. A coupon that is due on the settlement date is not
    received.

    Parameters
    ----------
    settlement : datetime.date or str
        The day that is time 0, on which the price is paid.
    maturity : datetime.date or str
        The day on which the face value and the last coupon are paid.
    coupon : float
        Per year, as a decimal.
    recovery : Recovery or float
        What is paid after a default, such as `RecoveryOfTreasury(0.4)`. A bare number, in [0, 1],
        is recovery of face.
    frequency : int
        Coupons a year: 1, 2, 3, 4, 6 or 12.
    day_count : str
        "30/360" (the US rule), "30E/360", "ACT/ACT ICMA", "ACT/ACT ISDA", "ACT/360", "ACT/365F" or
        another of those in the manual, in any usual spelling, or a QuantLib day counter. A label
        that ends in "NON-EOM" sets `end_of_month=False`.
    accrual_start : datetime.date or str, optional
        The start of the first period, which may be short or long.
    first_coupon : datetime.date or str, optional
        The end of the first period. If it is not a whole number of periods before the maturity, the
        later coupons follow it, and the last period is short.
    end_of_month : bool, optional
        Whether each coupon date is a month's last day. By default it is if the dates that set
        the coupons are. It does nothing to a bond that pays in the middle of a month.
    penultimate_coupon : datetime.date or str, optional
        The start of the last period, which may be short or long. Earlier coupons run back from it.
    ex_coupon_days : int
        From this many days before a coupon, it goes to the seller, and `accrued` is negative.
    ex_coupon_calendar : sequence of dates or QuantLib calendar, optional
        With these holidays, `ex_coupon_days` are business days; an empty list makes them weekdays.
        By default they are calendar days.

    Examples
    --------
    >>> import levyx as lx
    >>> bond = lx.FixedRateBond("2024-04-23", "2029-05-15", 0.035, 0.4)
    >>> round(bond.accrued, 4), round(bond.yield_from_price(91.825), 6)
    (1.5361, 0.053654)
    """

    settlement: datetime.date
    maturity: datetime.date
    coupon: float
    recovery: Recovery | float
    frequency: int
    day_count: str
    accrual_start: datetime.date | None
    first_coupon: datetime.date | None
    end_of_month: bool | None
    penultimate_coupon: datetime.date | None = field(default=None, repr=False)
    ex_coupon_days: int = field(default=0, repr=False)
    ex_coupon_calendar: Holidays | None = field(default=None, repr=False)

    def __init__(
        self,
        settlement: datetime.date | str,
        maturity: datetime.date | str,
        coupon: float,
        recovery: Recovery | float,
        *,
        frequency: int = 2,
        day_count: str = "30/360",
        accrual_start: datetime.date | str | None = None,
        first_coupon: datetime.date | str | None = None,
        end_of_month: bool | None = None,
        penultimate_coupon: datetime.date | str | None = None,
        ex_coupon_days: int = 0,
        ex_coupon_calendar: HolidaysLike = None,
    ) -> None:
        require_finite(coupon=coupon)
        if not 0 <= coupon < 1:
            raise ValueError(
                f"coupon must be in [0, 1), as a decimal (0.035 for 3.5%), got {coupon}"
            )
        as_scheme(recovery)
        if end_of_month not in (None, False, True):
            raise TypeError(f"end_of_month must be True, False or None, got {end_of_month!r}")
        if is_non_eom(day_count):
            if end_of_month:
                raise ValueError(f"the day count {day_count!r} contradicts end_of_month=True")
            end_of_month = False
        if ex_coupon_calendar is not None:
            if not ex_coupon_days:
                raise ValueError("an ex_coupon_calendar needs ex_coupon_days")
            ex_coupon_calendar = as_holidays(ex_coupon_calendar) or WEEKENDS
        vars(self).update(
            settlement=as_date("settlement", settlement),
            maturity=as_date("maturity", maturity),
            coupon=coupon,
            recovery=recovery,
            frequency=_as_count(frequency),
            day_count=as_day_count(day_count),
            accrual_start=accrual_start and as_date("accrual_start", accrual_start),
            first_coupon=first_coupon and as_date("first_coupon", first_coupon),
            end_of_month=None if end_of_month is None else bool(end_of_month),
            penultimate_coupon=penultimate_coupon
            and as_date("penultimate_coupon", penultimate_coupon),
            ex_coupon_days=_as_count(ex_coupon_days),
            ex_coupon_calendar=ex_coupon_calendar,
        )
        unwrap_scalars(self)
        self.cash_flows  # noqa: B018 - building the schedule checks the dates now

    def __repr__(self) -> str:
        shown = (f.name for f in fields(self) if f.repr or getattr(self, f.name))
        terms = ", ".join(f"{name}={getattr(self, name)!r}" for name in shown)
        return f"{type(self).__name__}({terms})"

    @property
    def accrued(self) -> float:
        """The interest since the last coupon date, per 100. Ex coupon, it is minus that to come."""
        return _FACE * self.coupon * self._coupons.accrued

    @property
    def payment_dates(self) -> list[datetime.date]:
        """When the buyer is paid."""
        return self._coupons.dates[self._received]

    @cached_property
    def cash_flows(self) -> CashFlows:
        """The times and the amounts of what is promised, per unit of face value."""
        times = np.array([(day - self.settlement).days for day in self.payment_dates]) / 365
        coupons = self.coupon * self._coupons.fractions[self._received]
        return CashFlows(times, coupons + (times == times[-1]))

    def yield_from_price(self, clean: float, *, street: bool = False) -> float:
        """The yield to maturity, compounded `frequency` times a year.

        Parameters
        ----------
        clean : float
            The price per 100, without accrued interest.
        street : bool
            Whether to quote simple interest in the last coupon period, as the market does.

        Examples
        --------
        >>> import levyx as lx
        >>> bond = lx.FixedRateBond("2024-08-15", "2024-09-15", 0.06, 0.4)
        >>> round(bond.yield_from_price(97), 4), round(bond.yield_from_price(97, street=True), 4)
        (0.461, 0.4221)
        """
        dirty = self._dirty(clean)
        if self._is_simple(street):
            return float((self.cash_flows.amounts[0] / dirty.value - 1) / self._periods[0])
        return float(self._yield(dirty).value)

    def price_from_yield(self, rate: float, *, street: bool = False) -> float:
        """The clean price per 100 at a yield.

        Parameters
        ----------
        rate : float
            Compounded `frequency` times a year, as a decimal.
        street : bool
            Whether the yield is simple interest in the last coupon period, as the market quotes it.
        """
        return _FACE * float(self._at_yield(rate, street)[0].sum()) - self.accrued

    def duration(
        self,
        clean: float | None = None,
        *,
        rate: float | None = None,
        kind: Literal["modified", "macaulay"] = "modified",
        street: bool = False,
    ) -> float:
        """The share of the dirty price that is lost per unit rise in the yield, in years.

        Parameters
        ----------
        clean : float, optional
            The price per 100, without accrued interest. Give this or `rate`.
        rate : float, optional
            The yield, compounded `frequency` times a year, as a decimal.
        kind : {"modified", "macaulay"}
            Macaulay's duration is the mean time to the payments, weighted by their values.
        street : bool
            Whether the yield is simple interest in the last coupon period.

        Examples
        --------
        >>> import levyx as lx
        >>> bond = lx.FixedRateBond("2024-05-15", "2029-05-15", 0.0, 0.4)
        >>> round(bond.duration(rate=0.05), 4), bond.duration(78.0, kind="macaulay")
        (4.878, 5.0)
        """
        if kind not in ("modified", "macaulay"):
            raise ValueError(f'kind must be "modified" or "macaulay", got {kind!r}')
        values, growth, _ = self._at_yield(self._given_yield(clean, rate, street), street)
        macaulay = float((values / values.sum()) @ self._periods)
        return macaulay if kind == "macaulay" else macaulay / growth

    def convexity(
        self, clean: float | None = None, *, rate: float | None = None, street: bool = False
    ) -> float:
        """The dirty price's second derivative in the yield, over that price, in years squared.

        Parameters
        ----------
        clean : float, optional
            The price per 100, without accrued interest. Give this or `rate`.
        rate : float, optional
            The yield, compounded `frequency` times a year, as a decimal.
        street : bool
            Whether the yield is simple interest in the last coupon period.
        """
        values, growth, step = self._at_yield(self._given_yield(clean, rate, street), street)
        return float(values @ (self._periods * (self._periods + step)) / values.sum() / growth**2)

    def asset_swap_spread(
        self, clean: float, discount: Discount, *, frequency: int = 4, day_count: str = "ACT/360"
    ) -> float:
        """The spread over the floating rate, per year, in a par asset swap.

        The buyer pays 100 for the bond and a swap of its coupons for the floating rate plus this
        spread. One curve gives the floating rate and discounts it.

        Parameters
        ----------
        clean : float
            The bond's market price per 100, without accrued interest.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the settlement
            date. A short rate must have no correlation.
        frequency : int
            The floating leg's payments a year. They run back from the maturity, unmoved.
        day_count : str
            The floating leg's.

        Examples
        --------
        >>> import levyx as lx
        >>> bond = lx.FixedRateBond("2024-04-25", "2029-05-15", 0.035, 0.4)
        >>> round(1e4 * bond.asset_swap_spread(92.0, 0.045), 1)
        72.2
        """
        require_curve_covers(discount, self.horizon, self.settlement)
        curve, (times, amounts) = as_curve(discount, self.horizon), self.cash_flows
        terms = CouponDates(self.maturity, accrual_start=self.settlement, end_of_month=False)
        basis = as_day_count(day_count, ISDA)
        floating = coupons_after(self.settlement, terms, _as_count(frequency), basis)
        paid = np.array([(day - self.settlement).days for day in floating.dates]) / 365
        if not (annuity := floating.fractions @ curve.factor(paid)):
            raise ValueError(f"by {basis} no day is left before the maturity to pay a spread on")
        return float((amounts @ curve.factor(times) - self._dirty(clean).value) / annuity)

    def z_spread(self, clean: float, discount: Discount) -> float:
        """What must be added to the continuous zero rates to give a price, per year.

        Parameters
        ----------
        clean : float
            The price per 100, without accrued interest.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the settlement
            date. A short rate must have no correlation.
        """
        require_curve_covers(discount, self.horizon, self.settlement)
        return float(self._spread(self._dirty(clean), as_curve(discount, self.horizon)).value)

    def cds_basis(
        self, clean: float, model: Model, discount: Discount, recovery: float | None = None
    ) -> float:
        """The par spread of a standard swap to the bond's maturity, less the bond's Z-spread.

        It is negative where the bond pays more than protection on it costs.

        Parameters
        ----------
        clean : float
            The bond's market price per 100, without accrued interest.
        model : DefaultModel or fit
            Of the issuer, fitted to the CDS market.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the settlement
            date. A short rate must have no correlation.
        recovery : float, optional
            The swap's. By default it is the bond's.
        """
        model = self._model(model)
        rate = self._scheme.after_jump(model) if recovery is None else recovery
        swap = StandardCDS(self.settlement, self.maturity, 0.0, rate)
        return swap.par_spread(model, discount) - self.z_spread(clean, discount)

    def price(self, model: Model, discount: Discount) -> float:
        """The model's dirty price per 100: with the accrued interest.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer, from the settlement date. A fit's quotes must be within a week of it.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the settlement date.
        """
        return _FACE * float(self._price(model, discount).value)

    def clean_price(self, model: Model, discount: Discount) -> float:
        """The model's price per 100, less the accrued interest.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer, from the settlement date. A fit's quotes must be within a week of it.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the settlement date.
        """
        return self.price(model, discount) - self.accrued

    def evaluate(self, model: Model, discount: Discount) -> FixedRateBondValuation:
        """Both prices, the yield and the Z-spread, with their errors.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer, from the settlement date. A fit's quotes must be within a week of it.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the settlement date.
        """
        unit = self._price(model, discount)
        dirty = Estimate(_FACE * unit.value, _FACE * unit.error)
        spread = self._spread(unit, market_of(model, discount, self.horizon)[1])
        clean = dirty._replace(value=dirty.value - self.accrued)
        return FixedRateBondValuation(dirty, clean, self._yield(unit), spread)

    def value(self, model: Model, discount: Discount) -> float:
        """The dirty price per 100, as books and risk ask for it.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer, from the settlement date. A fit's quotes must be within a week of it.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. A curve starts on the settlement date.
        """
        return self.price(model, discount)

    @property
    def horizon(self) -> float:
        return (self.maturity - self.settlement).days / 365

    @property
    def valuation_date(self) -> datetime.date:
        return self.settlement

    def as_of(self, date: datetime.date | str) -> Self:
        return replace(self, settlement=as_date("the valuation date", date))

    def later(self, time: float) -> Self | None:
        day = self.settlement + datetime.timedelta(round(365 * time))
        if day >= self.maturity:
            return None
        bond = self.as_of(day)
        if bond._coupons.is_ex and not (self._coupons.is_ex and day < self._coupons.dates[0]):
            # Whoever holds the bond through the ex-coupon date still gets that coupon.
            return replace(bond, ex_coupon_days=0, ex_coupon_calendar=None)
        return bond

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        timeline = Timeline(self.cash_flows.times, curve)
        leg = self._scheme.bond_leg(self.cash_flows, timeline)
        return None if leg is None else (timeline, leg.times(_FACE))

    def clean_and_accrued(self, value: float) -> tuple[float, float]:
        return value - self.accrued, self.accrued

    def value_at_default(self, model: Model, discount: Discount) -> float:
        market = market_of(model, discount, self.horizon)
        return _FACE * self._scheme.recovered_now(self.cash_flows, *market)

    def has_fixed_payout(self) -> bool:
        return not (callable(self._scheme.w) or isinstance(self._scheme, RecoveryOfMarket))

    def with_higher_recovery(self, extra: float) -> Self:
        return replace(self, recovery=raised(self._scheme, extra))

    @cached_property
    def _coupons(self) -> Coupons:
        terms = CouponDates(*(getattr(self, item.name) for item in fields(CouponDates)))
        return coupons_after(self.settlement, terms, self.frequency, self.day_count)

    @property
    def _received(self) -> slice:
        """Which of the coupon dates pay the buyer. The last pays the face value in any case."""
        return slice(self._coupons.is_ex and len(self._coupons.dates) > 1, None)

    @property
    def _scheme(self) -> Recovery:
        return as_scheme(self.recovery)

    @property
    def _periods(self) -> FloatArray:
        """The years to each payment by the day count, of which the accrued part has passed."""
        return self._coupons.periods[self._received]

    def _price(self, model: Model, discount: Discount) -> Estimate:
        require_curve_covers(discount, self.horizon, self.settlement)
        market = market_of(self._model(model), discount, self.horizon)
        return self._scheme.bond_price(self.cash_flows, *market)

    def _model(self, model: Model) -> DefaultModel:
        return as_model(model, self.settlement, _SETTLEMENT_DAYS)

    def _dirty(self, clean: float) -> Estimate:
        require_positive(**{"the clean price": clean})
        if clean + self.accrued <= 0:
            raise ValueError(
                f"ex coupon, the clean price must be above {-self.accrued:g}, got {clean}"
            )
        return Estimate((float(clean) + self.accrued) / _FACE, 0.0)

    def _is_simple(self, street: bool) -> bool:
        return street and len(self._coupons.dates) == 1

    def _at_yield(self, rate: float, street: bool) -> tuple[FloatArray, float, float]:
        """Each payment's value, what 1 grows to in a compounding step, and the step's years."""
        step = float(self._periods[0]) if self._is_simple(street) else 1 / self.frequency
        require_between(-1 / step, math.inf, rate=rate)
        growth = 1 + float(rate) * step
        return self.cash_flows.amounts * growth ** (-self._periods / step), growth, step

    def _given_yield(self, clean: float | None, rate: float | None, street: bool) -> float:
        if clean is None and rate is not None:
            return rate
        if clean is None or rate is not None:
            raise TypeError("give either the clean price, or the yield as rate=")
        if clean < _LEAST_PRICE:
            raise ValueError(f"the clean price must be per 100, got {clean}. Give a yield as rate=")
        return self.yield_from_price(clean, street=street)

    def _yield(self, price: Estimate) -> Estimate:
        rate, error = implied_rate(self._periods, self.cash_flows.amounts, price)
        growth = math.expm1(min(rate / self.frequency, 700.0))
        return Estimate(self.frequency * growth, error * (1 + growth))

    def _spread(self, price: Estimate, curve: DiscountCurve) -> Estimate:
        times, amounts = self.cash_flows
        return implied_rate(times, amounts * curve.factor(times), price)


def _as_count(number: Any) -> Any:
    """A data frame gives NumPy's scalars, and a count as a float if its column has a gap."""
    plain = number.item() if isinstance(number, np.generic) else number
    return int(plain) if isinstance(plain, float) and plain >= 1 and plain.is_integer() else plain
