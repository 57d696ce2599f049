"""Reading a book of swaps and bonds."""

import datetime
import math
import re
from functools import partial
from typing import Any

from levyx._core import moved_from, warn_caller
from levyx.io._columns import TEXT, Block, Column, find_block
from levyx.io._table import Cell, LayoutError, Source, Table, read_table, text_of
from levyx.io.bonds import day_count_in, payments_a_year, schedule_readers
from levyx.io.cells import (
    CellError,
    DateOrderError,
    Dates,
    Numbers,
    coupon_rate,
    is_date,
    is_figure,
    is_missing,
    split_tenor,
    tenor,
    words,
)
from levyx.market.quotes import QuoteWarning
from levyx.products.dated_bond import FixedRateBond
from levyx.products.position import Position
from levyx.products.standard_cds import StandardCDS

_NEEDS = "the columns name, notional, coupon and maturity, and for a swap its trade date"
_SIDES = {
    "buy|bought|buyer|long|b|payer|pay|buyprotection|protectionbuyer": 1.0,
    "sell|sold|seller|short|s|receiver|receive|sellprotection|protectionseller": -1.0,
}
_SCALES = {"k": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "bn": 1e9}
# Before any trade, for a contract that does not say when it was traded.
_LONG_AGO = datetime.date(1990, 1, 1)


