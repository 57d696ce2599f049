"""Defaultable bonds, with a face value of 1."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    Estimate,
    FloatArray,
    Shaped,
    Valuation,
    as_floats,
    require_between,
    require_count,
    shaped_like,
    unwrap_scalars,
)
from levyx.market.discount import Discount, DiscountCurve
from levyx.models.base import Model, as_model
from levyx.products.base import Contract, market_of
from levyx.products.cds import MAX_MATURITY, payment_times
from levyx.products.legs import Leg, Timeline
from levyx.products.recovery import (
    CashFlows,
    Recovery,
    RecoveryOfMarket,
    as_scheme,
    raised,
)


class _BondFigures(NamedTuple):
    price: Estimate
    credit_spread: Estimate
    yield_to_maturity: Estimate


class BondValuation(Valuation, _BondFigures):
    """A bond's figures, each an `Estimate` with `value` and `error`.

    Attributes
    ----------
    price : Estimate
        Per unit of face value, with any accrued interest.
    credit_spread : Estimate
        What must be added to the riskless zero rates to give the price, per year.
    yield_to_maturity : Estimate
        The continuously compounded rate at which the promised payments are worth the price.
    """

    __slots__ = ()


@dataclass(frozen=True)
class _Bond(Contract):
    maturity: float

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_between(1e-9, MAX_MATURITY, "[]", maturity=self.maturity)
        as_scheme(self._scheme)

    def price(self, model: Model, discount: Discount) -> float:
        """The value today, per unit of face value, with any accrued interest.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self._price(model, discount).value

    def credit_spread(self, model: Model, discount: Discount) -> float:
        """What must be added to the riskless zero rates to give the price, per year.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self.evaluate(model, discount).credit_spread.value

    def yield_to_maturity(self, model: Model, discount: Discount) -> float:
        """The continuously compounded rate at which the promised payments are worth the price.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self.evaluate(model, discount).yield_to_maturity.value

    def evaluate(self, model: Model, discount: Discount) -> BondValuation:
        """The price, the spread and the yield, with their errors.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        times, amounts = self._flows()
        price = self._price(model, discount)
        discounting = market_of(model, discount, self.maturity)[1].forwards.integral(times)
        spread = implied_rate(times, amounts, price, discounting)
        return BondValuation(price, spread, implied_rate(times, amounts, price))

    def spread_curve(self, model: Model, discount: Discount, maturities: ArrayLike) -> Shaped:
        """The credit spread of this bond at other maturities.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        maturities : float or array_like
            In years.
        """
        years = as_floats("maturities", maturities)
        bonds = (replace(self, maturity=maturity) for maturity in years.ravel().tolist())
        return shaped_like(years, np.array([bond.credit_spread(model, discount) for bond in bonds]))

    def instantaneous_spread(self, model: Model, discount: Discount) -> float:
        """The rate per year of default now, times the share of the price that it would take.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        model = as_model(model)
        rate = model.jump_payment(None)
        if not rate:
            return 0.0
        return rate * (1 - self.value_at_default(model, discount) / self.price(model, discount))

    def value(self, model: Model, discount: Discount) -> float:
        """The price, as books and risk ask for it.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self.price(model, discount)

    def value_at_default(self, model: Model, discount: Discount) -> float:
        return self._scheme.recovered_now(self._flows(), *market_of(model, discount, self.maturity))

    def later(self, time: float) -> Self | None:
        return replace(self, maturity=self.maturity - time) if time < self.maturity - 1e-9 else None

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        timeline = Timeline(self._flows().times, curve)
        leg = self._scheme.bond_leg(self._flows(), timeline)
        return None if leg is None else (timeline, leg)

    def has_fixed_payout(self) -> bool:
        return not (callable(self._scheme.w) or isinstance(self._scheme, RecoveryOfMarket))

    def with_higher_recovery(self, extra: float) -> Self:
        return replace(self, recovery=raised(self._scheme, extra))  # type: ignore[call-arg]

    def expected_recovery(self, model: Model) -> float:
        """The mean recovery rate, given default by the maturity.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer. A recovery that depends on the level at default needs a model with one.
        """
        time = np.array([float(self.maturity)])
        model = as_model(model)
        chance = model.default_law.probability(time).value.item()
        if not callable(self._scheme.w) or chance < 1e-6:
            return self._scheme.after_jump(model)
        recovered = model.weighted_law(self._scheme.rate_at).probability(time).value.item()
        return min(recovered / chance, 1.0)

    @property
    def _scheme(self) -> Recovery:
        return as_scheme(self.recovery)  # type: ignore[attr-defined]

    def _flows(self) -> CashFlows:
        return CashFlows(np.array([float(self.maturity)]), np.ones(1))

    def _price(self, model: Model, discount: Discount) -> Estimate:
        return self._scheme.bond_price(self._flows(), *market_of(model, discount, self.maturity))


@dataclass(frozen=True)
class ZeroCouponBond(_Bond):
    """Pays 1 at maturity, or the recovery after a default.

    Parameters
    ----------
    maturity : float
        In years.
    recovery : Recovery or float
        Such as `RecoveryOfFace`, `RecoveryOfTreasury` or `RecoveryOfMarket`.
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
    recovery : Recovery or float
        What is paid after a default, such as `RecoveryOfTreasury(0.4)`. A bare number, in [0, 1],
        is recovery of face.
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

    def clean_and_accrued(self, value: float) -> tuple[float, float]:
        return value - self.accrued, self.accrued

    def _flows(self) -> CashFlows:
        times = payment_times(self.maturity, self.frequency)
        return CashFlows(times, self.coupon / self.frequency + (times == times[-1]))


def implied_rate(
    times: FloatArray, amounts: FloatArray, price: Estimate, discounting: Shaped = 0.0
) -> Estimate:
    """The s at which Σ amounts × exp(−discounting − s·times) is the price.

    It is found by Newton on the sum's convex log, in which a far payment does not underflow.
    """
    if price.value <= 0:
        return Estimate(math.inf, 0.0)
    with np.errstate(divide="ignore"):
        rate, logs = 0.0, np.log(amounts) - discounting
    for _ in range(100):
        terms = logs - rate * times
        shares = np.exp(terms - terms.max())
        level = terms.max() + math.log(shares.sum())
        duration = float(times @ shares / shares.sum())
        miss = float(level) - math.log(price.value)
        rate += miss / duration
        if abs(miss) < 1e-12:
            break
    return Estimate(rate, price.error / (price.value * duration))
