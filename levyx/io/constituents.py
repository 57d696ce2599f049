"""Reading each name's weight and loss from the file of a portfolio's quotes."""

import datetime
import re
from typing import NamedTuple

from levyx.io._columns import FIGURES, TEXT, Block, Column, find_block
from levyx.io._table import LayoutError, Source, naming, open_tables
from levyx.io.cells import is_missing

_WEIGHT = re.compile(r"(?<![a-z])(weight(s|ing)?|wgt|wt)(?![a-z])|indexweight", re.IGNORECASE)
_LOSS = re.compile(r"(?<![a-z])lgd(?![a-z])|loss given default", re.IGNORECASE)


class NameColumn(NamedTuple):
    """A column's heading, and its figure for each name that has one."""

    heading: str
    figures: dict[str, float]


class Constituents(NamedTuple):
    """Weights are in any unit. Losses given default count only if there are no recoveries."""

    weights: NameColumn | None = None
    losses: NameColumn | None = None


def read_constituents(
    path: Source,
    day: datetime.date | None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Constituents:
    """Of one day, if the file has several. Notionals stand for weights where there are none."""
    with naming(path):
        for table in open_tables(path, None, encoding):
            try:
                block = find_block(table, "names")
            except LayoutError:
                continue  # The quotes may be on another sheet, or in a layout with no header.
            weights = _headed(block, _WEIGHT) or block.label("notional")
            losses = None if block.label("recovery") else _headed(block, _LOSS)
            if weights or losses:
                rows = _rows_of(block, day, day_first)
                return Constituents(
                    _by_name(block, weights, rows, decimal, False) if weights else None,
                    _by_name(block, losses, rows, decimal, True) if losses else None,
                )
    return Constituents()


def _headed(block: Block, pattern: re.Pattern[str]) -> Column | None:
    found = [c for c in block.with_role(FIGURES, TEXT) if pattern.search(c.heading)]
    if len(found) > 1:
        raise ValueError(f"it is not plain which of {[c.heading for c in found]} to take")
    return found[0] if found else None


def _rows_of(block: Block, day: datetime.date | None, day_first: bool | None) -> list[int]:
    rows, column = range(len(block.lines)), block.label("date")
    if column is None:
        return list(rows)
    dates = block.dates(day_first)
    days = [dates.date(block.cell(column, row)) for row in rows]
    return [row for row in rows if days[row] == day] or list(rows)


def _by_name(
    block: Block, column: Column, rows: list[int], decimal: str | None, is_share: bool
) -> NameColumn:
    names, numbers, figures = block.label("name", "id"), block.numbers(decimal), dict[str, float]()
    if names is None:
        raise ValueError(f"the column {column.heading!r} needs a column of names beside it")
    for row in (row for row in rows if not is_missing(column.values[row])):
        cell, name = block.cell(column, row), block.cell(names, row).text
        figure, unit = numbers.amount(cell)
        # A bare 1 is the whole, although a bare 60 is in percent.
        if unit or (is_share and figure > 1):
            figure = numbers.fraction(cell)
        if figure < 0 or (is_share and figure > 1):
            raise ValueError(f"{cell.place} cannot be a name's {column.heading}, got {cell.text}")
        if figures.setdefault(name, figure) != figure:
            raise ValueError(f"{cell.place} gives {name} a second {column.heading}")
    return NameColumn(column.heading, figures)
