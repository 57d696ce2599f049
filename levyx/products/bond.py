"""Defaultable bonds, with a face value of 1."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from levyx._core import (
    Estimate,
    FloatArray,
    Shaped,
    as_floats,
    require_between,
    require_count,
    require_instance,
    shaped_like,
)
from levyx.market.discount import Discount, as_curve
from levyx.market.short_rate import ShortRate
from levyx.methods.pide import PIDE
from levyx.methods.pide._recovery import market_value_equation
from levyx.methods.pide._short_rate import discounted_values
from levyx.methods.pide.equation import Equation
from levyx.models.base import DefaultModel, law_of
from levyx.models.first_passage import FirstPassage
from levyx.products.cds import MAX_MATURITY, payment_times
from levyx.products.legs import Timeline
from levyx.products.recovery import Recovery, RecoveryOfFace, RecoveryOfMarket, RecoveryOfTreasury


class BondValuation(NamedTuple):
    """A bond's figures, each an `Estimate` with `value` and `error`."""

    price: Estimate
    credit_spread: Estimate
    yield_to_maturity: Estimate


@dataclass(frozen=True)
class _Bond:
    maturity: float

    def __post_init__(self) -> None:
        require_between(1e-9, MAX_MATURITY, "[]", maturity=self.maturity)
        require_instance(Recovery, "lx.RecoveryOfFace(0.4)", recovery=self._scheme)

    def price(self, model: DefaultModel, discount: Discount) -> float:
        """The value today, with any accrued interest.

        `discount` is a continuously compounded rate, a curve, or a short rate such as `Vasicek`.
        """
        return self._price(model, discount).value

    def credit_spread(self, model: DefaultModel, discount: Discount) -> float:
        """What must be added to the riskless zero rates to give the price, per year."""
        return self.evaluate(model, discount).credit_spread.value

    def yield_to_maturity(self, model: DefaultModel, discount: Discount) -> float:
        """The continuously compounded rate at which the promised payments are worth the price."""
        return self.evaluate(model, discount).yield_to_maturity.value

    def evaluate(self, model: DefaultModel, discount: Discount) -> BondValuation:
        """The price, the spread and the yield, with their errors."""
        (times, amounts), price = self._flows(), self._price(model, discount)
        riskless = amounts * self._factors(discount)
        return BondValuation(price, *(_implied_rate(times, c, price) for c in (riskless, amounts)))

    def spread_curve(
        self, model: DefaultModel, discount: Discount, maturities: ArrayLike
    ) -> Shaped:
        """The credit spread of this bond at other maturities."""
        years = as_floats("maturities", maturities)
        bonds = (replace(self, maturity=maturity) for maturity in years.ravel().tolist())
        return shaped_like(years, np.array([bond.credit_spread(model, discount) for bond in bonds]))

    def instantaneous_spread(self, model: DefaultModel, discount: Discount) -> float:
        """The rate of default now, times the share of the price that it would take."""
        # Under recovery of market value the price cancels.
        price = 1.0 if isinstance(self._scheme, RecoveryOfMarket) else self.price(model, discount)
        return model.jump_payment(None) * (1 - self._recovered_now(model, discount, price) / price)

    def expected_recovery(self, model: DefaultModel) -> float:
        """The mean recovery rate, given default by the maturity."""
        time = np.array([float(self.maturity)])
        chance = law_of(model).probability(time).value.item()
        if not callable(self._scheme.w) or chance < 1e-6:
            return self._scheme.after_jump(model)
        return min(self._scheme._recovered(model).probability(time).value.item() / chance, 1.0)

    @property
    def _scheme(self) -> Recovery:
        given = self.recovery  # type: ignore[attr-defined]
        return given if isinstance(given, Recovery) else RecoveryOfFace(given)

    def _recovered_now(self, model: DefaultModel, discount: Discount, price: float) -> float:
        """The mean amount that a default by a jump would pay today."""
        rate = self._scheme.after_jump(model)
        if isinstance(self._scheme, RecoveryOfTreasury):
            return rate * float(self._flows()[1] @ self._factors(discount))
        return rate * price if isinstance(self._scheme, RecoveryOfMarket) else rate

    def _flows(self) -> tuple[FloatArray, FloatArray]:
        return np.array([float(self.maturity)]), np.ones(1)

    def _factors(self, discount: Discount) -> FloatArray:
        curve = discount if isinstance(discount, ShortRate) else as_curve(discount, self.maturity)
        return curve._factor(self._flows()[0])

    def _price(self, model: DefaultModel, discount: Discount) -> Estimate:
        law, scheme, (times, amounts) = law_of(model), self._scheme, self._flows()
        if isinstance(discount, ShortRate) and isinstance(model, FirstPassage):
            if model.distance <= 0:
                discount = replace(discount, correlation=0.0)
            elif discount.correlation or isinstance(model.method, PIDE):
                return self._price_in_two_dimensions(model, discount)
        curve = as_curve(discount, self.maturity)
        if isinstance(scheme, RecoveryOfTreasury | RecoveryOfMarket):
            values, loss = amounts * self._factors(discount), scheme._loss(model).probability(times)
            return Estimate(float(values @ (1 - loss.value)), float(values @ loss.error))
        timeline = Timeline(times, curve)
        promised, paid = timeline.on_survival(times, amounts, times), timeline.at_default(times[-1])
        if not callable(scheme.w):
            return promised.plus(paid, scheme.w).estimate(timeline.integrals(law))
        alive = promised.estimate(timeline.integrals(law))
        recovered = paid.estimate(timeline.integrals(scheme._recovered(model)))
        return Estimate(alive.value + recovered.value, alive.error + recovered.error)

    def _price_in_two_dimensions(self, model: FirstPassage, rate: ShortRate) -> Estimate:
        scheme, process, (times, amounts) = self._scheme, model.relative_process, self._flows()
        if rate.correlation and not any(
            p.brownian_variance for *_, p in process.homogeneous_spans(times[-1])
        ):
            raise ValueError(
                f"the rate's correlation of {rate.correlation} is with the firm's Brownian part, "
                f"and {process!r} has none; add a BrownianMotion to it"
            )
        below = (lambda _, level: scheme._rate(level)) if callable(scheme.w) else scheme.w
        if isinstance(scheme, RecoveryOfMarket):
            claims = [(market_value_equation(process, scheme._rate, loss=False), True)]
        elif isinstance(scheme, RecoveryOfTreasury):
            claims = [(Equation(process, below=below), True)]
        else:
            claims = [(Equation(process), True), (Equation(process, 0.0, below), False)]
        total = np.zeros(2)
        for equation, deferred in claims:
            dates, sizes = (times, amounts) if deferred else (times[-1:], np.ones(1))
            found = discounted_values(
                equation, rate, model.distance, dates, model._pide.tol, deferred=deferred
            )
            total += np.array(found) @ sizes
        return Estimate(*total.tolist())


