"""Day counts, and the schedule of a bond's coupons. Only weekends are holidays."""

import calendar
import datetime
import re
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from levyx._core import FloatArray

ICMA = "ACT/ACT ICMA"
_NAMES = {
    "30/360": "30360(us|noneom)?|30u360|bondbasis",
    "30E/360": "30e360|30360e|eurobondbasis",
    "ACT/360": "act360|a360",
    "ACT/365F": "act365(f|fixed)?|a365f?",
    ICMA: "actact(icma|isma|bond)?|icma",
    "ACT/ACT ISDA": "actactisda",
}


def as_day_count(name: object) -> str:
    """Our spelling of a day count."""
    key = re.sub(r"[^a-z0-9]", "", str(name).lower()).replace("actual", "act")
    for known, spellings in _NAMES.items():
        if re.fullmatch(spellings, key):
            return known
    raise ValueError(f"day_count must be one of {', '.join(_NAMES)}, got {name!r}")


def is_month_end(day: datetime.date) -> bool:
    return day.day == calendar.monthrange(day.year, day.month)[1]


def add_months(day: datetime.date, months: int, end_of_month: bool = False) -> datetime.date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    return datetime.date(year, month + 1, last if end_of_month else min(day.day, last))


def add_weekdays(day: datetime.date, count: int) -> datetime.date:
    moved = np.busday_offset(day, count, roll="backward" if count else "forward")
    return cast(datetime.date, moved.item())


def modified_following(day: datetime.date) -> datetime.date:
    """The next weekday, or the one before if the next is in another month."""
    return cast(datetime.date, np.busday_offset(day, 0, roll="modifiedfollowing").item())


def year_fraction(
    day_count: str, start: datetime.date, end: datetime.date, *, february: bool = False
) -> float:
    """With `february`, 30/360 is the US rule, which counts that month's last day as the 30th."""
    if day_count in ("ACT/360", "ACT/365F"):
        return (end - start).days / int(day_count[4:7])
    if day_count.startswith("ACT/ACT"):
        return _in_years(end) - _in_years(start)
    first, last = min(start.day, 30), end.day
    if february and day_count == "30/360" and start.month == 2 and is_month_end(start):
        first = 30
        if end.month == 2 and is_month_end(end):
            last = 30
    if first == 30 or day_count == "30E/360":
        last = min(last, 30)
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360


def _in_years(day: datetime.date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


class Coupons(NamedTuple):
    """The dates of the coupons that are left, the years that each pays for, and those accrued."""

    dates: list[datetime.date]
    fractions: FloatArray
    accrued: float


def coupons_after(
    settlement: datetime.date,
    maturity: datetime.date,
    frequency: int,
    day_count: str,
    accrual_start: datetime.date | None = None,
    first_coupon: datetime.date | None = None,
    end_of_month: bool | None = None,
) -> Coupons:
    """Dates run back from the maturity, and are not moved for weekends. One due today is gone."""
    if frequency not in (1, 2, 3, 4, 6, 12):
        raise ValueError(f"frequency must be 1, 2, 3, 4, 6 or 12, got {frequency!r}")
    if not 0 < (maturity - settlement).days < 73_000:
        raise ValueError(f"maturity must be within 200 years after {settlement}, got {maturity}")
    if accrual_start and not accrual_start < (first_coupon or maturity) <= maturity:
        raise ValueError(
            f"the first coupon must be after {accrual_start}, and not after the maturity"
        )
    month_end = is_month_end(maturity) and end_of_month is not False
    if end_of_month is None and first_coupon and not is_month_end(first_coupon):
        month_end = False
    in_first = first_coupon is not None and settlement < first_coupon
    if in_first and accrual_start is None:
        raise ValueError("a bond that has not yet paid its first_coupon needs its accrual_start")
    earliest = min(settlement, accrual_start) if in_first and accrual_start else settlement
    regular = [maturity]
    while regular[-1] > earliest:
        regular.append(add_months(maturity, -len(regular) * 12 // frequency, month_end))
    regular.reverse()
    dates = [day for day in regular if day > max(settlement, accrual_start or settlement)]
    if first_coupon and in_first:
        dates = [first_coupon, *(day for day in dates if day > first_coupon)]
    start = max(day for day in (*regular, first_coupon or regular[0]) if day <= settlement)
    if accrual_start and (in_first or accrual_start > start):
        start = accrual_start

    def fraction(begin: datetime.date, end: datetime.date) -> float:
        if day_count != ICMA:
            return year_fraction(day_count, begin, end, february=True)
        ordinals = [day.toordinal() for day in regular]
        places = np.interp([begin.toordinal(), end.toordinal()], ordinals, range(len(regular)))
        return float(places[1] - places[0]) / frequency

    even = day_count in ("30/360", "30E/360", ICMA)
    whole = set(pairwise(regular))
    fractions = [
        1 / frequency if even and period in whole else fraction(*period)
        for period in pairwise([start, *dates])
    ]
    return Coupons(dates, np.array(fractions), fraction(start, max(start, settlement)))
