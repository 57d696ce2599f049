"""Reading quotes of tranches."""

import datetime
import math
import re
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray, warn_caller
from levyx.calibration.targets.tranches import TrancheQuote, as_tranche_quotes
from levyx.io._columns import EMPTY, FIGURES, Block, find_block
from levyx.io._headings import QUOTED, SPREADS, UPFRONTS, describe, tenor_in
from levyx.io._table import Cell, LayoutError, Source, Table, read_table
from levyx.io._table import MissingTenorError as MissingTenorError
from levyx.io.cells import (
    UNITS,
    CellError,
    Unit,
    coupon_rate,
    is_date,
    is_missing,
    periods_in,
    rounded,
)
from levyx.io.cells import tenor as tenor_of
from levyx.io.quotes import as_tenor
from levyx.market.dates import as_date
from levyx.market.quotes import QuoteWarning, tenor_label
from levyx.products.tranche import Tranche

_NEEDS = (
    "the columns attachment and detachment (or tranche, such as 3-7%), and a spread or an upfront"
)
_RANGE = re.compile(r"(\d[\d.,]*) ?%? ?(?:-|–|to|/) ?(\d[\d.,]*) ?(%?)")
# A spread beside an upfront is the running coupon if it is always one of these.
_STANDARD_COUPONS = {0.0, 0.0025, 0.01, 0.03, 0.05}


class TrancheOptions(NamedTuple):
    date: datetime.date | None = None
    tenor: float | None = None
    recovery: float = 0.4
    coupon: float | None = None
    decimal: str | None = None
    day_first: bool | None = None


