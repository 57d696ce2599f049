"""Day counts: the rules that turn two dates into the years of interest between them."""

import calendar
import datetime
import re
from collections.abc import Sequence

import numpy as np

ICMA, ISDA = "ACT/ACT ICMA", "ACT/ACT ISDA"
US, BOND_BASIS, EUROBOND, GERMAN = "30/360", "30/360 BOND BASIS", "30E/360", "30E/360 ISDA"
# The counts that divide actual days by a fixed year.
DAYS_A_YEAR = {"ACT/360": 360, "ACT/364": 364, "ACT/365F": 365, "ACT/365.25": 365.25}

# Each pattern is matched against `_key`. "Basis 0" to "basis 4" are Excel's. A bare number is
# refused, since each vendor numbers them in its own way.
_SPELLINGS = {
    US: "30360(us|usa|sia)?|30us?360|us(nasd)?30360|basis0",
    BOND_BASIS: "(30360)?bondbasis|30360(bond|isda|nasd)|30a360|360360",
    EUROBOND: "(30e360|30360)?eurobond(basis)?|30[es]360(icma|isma)?|30360(e|european|icma|isma)"
    "|(european|icma|isma)30360|specialgerman|basis4",
    GERMAN: "30e360isda|(30e?360)?german|german30e?360",
    "ACT/360": "act360|french|basis2",
    "ACT/364": "act364",
    "ACT/365F": "act365(f|fixed)?|actfixed365|english|basis3",
    "ACT/365.25": "act36525",
    "NL/365": "nl365|actnl|act365(nl|noleap(year)?)",
    ICMA: "actact(icma|isma|bond)|icma|isma99|basis1",
    ISDA: "actact(isda|historical)|act365isda",
    "ACT/ACT AFB": "actact(afb|euro)",
}
# Bloomberg adds this to the count of a bond whose coupons do not follow the month's end.
_NON_EOM = "noneom"


def as_day_count(name: object, actual_actual: str = ICMA) -> str:
    """Our spelling of a day count, or of QuantLib's `DayCounter`.

    A bare "ACT/ACT" is `actual_actual`: ICMA's rule for a bond, and ISDA's for a swap.
    """
    key = _key(name).removesuffix(_NON_EOM)
    if key == "actact":
        return actual_actual
    for known, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, key):
            return known
    raise ValueError(f"day_count must be one of {', '.join(_SPELLINGS)}, got {name!r}")


def is_non_eom(name: object) -> bool:
    """Whether a day count's label says that coupons keep their day of the month."""
    return _key(name).endswith(_NON_EOM)


def _key(name: object) -> str:
    key = re.sub(r"[^a-z0-9+]", "", str(name).lower())
    key = re.sub("^excel|daycounter$", "", key).replace("actual", "act").replace("thirty", "30")
    return re.sub("^a(?=36)", "act", re.sub("^aa", "actact", key))


def is_month_end(day: datetime.date) -> bool:
    return day.day == calendar.monthrange(day.year, day.month)[1]


def add_months(day: datetime.date, months: int, end_of_month: bool = False) -> datetime.date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    return datetime.date(year, month + 1, last if end_of_month else min(day.day, last))


def year_fraction(
    day_count: str,
    start: datetime.date,
    end: datetime.date,
    *,
    end_of_month: bool = False,
    maturity: datetime.date | None = None,
) -> float:
    """By any count but ICMA's, which is `periods_between`. See the 2006 ISDA Definitions, 4.16.

    The US rule needs to know whether coupons fall at each month's end, and the German rule needs
    the maturity.
    """
    if day_count in DAYS_A_YEAR:
        return (end - start).days / DAYS_A_YEAR[day_count]
    if day_count == "NL/365":
        return ((end - start).days - _leap_days_by(end) + _leap_days_by(start)) / 365
    if day_count == ISDA:
        return _in_years(end) - _in_years(start)
    if day_count == "ACT/ACT AFB":
        return _french_years(start, end)
    first, last = min(start.day, 30), end.day
    if _ends_february(start) and (day_count == GERMAN or (day_count == US and end_of_month)):
        first = 30
        if day_count == US and _ends_february(end):
            last = 30
    if day_count == GERMAN and _ends_february(end) and (end != maturity or end == start):
        last = 30
    if first == 30 or day_count in (EUROBOND, GERMAN):
        last = min(last, 30)
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360


def periods_between(
    regular: Sequence[datetime.date], start: datetime.date, end: datetime.date
) -> float:
    """ICMA's count, in which each day is an equal share of the regular period that holds it."""
    ordinals = [day.toordinal() for day in regular]
    places = np.interp([start.toordinal(), end.toordinal()], ordinals, range(len(regular)))
    return float(places[1] - places[0])


def _ends_february(day: datetime.date) -> bool:
    return day.month == 2 and is_month_end(day)


def _in_years(day: datetime.date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


def _leap_days_by(day: datetime.date) -> int:
    this_year = calendar.isleap(day.year) and (day.month, day.day) >= (2, 29)
    return calendar.leapdays(1, day.year) + this_year


def _french_years(start: datetime.date, end: datetime.date) -> float:
    """Whole years count back from the end. The rest is over 366 if it holds a 29 February."""
    years = 0
    while (earlier := add_months(end, -12, _ends_february(end))) >= start:
        years, end = years + 1, earlier
    eve = datetime.timedelta(1)
    return years + (end - start).days / (
        365 + _leap_days_by(end - eve) - _leap_days_by(start - eve)
    )
