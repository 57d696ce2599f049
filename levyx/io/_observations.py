"""From a table's columns to a flat list of CDS quotes, whatever its layout.

Each figure takes its name, date and tenor from its column's heading, from its row's labels, or from
the text around the table, in that order. So one rule reads wide, long and transposed tables.
"""

import datetime
import math
import re
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from levyx._core import FloatArray, IntArray
from levyx.io._columns import FIGURES, Block, Column, find_block
from levyx.io._headings import (
    QUOTED,
    SPREADS,
    UPFRONTS,
    Heading,
    describe,
    other_kind_of_row,
    role_of,
    tenor_in,
)
from levyx.io._spread_columns import QUOTE_KINDS, choose_columns
from levyx.io._table import Cell, LayoutError, MissingTenorLayoutError, Table, Value, text_of
from levyx.io.cells import (
    UNITS,
    CellError,
    DateOrderError,
    Dates,
    Figures,
    Numbers,
    Unit,
    coupon_rate,
    is_date,
    is_missing,
    periods_in,
    tenor,
    unit_in,
)
from levyx.market.quotes import tenor_label

_NEEDS = (
    "a column for each tenor (name, 1Y, 5Y, ...), or the columns name, tenor and spread, or a "
    "column of tenors or dates and then a column for each name"
)
LABELS = ("name", "tier", "currency", "clause", "series", "version", "date")
# The start of the key for a row that has no name.
UNNAMED = "row "
MID, BID, ASK = range(3)
_OTHER_FILES = {
    "attachment": "tranche quotes; use read_tranches",
    "strike": "option quotes, not spreads",
}


class Options(NamedTuple):
    tenor: float | None
    kind: str | None
    decimal: str | None
    day_first: bool | None


class Series(NamedTuple):
    """One column's quotes. Each list has an entry for each row.

    `keys` hold the values of `LABELS`. `terms` are the recovery and the coupon, NaN if not given.
    """

    kind: str
    keys: list[tuple[Any, ...]]
    years: FloatArray
    sides: IntArray
    figures: Figures
    unit: Unit | None
    terms: FloatArray
    lines: list[int]
    column: int


class Observed(NamedTuple):
    """`by_sheet` says that the sheet's name gave the tenor."""

    series: list[Series]
    block: Block | None
    by_sheet: bool = False
    skipped: tuple[tuple[str, str], ...] = ()


def observe(table: Table, options: Options) -> Observed:
    block = find_block(table, _NEEDS)
    _require_swaps(block)
    tenors = block.label("tenor", "end")
    chosen = choose_columns(block, tenors, options.kind)
    numbers, dates = block.numbers(options.decimal), block.dates(options.day_first)
    stubs = _label_rows(tenors) if tenors and not block.label("name") else {}
    rows_by = cache(partial(_Rows, numbers=numbers, dates=dates, stubs=stubs))
    around, place = _tenor_around(block, options.tenor)
    own_tenors = tenors is not None or all(heading.tenor is not None for _, heading in chosen)
    if not own_tenors and around is None:
        bare = next(column for column, heading in chosen if heading.tenor is None)
        raise MissingTenorLayoutError(
            f"no tenor is given for {bare.heading!r} in row {block.header[-1]}, nor in a "
            "title or the sheet's name. Give the tenor with --tenor (tenor= in Python)"
        )
    labelled = tenors or block.label(*LABELS, "id", "side", "kind")
    if not labelled and any(len(set(column.sample)) > 1 for column, _ in chosen):
        raise LayoutError(
            f"row {block.header[-1]} has no name column or date column, so nothing tells the "
            "curves under it apart. Add one"
        )
    if not own_tenors and place == "the file's name":
        block.warnings.append(
            f"the tenor, {tenor_label(around or 0)}, was taken from the file's name"
        )
    by_row = rows_by(block).years(tenors) if tenors else None
    series = []
    for column, heading in chosen:
        fixed = heading.tenor if heading.tenor is not None else around
        years = (
            by_row
            if by_row is not None and heading.tenor is None
            else np.full(len(block.lines), fixed)
        )
        rows = rows_by(block if tenors else block.history_of(column))
        series.append(rows.series(column, heading, years))
        column.use = " ".join(
            filter(
                None,
                [
                    heading.kind,
                    *sorted(heading.marks & {"bid", "ask"}),
                    heading.name and f"of {heading.name}",
                    "" if heading.tenor is None else f"at {tenor_label(heading.tenor)}",
                ],
            )
        )
    return Observed(series, block, not own_tenors and place == "the sheet's name")


