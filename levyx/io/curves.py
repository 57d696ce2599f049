"""Reading discount curves."""

import datetime
import itertools
import re
from collections import defaultdict
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from levyx._core import warn_caller
from levyx.io._columns import FIGURES, TEXT, Block, Column, find_block
from levyx.io._curve_terms import CurveOptions as CurveOptions
from levyx.io._curve_terms import Stated, rows_in_currency, swap_terms
from levyx.io._headings import SPREADS, Heading, describe, kind_in
from levyx.io._ore import is_ore
from levyx.io._table import Cell, LayoutError, Source, Table, read_table, text_of
from levyx.io.cells import (
    UNITS,
    Amount,
    CellError,
    Dates,
    Numbers,
    Unit,
    is_date,
    is_missing,
    periods_in,
    tenor,
    unit_in,
    words,
)
from levyx.market.currencies import currency_code
from levyx.market.dates import as_date
from levyx.market.day_counts import DAYS_A_YEAR, ICMA, ISDA, year_fraction
from levyx.market.discount import DiscountCurve
from levyx.market.holidays import HolidaysLike, as_holidays
from levyx.market.quotes import QuoteWarning
from levyx.market.swap_curve import bootstrap_par_yields

_ZERO = "zero rates"
_FACTOR = "discount factors"
_PAR = "par yields"
_SWAP = "swap rates"
_DEPOSIT = "deposit rates"
KINDS = {"zero": _ZERO, "factor": _FACTOR, "par": _PAR, "swap": _SWAP}
# Of several columns, the first of these kinds is read. The last two do not say what rates they are.
_PREFERRED = (_FACTOR, _ZERO, _SWAP, _PAR, _DEPOSIT, "yields", "")
# The largest rate between these could be a decimal or a percentage.
_SURELY_DECIMAL, _SURELY_PERCENT = 0.15, 0.5
# Negative rates put a factor a little above 1, and never near this.
_LARGEST_FACTOR = 5.0
_COMPOUNDING = {"continuous": None, "semi": 2, "annual": 1, "quarter": 4, "month": 12}
_TREASURY_HEADING = re.compile(r"[\d.]+ (Mo|Month|Yr)")


class _Point(NamedTuple):
    years: float
    amount: Amount
    kind: str
    cell: Cell
    row: int
    is_dated: bool


def read_curve(
    path: Source,
    *,
    unit: Unit | None = None,
    frequency: int | None = None,
    today: datetime.date | str | None = None,
    kind: Literal["zero", "factor", "par", "swap"] | None = None,
    day_count: str | None = None,
    spot_days: int | None = None,
    currency: str | None = None,
    holidays: HolidaysLike = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
) -> DiscountCurve:
    """Read a discount curve from zero rates, discount factors, swap rates or par yields.

    The tenors may run down or across. Conventions come from the arguments, then from the file's
    columns and headings, and then from its currency. Anything else that had to be assumed is a
    `QuoteWarning`.

    Parameters
    ----------
    path : path or data frame
        A text file or a workbook, with one curve or a history of it.
    unit : {"bp", "percent", "decimal"}, optional
        Of the rates. By default from the cells or the header; else decimals if none is above
        0.15, and percent if one is above 0.5.
    frequency : int, optional
        How often a year zero rates compound; by default continuously. For swaps and par yields,
        the payments a year.
    today : datetime.date or str, optional
        The curve's date; time is ACT/365F from it. Of a history, it picks the day.
    kind : {"zero", "factor", "par", "swap"}, optional
        What the figures are, where the file does not say.
    day_count : str, optional
        Of the swaps' fixed leg. See `DiscountCurve.from_swaps`.
    spot_days : int, optional
        The business days from `today` to the start of the swaps and deposits.
    currency : str, optional
        Such as "GBP". It gives the conventions of overnight swaps, and of a file with a column of
        currencies it picks the rows.
    holidays : sequence of dates or QuantLib calendar, optional
        Besides weekends. They move the dates of swaps and deposits.
    sheet : str, optional
        The workbook's sheet, where several hold a curve.
    encoding : str, optional
        Of a text file, such as "cp1250". By default it is Unicode, or failing that Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers do not show it.
    day_first : bool, optional
        Whether a date of 01/02/2029 is in February, where no date shows the order.

    Examples
    --------
    >>> import pandas as pd
    >>> import levyx as lx
    >>> table = pd.DataFrame({"tenor": ["1Y", "5Y"], "zero rate (%)": [-0.5, 1.0]})
    >>> lx.read_curve(table).zero_rate([1, 5])
    array([-0.005,  0.01 ])
    """
    if unit is not None and unit not in UNITS:
        raise ValueError(f'unit must be "bp", "percent" or "decimal", got {unit!r}')
    if kind is not None and kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(KINDS)}, got {kind!r}")
    day = None if today is None else as_date("today", today)
    code = None if currency is None else currency_code(currency)
    options = CurveOptions(
        unit, frequency, day, KINDS.get(kind or ""), day_count, decimal, day_first
    )._replace(spot_days=spot_days, currency=code, holidays=as_holidays(holidays))
    curve, block = read_table(
        path, partial(parse_curve, options=options), sheet=sheet, encoding=encoding
    )
    for note in block.warnings:
        warn_caller(note, QuoteWarning)
    return curve


