"""Which days are business days. Knowing each market's holidays stays QuantLib's job."""

import datetime
import importlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from levyx._core import brief
from levyx.market.dates import as_date

# Dates, a QuantLib calendar, what `as_holidays` returns, or None.
HolidaysLike: TypeAlias = Any

_SATURDAY = 5
# Schedules assume that a date is never moved as far as the next one.
_LONGEST_CLOSURE = 27
# QuantLib's dates run from 1901 to 2199, and some calendars look a few days beyond a date.
_QUANTLIB_YEARS = range(1902, 2199)
_QUANTLIB_EPOCH = datetime.date(1899, 12, 30).toordinal()
# A calendar of these classes can change while its name and its own added days stay the same.
_COMPOSED = ("Calendar", "JointCalendar", "BespokeCalendar")
_READ_CALENDARS: dict[tuple[object, ...], "Holidays | None"] = {}


@dataclass(frozen=True)
class Holidays:
    """The days that break the rule that business days are Monday to Friday.

    `exceptions` holds the weekdays that are closed, and any Saturdays and Sundays that are open.
    To iterate gives the closed weekdays, in order.
    """

    exceptions: frozenset[datetime.date] = frozenset()

    def __iter__(self) -> Iterator[datetime.date]:
        return iter(sorted(day for day in self.exceptions if day.weekday() < _SATURDAY))

    def __repr__(self) -> str:
        days = [day.isoformat() for day in sorted(self.exceptions)]
        if len(days) <= 6 and not self.open_weekends():
            return repr(days)
        return f"<{len(days)} holidays from {days[0]} to {days[-1]}>"

    def open_weekends(self) -> list[datetime.date]:
        """The Saturdays and Sundays that are business days, in order."""
        return sorted(day for day in self.exceptions if day.weekday() >= _SATURDAY)

    def is_business_day(self, day: datetime.date) -> bool:
        """Whether payments are made on that day."""
        return (day.weekday() < _SATURDAY) != (day in self.exceptions)

    def following(self, day: datetime.date) -> datetime.date:
        """The day itself if it is a business day, or else the next one."""
        return self._first_open(day, 1)

    def preceding(self, day: datetime.date) -> datetime.date:
        """The day itself if it is a business day, or else the one before."""
        return self._first_open(day, -1)

    def modified_following(self, day: datetime.date) -> datetime.date:
        """`following`, or `preceding` if that would be in another month."""
        moved = self.following(day)
        return moved if moved.month == day.month else self.preceding(day)

    def advance(self, day: datetime.date, count: int) -> datetime.date:
        """That many business days later, or earlier if negative. A count of 0 is `following`."""
        step = -1 if count < 0 else 1
        for _ in range(abs(count)):
            day = self._first_open(day + datetime.timedelta(step), step)
        return self.following(day)

    def _first_open(self, day: datetime.date, step: int) -> datetime.date:
        for passed in range(_LONGEST_CLOSURE + 1):
            if self.is_business_day(moved := day + datetime.timedelta(step * passed)):
                return moved
        raise ValueError(
            f"the holidays leave no business day for four weeks from {day}; list only the days on "
            "which the market is closed"
        )


WEEKENDS = Holidays()


def as_holidays(holidays: HolidaysLike) -> Holidays | None:
    """Dates or a QuantLib calendar, as a value that can be hashed, pickled and saved.

    None stands for weekends alone, however they were given.
    """
    if holidays is None:
        return None
    if isinstance(holidays, Holidays):
        return holidays if holidays.exceptions else None
    if hasattr(holidays, "holidayList"):
        return _from_quantlib(holidays)
    # A mapping may fill itself on demand, as those of the package `holidays` do, and look empty.
    is_unfilled = isinstance(holidays, Mapping) and not holidays
    if isinstance(holidays, str | bytes) or not isinstance(holidays, Iterable) or is_unfilled:
        raise TypeError(
            "holidays must be a list of dates, such as ['2022-06-20'], or a QuantLib calendar, "
            f"such as ql.Japan(), got {brief(holidays)}"
        )
    days = (as_date("each of the holidays", day) for day in holidays)
    return as_holidays(Holidays(frozenset(day for day in days if day.weekday() < _SATURDAY)))


def _from_quantlib(calendar: Any) -> Holidays | None:
    """Reading one takes 0.1 s, and a book asks for the same one thousands of times."""
    if type(calendar).__name__ in _COMPOSED or not hasattr(calendar, "addedHolidays"):
        return _read(calendar)
    changes = calendar.addedHolidays(), calendar.removedHolidays()
    key = calendar.name(), *(tuple(day.serialNumber() for day in days) for days in changes)
    if key not in _READ_CALENDARS:
        _READ_CALENDARS[key] = _read(calendar)
    return _READ_CALENDARS[key]


def _read(calendar: Any) -> Holidays | None:
    ql, exceptions = importlib.import_module("QuantLib"), set[int]()
    for year in _QUANTLIB_YEARS:
        first, last = ql.Date(1, 1, year), ql.Date(31, 12, year)
        # A few calendars refuse the years before their market opened.
        with suppress(RuntimeError):
            closed = {day.serialNumber() for day in calendar.holidayList(first, last, True)}
            # QuantLib's serial number of a Saturday is a multiple of 7.
            serials = range(first.serialNumber(), last.serialNumber() + 1)
            exceptions |= closed ^ {serial for serial in serials if serial % 7 < 2}
    days = (datetime.date.fromordinal(_QUANTLIB_EPOCH + serial) for serial in exceptions)
    return as_holidays(Holidays(frozenset(days)))
