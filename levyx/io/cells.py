"""Numbers, tenors and dates, as people write them."""

import contextlib
import datetime
import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from levyx._core import FloatArray
from levyx.io._table import Cell, Percentage, Value, text_of
from levyx.io._workbook import NO_VALUE

Unit = Literal["bp", "percent", "decimal"]
UNITS: dict[Unit, float] = {"bp": 1e4, "percent": 100.0, "decimal": 1.0}

_UNIT_WORDS: dict[str, Unit] = {
    **dict.fromkeys(("bp", "bps", "basis points", "basis point"), "bp"),
    **dict.fromkeys(("%", "pct", "percent", "per cent"), "percent"),
    **dict.fromkeys(("decimal", "decimals"), "decimal"),
}
_UNIT = re.compile(r"(?<![a-z])(basis points?|bps?|pct|per ?cent|decimals?)(?![a-z])|%")
_MISSING = re.compile(
    r"#n/a.*|n/?a|nd|#na|<na>|nat|n\.a\.?|nan|null|none|nil|missing|\\n|[-–—.]+", re.IGNORECASE
)
_NUMBER = re.compile(r"([+-]?) ?([\d.,' ’]*\d[\d.,]*)(e[+-]?\d+)? ?(%|bps?)?", re.IGNORECASE)
# One separator and three digits after it: a decimal mark, or one of thousands.
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_EVIDENT_POINT = re.compile(r"\.(?!\d{3}$)\d|(^|[+-])0?\.\d|\d{4}\.\d", re.MULTILINE)
_NOT_PLAIN = re.compile(r"[^0-9.eE+\n-]")
_CURRENCY = re.compile(r"[$€£¥] ?| ?[$€£¥]$")
_PERIODS = {"y": 1.0, "m": 12.0, "w": 365 / 7, "d": 365.0, "j": 1.0, "a": 1.0}
_PERIOD = (
    r"(?:years?|yrs?|y|jahre?|ans?|años?|months?|monate?|mois|meses|mths?|mos?|m"
    r"|weeks?|wks?|w|days?|d)"
)
_TENOR = re.compile(rf"(\d+(?:[.,]\d+)?)[ _-]?({_PERIOD})(?![a-z])")
# Full-width digits and signs, as East Asian keyboards type them.
_WIDE = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_COMPACT_DATE = re.compile(r"(19|20)\d{6}|\d\d?\.\d\d?\.\d{2,4}|\d{4}\.\d\d?\.\d\d?")
_TIME_OF_DAY = re.compile(r"[ t]\d{1,2}:\d\d.*$")


class CellError(ValueError):
    def __init__(self, cell: Cell, problem: str) -> None:
        super().__init__(f"{cell.place}: {cell.text[:60]!r} {problem}")


class DateOrderError(CellError):
    """A date could be day or month first. That is a doubt about the whole file, not one row."""


class Amount(NamedTuple):
    """A number, and the unit that was written beside it, if any."""

    number: float
    unit: Unit | None


class Figures(NamedTuple):
    """A column's numbers; what makes each a decimal, or 0 if its cell does not say; its faults."""

    numbers: FloatArray
    divisors: FloatArray
    faults: dict[int, str]


def is_missing(value: Value) -> bool:
    return value is None or (isinstance(value, str) and bool(_MISSING.fullmatch(value)))


def is_figure(value: Value) -> bool:
    return isinstance(value, float) or (isinstance(value, str) and bool(_match_number(value)))


def rounded(values: FloatArray) -> FloatArray:
    """To 15 digits, which makes 27.7 bp the same double as 0.00277."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(14 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.where(values == 0, values, np.round(values * scale) / scale)


def unit_in(text: str) -> Unit | None:
    """The unit that a heading names, if it names just one."""
    units = {_UNIT_WORDS[match[0]] for match in _UNIT.finditer(text.lower())}
    return units.pop() if len(units) == 1 else None


def words(text: str) -> str:
    """A heading's letters and digits in lower case, without any unit."""
    return re.sub(
        r"[\W_]+", "", re.sub(r"\bin\b", "", _UNIT.sub(" ", text.translate(_WIDE).lower()))
    )