def parse_curve(table: Table, options: CurveOptions) -> tuple[DiscountCurve, Block]:
    if is_ore(table):
        raise LayoutError(
            "this ORE market file holds many curves; put one curve's rates in a table"
        )
    # A curve keeps no text from its file, so a guess at the encoding is not worth a warning.
    table = table._replace(assumed_encoding=False)
    block = find_block(table, "a tenor column, and a zero rate, a swap rate or a discount factor")
    block.require_sound_rows()
    when = block.label("tenor", "end")
    columns, kind = _choose_columns(block, when is None, options.kind)
    numbers, dates = block.numbers(options.decimal), block.dates(options.day_first)
    across = columns[0][1].tenor is not None and when is None
    history = block.label("date") if across or when else None
    when = when or (None if across else block.label("date", "settlement"))
    if when is None and not across:
        raise LayoutError(
            f"no column gives the tenors of {columns[0][0].heading!r}; add one headed tenor"
        )
    row_kinds = _row_kinds(block, kind)
    rows, today = _rows_of_the_day(block, history, dates, options.today)
    rows = rows_in_currency(block, rows, options.currency)
    points: dict[float, _Point] = {}
    for row, (column, heading) in itertools.product(rows, columns):
        if not is_missing((cell := block.cell(column, row)).value):
            years = (
                heading.tenor or 0.0
                if when is None
                else _years(block, when, row, numbers, dates, today)
            )
            is_dated = when is not None and is_date(
                when.values[row], periods_in(when.heading) != 365
            )
            own_kind = options.kind or row_kinds[row]
            point = _Point(years, numbers.amount(cell), own_kind, cell, row, is_dated)
            if (earlier := points.setdefault(years, point)).amount != point.amount:
                if "bid" not in describe(block.columns[earlier.cell.column - 1].heading).marks:
                    raise CellError(
                        cell, f"is a second figure for its tenor, after {earlier.cell.place}"
                    )
                mean = (earlier.amount.number + point.amount.number) / 2
                points[years] = point._replace(amount=point.amount._replace(number=mean))
    if not points:
        raise LayoutError("there are no figures under the header")
    heading_unit = next((h.unit for _, h in columns if h.unit), unit_in(block.title))
    ordered = [points[years] for years in sorted(points)]
    return _build(block, ordered, heading_unit, options._replace(today=today)), block


def _choose_columns(
    block: Block, across: bool, asked: str | None
) -> tuple[list[tuple[Column, Heading]], str]:
    groups: dict[str, list[tuple[Column, Heading]]] = defaultdict(list)
    context, place = block.kind_by_context()
    figures = block.with_role(FIGURES) or block.with_role(TEXT)
    for column in figures:
        numbered = across and re.fullmatch(r"\d\d?(\.\d+)?", column.heading)
        heading = describe(column.heading + "y" * bool(numbered), across)
        kind = heading.kind or (
            _FACTOR
            if "factor" in heading.marks
            else _ZERO
            if "spot" in column.heading.lower()
            else ""
        )
        vague = (
            heading.marks & {"rate", "mid", "bid", "ask", "value"}
            or heading.tenor is not None
            or (context in _PREFERRED[:-1] and len(figures) == 1)
        )
        if "other" not in heading.marks and (kind or vague or asked):
            groups[kind].append((column, heading))
    present = [kind for kind in (asked, *_PREFERRED) if kind is not None and kind in groups]
    kind = present[0] if present else ""
    if not present:
        held = ", and ".join(
            f"{found[0][0].heading!r} holds {kind}" for kind, found in groups.items()
        )
        headings = ", ".join(repr(column.heading) for column in block.columns[:6])
        raise LayoutError(
            f"there are no zero rates, discount factors, swap rates or par yields: in row "
            f"{block.header[-1]}, {held or f'the headings are {headings}'}"
        )
    chosen = groups[kind]
    if any(heading.tenor is not None for _, heading in chosen):
        chosen = [pair for pair in chosen if pair[1].tenor is not None]
    if mids := [pair for pair in chosen if not pair[1].marks & {"bid", "ask"}]:
        chosen = mids
    chosen.sort(key=lambda pair: "ask" in pair[1].marks)
    distinct = {(heading.tenor, heading.marks & {"bid", "ask"}) for _, heading in chosen}
    if len(distinct) < len(chosen):
        names = " and ".join(repr(column.heading) for column, _ in chosen[:4])
        raise LayoutError(f"the columns {names} could each be the curve; keep one")
    if kind in ("", "yields") and not asked:
        kind = _kind_by_context(block, chosen, kind, context, place)
    for column, _ in chosen:
        column.use = asked or kind
    return chosen, asked or kind


