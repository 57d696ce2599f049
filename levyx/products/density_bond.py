"""A zero-coupon bond under a density field, before and after default."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from levyx._core import (
    FloatArray,
    Seed,
    evaluate,
    gauss_rule,
    require_between,
    require_instance,
    require_non_negative,
    require_positive,
    warn_inaccurate,
)
from levyx.methods.law import merge_times
from levyx.models.density_field import DensityField, FieldPaths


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
        require_non_negative(w0=self.w0, w1=self.w1, f=0.0 if callable(self.f) else self.f)
        require_between(0, 1, "[]", **{"w0 + w1": round(self.w0 + self.w1, 12)})


@dataclass(frozen=True)
class DensityBond:
    """Pays 1 at maturity; after a default it pays the recovery, also at maturity.

    Parameters
    ----------
    maturity : float
    recovery : float, function of the default time, or IntensityRecovery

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
        require_positive(maturity=self.maturity)
        self._fixed_part(np.linspace(0, self.maturity, 9))

    def price(self, field: DensityField) -> float:
        """The value today.

        Parameters
        ----------
        field : DensityField
            Its own rate discounts.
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
        field : DensityField
            Its own rate discounts.
        t : float
            In years, up to the maturity.
        default_time : float, optional
            When the firm defaulted. By default it has not.
        """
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
        flat = not (callable(self.recovery) or isinstance(self.recovery, IntensityRecovery))
        thetas, weights = (np.empty(0), np.empty(0)) if flat else self._default_times(field, t)
        drawn = field.sample([t], np.append(thetas, self.maturity), paths, rng=rng, workers=workers)
        rates, survival = drawn.rate[:, 0], drawn.survival[:, 0] / drawn.azema

        def if_alive(until: float) -> FloatArray:
            return field._dynamics(t, self.maturity, until).affine(rates, 0 * rates, 0.0)[0]

        price = survival[:, -1] * if_alive(self.maturity)
        if flat:
            return price + self._fixed_part(np.zeros(1)) * (if_alive(t) - price)
        for i, (theta, weight) in enumerate(zip(thetas.tolist(), weights, strict=True)):
            price += weight * survival[:, i] * self._recovered(field, t, theta, drawn, i)
        return price

    def _default_times(self, field: DensityField, t: float) -> tuple[FloatArray, FloatArray]:
        edges = np.linspace(t, self.maturity, 2 + int(self.maturity - t))
        edges = merge_times(edges, field.initial.default_law.breakpoints(self.maturity))
        nodes, weights = gauss_rule(6)
        return (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel(), np.outer(
            np.diff(edges), weights
        ).ravel()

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
        require_between(0, 1, "[]", recovery=values[np.abs(values - 0.5).argmax()])
        return values