def read_tranches(
    path: Source,
    *,
    date: datetime.date | str | None = None,
    tenor: float | str | None = None,
    recovery: float = 0.4,
    coupon: float | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> list[TrancheQuote]:
    """Read one day's tranche quotes, from a row for each tranche.

    A row has an attachment and a detachment, and a par spread, or an upfront with its running
    coupon. A par spread and an upfront are two quotes of one price, and are never added: the
    upfront is taken if its coupon is known, and else the spread. Tranches with a date have
    standard dates, and recoveries write the senior one down.

    Parameters
    ----------
    path : path or data frame
        A text file or a workbook, with the quotes of one day or of several.
    date : datetime.date or str, optional
        The day to read, or "first", if the file has several. The trade date, if it has none.
    tenor : float or str, optional
        The one tenor to read, or that of a file that gives none.
    recovery : float
        Of every name, where the file has no column of recoveries.
    coupon : float, optional
        The running coupon of upfronts that give none, as a decimal.
    sheet : str, optional
        The workbook's sheet, where several hold tranches.
    encoding : str, optional
        Of a text file, such as "cp1250". By default it is Unicode, or failing that Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers do not show it.
    day_first : bool, optional
        Whether a date of 01/02/2029 is in February, where no date shows the order.

    Returns
    -------
    list of TrancheQuote
        In the file's order, each with its running spread and its upfront as decimals.

    Examples
    --------
    >>> import levyx as lx
    >>> [quote.tranche.label for quote in lx.read_tranches(lx.sample_path("tranches"))]
    ['0-3%', '3-7%', '7-15%', '15-100%']
    """
    day = None if date in (None, "first") else as_date("date", date)
    options = TrancheOptions(
        day, None if tenor is None else as_tenor(tenor), recovery, coupon, decimal, day_first
    )
    quotes, block = read_table(
        path,
        partial(parse_tranches, options=options, any_date=date == "first"),
        sheet=sheet,
        encoding=encoding,
    )
    for note in block.warnings:
        warn_caller(note, QuoteWarning)
    return quotes


def parse_tranches(
    table: Table, options: TrancheOptions, any_date: bool = False
) -> tuple[list[TrancheQuote], Block]:
    """With `any_date`, a file of several days gives its first."""
    block = find_block(table, _NEEDS)
    reader = _TrancheReader(block, options)
    block.require_sound_rows()
    days = [reader.date(row) for row in range(len(block.lines))]
    day = options.date or days[0]
    if day not in days or (len(set(days)) > 1 and not (options.date or any_date)):
        known = ", ".join(map(str, sorted(set(filter(None, days)))[:12]))
        problem = f"it has no quotes on {day}" if options.date else "it has several dates"
        raise ValueError(f"{problem}; choose one of {known} with --date")
    found: dict[tuple[str, object], TrancheQuote] = {}
    for row in (row for row, own in enumerate(days) if own == day):
        if quote := reader.quote(row, day):
            key = quote.tranche.label, quote.tranche.maturity
            if found.setdefault(key, quote)[1:] != quote[1:]:
                raise ValueError(f"row {block.lines[row]} has a second quote of {key[0]}")
    if not found:
        wanted = "" if options.tenor is None else f" of {tenor_label(options.tenor)}"
        raise ValueError(f"it has no tranche quote{wanted}")
    return list(found.values()), block


class _TrancheReader:
    def __init__(self, block: Block, options: TrancheOptions) -> None:
        self._block, self._options = block, options
        self._numbers, self._dates = block.numbers(options.decimal), block.dates(options.day_first)
        self._bounds = self._read_bounds()
        self._spreads = self._figures((SPREADS, QUOTED), "bp")
        self._upfronts = self._figures((UPFRONTS,), "percent")
        if self._spreads is None and self._upfronts is None and not block.label("coupon"):
            raise ValueError(f"row {block.header[-1]} has no column of spreads or of upfronts")

    def date(self, row: int) -> datetime.date | None:
        column = self._block.label("date")
        return self._dates.date(self._block.cell(column, row)) if column else self._options.date

    def quote(self, row: int, day: datetime.date | None) -> TrancheQuote | None:
        maturity, line = self._maturity(row, day), self._block.lines[row]
        if (
            self._options.tenor is not None
            and isinstance(maturity, float)
            and maturity != self._options.tenor
        ):
            return None
        try:
            tranche = Tranche(
                *self._bounds[row],
                maturity,
                self._recovery(row),
                trade_date=day,
                write_down=day is not None,
            )
            price = self._price(row)
        except CellError:
            raise
        except ValueError as error:
            raise ValueError(f"row {line}: {error}") from None
        if price is None:
            self._block.warnings.append(
                f"row {line} has no quote for {tranche.label}, and is left out"
            )
        return price and as_tranche_quotes([(tranche, *price)])[0]

    def _recovery(self, row: int) -> float:
        column = self._block.label("recovery")
        if column is None or is_missing(column.values[row]):
            return self._options.recovery
        return self._numbers.fraction(self._block.cell(column, row))

    def _price(self, row: int) -> tuple[float, float] | None:
        spread, upfront = (
            math.nan if figures is None else float(figures[row])
            for figures in (self._spreads, self._upfronts)
        )
        coupon, column = self._options.coupon, self._block.label("coupon")
        if column and not is_missing(column.values[row]):
            coupon = coupon_rate(self._numbers.amount(self._block.cell(column, row)), column.unit)
            # Alone, a standard coupon has lost its upfront, and any other is a par spread.
            if math.isnan(upfront) and math.isnan(spread) and coupon not in _STANDARD_COUPONS:
                return coupon, 0.0
        if math.isnan(upfront):
            return None if math.isnan(spread) else (spread, 0.0)
        if coupon is not None and (upfront or math.isnan(spread)):
            return coupon, upfront
        if math.isnan(spread):
            raise ValueError("an upfront needs its running coupon; give it with --coupon")
        if not upfront or self._is_par:
            return spread, 0.0
        if spread in _STANDARD_COUPONS:
            return spread, upfront
        raise ValueError(
            "the spread beside the upfront could be the par spread or the running one. Head its "
            'column "par spread" or "running", or give the coupon with --coupon'
        )

    @cached_property
    def _is_par(self) -> bool:
        return any(
            c.use == SPREADS and re.search("par|equiv|conv|quoted", c.heading, re.I)
            for c in self._block.columns
        )

    def _maturity(self, row: int, day: datetime.date | None) -> float | datetime.date:
        column = self._block.label("end", "tenor")
        if column is None:
            stated = [self._options.tenor, *(tenor_in(text) for _, text in self._block.context)]
            if not any(stated):
                raise MissingTenorError("it does not say the tranches' tenor; give it with --tenor")
            return next(filter(None, stated))
        cell = self._block.cell(column, row)
        if not is_date(cell.value, True):
            return tenor_of(cell, self._numbers, periods_in(column.heading))
        if day is None:
            raise ValueError("a maturity date needs the trade date; give it with --date")
        return self._dates.date(cell)

    def _read_bounds(self) -> list[tuple[float, float]]:
        block, rows = self._block, range(len(self._block.lines))
        low, high = block.label("attachment"), block.label("detachment")
        if low and high:
            cells = [(block.cell(low, row), block.cell(high, row)) for row in rows]
            in_percent = "percent" in (low.unit, high.unit)
        else:
            column = block.label("tranche")
            if column is None:
                raise LayoutError(
                    f"row {block.header[-1]} does not head tranches. It needs {_NEEDS}"
                )
            cells = [_ends(block.cell(column, row)) for row in rows]
            in_percent = column.unit == "percent"
        amounts = [[self._numbers.amount(cell) for cell in pair] for pair in cells]
        in_percent |= any(number > 1 for pair in amounts for number, unit in pair if not unit)
        usual: Unit = "percent" if in_percent else "decimal"
        return [
            (
                round(a.number / UNITS[a.unit or usual], 12),
                round(b.number / UNITS[b.unit or usual], 12),
            )
            for a, b in amounts
        ]

    def _figures(self, kinds: tuple[str, ...], traded_in: Unit) -> FloatArray | None:
        """As decimals, from the one column of this kind or the mean of a bid and an ask."""
        columns = [(c, describe(c.heading)) for c in self._block.with_role(FIGURES, EMPTY)]
        columns = [
            (c, heading)
            for c, heading in columns
            if heading.kind in kinds and "other" not in heading.marks
        ]
        sides = [c for c, heading in columns if heading.marks & {"bid", "ask"}]
        chosen = [c for c, _ in columns if c not in sides] or sides
        if not chosen:
            return None
        if len(chosen) != (2 if chosen is sides else 1):
            raise ValueError(
                f"it is not plain which of {[c.heading for c in chosen]} holds the {kinds[0]}"
            )
        found = []
        for column in chosen:
            column.use = kinds[0]
            numbers, divisors, faults = self._numbers.column(
                column.values, self._block.lines, column.number
            )
            if faults:
                raise ValueError(next(iter(faults.values())))
            bare = np.abs(numbers[(divisors == 0) & ~np.isnan(numbers)])
            unit = column.unit or (traded_in if bare.max(initial=0.0) >= 1 else "decimal")
            found.append(numbers / np.where(divisors > 0, divisors, UNITS[unit]))
        return rounded(np.mean(found, axis=0))


def _ends(cell: Cell) -> tuple[Cell, Cell]:
    match = _RANGE.search(cell.text)
    if match is None:
        raise CellError(cell, "is not a tranche, such as 3-7%")
    return cell._replace(value=match[1] + match[3]), cell._replace(value=match[2] + match[3])
