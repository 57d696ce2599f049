"""What a contract is."""

import datetime
import numbers
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

from levyx._core import (
    ArrayFunction,
    drop_shortcuts,
    missing_hook,
    numeric_fields,
    require_instance,
)
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.short_rate import ShortRate
from levyx.models.base import DefaultModel, require_model
from levyx.models.firm import Dynamics
from levyx.models.hazard_curve import HazardCurve
from levyx.products._schedule import Flat
from levyx.products.legs import Leg, Timeline

# A hazard at which default comes within a second, for what a contract is worth at default.
DEFAULTS_AT_ONCE = HazardCurve([1.0], [1e9])


class Contract:
    """Something with a value that depends on a firm's default.

    A subclass defines `value`, and then `market_risk` and `sensitivities` work on it. The other
    hooks have general defaults.

    Examples
    --------
    >>> import levyx as lx
    >>> class Digital(lx.Contract):
    ...     def value(self, model, discount):
    ...         return 100 * lx.BinaryDownAndIn(5.0).price(model, discount)
    >>> round(lx.market_risk(Digital(), lx.Quotes([5], [0.012]), 0.0).jump_to_default, 2)
    90.48
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        drop_shortcuts(cls, Contract, "value", ["value_at_default", "values_in", "as_leg"])

    def value(self, model: Any, discount: Discount) -> float:
        """The value today, to the holder. For a swap, that is the buyer of protection.

        Parameters
        ----------
        model : DefaultModel
        discount : float or curve
        """
        raise missing_hook(type(self), "value(model, discount)", "risk and books")

    @property
    def horizon(self) -> float:
        """The last time that it discounts from, in years. By default its `maturity`, or 100."""
        maturity = getattr(self, "maturity", None)
        return float(maturity) if isinstance(maturity, numbers.Real) else 100.0

    @property
    def valuation_date(self) -> datetime.date | None:
        """The day that is its time 0, if it has dates."""
        return None

    def as_of(self, date: datetime.date | str) -> Self:
        """The same contract, valued on a given day. One that has no dates does not change.

        Parameters
        ----------
        date : datetime.date or str
        """
        return self

    def struck(self, model: Any, discount: Discount, coupon: float | None = None) -> Self:
        """The contract with any open term fixed, so that it stays the same as the market moves.

        Parameters
        ----------
        model : DefaultModel
        discount : float or curve
        coupon : float, optional
            The premium of a swap that has none yet. By default, its par spread.
        """
        if coupon is not None:
            raise ValueError(f"coupon is for a CDS; a {type(self).__name__} has its own terms")
        return self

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

    def value_at_default(self, model: Any, discount: Discount) -> float:
        """What it is worth if the firm defaults now.

        Parameters
        ----------
        model : DefaultModel
            The firm before it defaults.
        discount : float or curve
        """
        return self.value(DEFAULTS_AT_ONCE, discount)

    def later(self, time: float) -> Self | None:
        """What is left of it at a later time, which is then time 0; None if nothing is.

        Parameters
        ----------
        time : float
            In years.
        """
        raise missing_hook(type(self), "later(time)", "exposures and hedges")

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        """Its value as a linear map of the default curve, if it is one. This only saves time.

        Parameters
        ----------
        curve : DiscountCurve
        """
        return None

    def split(self, dynamics: Dynamics) -> tuple["Contract", ArrayFunction | None]:
        """Its part that depends only on the default time, and any payoff of the last distance.

        Parameters
        ----------
        dynamics : Dynamics
        """
        return self, None

    def values_in(self, markets: "Markets") -> list[float]:
        """`value` in each of some markets that many contracts share. This only saves time.

        Parameters
        ----------
        markets : Markets
        """
        return [
            self.value(model, curve)
            for model, curve in zip(markets.models, markets.curves, strict=True)
        ]


class Markets:
    """Some default models, each with a discount curve.

    A model is given by a function that builds it. Where all are hazard curves, `flats` has each
    one's hazards and forward rates, from which a swap's legs have their closed form.
    """

    def __init__(
        self,
        builders: Sequence[Callable[[], DefaultModel]],
        curves: Sequence[DiscountCurve],
        flats: list[tuple[Flat, Flat]] | None = None,
    ) -> None:
        self._builders, self.curves, self.flats = builders, curves, flats

    @cached_property
    def models(self) -> list[DefaultModel]:
        return [build() for build in self._builders]


def require_contract(contract: Contract) -> None:
    require_instance(Contract, "lx.CDS(5, 0.4)", contract=contract)


def market_of(
    model: DefaultModel, discount: Discount, horizon: float
) -> tuple[DefaultModel, DiscountCurve]:
    """The model and the curve on which to price, once any short rate has been allowed for."""
    require_model(model)
    model, discount = model.under_own_rate(discount) or (model, discount)
    require_curve_covers(discount, horizon)
    if isinstance(discount, ShortRate):
        model, discount = model.under_short_rate(discount), replace(discount, correlation=0.0)
    return model, as_curve(discount, horizon)
