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

from levyx._core import FloatArray, require_count, require_finite
from levyx.market.day_counts import add_months, add_weekdays, modified_following, year_fraction

_TENOR = re.compile(
    r"\s*(?:(\d+)\s*y)?\s*(?:(\d+)\s*m)?\s*(?:(\d+)\s*w)?\s*(?:(\d+)\s*d)?\s*", re.IGNORECASE
)


class _Instrument(NamedTuple):
    """At par, P(spot) = Σ amounts × P(times). The last amount holds the principal."""

    label: str
    times: FloatArray
    amounts: FloatArray


def bootstrap_rates(
    today: datetime.date,
    swaps: Mapping[Any, float],
    deposits: Mapping[Any, float],
    frequency: int,
    day_count: str,
    spot_days: int,
) -> tuple[FloatArray, FloatArray]:
    """The times and the discount factors at which every instrument is worth par."""
    if frequency not in (1, 2, 4, 12):
        raise ValueError(f"frequency must be 1, 2, 4 or 12, got {frequency!r}")
    require_count(0, spot_days=spot_days)
    spot = add_weekdays(today, spot_days)
    instruments = []
    for tenor, rate in deposits.items():
        instruments.append(_instrument("deposit", tenor, rate, today, spot, 0, "ACT/360"))
    for tenor, rate in swaps.items():
        instruments.append(_instrument("swap", tenor, rate, today, spot, frequency, day_count))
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
    kind: str,
    tenor: object,
    rate: float,
    today: datetime.date,
    spot: datetime.date,
    frequency: int,
    day_count: str,
) -> _Instrument:
    require_finite(**{f"the {tenor} {kind} rate": rate})
    if not -1 < rate < 1:
        raise ValueError(f"the {tenor} {kind} rate must be a decimal (0.045 for 4.5%), got {rate}")
    months, days = _length(tenor)
    counts = range(months, 0, -12 // frequency)[::-1] if frequency and months > 12 else [months]
    dates = [
        modified_following(add_months(spot, count) + datetime.timedelta(days)) for count in counts
    ]
    dates[0] = max(dates[0], add_weekdays(spot, 1))
    fractions = [year_fraction(day_count, *pair) for pair in pairwise([spot, *dates])]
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
