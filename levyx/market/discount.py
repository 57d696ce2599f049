"""Discount curves."""

import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    IntArray,
    Result,
    Shaped,
    Table,
    as_floats,
    as_grid,
    as_mapping,
    as_times,
    as_vector,
    require_finite,
    require_instance,
    require_non_negative,
    require_same_length,
    shaped_like,
    side_by_side,
    warn_inaccurate,
)
from levyx.market.currencies import SwapConventions, overnight_swaps
from levyx.market.dates import as_date
from levyx.market.day_counts import ISDA, as_day_count
from levyx.market.holidays import WEEKENDS, HolidaysLike, as_holidays
from levyx.market.piecewise import PiecewiseRate
from levyx.market.short_rate import ShortRate
from levyx.market.swap_curve import bootstrap_rates


class _DefaultCount(int):
    """A default that a currency may replace. The same number from a caller is a plain `int`."""


class _DefaultText(str):
    """The same for a `str`."""

    __slots__ = ()


_DOLLARS = SwapConventions(_DefaultCount(1), _DefaultText("ACT/360"), _DefaultCount(2))


@dataclass(frozen=True, init=False)
class DiscountCurve(Result):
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
        times, factors = side_by_side(times, factors)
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

        Parameters
        ----------
        times : array_like
            In years, increasing.
        rates : array_like
            One for each time.
        frequency : int, optional
            How often a year they compound. By default, continuously.

        Examples
        --------
        >>> import levyx as lx
        >>> round(lx.DiscountCurve.from_zero_rates([1, 2], [0.04, 0.05], frequency=1).factor(2), 6)
        0.907029
        """
        times, rates = side_by_side(times, rates)
        knots, values = as_grid("times", times, zero=True), as_vector("rates", rates)
        require_same_length(times=knots, rates=values)
        _require_decimal("rates", float(values[np.abs(values).argmax()]))
        if frequency is not None:
            if not frequency > 0:
                raise ValueError(f"frequency must be positive or None, got {frequency}")
            values = frequency * np.log1p(values / frequency)
        return cls(knots, np.exp(-values * knots))

    @classmethod
    def from_swaps(
        cls,
        trade_date: datetime.date | str,
        swaps: Mapping[Any, float],
        *,
        deposits: Mapping[Any, float] | None = None,
        frequency: int = _DOLLARS.frequency,
        day_count: str = _DOLLARS.day_count,
        spot_days: int = _DOLLARS.spot_days,
        currency: str | None = None,
        holidays: HolidaysLike = None,
        deposit_day_count: str | None = None,
    ) -> Self:
        """The ISDA standard model's curve, on which every deposit and swap is worth par.

        The defaults suit the overnight swaps of dollars, euros and Swiss francs.

        Parameters
        ----------
        trade_date : datetime.date or str
            Time 0 of the curve, whose time is ACT/365F.
        swaps : mapping
            From tenors such as "5Y" to par rates, as decimals. A swap of up to a year pays once.
        deposits : mapping, optional
            From tenors to simple rates.
        frequency : int
            The fixed leg's payments a year.
        day_count : str
            The fixed leg's, such as "30/360".
        spot_days : int
            The business days from the trade date to the start of every instrument.
        currency : str, optional
            Such as "GBP". Its overnight swaps' conventions replace the defaults of `frequency`,
            `day_count` and `spot_days`. It brings no holidays.
        holidays : sequence of dates or QuantLib calendar, optional
            Besides weekends. A date on one moves to the next business day, or to the one before if
            the next is in another month.
        deposit_day_count : str, optional
            By default that of the currency's overnight rate, or without a currency ACT/360.

        Examples
        --------
        >>> import levyx as lx
        >>> curve = lx.DiscountCurve.from_swaps("2024-04-25", {"1Y": 0.052, "5Y": 0.045})
        >>> round(curve.zero_rate(5), 4)
        0.0445
        """
        swaps, deposits = as_mapping(swaps), as_mapping(deposits)
        require_instance(Mapping, '{"5Y": 0.04}', swaps=swaps, deposits=deposits or {})
        usual = overnight_swaps("USD" if currency is None else currency)
        leg = SwapConventions(
            usual.frequency if frequency is _DOLLARS.frequency else frequency,
            as_day_count(usual.day_count if day_count is _DOLLARS.day_count else day_count, ISDA),
            usual.spot_days if spot_days is _DOLLARS.spot_days else spot_days,
        )
        basis = usual.day_count if deposit_day_count is None else deposit_day_count
        today, closed = as_date("trade_date", trade_date), as_holidays(holidays) or WEEKENDS
        return cls(
            *bootstrap_rates(today, swaps, deposits or {}, leg, as_day_count(basis, ISDA), closed)
        )

    def since(self, start: float) -> "DiscountCurve":
        """The forward curve: what this one implies for the discount factors at a later time.

        Parameters
        ----------
        start : float
            In years. It is the new curve's time 0.
        """
        require_non_negative(start=start)
        forwards = self.forwards.since(start)
        times = np.append(forwards.knots, forwards.knots.max(initial=0.0) + 1)
        curve = DiscountCurve(times, np.exp(-forwards.integral(times)))
        vars(curve).update(forwards=forwards)
        return curve

    def factor(self, t: ArrayLike) -> Shaped:
        """The value today of 1 paid at time t.

        Parameters
        ----------
        t : float or array_like
            In years from today, not negative.
        """
        times = as_times(t)
        return shaped_like(times, discount_factors(self, times.reshape(-1)))

    __call__ = factor

    def zero_rate(self, t: ArrayLike) -> Shaped:
        """The continuously compounded rate from today to time t.

        Parameters
        ----------
        t : float or array_like
            In years from today, not negative.
        """
        times = as_times(t)
        flat = np.maximum(times.reshape(-1), 1e-100)
        return shaped_like(times, self.forwards.integral(flat) / flat)

    def forward_rate(self, t: ArrayLike) -> Shaped:
        """The instantaneous forward rate; at a knot, that of the period which ends there.

        Parameters
        ----------
        t : float or array_like
            In years from today, not negative.
        """
        times = as_times(t)
        return shaped_like(times, self.forwards.at(times.reshape(-1)))

    def _table(self) -> Table:
        columns = {
            "time": self.times,
            "factor": self.factors,
            "zero_rate": self.zero_rate(self.times),
            "forward_rate": self.forward_rate(self.times),
        }
        return Table("DiscountCurve", columns, formats={"factor": ".6f"})


def discount_factors(curve: DiscountCurve, times: FloatArray) -> FloatArray:
    """`curve.factor`, without its checks, for an array of times that are known to be valid."""
    return np.exp(-curve.forwards.integral(times))


# The longest maturity of a swap or a bond, and room for its last payment.
_MAX_DAILY_YEARS = 1_010
_LONGEST_QUOTE = 100.0
# Rates that differ by less than this differ by rounding.
_FLAT = 1e-9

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


def require_curve_covers(
    discount: Discount, horizon: float, today: datetime.date | None = None
) -> None:
    """A QuantLib curve has its own dates, which must suit what it discounts."""
    curve: Any = discount
    if not hasattr(curve, "referenceDate"):
        return
    first, last = (
        as_date("the curve's date", day) for day in (curve.referenceDate(), curve.maxDate())
    )
    if today is not None and first != today:
        _require_flat(curve, first, today, horizon)
    # A week's grace lets a curve that ends at a maturity discount the last payment.
    if (last - first).days + 8 < 365 * horizon and not curve.allowsExtrapolation():
        raise ValueError(
            f"the QuantLib curve ends on {last}, and is needed for {horizon:.2f} years; extend it, "
            "or call its enableExtrapolation()"
        )


def _require_flat(curve: Any, first: datetime.date, today: datetime.date, horizon: float) -> None:
    """A curve is read from its own first day, which gives today's factors only if it is flat.

    A horizon of 0 says that it is not yet known.
    """
    dates = f"the QuantLib curve's reference date is {first}, and the valuation date is {today}"
    # A standard swap ends up to half a year after its tenor.
    reach = max((today - first).days, 0) / 365 + (horizon + 0.5 if horizon else _LONGEST_QUOTE)
    end = reach if curve.allowsExtrapolation() else min(reach, curve.maxTime())
    times = np.geomspace(end / 1e4, end, 60)
    rates = -np.log([curve.discount(time, True) for time in times.tolist()]) / times
    if np.ptp(rates) > _FLAT:
        raise ValueError(f"{dates}; build the curve for that day, since it is not flat")
    start = curve.referenceDate()
    pace = [curve.timeFromReference(start + days) / days for days in (1, 45, 200, 400, 1000)]
    if rates[0] and np.ptp(pace) > _FLAT:
        warn_inaccurate(
            f"{dates}. It is flat, but its day count is uneven, so a factor may be out by up to "
            "three days' interest; build the curve for that day"
        )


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
