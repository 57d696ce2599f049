"""Reading files of bonds."""

import datetime
import re
import statistics
from functools import partial

import numpy as np

from levyx.arbitrage.cash_flows import BondMarket, bond_market
from levyx.io._layouts import body_under, cell_at, find_roles
from levyx.io._table import Cell, LayoutError, Source, Table, read_table
from levyx.io.cells import (
    UNITS,
    CellError,
    Dates,
    Numbers,
    is_date,
    is_missing,
    periods_in,
    tenor,
    unit_in,
    words,
)
from levyx.market.dates import as_date

_ROLES = {
    "name": ["name|bond(name)?", "isin|cusip|id|ticker|issuer|description|security"],
    "price": ["(dirty|full|invoice)price", "(clean|market|mid|last)?price|px"],
    "coupon": ["(coupon|cpn)(rate)?"],
    "maturity": ["maturity(date|years?)?|redemption(date)?|tenor|term"],
    "frequency": ["(coupon)?(payment)?(frequency|freq)|payments(per|a)year"],
    "face": ["face(value)?|par(value)?|principal"],
    "settlement": ["settle(ment)?(date)?", "(trade|price|quote)?date|asof"],
}
_FREQUENCIES = {
    "annual": 1,
    "semiannual": 2,
    "quarter": 4,
    "month": 12,
    "a": 1,
    "s": 2,
    "sa": 2,
    "q": 4,
    "m": 12,
}


def read_bonds(
    path: Source,
    *,
    settlement: datetime.date | str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> BondMarket:
    """Read a row of terms for each bond, or a table of cash flows with a column for each.

    Terms are name, price, coupon and maturity, and optionally frequency (2), face (100) and
    settlement. The price is clean unless it is headed "dirty price". In a table of cash flows the
    first row has the prices: it is labelled "price", or dated today. The options are those of
    `read_quotes`.

    Examples
    --------
    >>> import pandas as pd
    >>> import levyx as lx
    >>> table = pd.DataFrame({"name": ["A"], "price": [99], "coupon": ["4%"], "maturity": ["1Y"]})
    >>> lx.read_bonds(table).cash_flows[:, 0]
    array([  2., 102.])
    """
    today = None if settlement is None else as_date("settlement", settlement)
    parse = partial(_parse, today=today, decimal=decimal, day_first=day_first)
    return read_table(path, parse, sheet=sheet, encoding=encoding)


def _parse(
    table: Table, today: datetime.date | None, decimal: str | None, day_first: bool | None
) -> BondMarket:
    for i, header in enumerate(table.rows[:-1][:60]):
        roles, first = find_roles(header, _ROLES), table.rows[i + 1][0]
        by_terms = {"price", "coupon", "maturity"} <= roles.keys()
        if len(header) < 2 or not (
            by_terms or is_date(first) or "price" in words(first.text) or first.text == "0"
        ):
            continue
        body = body_under(table.rows, i)
        for row in body:
            if len(row) > len(header):
                raise ValueError(
                    f"{row[-1].place} lies beyond the header; is a separator inside a cell?"
                )
        cells = [cell for row in body for cell in row]
        numbers = Numbers([cell for cell in cells if not is_date(cell)], table.separator, decimal)
        dates = Dates(filter(is_date, cells), day_first)
        if by_terms:
            return _from_terms(
                header, body, {role: j[0] for role, j in roles.items()}, numbers, dates, today
            )
        if not roles.keys() & {"coupon", "price"}:
            return _from_flows(header, body, numbers, dates, today)
    raise LayoutError(
        "no header was found. It needs the columns name, price, coupon and maturity; or a date "
        "column, a column for each bond, and the prices in the first row"
    )


def _from_terms(
    header: list[Cell],
    body: list[list[Cell]],
    roles: dict[str, int],
    numbers: Numbers,
    dates: Dates,
    today: datetime.date | None,
) -> BondMarket:
    column = {role: [cell_at(row, j) for row in body] for role, j in roles.items()}
    prices = [numbers.amount(cell).number for cell in column["price"]]
    coupons = [numbers.amount(cell) for cell in column["coupon"]]
    unit = unit_in(header[roles["coupon"]].text)
    largest = max((x for x, own in coupons if own is None), default=0.0)
    if unit is None and 0.2 < largest < 1:
        raise ValueError(
            f"coupons up to {largest:g} could be percent or decimal; head them 'coupon (%)' or "
            "'coupon (decimal)'"
        )
    unit = unit or ("percent" if largest >= 1 else "decimal")
    if "face" not in column and not 10 <= statistics.median(prices) <= 300:
        raise ValueError("the prices are not per 100 of face value; add a column headed face")
    if today is None and "settlement" in column:
        days = {dates.date(cell) for cell in column["settlement"]}
        if len(days) > 1:
            raise ValueError(f"the bonds settle on {len(days)} dates; choose one with --settlement")
        today = days.pop()
    per_year = periods_in(header[roles["maturity"]].text)
    return bond_market(
        prices,
        [x / UNITS[own or unit] for x, own in coupons],
        [dates.date(c) if is_date(c) else tenor(c, numbers, per_year) for c in column["maturity"]],
        [_frequency(cell, numbers) for cell in column.get("frequency", [])] or 2,
        settlement=today,
        face=[numbers.amount(cell).number for cell in column.get("face", [])] or 100.0,
        clean=not re.match("dirty|full|invoice", words(header[roles["price"]].text)),
        names=[
            (cell_at(row, roles["name"]).text if "name" in roles else "") or f"row {row[0].row}"
            for row in body
        ],
    )


def _frequency(cell: Cell, numbers: Numbers) -> float:
    return _FREQUENCIES.get(words(cell.text).removesuffix("ly")) or numbers.amount(cell).number


def _from_flows(
    header: list[Cell],
    body: list[list[Cell]],
    numbers: Numbers,
    dates: Dates,
    today: datetime.date | None,
) -> BondMarket:
    def amount(cell: Cell) -> float:
        if cell.value is None or cell.text in "-–—":
            return 0.0
        if is_missing(cell):
            raise CellError(cell, "is not a cash flow; write 0 for none")
        # The last payment is often written as coupon + face.
        parts = (
            re.split(r"(?<=[\d ])\+", cell.value) if isinstance(cell.value, str) else [cell.value]
        )
        return sum(
            numbers.amount(cell._replace(value=x.strip() if isinstance(x, str) else x)).number
            for x in parts
        )

    def years(cell: Cell, today: datetime.date | None) -> float:
        if not is_date(cell):
            return tenor(cell, numbers, periods_in(header[0].text))
        return (dates.date(cell) - (today or dates.date(body[1][0]))).days / 365

    columns = [cell.column - 1 for cell in header[1:] if cell.value is not None]
    figures = np.array([[amount(cell_at(row, j)) for j in columns] for row in body])
    if len(body) < 2:
        raise LayoutError("there are no cash flows under the prices")
    for j, price in zip(columns, figures[0], strict=True):
        if not price > 0:
            raise CellError(
                cell_at(body[0], j),
                f"is no price for {header[j].text}; the first row must hold the prices",
            )
    today = today or (dates.date(body[0][0]) if is_date(body[0][0]) else None)
    times, place = np.unique([years(row[0], today) for row in body[1:]], return_inverse=True)
    if today and times[0] <= 0:
        raise ValueError(f"a cash flow is not after {today}; the first row must hold the prices")
    flows = np.zeros((len(times), len(columns)))
    np.add.at(flows, place, figures[1:])
    return BondMarket(
        tuple(header[j].text for j in columns), figures[0], flows, times - min(times[0], 0)
    )
