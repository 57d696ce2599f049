"""A zero-coupon bond under a density field, before and after default."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from levyx._core import (
    FloatArray,
    Seed,
    evaluate,
    fitted,
    gauss_rule,
    require_between,
    require_instance,
    require_non_negative,
    require_positive,
    unwrap_scalars,
    warn_inaccurate,
)
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.methods.law import merge_times
from levyx.models.base import Model, as_model
from levyx.models.density_field import DensityField, FieldPaths
from levyx.models.density_field.field import bond_if_alive
from levyx.products.base import Contract
from levyx.products.bond import ZeroCouponBond
from levyx.products.default_payment import DefaultPayment, from_later_time
from levyx.products.legs import Leg, Timeline
from levyx.products.recovery import RecoveryOfTreasury


@dataclass(frozen=True)
class IntensityRecovery:
    """The recovery w0 + w1 × exp(−f(λ_T(τ))), after Bakshi, Madan and Zhang.

    `f` is a function of an array, or a number c for f(λ) = cλ.

    Parameters
    ----------
    w0, w1 : float
        Not negative, with a sum of at most 1.
    f : float or function
        Of the forward intensity.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.IntensityRecovery(0.2, 0.9)
    Traceback (most recent call last):
    ValueError: w0 + w1 must be in [0, 1], got 1.1
    """

    w0: float
    w1: float
    f: float | Callable[[Any], Any] = 1.0

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_non_negative(w0=self.w0, w1=self.w1, f=0.0 if callable(self.f) else self.f)
        require_between(0, 1, "[]", **{"w0 + w1": round(self.w0 + self.w1, 12)})


@dataclass(frozen=True)
class DensityBond(Contract):
    """Pays 1 at maturity; after a default it pays the recovery, also at maturity.

    Parameters
    ----------
    maturity : float
        In years.
    recovery : float, function or IntensityRecovery
        The share of the face value, in [0, 1]. A function takes an array of default times in years.

    Examples
    --------
    >>> import levyx as lx
    >>> field = lx.DensityField(lx.HazardCurve([1], [0.1]), volatility=0.01, rate=0.05)
    >>> round(lx.DensityBond(1.0, 0.4).price(field), 6)
    0.896917
    """

    maturity: float
    recovery: float | Callable[[Any], Any] | IntensityRecovery = 0.0

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_positive(maturity=self.maturity)
        self._fixed_part(np.linspace(0, self.maturity, 9))

    def price(self, field: DensityField) -> float:
        """The value today, per unit of face value.

        Parameters
        ----------
        field : DensityField or fit
            How the issuer's default curve moves. Its own rate discounts.
        """
        return self.sample_prices(field, 0.0, 1).item()

    def sample_prices(
        self,
        field: DensityField,
        t: float,
        paths: int,
        *,
        default_time: float | None = None,
        rng: Seed = None,
        workers: int | None = None,
    ) -> FloatArray:
        """The price at time t on simulated paths of the field.

        It is the price before default, or after one at a given `default_time` up to t.

        Parameters
        ----------
        field : DensityField or fit
            How the issuer's default curve moves. Its own rate discounts.
        t : float
            In years, up to the maturity.
        paths : int
            How many paths of the field to simulate.
        default_time : float, optional
            When the firm defaulted, in years from today. By default it has not.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call has another.
        workers : int, optional
            Threads; by default one a core. No number depends on it.

        Returns
        -------
        ndarray
            A price for each path, per unit of face value, in the money of time t.
        """
        field = fitted(field)
        require_instance(DensityField, "lx.DensityField(...)", field=field)
        require_between(0, self.maturity, "[]", t=t)
        if default_time is not None:
            require_between(0, t, "[]", default_time=default_time)
            drawn = field.sample([t], [default_time], paths, rng=rng, workers=workers)
            intensity = drawn.intensity[:, 0, 0]
            prices = self._recovered(field, t, default_time, drawn, 0) / intensity
            if doubtful := np.count_nonzero((intensity <= 0) | (prices < 0)):
                warn_inaccurate(
                    f"on {doubtful:,} of {len(prices):,} paths the forward intensity at the "
                    "default time is negative, or is expected to be, so the density gives no true "
                    "price there. Lower the field's volatility"
                )
            return prices
        flat = self._as_zero_coupon() is not None
        thetas, weights = (np.empty(0), np.empty(0)) if flat else self._default_times(field, t)
        drawn = field.sample([t], np.append(thetas, self.maturity), paths, rng=rng, workers=workers)
        rates, survival = drawn.rate[:, 0], drawn.survival[:, 0] / drawn.azema

        def if_alive(until: float) -> FloatArray:
            return bond_if_alive(field, t, self.maturity, until, rates)

        price = survival[:, -1] * if_alive(self.maturity)
        if flat:
            return price + self._fixed_part(np.zeros(1)) * (if_alive(t) - price)
        for i, (theta, weight) in enumerate(zip(thetas.tolist(), weights, strict=True)):
            price += weight * survival[:, i] * self._recovered(field, t, theta, drawn, i)
        return price

    def value(self, model: Model, discount: Discount) -> float:
        """The price on any default model and any discount, as books and risk ask for it.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the issuer. An `IntensityRecovery` needs a `DensityField`.
        discount : float, curve or ExtendedVasicek
            What discounts it, in place of a field's own rate. Pass that rate to get `price`.
        """
        model = as_model(model)
        if isinstance(model, DensityField) and model.under_own_rate(discount):
            return self.price(model)
        if bond := self._as_zero_coupon():
            return bond.price(model, discount)
        if isinstance(self.recovery, IntensityRecovery):
            return self._factor(discount) * self.price(self._without_rate(model))
        recovered = DefaultPayment(self.maturity, lambda t, level, rate: self._fixed_part(t))
        factor = self._factor(discount)
        return factor * (model.survival(self.maturity) + recovered.price(model, 0.0))

    def value_at_default(self, model: Model, discount: Discount) -> float:
        recovered = self._fixed_part(np.zeros(1))
        if isinstance(self.recovery, IntensityRecovery):
            recovered = self.sample_prices(self._without_rate(model), 0.0, 1, default_time=0.0)
        return self._factor(discount) * recovered.item()

    def with_higher_recovery(self, extra: float) -> Self:
        recovery = self.recovery
        if isinstance(recovery, IntensityRecovery):
            certain = min(recovery.w0 + extra, 1 - recovery.w1)
            return replace(self, recovery=replace(recovery, w0=certain))
        if callable(recovery):
            return replace(self, recovery=lambda t: np.minimum(self._fixed_part(t) + extra, 1))
        return super().with_higher_recovery(extra)

    def later(self, time: float) -> Self | None:
        if time >= self.maturity - 1e-9:
            return None
        recovery = self.recovery
        if callable(recovery):
            recovery = partial(from_later_time, recovery, time)
        return replace(self, maturity=self.maturity - time, recovery=recovery)

    def has_fixed_payout(self) -> bool:
        return self._as_zero_coupon() is not None

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        bond = self._as_zero_coupon()
        return None if bond is None else bond.as_leg(curve)

    def _as_zero_coupon(self) -> ZeroCouponBond | None:
        """A fixed recovery that is paid at the maturity is recovery of treasury."""
        if callable(self.recovery) or isinstance(self.recovery, IntensityRecovery):
            return None
        return ZeroCouponBond(self.maturity, RecoveryOfTreasury(self.recovery))

    def _factor(self, discount: Discount) -> float:
        require_curve_covers(discount, self.maturity)
        return float(as_curve(discount, self.maturity).factor(self.maturity))

    def _without_rate(self, model: Model) -> DensityField:
        if not isinstance(field := as_model(model), DensityField):
            raise ValueError(
                "an IntensityRecovery depends on how the forward intensity moves, which only a "
                f"DensityField says, and the model is a {type(field).__name__}"
            )
        return replace(field, rate=0.0)

    def _default_times(self, field: DensityField, t: float) -> tuple[FloatArray, FloatArray]:
        edges = np.linspace(t, self.maturity, 2 + int(self.maturity - t))
        edges = merge_times(edges, field.initial.default_law.breakpoints(self.maturity))
        nodes, weights = gauss_rule(6)
        times = edges[:-1, None] + np.outer(np.diff(edges), nodes)
        return times.ravel(), np.outer(np.diff(edges), weights).ravel()

    def _recovered(
        self, field: DensityField, t: float, theta: float, drawn: FieldPaths, column: int
    ) -> FloatArray:
        state = t, self.maturity, theta, drawn.rate[:, 0], drawn.intensity[:, 0, column]
        value = self._fixed_part(np.array([theta])) * field.pricing_kernel(*state)
        if isinstance(self.recovery, IntensityRecovery):
            value += self.recovery.w1 * field.pricing_kernel(*state, self.recovery.f)
        return value

    def _fixed_part(self, thetas: FloatArray) -> FloatArray:
        given = self.recovery.w0 if isinstance(self.recovery, IntensityRecovery) else self.recovery
        values = evaluate("recovery", given, thetas)
        require_between(0, 1, "[]", recovery=values.flat[np.abs(values - 0.5).argmax()])
        return values
