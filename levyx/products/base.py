"""What a contract is."""

import dataclasses
import datetime
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

from levyx._core import (
    ArrayFunction,
    drop_shortcuts,
    missing_hook,
    numeric_fields,
    require_instance,
)
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.short_rate import ShortRate
from levyx.models.base import DefaultModel, Model, as_model
from levyx.models.firm import Dynamics, FirmModel, require_firm
from levyx.models.hazard_curve import HazardCurve
from levyx.products._schedule import Flat
from levyx.products.legs import Leg, Timeline

# A hazard at which default comes within a second, for what a contract is worth at default.
DEFAULTS_AT_ONCE = HazardCurve([1.0], [1e9])

_SHORTCUTS_TO_VALUE = (
    "value_at_default",
    "value_after_one_default",
    "values_in",
    "as_leg",
    "split",
    "later_parts",
)


class Contract:
    """Something whose value depends on the default of one name, or of several.

    A subclass defines `value`, and then positions, books, `market_risk` and `sensitivities` work on
    it. With `later` it has exposures too. The other hooks have general defaults.

    Examples
    --------
    >>> import levyx as lx
    >>> class Digital(lx.Contract):
    ...     def value(self, model, discount):
    ...         return 100 * lx.BinaryDownAndIn(5.0).price(model, discount)
    >>> round(lx.market_risk(Digital(), lx.Quotes([5], [0.012]), 0.0).jump_to_default, 2)
    90.48
    """

    #: Whether its model is one of how several names default together, such as `OneFactor`.
    needs_joint_model: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        drop_shortcuts(cls, Contract, "value", _SHORTCUTS_TO_VALUE)

    def value(self, model: Any, discount: Discount) -> float:
        """The value today, to the holder. For a swap, that is the buyer of protection.

        Parameters
        ----------
        model : DefaultModel, JointModel or fit
            Of the name, or the names, that it depends on.
        discount : float or curve
            The riskless rate, continuously compounded, or a discount curve.
        """
        raise missing_hook(type(self), "value(model, discount)", "risk and books")

    # Its dates and its names

    @property
    def horizon(self) -> float:
        """The last time that it discounts from, in years. By default its `maturity`, or 100."""
        maturity = getattr(self, "maturity", None)
        return float(maturity) if isinstance(maturity, numbers.Real) else 100.0

    @property
    def valuation_date(self) -> datetime.date | None:
        """The day that is its time 0, if it has dates."""
        return None

    def years_to_end(self) -> float:
        """The years until it matures or expires. A last payment may come a few days later."""
        end, today = getattr(self, "maturity", None), self.valuation_date
        is_dated = today and isinstance(end, datetime.date)
        return (end - today).days / 365 if is_dated else self.horizon  # type: ignore[operator]

    def as_of(self, date: datetime.date | str) -> Self:
        """The same contract, valued on a given day. One that has no dates does not change.

        Parameters
        ----------
        date : datetime.date or str
            The day that becomes time 0.
        """
        return self

    def held_on(self, date: datetime.date) -> Self | None:
        """The contract as a book holds it on a day, or None if it has ended by then.

        Parameters
        ----------
        date : datetime.date
            The day of the market. A contract that is traded after it is refused.
        """
        own, kind = self.valuation_date, type(self).__name__
        if own is None or own == date:
            return self
        if own > date:
            raise ValueError(f"the {kind} is traded on {own}, after the valuation date {date}")
        if (date - own).days >= round(365 * self.years_to_end()):
            return None
        held = self.as_of(date)
        if held.valuation_date != date:
            raise missing_hook(type(self), "as_of(date)", f"a value on another day than {own}")
        return held

    def member_names(self) -> tuple[str, ...]:
        """The names of its portfolio, if its own terms list them. A `Market` looks them up."""
        return ()

    # What risk asks of it

    def with_coupon(self, model: Any, discount: Discount, coupon: float | None = None) -> Self:
        """The contract with any open premium fixed, so that it stays the same as the market moves.

        Parameters
        ----------
        model : DefaultModel, JointModel or fit
            What `value` takes, on which the par spread is found.
        discount : float or curve
            The riskless rate or curve for that.
        coupon : float, optional
            The premium per year of a swap that has none yet. By default, its par spread.
        """
        if coupon is not None:
            raise ValueError(f"coupon is for a CDS; a {type(self).__name__} has its own terms")
        return self

    def struck(self, model: Any, discount: Discount, coupon: float | None = None) -> Self:
        """The name that `with_coupon` was released under. A subclass may define either.

        Parameters
        ----------
        model : DefaultModel, JointModel or fit
            What `value` takes, on which the par spread is found.
        discount : float or curve
            The riskless rate or curve for that.
        coupon : float, optional
            The premium per year of a swap that has none yet. By default, its par spread.
        """
        return self.with_coupon(model, discount, coupon)

    def with_recovery(self, rate: float) -> Self:
        """A copy with another recovery rate. By default a dataclass's field `recovery` is set.

        Parameters
        ----------
        rate : float
            In [0, 1]. It comes from the name's quotes.
        """
        if getattr(self, "recovery", rate) == rate:
            return self
        if not dataclasses.is_dataclass(self):
            raise missing_hook(type(self), "with_recovery(rate)", "the market's recovery")
        return replace(self, recovery=rate)

    def with_higher_recovery(self, extra: float) -> Self:
        """A copy that recovers more. By default a dataclass's field `recovery` is raised.

        Parameters
        ----------
        extra : float
            Added to the recovery rate, which stops at 1.
        """
        recovery = numeric_fields(self).get("recovery")
        if recovery is None:
            return self
        return replace(self, recovery=min(recovery + extra, 1.0))  # type: ignore[type-var]

    def clean_and_accrued(self, value: float) -> tuple[float, float]:
        """The clean value, and the accrued interest. Their sum is the cash that settles it.

        Parameters
        ----------
        value : float
            What `value` returned. By default it is all clean.
        """
        return value, 0.0

    def value_at_default(self, model: Any, discount: Discount) -> float:
        """What it is worth if the firm, or every name of its portfolio, defaults now.

        Parameters
        ----------
        model : DefaultModel, JointModel or fit
            The firm or the names before they default, as `value` takes them.
        discount : float or curve
            The riskless rate or curve, for what is paid later.
        """
        if self.needs_joint_model:
            raise missing_hook(type(self), "value_at_default(model, discount)", "risk and books")
        return self.value(DEFAULTS_AT_ONCE, discount)

    def value_after_one_default(self, model: Any, discount: Discount) -> float:
        """What it is worth if one name defaults now, with what that pays. It gives jump to default.

        Of several names it is the one that changes the value most, and the rest keep their curves.
        On one firm it is `value_at_default`, and by default on a joint model too.

        Parameters
        ----------
        model : DefaultModel, mapping, JointModel or fit
            The firm or the names before the default, as `value` takes them.
        discount : float or curve
            The riskless rate or curve.
        """
        if not isinstance(model, Mapping) or len(model) < 2:
            return self.value_at_default(model, discount)
        value = self.value(model, discount)
        after = [self.value({**model, name: DEFAULTS_AT_ONCE}, discount) for name in model]
        return value + largest([own - value for own in after])

    def value_on_firm_worth(self, size: float, model: Any, discount: Discount) -> float:
        """`value` if the firm is worth `size` today and not 1, with the terms held in money.

        By default it is `value`. Define it if a term is a share of the firm's value today.

        Parameters
        ----------
        size : float
            The firm's value, as a multiple of the one in which the terms were stated.
        model : DefaultModel or fit
            Of the firm at that size, so its distance has moved already.
        discount : float or curve
            The riskless rate, continuously compounded, or a discount curve.
        """
        return self.value(model, discount)

    def values_in(self, markets: "MarketSet") -> list[float]:
        """`value` in each of some markets that many contracts share. This only saves time.

        Parameters
        ----------
        markets : MarketSet
            The contract's model and the discount curve in each.
        """
        return [
            self.value(model, curve)
            for model, curve in zip(markets.models, markets.curves, strict=True)
        ]

    # What a later value asks of it

    def later(self, time: float) -> Self | None:
        """What is left of it at a later time, which is then time 0; None if nothing is.

        Parameters
        ----------
        time : float
            In years from today.
        """
        raise missing_hook(type(self), "later(time)", "exposures and hedges")

    def has_fixed_payout(self) -> bool:
        """Whether what a default leaves is the same however and whenever it comes."""
        return True

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        """Its value as a linear map of the default curve, if it is one. This only saves time.

        Parameters
        ----------
        curve : DiscountCurve
            It discounts from the contract's time 0.
        """
        return None

    def split(self, dynamics: Dynamics) -> tuple["Contract", ArrayFunction | None]:
        """Its part that depends only on the default time, and any payoff of the last distance.

        Parameters
        ----------
        dynamics : Dynamics
            How the firm and its barrier move.
        """
        return self, None

    def later_parts(self, firm: FirmModel, curve: DiscountCurve) -> "LaterParts":
        """What its later value is made of. By default that is what `split` gives.

        Parameters
        ----------
        firm : FirmModel
            The firm today, for a payoff that depends on what it may do after the expiry.
        curve : DiscountCurve
            It discounts from today.
        """
        dynamics = require_firm(firm, "a later value").dynamics()
        return LaterParts(*self.split(dynamics.on_curve(curve)))