def _kind_by_context(
    block: Block, chosen: list[tuple[Column, Heading]], kind: str, context: str, place: str
) -> str:
    if context in _PREFERRED[:5]:
        return context
    labels = (text_of(value) for c in block.with_role("name", "id", TEXT) for value in c.sample)
    if not kind and _SWAP in map(kind_in, labels):
        return _SWAP
    # A file named for CDS may hold the rates that discount them.
    for_swaps = (place, context, chosen[0][1].tenor) == ("the file's name", SPREADS, None)
    if (
        context in ("forward rates", SPREADS, "hazard rates", "probabilities")
        and not kind
        and not for_swaps
    ):
        raise LayoutError(
            f"{place} says that these are {context}, not zero rates; see --curve-kind"
        )
    if all(_TREASURY_HEADING.fullmatch(column.heading) for column, _ in chosen):
        return _PAR
    if block.label("recovery") or (block.label("name") and chosen[0][1].tenor is not None):
        raise LayoutError("a table of names and tenors holds CDS spreads, not zero rates")
    if (
        chosen[0][1].tenor is not None or (block.label("date") and block.label("tenor"))
    ) and not block.label("kind"):
        block.warnings.append(
            "nothing says what rates these are, so they were read as zero rates; see --curve-kind"
        )
    return _ZERO


def _row_kinds(block: Block, default: str) -> list[str]:
    """A column may say what each row is."""
    column = block.label("kind")
    if column is None:
        return [default] * len(block.lines)
    letters = {"m": _DEPOSIT, "mm": _DEPOSIT, "d": _DEPOSIT, "cash": _DEPOSIT, "s": _SWAP}
    texts = [re.sub("^Ibor", "", text_of(value)) for value in column.values]
    kinds = {text: letters.get(text.lower()) or kind_in(text) or default for text in set(texts)}
    if any(kind not in _PREFERRED for kind in kinds.values()):
        raise LayoutError(
            f"the column {column.heading!r} shows a mix of {', '.join(sorted(kinds))}. "
            "These are not zero rates, and a curve is built only from deposit and swap rates; "
            "keep just those rows"
        )
    return [_ZERO if kinds[text] == "yields" else kinds[text] for text in texts]


def _rows_of_the_day(
    block: Block, history: Column | None, dates: Dates, today: datetime.date | None
) -> tuple[list[int], datetime.date | None]:
    rows = list(range(len(block.lines)))
    if history is None or not history.sample:
        return rows, today
    days: dict[datetime.date, list[int]] = defaultdict(list)
    for row in rows:
        if not is_missing(history.values[row]):
            days[dates.date(block.cell(history, row))].append(row)
    tenors = block.label("tenor")
    if len(days) == 1:
        if today not in (None, *days):
            block.warnings.append(f"the rates are of {min(days)}, and are used for {today}")
        return rows, today or min(days)
    # A date beside each tenor may be the day on which it ends.
    if tenors and len(days) == len(set(tenors.values)) == len(rows):
        return rows, today
    if today not in days:
        asked = "choose one with --trade-date (today=)" if today is None else f"none is {today}"
        raise ValueError(
            f"the file has rates of {len(days)} dates, from {min(days)} to {max(days)}; {asked}"
        )
    return days[today], today


def _years(
    block: Block,
    column: Column,
    row: int,
    numbers: Numbers,
    dates: Dates,
    today: datetime.date | None,
) -> float:
    cell = block.cell(column, row)
    if cell.text.upper() in ("ON", "O/N"):
        return 1 / 365
    if not is_date(cell.value, serial=periods_in(column.heading) != 365):
        return tenor(cell, numbers, periods_in(column.heading))
    if today is None:
        raise CellError(cell, "is a date; give the curve's own with --trade-date (today=)")
    return (dates.date(cell) - today).days / 365


