"""Reading discount curves."""

import datetime
from typing import Literal

from levyx.io._layouts import body_under, cell_at, find_roles
from levyx.io._table import Cell, LayoutError, Source, Table, read_table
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
)
from levyx.market.dates import as_date
from levyx.market.discount import DiscountCurve

_ROLES = {
    "time": [
        "(tenors?|terms?|maturit(y|ies)|time|t)(years?|yrs?|y|months?|m|days?|d)?|years?",
        "(maturity|end|pillar)?date",
    ],
    "factor": ["(discount)?factors?|df|discount"],
    "rate": ["(zero|spot|zc)(cpn|coupon)?(rates?|yields?)?", ".*(rates?|yields?)"],
}
# The largest rate between these could be a decimal or a percentage.
_SURELY_DECIMAL, _SURELY_PERCENT = 0.15, 0.5


def read_curve(
    path: Source,
    *,
    unit: Unit | None = None,
    frequency: int | None = None,
    today: datetime.date | str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
) -> DiscountCurve:
    """Read a column of tenors or dates, beside one of zero rates or of discount factors.

    Parameters
    ----------
    path : path or data frame
    unit : {"bp", "percent", "decimal"}, optional
        Of the rates. By default from the cells or the header; else decimals if none is above
        0.15, and percent if one is above 0.5.
    frequency : int, optional
        How often a year the rates compound; by default continuously.
    today : datetime.date or str, optional
        Needed if the file has dates. Time is ACT/365F from it.
    sheet, encoding, decimal, day_first : optional
        As for `read_quotes`.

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

    def parse(table: Table) -> DiscountCurve:
        header, body, when, column, is_factor = _find_columns(table)
        rows = [
            (cell_at(row, when), row[column])
            for row in body
            if not is_missing(cell_at(row, column))
        ]
        if not rows:
            raise LayoutError("there are no figures under the header")
        numbers = Numbers([cell for row in rows for cell in row], table.separator, decimal)
        dates, points = Dates([row[0] for row in rows], day_first), dict[float, Amount]()
        for time, cell in rows:
            if not is_date(time):
                years = tenor(time, numbers, periods_in(header[when].text))
            elif today is None:
                raise CellError(time, "is a date; give the curve's own with --trade-date (today=)")
            else:
                years = (dates.date(time) - as_date("today", today)).days / 365
            if points.setdefault(years, numbers.amount(cell)) != numbers.amount(cell):
                raise CellError(cell, "is a second figure for its tenor")
        times, amounts = zip(*sorted(points.items()), strict=True)
        if is_factor:
            return DiscountCurve(times, [x / UNITS[own or "decimal"] for x, own in amounts])
        bare = [abs(x) for x, own in amounts if own is None]
        common = unit or unit_in(header[column].text) or _unit_by_size(max(bare, default=0.0))
        rates = [x / UNITS[own or common] for x, own in amounts]
        return DiscountCurve.from_zero_rates(times, rates, frequency=frequency)

    return read_table(path, parse, sheet=sheet, encoding=encoding)


def _find_columns(table: Table) -> tuple[list[Cell], list[list[Cell]], int, int, bool]:
    for i, header in enumerate(table.rows[:60]):
        roles = find_roles(header, _ROLES)
        figures = roles.get("factor") or roles.get("rate")
        if len(header) > 1 and figures and ("time" in roles or figures[0] > 0):
            if len(figures) > 1:
                names = " and ".join(repr(header[j].text) for j in figures)
                raise LayoutError(f"the columns {names} could each be the curve; keep one")
            return (
                header,
                body_under(table.rows, i),
                roles.get("time", [0])[0],
                figures[0],
                "factor" in roles,
            )
    raise LayoutError(
        "no header was found. It needs a tenor column, and a zero rate or a discount factor"
    )


def _unit_by_size(largest: float) -> Unit:
    if _SURELY_DECIMAL < largest <= _SURELY_PERCENT or largest > 30:
        raise ValueError(
            f"the rates have no unit, and the largest is {largest:g}. Say which with --curve-unit "
            "(unit= in Python), or put it in the header"
        )
    return "decimal" if largest <= _SURELY_DECIMAL else "percent"