@dataclass(frozen=True)
class ZeroCouponBond(_Bond):
    """Pays 1 at maturity, or the recovery after a default.

    Parameters
    ----------
    maturity : float
        In years.
    recovery : RecoveryOfFace, RecoveryOfTreasury or RecoveryOfMarket
        A bare number is recovery of face.

    Examples
    --------
    >>> import levyx as lx
    >>> bond = lx.ZeroCouponBond(5, lx.RecoveryOfMarket(0.4))
    >>> round(bond.credit_spread(lx.HazardCurve([1], [0.02]), discount=0.04), 10)
    0.012
    """

    recovery: Recovery | float = 0.0


@dataclass(frozen=True)
class CouponBond(_Bond):
    """Pays coupon / frequency on dates that count back from the maturity, and 1 then.

    Parameters
    ----------
    maturity : float
        In years.
    coupon : float
        Per year, as a decimal.
    recovery
        As for `ZeroCouponBond`.
    frequency : int
        Payments a year.

    Examples
    --------
    >>> import levyx as lx
    >>> bond = lx.CouponBond(5, 0.06, lx.RecoveryOfMarket(0.4))
    >>> round(bond.yield_to_maturity(lx.HazardCurve([1], [0.02]), discount=0.04), 10)
    0.052
    """

    coupon: float
    recovery: Recovery | float = 0.0
    _: KW_ONLY
    frequency: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between(0, 1, "[]", coupon=self.coupon)
        require_count(frequency=self.frequency)
        require_between(1, 365, "[]", frequency=self.frequency)

    @property
    def accrued(self) -> float:
        """The interest since the last coupon date. The clean price is `price` less this."""
        return self.coupon * max(1 / self.frequency - float(self._flows()[0][0]), 0.0)

    def _flows(self) -> tuple[FloatArray, FloatArray]:
        times = payment_times(self.maturity, self.frequency)
        return times, self.coupon / self.frequency + (times == times[-1])


def _implied_rate(times: FloatArray, amounts: FloatArray, price: Estimate) -> Estimate:
    """The s at which Σ amounts × exp(−s·times) is the price, by Newton on its convex log."""
    if price.value <= 0:
        return Estimate(math.inf, 0.0)
    rate = 0.0
    for _ in range(100):
        level = special.logsumexp(-rate * times, b=amounts)
        duration = float(times @ (amounts * np.exp(-rate * times - level)))
        miss = float(level) - math.log(price.value)
        rate += miss / duration
        if abs(miss) < 1e-12:
            break
    return Estimate(rate, price.error / (price.value * duration))
