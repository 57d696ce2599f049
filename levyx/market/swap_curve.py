"""The ISDA standard model's rate curve, from deposits and swaps."""

import datetime
import math
import numbers
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy

from levyx._core import FloatArray, require_between, require_count, require_finite
from levyx.market.currencies import SwapConventions
from levyx.market.day_counts import ICMA, add_months, periods_between, year_fraction
from levyx.market.holidays import Holidays

_TENOR = re.compile(
    r"\s*(?:(\d+)\s*y)?\s*(?:(\d+)\s*m)?\s*(?:(\d+)\s*w)?\s*(?:(\d+)\s*d)?\s*", re.IGNORECASE
)
# A year of business days.
_MOST_SPOT_DAYS = 260


class _Instrument(NamedTuple):
    """At par, P(spot) = Σ amounts × P(times). The last amount holds the principal."""

    label: str
    times: FloatArray
    amounts: FloatArray


class _Leg(NamedTuple):
    """The terms of a fixed leg. With a frequency of 0, as for a deposit, it pays once."""

    spot: datetime.date
    frequency: int
    day_count: str
    holidays: Holidays

    def payments(self, months: int, days: int) -> tuple[list[datetime.date], list[float]]:
        """The dates, which count back from the end, and the years that each pays for."""
        frequency = self.frequency or 1
        step = 12 // frequency

        def date_after(count: int) -> datetime.date:
            day = add_months(self.spot, count) + datetime.timedelta(days)
            return self.holidays.modified_following(day)

        counts = range(months, 0, -step)[::-1] if self.frequency and months > 12 else [months]
        dates = [date_after(count) for count in counts]
        dates[0] = max(dates[0], self.holidays.advance(self.spot, 1))
        periods = list(pairwise([self.spot, *dates]))
        if self.day_count != ICMA:
            return dates, [
                year_fraction(self.day_count, *pair, maturity=dates[-1]) for pair in periods
            ]
        earliest = -2 * step - days // 28
        regular = [date_after(count) for count in range(months + step, earliest, -step)[::-1]]
        return dates, [periods_between(regular, *pair) / frequency for pair in periods]


def bootstrap_rates(
    today: datetime.date,
    swaps: Mapping[Any, float],
    deposits: Mapping[Any, float],
    conventions: SwapConventions,
    deposit_day_count: str,
    holidays: Holidays,
) -> tuple[FloatArray, FloatArray]:
    """The times and the discount factors at which every instrument is worth par."""
    frequency, day_count, spot_days = conventions
    if frequency not in (1, 2, 4, 12):
        raise ValueError(f"frequency must be 1, 2, 4 or 12, got {frequency!r}")
    require_count(0, spot_days=spot_days)
    require_between(0, _MOST_SPOT_DAYS, "[]", spot_days=spot_days)
    spot = holidays.advance(today, spot_days)
    deposit, swap = (
        _Leg(spot, 0, deposit_day_count, holidays),
        _Leg(spot, int(frequency), day_count, holidays),
    )
    instruments = [_instrument("deposit", *quote, today, deposit) for quote in deposits.items()]
    instruments += [_instrument("swap", *quote, today, swap) for quote in swaps.items()]
    if not instruments:
        raise ValueError('there are no rates; give swaps such as {"5Y": 0.04}')
    return _solve(instruments, (spot - today).days / 365)


def bootstrap_par_yields(
    years: FloatArray, yields: FloatArray, frequency: int
) -> tuple[FloatArray, FloatArray]:
    """The same for bonds at par. One that ends within a period earns simple interest."""
    instruments = []
    for end, rate in zip(years.tolist(), yields.tolist(), strict=True):
        times = end - np.arange(math.ceil(end * frequency - 1e-9))[::-1] / frequency
        amounts = rate * np.diff(times, prepend=0.0) + (times == end)
        instruments.append(_Instrument(f"{end:g}-year par yield", times, amounts))
    return _solve(instruments, 0.0)


def _solve(instruments: list[_Instrument], start: float) -> tuple[FloatArray, FloatArray]:
    instruments.sort(key=lambda instrument: instrument.times[-1])
    for one, other in pairwise(instruments):
        if one.times[-1] == other.times[-1]:
            raise ValueError(f"the {one.label} and the {other.label} end on one day; drop one")
    times = np.array([0.0, *(instrument.times[-1] for instrument in instruments)])
    logs = np.zeros_like(times)

    def gap(forward: float, i: int) -> float:
        logs[i] = logs[i - 1] - forward * (times[i] - times[i - 1])
        _, paid, amounts = instruments[i - 1]
        factors = np.exp(np.interp(np.append(start, paid), times[: i + 1], logs[: i + 1]))
        return float(amounts @ factors[1:] - factors[0])

    for i, instrument in enumerate(instruments, 1):
        if not gap(-1.0, i) > 0 > gap(2.0, i):
            raise ValueError(
                f"no forward rate gives the {instrument.label} after the earlier rates"
            )
        gap(scipy.optimize.brentq(gap, -1.0, 2.0, (i,), xtol=1e-15), i)
    return times[1:], np.exp(logs[1:])


def _instrument(
    kind: str, tenor: object, rate: float, today: datetime.date, leg: _Leg
) -> _Instrument:
    require_finite(**{f"the {tenor} {kind} rate": rate})
    if not -1 < rate < 1:
        raise ValueError(f"the {tenor} {kind} rate must be a decimal (0.045 for 4.5%), got {rate}")
    dates, fractions = leg.payments(*_length(tenor))
    amounts = rate * np.array(fractions)
    amounts[-1] += 1
    times = np.array([(day - today).days for day in dates]) / 365
    return _Instrument(f"{tenor} {kind}", times, amounts)


def _length(tenor: object) -> tuple[int, int]:
    """Whole months and days, from a tenor such as "18M" or a number of years."""
    months = days = 0
    if isinstance(tenor, numbers.Real):
        years = float(tenor)
        whole = math.isclose(12 * years, round(12 * years), abs_tol=0.01)
        months, days = (round(12 * years), 0) if whole else (0, round(365 * years))
    elif str(tenor).upper() in ("ON", "O/N"):
        days = 1
    elif match := _TENOR.fullmatch(str(tenor)):
        years, months, weeks, days = (int(part or 0) for part in match.groups())
        months, days = 12 * int(years) + months, 7 * weeks + days
    if not 0 < 31 * months + days < 31 * 1300:
        raise ValueError(
            f'a tenor must be such as "1W", "6M" or "5Y", up to 100 years, got {tenor!r}'
        )
    return months, days
