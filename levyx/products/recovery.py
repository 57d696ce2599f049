"""What a bond's holder gets at default."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from levyx._core import (
    Estimate,
    FloatArray,
    defines,
    drop_shortcuts,
    evaluate,
    missing_hook,
    require_between,
    require_finite,
    unwrap_scalars,
)
from levyx.market.discount import DiscountCurve
from levyx.methods.law import DefaultLaw, ScaledLaw
from levyx.models.base import DefaultModel, Model, as_model, law_of
from levyx.products.base import DEFAULTS_AT_ONCE
from levyx.products.legs import Leg, Timeline, timeline_for


class CashFlows(NamedTuple):
    """What a bond promises, per unit of face value.

    Attributes
    ----------
    times : ndarray
        In years, increasing. The last is the maturity.
    amounts : ndarray
        The coupons, with the face value added to the last.
    """

    times: FloatArray
    amounts: FloatArray


@dataclass(frozen=True)
class Recovery:
    """A recovery scheme. A subclass defines `recovered`, and then serves every bond.

    Parameters
    ----------
    w : float or function
        The recovery rate, in [0, 1]: a number, or a function of the level Y ≤ 0 at default.

    Examples
    --------
    >>> import levyx as lx
    >>> class FaceAtMaturity(lx.Recovery):
    ...     def recovered(self, flows, model, discount):
    ...         maturity = flows.times[-1]
    ...         return self.w * discount.factor(maturity) * model.default_probability(maturity)
    >>> round(lx.ZeroCouponBond(5, FaceAtMaturity(0.4)).price(lx.HazardCurve([1], [0.02]), 0.0), 6)
    0.942902
    """

    w: float | Callable[[Any], Any]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        drop_shortcuts(cls, Recovery, "recovered", ["bond_price", "recovered_now", "bond_leg"])

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        if callable(self.w):
            self.rate_at(np.array([0.0, -0.1, -1.0, -5.0]))
        else:
            require_between(0, 1, "[]", recovery=self.w)

    def recovered(
        self, flows: CashFlows, model: DefaultModel, discount: DiscountCurve
    ) -> float | Estimate:
        """The value today of what the holder gets after a default, with its error if that is known.

        Parameters
        ----------
        flows : CashFlows
            What the bond promises, per unit of face value.
        model : DefaultModel or fit
            Of the issuer. A bond always passes the model itself, with any short rate allowed for.
        discount : DiscountCurve
            The riskless curve from today. Here a bare rate will not do.
        """
        raise missing_hook(type(self), "recovered(flows, model, discount)", "a bond's recovery")

    def bond_price(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> Estimate:
        """The flows that are paid on survival, plus `recovered`. A shortcut may run the model once.

        Parameters
        ----------
        flows : CashFlows
            What the bond promises, per unit of face value.
        model : DefaultModel or fit
            Of the issuer.
        discount : DiscountCurve
            The riskless curve from today. Here a bare rate will not do.

        Returns
        -------
        Estimate
            The bond's price today per unit of face value, with its error.
        """
        model = as_model(model)
        found = self.recovered(flows, model, discount)
        value, error = found if isinstance(found, Estimate) else (found, 0.0)
        require_finite(**{f"{type(self).__name__}.recovered": value})
        alive = _less(model.default_law, flows, discount)
        return Estimate(alive.value + float(value), alive.error + float(error))

    def recovered_now(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> float:
        """The mean value of what a default by a jump would leave today.

        Parameters
        ----------
        flows : CashFlows
            What the bond promises, per unit of face value.
        model : DefaultModel or fit
            Of the issuer, before it defaults.
        discount : DiscountCurve
            The riskless curve from today. Here a bare rate will not do.
        """
        fixed = replace(self, w=self.after_jump(model)) if callable(self.w) else self
        return fixed.bond_price(flows, DEFAULTS_AT_ONCE, discount).value

    def bond_leg(self, flows: CashFlows, timeline: Timeline) -> Leg | None:
        """The price as a linear map of the default curve, if it is one. This only saves time.

        Parameters
        ----------
        flows : CashFlows
            What the bond promises, per unit of face value.
        timeline : Timeline
            It holds the times of the flows and the discount curve. Build the leg from its methods.

        Returns
        -------
        Leg or None
            The whole price, with the promised payments. With None, `bond_price` is used.
        """
        return None

    def after_jump(self, model: Model) -> float:
        """The mean recovery rate if a jump causes default now.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the firm. If `w` is a function, the model must have a level at default.

        Examples
        --------
        >>> import numpy as np
        >>> import levyx as lx
        >>> model = lx.FirstPassage(lx.Kou(0.15, 1.0, 0.3, 15.0, 4.0), 0.7)
        >>> round(lx.RecoveryOfTreasury(np.exp).after_jump(model), 8)
        0.8
        """
        model = as_model(model)
        if not callable(self.w):
            return float(self.w)
        rate = model.jump_payment(np.ones_like)
        return model.jump_payment(self.rate_at) / rate if rate else self.rate_at(np.zeros(1)).item()

    def rate_at(self, level: FloatArray) -> FloatArray:
        """The recovery rate for an array of levels at default.

        Parameters
        ----------
        level : ndarray
            The log of the value over the barrier: 0 or less.
        """
        values = evaluate("the recovery", self.w, level)
        bad = (values < -1e-12) | (values > 1 + 1e-12)
        if bad.any():
            raise ValueError(
                f"the recovery must be in [0, 1], got {values[bad][0]:g} at level {level[bad][0]:g}"
            )
        return values


@dataclass(frozen=True)
class RecoveryOfFace(Recovery):
    """At default, w × the face value is paid. Later coupons are lost.

    Parameters
    ----------
    w : float or function
        The share of the face value, in [0, 1]: a number, or a function of the level Y ≤ 0 at
        default.
    """

    def recovered(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> Estimate:
        price = RecoveryOfFace.bond_price(self, flows, model, discount)
        return _beyond_survival(price, flows, model, discount)

    def recovered_now(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> float:
        return self.after_jump(model)

    def bond_price(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> Estimate:
        model = as_model(model)
        if self.w == 0:
            return _less(model.default_law, flows, discount)
        payoff, share = (self.rate_at, 1.0) if callable(self.w) else (None, self.w)
        timeline, integrals = timeline_for(model, discount, flows.times, payoff)
        promised = timeline.on_survival(flows.times, flows.amounts, flows.times)
        return promised.plus(timeline.at_default(flows.times[-1]), share).estimate(integrals)

    def bond_leg(self, flows: CashFlows, timeline: Timeline) -> Leg | None:
        if callable(self.w):
            return None
        promised = timeline.on_survival(flows.times, flows.amounts, flows.times)
        return promised.plus(timeline.at_default(flows.times[-1]), self.w)


@dataclass(frozen=True)
class RecoveryOfTreasury(Recovery):
    """At default, the holder gets w × a riskless copy of the bond.

    Parameters
    ----------
    w : float or function
        The share of each payment that is left, in [0, 1]: a number, or a function of the level Y ≤
        0 at default.
    """

    def recovered(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> Estimate:
        price = RecoveryOfTreasury.bond_price(self, flows, model, discount)
        return _beyond_survival(price, flows, model, discount)

    def recovered_now(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> float:
        return self.after_jump(model) * float(flows.amounts @ discount.factor(flows.times))

    def bond_price(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> Estimate:
        model = as_model(model)
        if callable(self.w):
            return _less(model.weighted_law(lambda level: 1 - self.rate_at(level)), flows, discount)
        return _less(ScaledLaw(model.default_law, 1 - self.w), flows, discount)

    def bond_leg(self, flows: CashFlows, timeline: Timeline) -> Leg | None:
        if callable(self.w):
            return None
        promised = timeline.on_survival(flows.times, flows.amounts, flows.times)
        return Leg(promised.constant, (1 - self.w) * promised.weights)


@dataclass(frozen=True)
class RecoveryOfMarket(Recovery):
    """At default, w × the bond's price just before is paid.

    Parameters
    ----------
    w : float or function
        The share of that price, in [0, 1]: a number, or a function of the level Y ≤ 0 at default.
    """

    def recovered(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> Estimate:
        price = RecoveryOfMarket.bond_price(self, flows, model, discount)
        return _beyond_survival(price, flows, model, discount)

    def recovered_now(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> float:
        return self.after_jump(model) * self.bond_price(flows, model, discount).value

    def bond_price(self, flows: CashFlows, model: Model, discount: DiscountCurve) -> Estimate:
        model = as_model(model)
        if self.w == 0 or self.w == 1:
            return _less(ScaledLaw(model.default_law, float(self.w == 0)), flows, discount)
        recovery = self.rate_at if callable(self.w) else self.w
        return _less(model.market_loss_law(recovery), flows, discount)


def as_scheme(recovery: Recovery | float) -> Recovery:
    """A bare number is recovery of face."""
    scheme = recovery if isinstance(recovery, Recovery) else RecoveryOfFace(recovery)
    if not defines(type(scheme), Recovery, "recovered"):
        raise missing_hook(type(scheme), "recovered(flows, model, discount)", "a bond's recovery")
    return scheme


def raised(scheme: Recovery, extra: float) -> Recovery:
    """The scheme with a higher recovery rate, which stops at 1."""
    if callable(scheme.w):
        return replace(scheme, w=lambda level: np.minimum(scheme.rate_at(level) + extra, 1))
    return replace(scheme, w=min(scheme.w + extra, 1.0))


def _less(loss: DefaultLaw, flows: CashFlows, discount: DiscountCurve) -> Estimate:
    """The riskless value of the flows, less the share of each that a curve takes by its date."""
    values, lost = flows.amounts * discount.factor(flows.times), loss.probability(flows.times)
    return Estimate(float(values @ (1 - lost.value)), float(values @ lost.error))


def _beyond_survival(
    price: Estimate, flows: CashFlows, model: Model, discount: DiscountCurve
) -> Estimate:
    alive = _less(law_of(model), flows, discount)
    return Estimate(price.value - alive.value, price.error + alive.error)
