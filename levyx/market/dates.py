"""Dates as they are given, and the maturity of a standard CDS."""

import datetime
import math
import numbers
import re

import numpy as np

_HALF_YEARLY_ROLL = datetime.date(2015, 12, 21)
_TENOR = re.compile(r"\s*(?:(\d+(?:\.\d+)?)\s*y)?\s*(?:(\d+)\s*m)?\s*", re.IGNORECASE)


def as_date(name: str, value: object) -> datetime.date:
    if type(value) is datetime.date:
        return value
    try:
        if isinstance(value, datetime.date):
            # Through its text, since pandas' missing date claims to be a date too.
            return datetime.date.fromisoformat(value.isoformat()[:10])
        if isinstance(value, np.datetime64):
            return datetime.date.fromisoformat(str(value)[:10])
        # A QuantLib date spells itself by ISO().
        return datetime.date.fromisoformat(str(value.ISO() if hasattr(value, "ISO") else value))
    except ValueError:
        raise ValueError(f"{name} must be a date, such as '2024-04-25', got {value!r}") from None


def as_expiry(today: datetime.date, expiry: object) -> datetime.date:
    """A date as it is, or the day that is so many years of 365 days away."""
    if isinstance(expiry, numbers.Real) and not isinstance(expiry, bool):
        if not 0 <= float(expiry) <= 100:
            raise ValueError(f"expiry must be in [0, 100], got {expiry}")
        return today + datetime.timedelta(round(365 * float(expiry)))
    return as_date("expiry", expiry)


def as_maturity(
    trade_date: datetime.date, maturity: object, *, index: bool = False
) -> datetime.date:
    """A date as it is, or the standard maturity of a tenor, written as "5Y" or in years."""
    if type(maturity) is datetime.date:
        return maturity
    if isinstance(maturity, str) and (match := _TENOR.fullmatch(maturity)) and match.lastindex:
        return standard_maturity(trade_date, float(match[1] or 0) + int(match[2] or 0) / 12, index)
    if isinstance(maturity, numbers.Real) and not isinstance(maturity, bool):
        return standard_maturity(trade_date, float(maturity), index)
    try:
        return as_date("maturity", maturity)
    except ValueError as error:
        raise ValueError(f"{error}. A tenor such as '5Y' will do too") from None


def standard_maturity(
    trade_date: datetime.date, years: float, index: bool = False
) -> datetime.date:
    """From 20 March a tenor counts from 20 June, and from 20 September from 20 December.

    An `index` has always rolled so. Before single names did, their tenors counted from the next
    quarter's 20th.
    """
    if not 0 <= years <= 1000:
        raise ValueError(f"a tenor must be from 0 up to 1,000 years, got {years:g}")
    if not math.isclose(4 * years, round(4 * years), abs_tol=1e-9):
        raise ValueError(f"a standard tenor must be a multiple of 3 months, got {years:g} years")
    month = 12 * trade_date.year + trade_date.month - 1 - (trade_date.day < 20)
    roll = 6 if index or trade_date >= _HALF_YEARLY_ROLL else 3
    month += 3 - (month - 2) % roll + 3 * round(4 * years)
    return datetime.date(month // 12, month % 12 + 1, 20)