def _build(
    block: Block, points: list[_Point], heading_unit: Unit | None, options: CurveOptions
) -> DiscountCurve:
    kinds, times = {point.kind for point in points}, np.array([point.years for point in points])
    for_swaps = {
        "a day count": options.day_count,
        "spot_days": options.spot_days is not None,
        "a list of holidays": options.holidays,
        "a currency": options.currency and not block.label("currency"),
    }
    for name, given in for_swaps.items():
        if given and not kinds <= {_SWAP, _DEPOSIT}:
            raise ValueError(f"{name} is for swap rates, and these are not; leave it out")
    if kinds == {_FACTOR}:
        usual = _unit_of_factors(points, options.unit or heading_unit)
        return DiscountCurve(times, [x / UNITS[own or usual] for _, (x, own), *_ in points])
    largest = max((abs(x) for _, (x, own), *_ in points if own is None), default=0.0)
    if (
        not (options.unit or block.table.formats)
        and heading_unit == "percent"
        and 0 < largest <= _SURELY_DECIMAL
    ):
        raise ValueError(
            "the cells may be formatted as percentages, which this kind of workbook hides; say "
            "with --curve-unit"
        )
    unit = options.unit or heading_unit or _unit_by_size(largest)
    rates = np.array([x / UNITS[own or unit] for _, (x, own), *_ in points])
    if kinds in ({_ZERO}, {_PAR}):
        stated = Stated(block, [point.row for point in points], options.decimal)
        frequency = stated.frequency(options.frequency)
        scale = np.array([_years_per_year(point, stated, options.today) for point in points])
        if kinds == {_PAR}:
            live = times > 0
            return DiscountCurve(
                *bootstrap_par_yields(times[live], (scale * rates)[live], frequency or 2)
            )
        # A rate compounds over the years of its own day count.
        counted = DiscountCurve.from_zero_rates(
            scale * times, rates, frequency=frequency or _compounding(block)
        )
        return DiscountCurve(times[-len(counted.times) :], counted.factors)
    if not kinds <= {_SWAP, _DEPOSIT}:
        raise ValueError(f"the rows mix {' and '.join(sorted(kinds))}; keep one kind")
    if options.today is None:
        raise ValueError(
            f"these are {' and '.join(sorted(kinds))}, not zero rates. To build a curve from "
            f"them, give their date with --trade-date (today=)"
        )
    quotes: dict[str, dict[float, float]] = {_SWAP: {}, _DEPOSIT: {}}
    for point, rate in zip(points, rates.tolist(), strict=True):
        quotes[point.kind][point.years] = rate
    # A swap of up to a year pays once, so its row says nothing of the others' frequency.
    swaps = [point for point in points if point.kind == _SWAP]
    terms = swap_terms(
        Stated(block, [point.row for point in swaps], options.decimal),
        Stated(block, [point.row for point in swaps if point.years > 1], options.decimal),
        Stated(block, [point.row for point in points if point.kind == _DEPOSIT], options.decimal),
        options,
    )
    return DiscountCurve.from_swaps(
        options.today, quotes[_SWAP], deposits=quotes[_DEPOSIT], holidays=options.holidays, **terms
    )


def _years_per_year(point: _Point, stated: Stated, today: datetime.date | None) -> float:
    """A point's years by the file's day count, over its years by ours."""
    basis = stated._replace(rows=[point.row]).day_count(None)
    if basis is None or not point.years:
        return 1.0
    if basis in DAYS_A_YEAR:
        return 365 / DAYS_A_YEAR[basis]
    if today is None or not point.is_dated:
        return 1.0  # By the other counts, a tenor of 5Y is 5 years.
    end = today + datetime.timedelta(round(365 * point.years))
    return year_fraction(ISDA if basis == ICMA else basis, today, end) / point.years or 1.0


def _compounding(block: Block) -> int | None:
    """The periods a year that the title, the rates' heading or a column of its own states."""
    texts = [block.title, *(column.heading for column in block.columns if column.use == _ZERO)]
    texts += [
        f"{column.heading} {text_of(value)}"
        for column in block.with_role(TEXT)
        for value in set(column.sample)
    ]
    stated = {
        _COMPOUNDING[found[0]]
        for text in map(words, texts)
        if "compound" in text
        and (found := re.search("|".join(_COMPOUNDING), text.replace("annuali", "")))
    }
    if len(stated) > 1:
        raise ValueError("the rates are compounded in several ways; keep one")
    return stated.pop() if stated else None


def _unit_of_factors(points: list[_Point], stated: Unit | None) -> Unit:
    """A stated unit may be that of rates beside them, so it counts only if they are large."""
    first = points[0].amount
    if first[1] is not None or first.number < _LARGEST_FACTOR:
        return "decimal"
    if stated is None:
        raise ValueError(
            f"the first discount factor is {first.number:g}. If they are per 100, say percent with "
            "--curve-unit (unit= in Python)"
        )
    return stated


def _unit_by_size(largest: float) -> Unit:
    if _SURELY_DECIMAL < largest <= _SURELY_PERCENT or largest > 30:
        raise ValueError(
            f"the rates have no unit, and the largest is {largest:g}. Say which with --curve-unit "
            "(unit= in Python), or put it in the header"
        )
    return "decimal" if largest <= _SURELY_DECIMAL else "percent"
