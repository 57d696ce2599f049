"""Discount curves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    IntArray,
    Shaped,
    as_floats,
    as_grid,
    as_times,
    as_vector,
    require_finite,
    require_same_length,
    shaped_like,
)
from levyx.market.piecewise import PiecewiseRate
from levyx.market.short_rate import ShortRate


@dataclass(frozen=True, init=False)
class DiscountCurve:
    """Discount factors, log-linear in time. The last forward rate holds beyond the last time.

    Parameters
    ----------
    times : array_like
        In years, increasing. A first time of 0 must have a factor of 1.
    factors : array_like
        Positive. A factor above 1 is a negative rate.

    Examples
    --------
    >>> import levyx as lx
    >>> curve = lx.DiscountCurve([1, 2], [0.96, 0.91])
    >>> round(curve.factor(1.5), 6), round(curve.zero_rate(2), 6)
    (0.934666, 0.047155)
    """

    times: tuple[float, ...]
    factors: tuple[float, ...]
    forwards: PiecewiseRate = field(repr=False, compare=False)

    def __init__(self, times: ArrayLike, factors: ArrayLike) -> None:
        knots, values = as_grid("times", times, zero=True), as_vector("factors", factors)
        require_same_length(times=knots, factors=values)
        if values.min() <= 0:
            raise ValueError(f"factors must be positive, got {values.min()}")
        if knots[0] == 0:
            if abs(values[0] - 1) > 1e-12 or len(knots) == 1:
                raise ValueError(
                    f"a factor at time 0 must be 1, with later ones after it, got {values.tolist()}"
                )
            knots, values = knots[1:], values[1:]
        rates = -np.diff(np.log(values), prepend=0.0) / np.diff(knots, prepend=0.0)
        object.__setattr__(self, "times", tuple(knots.tolist()))
        object.__setattr__(self, "factors", tuple(values.tolist()))
        object.__setattr__(self, "forwards", PiecewiseRate(knots, rates))

    @classmethod
    def from_zero_rates(
        cls, times: ArrayLike, rates: ArrayLike, *, frequency: int | None = None
    ) -> Self:
        """From zero rates as decimals, compounded continuously or `frequency` times a year.

        Examples
        --------
        >>> import levyx as lx
        >>> round(lx.DiscountCurve.from_zero_rates([1, 2], [0.04, 0.05], frequency=1).factor(2), 6)
        0.907029
        """
        knots, values = as_grid("times", times, zero=True), as_vector("rates", rates)
        require_same_length(times=knots, rates=values)
        _require_decimal("rates", float(values[np.abs(values).argmax()]))
        if frequency is not None:
            if not frequency > 0:
                raise ValueError(f"frequency must be positive or None, got {frequency}")
            values = frequency * np.log1p(values / frequency)
        return cls(knots, np.exp(-values * knots))

    def factor(self, t: ArrayLike) -> Shaped:
        """The value today of 1 paid at time t."""
        times = as_times(t)
        return shaped_like(times, self._factor(times.reshape(-1)))

    __call__ = factor

    def zero_rate(self, t: ArrayLike) -> Shaped:
        """The continuously compounded rate from today to time t."""
        times = as_times(t)
        flat = np.maximum(times.reshape(-1), 1e-100)
        return shaped_like(times, self.forwards.integral(flat) / flat)

    def forward_rate(self, t: ArrayLike) -> Shaped:
        """The instantaneous forward rate; at a knot, that of the period which ends there."""
        times = as_times(t)
        return shaped_like(times, self.forwards.at(times.reshape(-1)))

    def _factor(self, times: FloatArray) -> FloatArray:
        return np.exp(-self.forwards.integral(times))


# The longest maturity of a swap or a bond, and room for its last payment.
_MAX_DAILY_YEARS = 1_010

Discount: TypeAlias = float | DiscountCurve | Callable[[Any], Any]


def as_curve(discount: Discount, horizon: float) -> DiscountCurve:
    """A flat rate, a curve, or a QuantLib curve or a function of time, which are read daily."""
    if isinstance(discount, DiscountCurve):
        return discount
    if isinstance(discount, ShortRate) and discount.correlation:
        raise ValueError(
            f"a short rate with a correlation of {discount.correlation} can discount only a "
            "contract on one firm's model; here the correlation must be 0"
        )
    if hasattr(discount, "referenceDate") or callable(discount):
        if horizon > _MAX_DAILY_YEARS:
            raise ValueError(
                f"a discount function is read daily, for at most {_MAX_DAILY_YEARS:,} years, and "
                f"the horizon is {horizon:g}. Pass a DiscountCurve or a flat rate"
            )
        return _read_daily(discount, np.arange(1, math.ceil(365 * horizon) + 8))
    require_finite(discount=discount)
    _require_decimal("discount", discount)
    curve = DiscountCurve.__new__(DiscountCurve)
    forwards = PiecewiseRate(np.ones(1), np.array([float(discount)]))
    vars(curve).update(times=(1.0,), factors=(math.exp(-discount),), forwards=forwards)
    return curve


def _read_daily(discount: Any, days: IntArray) -> DiscountCurve:
    times = days / 365
    if hasattr(discount, "referenceDate"):
        today = discount.referenceDate()
        factors = [discount.discount(today + day, True) for day in days.tolist()]
    else:
        try:
            factors = discount(times)
        except TypeError:
            factors = [discount(time) for time in times.tolist()]
    daily = DiscountCurve(times, as_floats("the discount factors", factors))
    # Only the days on which the forward rate changes are kept.
    knots = np.append(np.abs(np.diff(daily.forwards.rates)) > 1e-11, True)
    return DiscountCurve(times[knots], np.array(daily.factors)[knots])


def _require_decimal(name: str, rate: float) -> None:
    if not -1 < rate <= 1:
        raise ValueError(f"{name} must be in (-1, 1], as a decimal (0.045 for 4.5%), got {rate}")
