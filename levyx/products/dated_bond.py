"""A fixed-coupon bond with dates and a day count, priced per 100 of face value."""

import datetime
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from levyx._core import (
    Estimate,
    FloatArray,
    Valuation,
    require_between,
    require_finite,
    require_positive,
)
from levyx.market.dates import as_date
from levyx.market.day_counts import Coupons, as_day_count, coupons_after
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.models.base import DefaultModel, Model, as_model
from levyx.products.base import Contract, market_of
from levyx.products.bond import implied_rate
from levyx.products.legs import Leg, Timeline
from levyx.products.recovery import CashFlows, Recovery, RecoveryOfMarket, as_scheme, raised
from levyx.products.standard_cds import StandardCDS

_FACE = 100.0
# A bond settles up to a week after the day on which it, and the curve that prices it, are quoted.
_SETTLEMENT_DAYS = 7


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

    Coupon dates run back from the maturity, and are not moved for weekends. A coupon that is due on
    the settlement date is not received.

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
        "30/360" (the US rule), "30E/360", "ACT/ACT ICMA", "ACT/ACT ISDA", "ACT/360" or "ACT/365F".
    accrual_start, first_coupon : datetime.date or str, optional
        They matter only until the first coupon is paid, which may be short or long.
    end_of_month : bool, optional
        Whether each coupon date is a month's last day. By default it is if the maturity is one.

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
    ) -> None:
        require_finite(coupon=coupon)
        if not 0 <= coupon < 1:
            raise ValueError(
                f"coupon must be in [0, 1), as a decimal (0.035 for 3.5%), got {coupon}"
            )
        as_scheme(recovery)
        vars(self).update(
            settlement=as_date("settlement", settlement),
            maturity=as_date("maturity", maturity),
            coupon=coupon,
            recovery=recovery,
            frequency=frequency,
            day_count=as_day_count(day_count),
            accrual_start=accrual_start and as_date("accrual_start", accrual_start),
            first_coupon=first_coupon and as_date("first_coupon", first_coupon),
            end_of_month=end_of_month,
        )
        self.cash_flows  # noqa: B018 - building the schedule checks the dates now

    @property
    def accrued(self) -> float:
        """The interest since the last coupon date, per 100."""
        return _FACE * self.coupon * self._coupons.accrued

    @property
    def payment_dates(self) -> list[datetime.date]:
        """When the coupons that are left are paid."""
        return list(self._coupons.dates)

    @cached_property
    def cash_flows(self) -> CashFlows:
        """The times and the amounts of what is promised, per unit of face value."""
        times = np.array([(day - self.settlement).days for day in self._coupons.dates]) / 365
        return CashFlows(times, self.coupon * self._coupons.fractions + (times == times[-1]))

    def yield_from_price(self, clean: float) -> float:
        """The yield to maturity, compounded `frequency` times a year.

        Parameters
        ----------
        clean : float
            The price per 100, without accrued interest.
        """
        return float(self._yield(self._dirty(clean)).value)

    def price_from_yield(self, rate: float) -> float:
        """The clean price per 100 at a yield.

        Parameters
        ----------
        rate : float
            Compounded `frequency` times a year, as a decimal.
        """
        require_between(-self.frequency, math.inf, rate=rate)
        factors = (1 + rate / self.frequency) ** (-self.frequency * self._periods)
        return _FACE * float(self.cash_flows.amounts @ factors) - self.accrued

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
        return self.as_of(day) if day < self.maturity else None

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
        terms = self.accrual_start, self.first_coupon, self.end_of_month
        return coupons_after(self.settlement, self.maturity, self.frequency, self.day_count, *terms)

    @property
    def _scheme(self) -> Recovery:
        return as_scheme(self.recovery)

    @property
    def _periods(self) -> FloatArray:
        """The years to each payment by the day count, of which the accrued part has passed."""
        return np.maximum(self._coupons.fractions.cumsum() - self._coupons.accrued, 1e-9)

    def _price(self, model: Model, discount: Discount) -> Estimate:
        require_curve_covers(discount, self.horizon, self.settlement)
        market = market_of(self._model(model), discount, self.horizon)
        return self._scheme.bond_price(self.cash_flows, *market)

    def _model(self, model: Model) -> DefaultModel:
        return as_model(model, self.settlement, _SETTLEMENT_DAYS)

    def _dirty(self, clean: float) -> Estimate:
        require_positive(**{"the clean price": clean})
        return Estimate((clean + self.accrued) / _FACE, 0.0)

    def _yield(self, price: Estimate) -> Estimate:
        rate, error = implied_rate(self._periods, self.cash_flows.amounts, price)
        growth = math.expm1(min(rate / self.frequency, 700.0))
        return Estimate(self.frequency * growth, error * (1 + growth))

    def _spread(self, price: Estimate, curve: DiscountCurve) -> Estimate:
        times, amounts = self.cash_flows
        return implied_rate(times, amounts * curve.factor(times), price)