def _require_swaps(block: Block) -> None:
    for role, what in _OTHER_FILES.items():
        if column := block.label(role):
            raise LayoutError(f"the column {column.heading!r} shows that these are {what}")
    kinds = {describe(column.heading).kind for column in block.with_role(FIGURES)}
    if (
        block.label("coupon")
        and block.label("frequency", "day_count", "id")
        and not kinds & set(QUOTE_KINDS)
        and block.label("tenor", "end")
    ):
        raise LayoutError("these are bonds, with coupons and maturities; use read_bonds")
    tenors = [column for column in block.with_role("tenor") if column.rank < 2]
    if len(tenors) > 1 and tenors[0].rank == tenors[1].rank:
        raise LayoutError(
            f"row {block.header[0]} has {len(tenors)} tenor columns, so it holds several tables "
            "side by side. Put each on its own sheet, or stack them under a name column"
        )


def _tenor_around(block: Block, given: float | None) -> tuple[float | None, str]:
    """A tenor that the user gives yields to none but the sheet's own, which it then selects."""
    found = {place: tenor for place, text in block.context if (tenor := tenor_in(text)) is not None}
    for place in ("the sheet's name", "the title"):
        if place in found:
            return found[place], place
    return (
        (given, "as asked")
        if given is not None
        else (found.get("the file's name"), "the file's name")
    )


def _label_rows(tenors: Column) -> dict[str, int]:
    """Rows such as "recovery" among the tenors of a transposed table."""
    roles = {value: role_of(value) for value in set(tenors.values) if isinstance(value, str)}
    return {role[0]: tenors.values.index(value) for value, role in roles.items() if role}