def read_positions(
    path: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> list[Position]:
    """Read a row for each swap or bond.

    The columns are name, notional, coupon and maturity, and optionally id, type (cds or bond),
    side, trade date, recovery, frequency and day count. Buying or being long a swap is buying
    protection. A row that cannot be read becomes a position with a `problem`, which `book_risk`
    reports.

    Parameters
    ----------
    path : path or data frame
        A text file or a workbook, with a row for each position.
    sheet : str, optional
        The workbook's sheet, where several hold positions.
    encoding : str, optional
        Of a text file, such as "cp1250". By default it is Unicode, or failing that Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers do not show it.
    day_first : bool, optional
        Whether a maturity of 01/02/2029 is in February, where no date shows the order.

    Examples
    --------
    >>> import pandas as pd
    >>> import levyx as lx
    >>> row = {"name": "Ford", "notional": -1e7, "coupon": "100bp", "maturity": "2029-06-20"}
    >>> lx.read_positions(pd.DataFrame([row]))[0].size
    -1.0
    """
    parse = partial(parse_positions, decimal=decimal, day_first=day_first)
    positions, block = read_table(path, parse, sheet=sheet, encoding=encoding)
    for note in block.warnings:
        warn_caller(note, QuoteWarning)
    return positions


def parse_positions(
    table: Table, decimal: str | None, day_first: bool | None
) -> tuple[list[Position], Block]:
    block = find_block(table, _NEEDS)
    for name, roles in {
        "name": ["name"],
        "notional": ["notional", "face"],
        "coupon": ["coupon"],
        "maturity": ["end", "tenor"],
    }.items():
        if not block.label(*roles):
            raise LayoutError(f"row {block.header[-1]} has no {name} column. It needs {_NEEDS}")
    reader = _RowReader(block, block.numbers(decimal), block.dates(day_first))
    return [reader.position(row) for row in range(len(block.lines))], block


class _RowReader:
    def __init__(self, block: Block, numbers: Numbers, dates: Dates) -> None:
        self._block, self._numbers, self._dates = block, numbers, dates
        self._schedule = schedule_readers(numbers, dates)
        self._columns = {
            role: block.label(role)
            for role in (
                "id",
                "name",
                "kind",
                "side",
                "date",
                "coupon",
                "recovery",
                "frequency",
                "day_count",
                *self._schedule,
            )
        }
        ends = sorted(
            block.with_role("end", "tenor"), key=lambda c: not any(map(is_date, c.sample))
        )
        self._columns |= {"notional": block.label("notional", "face"), "maturity": ends[0]}
        # A side that went unseen would turn every sale into a purchase.
        if not self._columns["side"] and (sides := next(filter(_holds_sides, block.columns), None)):
            self._columns = {r: c for r, c in self._columns.items() if c is not sides}
            self._columns["side"], sides.use = sides, "side"

    def position(self, row: int) -> Position:
        cells = {role: self._block.cell(c, row) for role, c in self._columns.items() if c}
        name = cells["name"].text
        label = cells["id"].text if "id" in cells else ""
        label = label or str(row + 1)
        given = {role: cell for role, cell in cells.items() if not is_missing(cell.value)}
        try:
            if row in self._block.faults:
                raise ValueError(self._block.faults[row])
            for role in ("notional", "coupon", "maturity", "side"):
                if role in cells and role not in given:
                    raise ValueError(f"{cells[role].place}: the {role} is missing")
            contract, size = self._contract(given)
        except DateOrderError:
            raise
        except ValueError as error:
            return Position(name, None, id=label, problem=str(error))
        return Position(name, contract, size, label, market_recovery="recovery" not in given)

    def _contract(self, cells: dict[str, Cell]) -> tuple[StandardCDS | FixedRateBond, float]:
        kind = words(cells["kind"].text) if "kind" in cells else "cds"
        is_bond = bool(re.search("bond|note", kind))
        if not (is_bond or re.search("cds|swap", kind)):
            raise CellError(cells["kind"], "is neither cds nor bond")
        today = self._dates.date(cells["date"]) if "date" in cells else None
        size, end = self._signed_notional(cells), cells["maturity"]
        recovery = self._numbers.fraction(cells["recovery"]) if "recovery" in cells else 0.4
        column = self._columns.get("coupon")
        coupon = coupon_rate(self._numbers.amount(cells["coupon"]), column.unit if column else None)
        if (
            is_bond
            or today is None
            or not (split_tenor(end.text) or is_figure(end.value))
            or is_date(end.value, True)
        ):
            maturity: Any = self._dates.date(end)
        else:
            maturity = tenor(end, self._numbers)
        if not is_bond:
            swap = StandardCDS(today or _LONG_AGO, maturity, coupon, recovery, abs(size))
            return swap, math.copysign(1.0, size)
        terms = {role: read(cells[role]) for role, read in self._schedule.items() if role in cells}
        if "frequency" in cells:
            terms["frequency"] = payments_a_year(self._numbers, cells["frequency"])
        if "day_count" in cells:
            terms["day_count"] = day_count_in(cells["day_count"])
        return FixedRateBond(today or _LONG_AGO, maturity, coupon, recovery, **terms), size / 100

    def _signed_notional(self, cells: dict[str, Cell]) -> float:
        cell = cells["notional"]
        heading = words(self._block.columns[cell.column - 1].heading)
        suffix = re.search(r"(k|m|mm|mn|bn)$", heading)
        scale = _SCALES[suffix[1]] if suffix else 1.0
        if match := re.fullmatch(r"(.*\d) ?(k|m|mm|mn|bn)", cell.text, re.IGNORECASE):
            cell, scale = cell._replace(value=match[1]), _SCALES[match[2].lower()]
        size = scale * self._numbers.amount(cell).number
        if "side" not in cells:
            return size
        if not (sign := _sign_of(cells["side"].text)):
            raise CellError(cells["side"], "is neither buy nor sell")
        if size < 0 < sign:
            raise CellError(cell, "is negative, but the side is to buy")
        return sign * abs(size)


def _sign_of(side: str) -> float:
    """1 to buy, −1 to sell, and 0 for any other word."""
    return next((sign for text, sign in _SIDES.items() if re.fullmatch(text, words(side))), 0.0)


def _holds_sides(column: Column) -> bool:
    texts = list(map(text_of, column.sample))
    # B and S are ratings and tickers too, so they count only under a heading that has no role.
    plain = column.role == TEXT or all(len(text) > 1 for text in texts)
    return (
        bool(texts)
        and plain
        and all(map(_sign_of, texts))
        and "rating" not in words(column.heading)
    )


__getattr__ = moved_from(__name__)
