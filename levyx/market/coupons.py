"""The schedule of a bond's coupons. No date is moved for a weekend or a holiday."""

import datetime
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray, require_count
from levyx.market.day_counts import (
    BOND_BASIS,
    EUROBOND,
    ICMA,
    US,
    add_months,
    is_month_end,
    periods_between,
    year_fraction,
)
from levyx.market.holidays import Holidays

# Under these counts every regular period pays the same, whatever its dates.
_EVEN = (US, BOND_BASIS, EUROBOND, ICMA)
_LONGEST_DAYS = 73_000
# Over the coupons a year. Even as business days, that is within a period.
_MOST_EX_DAYS = 180


@dataclass(frozen=True)
class CouponDates:
    """The terms that set a bond's dates, with the meanings that `FixedRateBond` gives them."""

    maturity: datetime.date
    accrual_start: datetime.date | None = None
    first_coupon: datetime.date | None = None
    penultimate_coupon: datetime.date | None = None
    end_of_month: bool | None = None
    ex_coupon_days: int = 0
    ex_coupon_calendar: Holidays | None = None

    def ex_date(self, coupon_date: datetime.date) -> datetime.date:
        """The first settlement date on which the buyer does not get that coupon."""
        if self.ex_coupon_calendar is None or not self.ex_coupon_days:
            return coupon_date - datetime.timedelta(self.ex_coupon_days)
        return self.ex_coupon_calendar.advance(coupon_date, -self.ex_coupon_days)


class Coupons(NamedTuple):
    """The coupons that are left. All years are by the day count.

    Attributes
    ----------
    dates, fractions
        When each is due, and the years that it pays for: 0 if it goes to the seller.
    periods
        The years from the settlement to each, over which a yield compounds.
    accrued
        The years of interest that the buyer pays for, which are negative when `is_ex`.
    is_ex
        Whether the next coupon goes to the seller.
    """

    dates: list[datetime.date]
    fractions: FloatArray
    periods: FloatArray
    accrued: float
    is_ex: bool


def coupons_after(
    settlement: datetime.date, terms: CouponDates, frequency: int, day_count: str
) -> Coupons:
    """A coupon that is due on the settlement date is gone."""
    _require_sound(settlement, terms, frequency)
    maturity, issued, first = terms.maturity, terms.accrual_start, terms.first_coupon
    in_first = first is not None and settlement < first
    if in_first and issued is None:
        raise ValueError("a bond that has not yet paid its first_coupon needs its accrual_start")
    anchor, month_end = _cycle(terms, 12 // frequency)
    earliest = min(settlement, issued) if in_first and issued else settlement
    last = terms.penultimate_coupon or maturity
    regular = _regular_dates(anchor, 12 // frequency, month_end, min(earliest, last), maturity)
    due = [day for day in regular if (first or day) <= day <= last and day < maturity]
    dates = [day for day in (*due, maturity) if day > max(settlement, issued or settlement)]
    start = max(day for day in (*due, issued) if day and day < dates[0])

    def fraction(begin: datetime.date, end: datetime.date) -> float:
        if day_count == ICMA:
            return periods_between(regular, begin, end) / frequency
        return year_fraction(day_count, begin, end, end_of_month=month_end, maturity=maturity)

    whole = set(pairwise(regular)) if day_count in _EVEN else set()
    pairs = pairwise([start, *dates])
    fractions = np.array([1 / frequency if pair in whole else fraction(*pair) for pair in pairs])
    # A bond may settle before it starts to accrue.
    passed = fraction(start, settlement) if start <= settlement else -fraction(settlement, start)
    periods = np.maximum(fractions.cumsum() - passed, 0.0)
    if periods[-1] < 1e-9:
        # From the 30th to the 31st no time passes by some counts, and no yield would be finite.
        periods[-1] = (maturity - settlement).days / (365 if day_count == "NL/365" else 360)
    if settlement < terms.ex_date(dates[0]):
        return Coupons(dates, fractions, periods, max(passed, 0.0), False)
    fractions[0] = 0.0
    return Coupons(
        dates, fractions, periods, 0.0 - fraction(max(start, settlement), dates[0]), True
    )


def _require_sound(settlement: datetime.date, terms: CouponDates, frequency: int) -> None:
    maturity, issued, first = terms.maturity, terms.accrual_start, terms.first_coupon
    if frequency not in (1, 2, 3, 4, 6, 12):
        raise ValueError(f"frequency must be 1, 2, 3, 4, 6 or 12, got {frequency!r}")
    if not 0 < (maturity - settlement).days < _LONGEST_DAYS:
        raise ValueError(f"maturity must be within 200 years after {settlement}, got {maturity}")
    if not (issued or datetime.date.min) < (first or maturity) <= maturity:
        raise ValueError(
            f"the first coupon must be after {issued or 'the accrual_start'}, and not after the "
            "maturity"
        )
    if (last := terms.penultimate_coupon) and not (
        (issued or datetime.date.min) < (first or last) <= last < maturity
    ):
        raise ValueError(
            f"penultimate_coupon must be from the first coupon on, and before the maturity, "
            f"got {last}"
        )
    require_count(0, ex_coupon_days=terms.ex_coupon_days)
    if terms.ex_coupon_days * frequency > _MOST_EX_DAYS:
        raise ValueError(
            f"ex_coupon_days must be at most {_MOST_EX_DAYS // frequency} with {frequency} "
            f"coupon(s) a year, got {terms.ex_coupon_days}"
        )


def _cycle(terms: CouponDates, months: int) -> tuple[datetime.date, bool]:
    """A date from which the regular ones count, and whether each is a month's last day."""
    first, last = terms.first_coupon, terms.penultimate_coupon or terms.maturity
    may_end = terms.end_of_month is not False and (first is None or is_month_end(first))
    if first is None or _is_regular(first, last, months, may_end and is_month_end(last)):
        return last, may_end and is_month_end(last)
    if terms.penultimate_coupon and not _is_regular(last, first, months, may_end):
        raise ValueError(
            f"the first_coupon of {first} and the penultimate_coupon of {last} are not a whole "
            f"number of {months}-month periods apart"
        )
    # The coupons follow the first, and the last period is the odd one.
    return first, may_end


def _is_regular(day: datetime.date, anchor: datetime.date, months: int, month_end: bool) -> bool:
    apart = _months_from(anchor, day)
    return apart % months == 0 and add_months(anchor, apart, month_end) == day


def _regular_dates(
    anchor: datetime.date, months: int, month_end: bool, start: datetime.date, end: datetime.date
) -> list[datetime.date]:
    """From before the start to after the end."""
    steps = range(
        _months_from(anchor, start) // months - 1, _months_from(anchor, end) // months + 2
    )
    return [add_months(anchor, step * months, month_end) for step in steps]


def _months_from(start: datetime.date, end: datetime.date) -> int:
    return 12 * (end.year - start.year) + end.month - start.month