class LaterParts(NamedTuple):
    """A contract as payments that depend on the default time, and an option on the firm.

    Attributes
    ----------
    payments : Contract or None
        What depends only on the default time. It defines `later`.
    payoff : function or None
        Takes the firm's distances at the expiry to what it pays then, if it has not defaulted.
    if_defaulted : float
        What is paid at the expiry if it has.
    error : float
        The mean absolute error of `payoff`.
    """

    payments: Contract | None
    payoff: ArrayFunction | None = None
    if_defaulted: float = 0.0
    error: float = 0.0


class MarketSet:
    """What one name or portfolio is in each of several markets, as `Contract.values_in` gets it.

    Parameters
    ----------
    builders : sequence of functions
        Each returns one market's model. They are called when `models` is first read.
    curves : sequence of DiscountCurve
        Each market's.
    flats : list, optional
        Where all the models are hazard curves, their compiled form, which levyx's own swaps read.
    """

    def __init__(
        self,
        builders: Sequence[Callable[[], Any]],
        curves: Sequence[DiscountCurve],
        flats: list[tuple[Flat, Flat]] | None = None,
    ) -> None:
        self._builders, self.curves, self.flats = builders, curves, flats

    @cached_property
    def models(self) -> list[Any]:
        """The model in each market."""
        return [build() for build in self._builders]


# The name that it had when `values_in` was released.
Markets = MarketSet


def require_contract(contract: Contract) -> None:
    require_instance(Contract, "lx.CDS(5, 0.4)", contract=contract)


def fix_coupon(
    contract: Contract, model: Any, discount: Discount, coupon: float | None = None
) -> Contract:
    """`Contract.with_coupon`, under whichever of its two names the contract's class defines."""
    return contract.struck(model, discount, coupon)


def largest(changes: Iterable[float]) -> float:
    """In size, with its sign. A gain wins a tie, so that the order does not matter."""
    return float(max(changes, key=lambda change: (abs(change), change)))


def require_one_strike(strike: Any) -> None:
    if isinstance(strike, tuple):
        raise ValueError("a position has one strike; use price for an array of them")


def market_of(
    model: Model, discount: Discount, horizon: float
) -> tuple[DefaultModel, DiscountCurve]:
    """The model and the curve on which to price, once any short rate has been allowed for."""
    model = as_model(model)
    model, discount = model.under_own_rate(discount) or (model, discount)
    require_curve_covers(discount, horizon)
    if isinstance(discount, ShortRate):
        model, discount = model.under_short_rate(discount), replace(discount, correlation=0.0)
    return model, as_curve(discount, horizon)