class _Rows:
    """The labels of each row, read once for all the columns."""

    def __init__(self, block: Block, numbers: Numbers, dates: Dates, stubs: dict[str, int]) -> None:
        self._block, self._numbers, self._dates, self._stubs = block, numbers, dates, stubs
        self._faults = dict(block.faults)
        self._labels = {
            role: self._read(role, column) for role in LABELS if (column := block.label(role))
        }
        if (
            "name" not in self._labels
            and (column := block.label("id"))
            and not block.label("date", "tenor")
        ):
            self._labels["name"] = self._read("name", column)
        self._terms = np.array(
            [self._term(role, block.label(role)) for role in ("recovery", "coupon")]
        )
        self._keys: dict[object, list[tuple[Any, ...]]] = {}
        self._sides = np.zeros(len(block.lines), np.intp)
        self._used = np.ones(len(block.lines), bool)
        self._used[list(stubs.values())] = False
        for column in block.with_role("side", "kind"):
            self._sort_rows(column)
        if names := block.label("name"):
            self._drop_other_figures(names)
        units = block.label("unit") or next(
            (c for c in block.with_role("kind") if any(unit_in(text_of(v)) for v in c.sample)), None
        )
        stated = [unit_in(text_of(value)) for value in units.values] if units else []
        self._divisors = np.array([UNITS[u] if u else 0.0 for u in stated]) if stated else None

    def years(self, column: Column) -> FloatArray:
        per_year, known = periods_in(column.heading), dict[Value, float]()
        years = np.full(len(column.values), math.nan)
        for i, value in enumerate(column.values):
            try:
                if value in known:
                    years[i] = known[value]
                elif is_date(value, column.role == "end"):
                    years[i] = self._years_to(self._block.cell(column, i), i)
                elif self._used[i]:
                    years[i] = known[value] = tenor(
                        self._block.cell(column, i), self._numbers, per_year
                    )
            except CellError as error:
                self._faults.setdefault(i, str(error))
        return years

    def series(self, column: Column, heading: Heading, years: FloatArray) -> Series:
        block, terms = self._block, self._terms
        figures = self._numbers.column(column.values, block.lines, column.number)
        own: dict[str, Any] = dict(heading.labels)
        if heading.name and "name" not in self._labels:
            own["name"] = heading.name
        for part in filter(is_date, column.parts):
            own["date"] = self._dates.date(Cell(part, block.header[-1], column.number))
        faults = {i: fault for i, fault in figures.faults.items() if self._used[i]}
        for role, row in self._stubs.items():
            cell = block.cell(column, row)
            try:
                if role in ("recovery", "coupon") and not is_missing(cell.value):
                    terms = terms.copy()
                    terms[int(role == "coupon")] = self._one_term(role, cell, None)
                elif role in LABELS and not is_missing(cell.value):
                    own[role] = self._dates.date(cell) if role == "date" else cell.text
            except CellError as error:
                faults[row] = str(error)
        faults |= {
            i: fault for i, fault in self._faults.items() if not is_missing(column.values[i])
        }
        figures.numbers[~self._used] = math.nan
        divisors = (
            figures.divisors
            if self._divisors is None
            else np.where(figures.divisors > 0, figures.divisors, self._divisors)
        )
        side = BID if "bid" in heading.marks else ASK if "ask" in heading.marks else MID
        return Series(
            heading.kind,
            self._keys_with(own),
            years,
            np.maximum(self._sides, side),
            Figures(figures.numbers, divisors, faults),
            heading.unit
            or (
                "percent"
                if heading.kind == UPFRONTS
                and re.search("(?i)points|pts", column.heading + block.title)
                else None
            ),
            terms,
            block.lines,
            column.number,
        )

    def _keys_with(self, own: dict[str, Any]) -> list[tuple[Any, ...]]:
        signature = tuple(own.items())
        if signature not in self._keys:
            own.setdefault("name", None if "name" in self._labels else self._block.table.name)
            blank = len(self._block.lines)
            parts = [
                [own[role]] * blank
                if own.get(role) is not None
                else self._labels.get(role, [None] * blank)
                for role in LABELS
            ]
            self._keys[signature] = list(zip(*parts, strict=True))
        return self._keys[signature]

    def _read(self, role: str, column: Column) -> list[Any]:
        """A date that cannot be read stays text, and spoils its row."""
        known: dict[Value, Any] = {}
        if role == "name":
            names = list(map(text_of, column.values))
            for i in (i for i, name in enumerate(names) if not name):
                self._faults.setdefault(
                    i, f"{self._block.cell(column, i).place}: the name is missing"
                )
            return [
                name or f"{UNNAMED}{line}"
                for name, line in zip(names, self._block.lines, strict=True)
            ]
        for i, value in enumerate(column.values):
            if value not in known or (isinstance(known[value], str) and role == "date"):
                known[value] = None if is_missing(value) else self._one_label(role, column, i)
        labels = [known[value] for value in column.values]
        if (
            role == "date"
            and not self._block.label("name")
            and any(labels)
            and not self._block.label("tenor")
        ):
            for i in (i for i, label in enumerate(labels) if label is None):
                labels[i] = "undated"
                self._faults.setdefault(i, f"row {self._block.lines[i]}: the date is missing")
        return labels

    def _one_label(self, role: str, column: Column, row: int) -> Any:
        cell = self._block.cell(column, row)
        if role != "date":
            return {"series": "S", "version": "V"}.get(role, "") * cell.text.isdecimal() + cell.text
        try:
            return self._dates.date(cell)
        except DateOrderError:
            raise
        except CellError as error:
            self._faults.setdefault(row, str(error))
            return cell.text

    def _term(self, role: str, column: Column | None) -> FloatArray:
        if column is None:
            return np.full(len(self._block.lines), math.nan)
        known: dict[Value, float] = {}
        for i, value in enumerate(column.values):
            if value not in known and not is_missing(value):
                try:
                    known[value] = self._one_term(role, self._block.cell(column, i), column.unit)
                except CellError as error:
                    if role == "recovery":
                        self._faults.setdefault(i, str(error))
        return np.array([known.get(value, math.nan) for value in column.values])

    def _one_term(self, role: str, cell: Cell, unit: Unit | None) -> float:
        if role == "coupon":
            return coupon_rate(self._numbers.amount(cell), unit)
        recovery = self._numbers.fraction(cell)
        if not 0 <= recovery < 1 or cell.text in ("1", "1.0"):
            raise CellError(cell, "is not a recovery from 0 up to 1, or 100%")
        return recovery

    def _years_to(self, cell: Cell, row: int) -> float:
        today = self._labels["date"][row] if "date" in self._labels else None
        if not isinstance(today, datetime.date):
            raise CellError(cell, "is a date, not a tenor; add a column with the quotes' own date")
        return (self._dates.date(cell) - today).days / 365

    def _sort_rows(self, column: Column) -> None:
        """A long table may say in a column what each row holds."""
        for value in set(column.values) - {None}:
            heading = describe(text_of(value))
            rows = [i for i, own in enumerate(column.values) if own == value]
            self._sides[rows] = (
                BID
                if "bid" in heading.marks
                else ASK
                if "ask" in heading.marks
                else self._sides[rows]
            )
            if (heading.kind not in ("", SPREADS, QUOTED) and not heading.name) or (
                heading.kind and "rates" in heading.kind
            ):
                self._used[rows] = False
                self._block.warnings.append(
                    f"the rows of {text_of(value)!r} were left out: "
                    f"they are {heading.kind}, not spreads"
                )

    def _drop_other_figures(self, names: Column) -> None:
        """A row such as "Discount factor" among the firms. A short word may be a firm's ticker."""
        for i, value in enumerate(names.values):
            if kind := other_kind_of_row(text_of(value)):
                self._used[i] = False
                self._block.warnings.append(
                    f"the row {text_of(value)!r} was left out: it holds {kind}, not spreads"
                )