class Numbers:
    """Reads the numbers of one table, whose decimal mark is told by those that show it."""

    def __init__(
        self, columns: Iterable[Sequence[Value]], separator: str, decimal: str | None = None
    ) -> None:
        if decimal not in (None, ".", ","):
            raise ValueError(f'decimal must be "." or ",", got {decimal!r}')
        marks: set[str | None] = set()
        for values in columns if decimal is None else ():
            if (joined := _plain(values)) is not None:
                marks.add("." if _EVIDENT_POINT.search(joined) else None)
                continue
            matches = (_match_number(value) for value in set(values) if isinstance(value, str))
            marks |= {_evident_mark(match[2]) for match in matches if match}
        marks.discard(None)
        self._mark = decimal or (marks.pop() if len(marks) == 1 else None)
        # With no evidence, a point is decimal unless semicolons hint at a decimal comma.
        self._point_by_default = not marks and separator != ";"

    def amount(self, cell: Cell) -> Amount:
        if isinstance(cell.value, float) and math.isfinite(cell.value):
            return Amount(
                float(cell.value), "decimal" if isinstance(cell.value, Percentage) else None
            )
        match = _match_number(cell.value) if isinstance(cell.value, str) else None
        if match is None:
            unsaved = cell.value == NO_VALUE
            raise CellError(
                cell,
                "needs the workbook to be calculated and saved" if unsaved else "is not a number",
            )
        sign, digits, exponent, unit = match.groups()
        mark = _evident_mark(digits) or self._mark
        if mark is None and "," not in digits and (self._point_by_default or "." not in digits):
            mark = "."
        if mark is None:
            raise CellError(cell, "could have a decimal or a thousands mark; say with --decimal")
        whole, _, fraction = digits.partition(mark)
        grouped = re.fullmatch(r"\d*|[1-9]\d{0,2}([.,' ’]\d{3})+", whole)
        if not grouped or not (fraction == "" or fraction.isdecimal()):
            raise CellError(cell, "is not a number")
        number = float(sign + re.sub(r"\D", "", whole) + "." + fraction + (exponent or ""))
        if not math.isfinite(number):
            raise CellError(cell, "is too large a number")
        return Amount(number, _UNIT_WORDS[unit.lower()] if unit else None)

    def column(self, values: Sequence[Value], lines: Sequence[int], column: int) -> "Figures":
        """A whole column at once. A cell that is missing, or has a fault, is NaN."""
        has_point = self._mark == "." or (self._mark is None and self._point_by_default)
        if has_point and _plain(values) is not None:
            with contextlib.suppress(ValueError):
                found = np.array([float(value or "nan") for value in values])  # type: ignore[arg-type]
                if not np.isinf(found).any():
                    return Figures(found, np.zeros_like(found), {})
        figures = Figures(np.full(len(values), math.nan), np.zeros(len(values)), {})
        for i, value in enumerate(values):
            if not is_missing(value):
                try:
                    figures.numbers[i], unit = self.amount(Cell(value, lines[i], column))
                    figures.divisors[i] = UNITS[unit] if unit else 0.0
                except CellError as error:
                    figures.faults[i] = str(error)
        return figures

    def fraction(self, cell: Cell) -> float:
        """A share such as a recovery: 0.4, 40% or 40."""
        number, own = self.amount(cell)
        return number / UNITS[own or ("percent" if number >= 1 else "decimal")]


def _match_number(text: str) -> re.Match[str] | None:
    if len(text) >= 100:
        return None
    if not text.isascii():
        text = text.translate(_WIDE).replace("−", "-")
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1]
    return _NUMBER.fullmatch(_CURRENCY.sub("", " ".join(text.lstrip("'").split())))


def _plain(values: Sequence[Value]) -> str | None:
    """A column's text, a line a cell, if it has nothing but digits, points, signs and exponents."""
    try:
        joined = "\n".join([value or "" for value in values])  # type: ignore[misc]
    except TypeError:
        return None
    return None if _NOT_PLAIN.search(joined) or 0.0 in values else joined


def _evident_mark(digits: str) -> str | None:
    """The decimal mark, if this number alone shows it."""
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or _EITHER.fullmatch(digits):
        return None
    mark = digits[last]
    return mark if digits.count(mark) == 1 else ".,".replace(mark, "")


def coupon_rate(amount: Amount, heading_unit: Unit | None) -> float:
    """A swap's running coupon: 100 is in basis points, 1 in percent, and 0.01 a decimal."""
    number, own = amount
    by_size: Unit = "bp" if number >= 25 else "percent" if number >= 0.2 else "decimal"
    return float(f"{number / UNITS[own or heading_unit or by_size]:.15g}")


def is_bare_years(text: str) -> bool:
    """Whether a heading could be a tenor in years with no unit, such as 5 or 0.5."""
    return bool(re.fullmatch(r"\d\d?([.,]\d+)?", text))


