"""The cash flows of coupon bonds."""

import calendar
import datetime
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, allocate, require_between, require_positive
from levyx.market.dates import as_date
from levyx.products.cds import payment_times


class BondMarket(NamedTuple):
    """Prices with accrued interest, and cash flows of shape (dates, bonds) at `times` in years."""

    names: tuple[str, ...]
    prices: FloatArray
    cash_flows: FloatArray
    times: FloatArray


def bond_market(
    prices: ArrayLike,
    coupons: ArrayLike,
    maturities: Sequence[Any],
    frequencies: ArrayLike = 2,
    *,
    settlement: datetime.date | str | None = None,
    face: ArrayLike = 100.0,
    clean: bool = True,
    names: Sequence[str] | None = None,
) -> BondMarket:
    """Each bond pays face × coupon / frequency on dates that count back from its maturity.

    Parameters
    ----------
    prices : array_like
    coupons : array_like
        Per year, as decimals.
    maturities : sequence
        In years; or dates, with `settlement`.
    frequencies : array_like
        Payments a year: 1, 2, 3, 4, 6 or 12.
    settlement : datetime.date or str, optional
    face : array_like
    clean : bool
        Whether the prices lack the accrued interest, which is then added by actual days.
    names : sequence of str, optional

    Examples
    --------
    >>> import levyx as lx
    >>> market = lx.arbitrage.bond_market([99.0], [0.04], [0.75])
    >>> market.prices, market.times, market.cash_flows[:, 0]
    (array([100.]), array([0.25, 0.75]), array([  2., 102.]))
    """
    count = len(maturities)
    labels = tuple(f"bond {j}" for j in range(count)) if names is None else tuple(names)
    try:
        terms = np.array(
            [np.broadcast_to(x, count) for x in (prices, coupons, frequencies, face)], dtype=float
        )
    except ValueError:
        raise ValueError(
            f"prices, coupons, frequencies and face must be numbers, for {count} bonds"
        ) from None
    if len(labels) != count or not count:
        raise ValueError(f"there are {len(labels)} names for {count} bonds")
    dirty, schedules = terms[0].copy(), []
    for j, (price, coupon, frequency, size) in enumerate(terms.T.tolist()):
        try:
            require_positive(price=price, face=size)
            require_between(0, 1, "[)", coupon=coupon)
            if frequency not in (1, 2, 3, 4, 6, 12):
                raise ValueError(f"frequency must be 1, 2, 3, 4, 6 or 12, got {frequency:g}")
            times, elapsed = _schedule(maturities[j], int(frequency), settlement)
        except ValueError as error:
            raise ValueError(f"{labels[j]}: {error}") from None
        dirty[j] += clean * elapsed * size * coupon / frequency
        schedules.append(times.round(10) if coupon else times[-1:].round(10))
    dates = np.unique(np.concatenate(schedules))
    flows = allocate(len(dates), count, advice="Take fewer bonds")
    flows[:] = 0
    for j, times in enumerate(schedules):
        flows[dates.searchsorted(times), j] = terms[3, j] * (
            terms[1, j] / terms[2, j] + (times == times[-1])
        )
    return BondMarket(labels, dirty, flows, dates)


def _schedule(
    maturity: Any, frequency: int, settlement: datetime.date | str | None
) -> tuple[FloatArray, float]:
    """The payment times, and the share of the present period that has passed."""
    if isinstance(maturity, numbers.Real):
        require_between(0, 200, "(]", maturity=maturity)
        times = payment_times(float(maturity), frequency)
        return times, max(1 - times[0] * frequency, 0.0)
    if settlement is None:
        raise ValueError("a maturity date needs a settlement date (--settlement)")
    end, today = as_date("maturity", maturity), as_date("settlement", settlement)
    if not 0 < (end - today).days < 73_000:
        raise ValueError(f"maturity must be within 200 years after {today}, got {end}")
    month_end, days = end.day == calendar.monthrange(end.year, end.month)[1], [(end - today).days]
    while days[-1] > 0:
        year, month = divmod(12 * end.year + end.month - 1 - len(days) * 12 // frequency, 12)
        last = calendar.monthrange(year, month + 1)[1]
        days.append(
            (datetime.date(year, month + 1, last if month_end else min(end.day, last)) - today).days
        )
    return np.array(days[-2::-1]) / 365, -days[-1] / (days[-2] - days[-1])