def find_tenors(text: str) -> list[re.Match[str]]:
    return list(_TENOR.finditer(text.lower()))


def without_units(text: str) -> str:
    return re.sub(
        r"[(\[]\s*(in)?\s*[)\]]", "", re.sub(_UNIT.pattern, " ", text, flags=re.IGNORECASE)
    )


@lru_cache(maxsize=1024)
def split_tenor(text: str) -> tuple[float, str] | None:
    """The years that a heading such as "par_spread_5y (bp)" names, and its other words.

    "1Y6M" is one tenor, but "6M_1Y" and "7Y_5Y" are slopes, and give None.
    """
    text = _UNIT.sub(" ", text[:200].lower())
    matches = list(_TENOR.finditer(text))
    if len(matches) == 2:
        first, second = matches
        joined = first.end() >= second.start() - 1 and text[first.end()] not in "_-/"
        if not (joined and first[2][0] == "y" and second[2][0] == "m"):
            return None
    elif len(matches) != 1:
        return None
    years = sum(float(match[1].replace(",", ".")) / _PERIODS[match[2][0]] for match in matches)
    return years, words(_TENOR.sub(" ", text))


def tenor(cell: Cell, numbers: Numbers, per_year: float = 1.0) -> float:
    """In years. A bare number counts periods of which there are `per_year` in a year."""
    found = split_tenor(cell.text) if isinstance(cell.value, str) else None
    if found is not None and found[1] in ("", "p") and not cell.text.startswith("-"):
        return found[0]
    try:
        number, unit = numbers.amount(cell)
    except CellError:
        number, unit = -1.0, None
    if number < 0 or unit:
        raise CellError(cell, "is not a tenor, such as 5Y, 6M or 2.5")
    return number / per_year


def periods_in(heading: str) -> float:
    """How many of the periods that a tenor column's heading names make a year."""
    match = re.search(rf"(?<![a-z]){_PERIOD}(?![a-z])", heading.lower())
    return _PERIODS[match[0][0]] if match else 1.0


class Dates:
    """Reads the dates of one table, whose order of day and month is told by those that show it."""

    def __init__(self, values: Iterable[Value], day_first: bool | None = None) -> None:
        orders: set[bool | None] = set()
        for value in set(values) if day_first is None else ():
            readings = _readings(value)
            if len(readings) == 1 and None not in readings:
                orders |= readings.keys()
        self._day_first = orders.pop() if len(orders) == 1 else day_first

    def date(self, cell: Cell) -> datetime.date:
        readings = _readings(cell.value)
        if not readings:
            raise CellError(cell, "is not a date, such as 2024-04-25")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._day_first is None:
            raise DateOrderError(
                cell, "could be day or month first; say with --day-first or --month-first"
            )
        return readings[self._day_first]


def is_date(value: Value, serial: bool = False) -> bool:
    """With `serial`, a number that a spreadsheet could mean as a date counts too."""
    if value is None or (
        is_figure(value) and not serial and not _COMPACT_DATE.fullmatch(text_of(value))
    ):
        return False
    return bool(_readings(value))


@lru_cache(maxsize=16384)
def _readings(value: object) -> dict[bool | None, datetime.date]:
    """The dates that a cell could be, by whether the day is first; None if that does not arise."""
    if isinstance(value, datetime.date):
        return {None: value}
    text = _TIME_OF_DAY.sub(
        "", (f"{value:.15g}" if isinstance(value, float) else str(value)).lower()
    )
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):
        return {None: datetime.date(1899, 12, 30) + datetime.timedelta(int(float(text)))}
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text[:60]))
    figures = [part for part in parts if part.isdigit()]
    named = [_MONTHS.index(part[:3]) + 1 for part in parts if part[:3] in _MONTHS]
    options: dict[bool | None, tuple[str, str | int, str]] = {}
    if len(named) == 1 and len(figures) == 2:
        day, year = figures[::-1] if len(figures[0]) == 4 else figures
        options = {None: (year, named[0], day)}
    elif len(parts) == len(figures) == 3:
        a, b, c = figures
        if len(a) == 4:
            options = {None: (a, b, c)}
        else:
            options = {None: (c, b, a)} if "." in text else {True: (c, b, a), False: (c, a, b)}
    readings = {}
    for order, (year, month, day) in options.items():
        century = {2: 2000 if int(year) < 70 else 1900, 4: 0}.get(len(year))
        try:
            if century is not None:
                readings[order] = datetime.date(century + int(year), int(month), int(day))
        except (ValueError, OverflowError):
            continue
    return readings
