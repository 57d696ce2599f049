"""Reading files of bonds."""

import datetime
import re
import statistics
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from levyx._core import warn_caller
from levyx.arbitrage.cash_flows import BondMarket, MissingSettlementError, bond_market
from levyx.io._columns import FIGURES, TEXT, Block, Column, find_block
from levyx.io._headings import SPREADS, describe
from levyx.io._table import (
    Cell,
    LayoutError,
    Percentage,
    Result,
    Source,
    Table,
    read_table,
    text_of,
)
from levyx.io.cells import (
    UNITS,
    Amount,
    CellError,
    Dates,
    Numbers,
    Unit,
    is_date,
    is_figure,
    is_missing,
    periods_in,
    split_tenor,
    tenor,
    words,
)
from levyx.market.coupons import CouponDates
from levyx.market.dates import as_date
from levyx.market.day_counts import ICMA, add_months, as_day_count
from levyx.market.quotes import QuoteWarning
from levyx.products.bond_quotes import BondQuotes
from levyx.products.dated_bond import FixedRateBond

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
_NEEDS = (
    "the columns name, price, coupon and maturity; or a date column, a column for each bond, and "
    "the prices in the first row"
)


class _Terms(NamedTuple):
    """One bond. Its maturity is a date, or in years. `schedule` has terms of `CouponDates`."""

    name: str
    issuer: str
    price: float
    coupon: float
    maturity: Any
    frequency: int
    face: float
    day_count: str | None
    schedule: dict[str, Any]


def read_bonds(
    path: Source,
    *,
    settlement: datetime.date | str | None = None,
    day_count: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> BondMarket:
    """Read a row of terms for each bond, or a table of cash flows with a column for each.

    Terms are name, price (or bid and ask), coupon and maturity, and optionally frequency (2), day
    count, face (100), settlement, issue date, first coupon, penultimate coupon and ex-coupon days.
    The price is clean unless it is headed "dirty price". In a table of cash flows the first row has
    the prices: it is labelled "price", or dated today. What was assumed is a `QuoteWarning`.

    Parameters
    ----------
    path : path or data frame
        A text file or a workbook, of the bonds' terms or of their cash flows.
    settlement : datetime.date or str, optional
        By default the file's own. Of prices from several days, it picks the last up to this one.
    day_count : str, optional
        For bonds that give none. By default interest accrues by actual days.
    sheet : str, optional
        The workbook's sheet, where several hold bonds.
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
    >>> table = pd.DataFrame({"name": ["A"], "price": [99], "coupon": ["4%"], "maturity": ["1Y"]})
    >>> lx.read_bonds(table).cash_flows[:, 0]
    array([  2., 102.])
    """
    today = None if settlement is None else as_date("settlement", settlement)
    as_day_count(day_count or ICMA)
    parse = partial(
        parse_bonds, today=today, day_count=day_count, decimal=decimal, day_first=day_first
    )
    return _warned(*read_table(path, parse, sheet=sheet, encoding=encoding))


def read_bond_quotes(
    path: Source,
    *,
    settlement: datetime.date | str | None = None,
    recovery: float = 0.4,
    day_count: str = "30/360",
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> dict[str, BondQuotes]:
    """Read dated bonds and their prices by issuer, to fit a model to.

    The columns are issuer, price (or bid and ask), coupon and a maturity date, and optionally
    frequency, day count, face, settlement, issue date, first coupon, penultimate coupon and
    ex-coupon days. Every bond is taken to be a bullet bond, even if it is callable. What was
    assumed in reading the file is a `QuoteWarning`.

    Parameters
    ----------
    path : path or data frame
        A text file or a workbook, with a row for each bond.
    settlement : datetime.date or str, optional
        By default the file's own. Of prices from several days, it picks the last up to this one.
    recovery : float
        Of face value.
    day_count : str
        For bonds that give none.
    sheet : str, optional
        The workbook's sheet, where several hold bonds.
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
    >>> row = {"issuer": "A", "price": 99.0, "coupon": "4%", "maturity": "2029-05-15"}
    >>> lx.read_bond_quotes(pd.DataFrame([row]), settlement="2024-04-23")["A"].prices
    (99.0,)
    """
    given = None if settlement is None else as_date("settlement", settlement)

    def parse(table: Table) -> tuple[dict[str, BondQuotes], Block]:
        block = find_block(table, "the columns issuer, price, coupon and maturity")
        rows, today, clean = _terms(block, given, decimal, day_first)
        if today is None:
            raise ValueError("the bonds need a settlement date (--settlement)")
        groups: dict[str, list[tuple[FixedRateBond, float]]] = defaultdict(list)
        for row in rows:
            try:
                bond = FixedRateBond(
                    today,
                    row.maturity,
                    row.coupon,
                    recovery,
                    frequency=row.frequency,
                    day_count=row.day_count or day_count,
                    **row.schedule,
                )
            except ValueError as error:
                raise ValueError(f"{row.name}: {error}") from None
            groups[row.issuer].append(
                (bond, 100 * row.price / row.face - (0.0 if clean else bond.accrued))
            )
        return {
            name: BondQuotes([b for b, _ in pairs], [p for _, p in pairs], name)
            for name, pairs in groups.items()
        }, block

    return _warned(*read_table(path, parse, sheet=sheet, encoding=encoding))


def _warned(result: Result, block: Block) -> Result:
    for note in block.warnings:
        warn_caller(note, QuoteWarning)
    return result


def parse_bonds(
    table: Table,
    today: datetime.date | None,
    day_count: str | None,
    decimal: str | None,
    day_first: bool | None,
) -> tuple[BondMarket, Block]:
    block = find_block(_with_price_row_as_data(table), _NEEDS)
    block.require_sound_rows()
    first = block.columns[0].values[0]
    if not block.label("coupon") and (is_date(first) or text_of(first) == "0"):
        header = [Cell(c.heading or None, block.header[-1], c.number) for c in block.columns]
        body = [[block.cell(c, i) for c in block.columns] for i in range(len(block.lines))]
        dates = Dates(block.columns[0].values, day_first)
        return _from_flows(header, body, block.numbers(decimal), dates, today), block
    rows, today, clean = _terms(block, today, decimal, day_first)
    dated = [isinstance(row.maturity, datetime.date) for row in rows]
    if undated := [
        row.name for row, own in zip(rows, dated, strict=True) if row.schedule and not own
    ]:
        block.warnings.append(
            f"{undated[0]} has its maturity in years, so its other dates were not used"
        )
    try:
        market = bond_market(
            [row.price for row in rows],
            [row.coupon for row in rows],
            [
                CouponDates(row.maturity, **row.schedule) if own else row.maturity
                for row, own in zip(rows, dated, strict=True)
            ],
            [row.frequency for row in rows],
            settlement=today,
            face=[row.face for row in rows],
            clean=clean,
            names=[row.name for row in rows],
            day_count=[row.day_count or day_count or ICMA for row in rows],
        )
    except MissingSettlementError as error:
        raise ValueError(f"{error} (--settlement)") from None
    return market, block


def _with_price_row_as_data(table: Table) -> Table:
    """In a table of cash flows, a row labelled "price" is the one of time 0."""
    rows = list(table.rows)
    for i, row in enumerate(rows[1:60], 1):
        if len(row) > 1 and "price" in words(text_of(row[0])) and is_figure(row[-1]):
            rows[i] = ["0", *row[1:]]
            break
    return table._replace(rows=rows)


def _terms(
    block: Block, today: datetime.date | None, decimal: str | None, day_first: bool | None
) -> tuple[list[_Terms], datetime.date | None, bool]:
    """The bonds, their settlement date, and whether their prices are clean."""
    block.require_sound_rows()
    ends = sorted(block.with_role("end", "tenor"), key=lambda c: not any(map(is_date, c.sample)))
    coupons, prices = block.label("coupon"), _price_columns(block)
    if not (coupons and ends and prices):
        missing = " or ".join(
            name
            for name, found in (("price", prices), ("coupon", coupons), ("maturity", ends))
            if not found
        )
        kinds = {describe(column.heading).kind for column in block.with_role(FIGURES)} & {
            "yields",
            SPREADS,
            "swap rates",
        }
        held = f"; the file holds {' and '.join(sorted(kinds))}" if kinds else ""
        raise LayoutError(
            f"row {block.header[-1]} has no {missing} column{held}. It needs {_NEEDS}"
        )
    numbers, dates = block.numbers(decimal), block.dates(day_first)
    rows, today = _rows_of_the_day(block, dates, today)
    rates = coupon_rates([numbers.amount(block.cell(coupons, i)) for i in rows], coupons.unit)

    def optional(role: str, row: int, read: Callable[[Cell], Any]) -> Any:
        column = block.label(role)
        return (
            None
            if column is None or is_missing(column.values[row])
            else read(block.cell(column, row))
        )

    terms, readers = [], schedule_readers(numbers, dates)
    # Beside a ticker or an issuer, a column headed "name" names the bond.
    issuers = sorted(
        block.with_role("name"), key=lambda c: (words(c.heading) == "name" and 2.5) or c.rank
    )
    for i, name, rate in zip(rows, _names(block, rows, coupons, ends[0]), rates, strict=True):
        end = block.cell(ends[0], i)
        terms.append(
            _Terms(
                name,
                (block.cell(issuers[0], i).text if issuers else "") or block.table.name,
                statistics.fmean(
                    numbers.amount(block.cell(column, i)).number
                    * (100 if isinstance(column.values[i], Percentage) else 1)
                    for column in prices
                ),
                rate,
                dates.date(end)
                if is_date(end.value, True)
                else tenor(end, numbers, periods_in(ends[0].heading)),
                2
                if (own := optional("frequency", i, partial(payments_a_year, numbers))) is None
                else own or 2 * (rate == 0),
                optional("face", i, lambda cell: numbers.amount(cell).number) or 100.0,
                optional("day_count", i, day_count_in),
                {role: term for role, read in readers.items() if (term := optional(role, i, read))},
            )
        )
        _assume_a_regular_start(terms[-1], today, block)
    if not block.label("face") and not 10 <= statistics.median(row.price for row in terms) <= 300:
        raise ValueError("the prices are not per 100 of face value; add a column headed face")
    for column in prices:
        column.use = "price"
    ends[0].use = "maturity"
    return terms, today, not re.search("dirty|full|invoice", words(prices[0].heading))


def schedule_readers(numbers: Numbers, dates: Dates) -> dict[str, Callable[[Cell], Any]]:
    """By role, what reads a column that sets a bond's dates. Each role is a term of the bond."""

    def days(cell: Cell) -> int:
        if (count := numbers.amount(cell).number) != int(count):
            raise CellError(cell, "is not a whole number of days")
        return int(count)

    roles = "accrual_start", "first_coupon", "penultimate_coupon"
    return {**dict.fromkeys(roles, dates.date), "ex_coupon_days": days}


def _assume_a_regular_start(row: _Terms, today: datetime.date | None, block: Block) -> None:
    first = row.schedule.get("first_coupon")
    if today and first and today < first and "accrual_start" not in row.schedule and row.frequency:
        row.schedule["accrual_start"] = add_months(first, -12 // row.frequency)
        block.warnings.append(
            f"{row.name} has no issue date, so its first coupon was taken to be a regular one"
        )


def _price_columns(block: Block) -> list[Column]:
    """A dirty price, else a plain or middle one, else a bid and an ask."""
    by_side: dict[str, list[Column]] = defaultdict(list)
    for column in block.with_role(FIGURES, TEXT):
        heading, text = describe(column.heading), words(column.heading)
        marked = heading.kind == "prices" or (
            not heading.kind
            and (heading.marks & {"bid", "ask", "mid"} or text in ("clean", "dirty"))
        )
        if marked and not heading.name and "other" not in heading.marks:
            side = min(
                heading.marks & {"bid", "ask"},
                default="dirty" if re.match("dirty|full|invoice", text) else "mid",
            )
            by_side[side].append(column)
    if found := by_side["dirty"] or by_side["mid"]:
        return found[:1]
    return by_side["bid"][:1] + by_side["ask"][:1]


def _rows_of_the_day(
    block: Block, dates: Dates, today: datetime.date | None
) -> tuple[list[int], datetime.date | None]:
    rows, column = list(range(len(block.lines))), block.label("settlement", "date")
    if column is None or not column.sample:
        return rows, today
    labels = [text_of(c.values[i]) for c in block.with_role("id", "name")[:1] for i in rows]
    if today is not None and len(set(labels)) == len(rows):
        return rows, today
    days = [dates.date(block.cell(column, row)) for row in rows]
    if len(set(days)) == 1:
        return rows, today or days[0]
    listed = ", ".join(map(str, sorted(set(days))[-5:]))
    if today is None or min(days) > today:
        raise ValueError(
            f"the bonds' prices are of {len(set(days))} dates ({listed}); "
            "choose one with --settlement"
        )
    latest = max(day for day in days if day <= today)
    return [row for row in rows if days[row] == latest], today


def _names(block: Block, rows: list[int], coupons: Column, ends: Column) -> list[str]:
    """The first label that tells the bonds apart, after the issuer's name if that does not."""

    def texts(column: Column) -> list[str]:
        return [text_of(column.values[row]) for row in rows]

    names = sorted(block.with_role("name"), key=lambda c: c.rank not in (1, 3))
    labels = [texts(column) for column in (*names, *block.with_role("id"))]
    first = [
        text or f"row {block.lines[row]}"
        for text, row in zip(labels[0] if labels else [""] * len(rows), rows, strict=True)
    ]
    terms = [f"{coupon} {end}" for coupon, end in zip(texts(coupons), texts(ends), strict=True)]
    for extra in ([""] * len(rows), *labels[1:], terms):
        joined = [f"{name} {more}".strip() for name, more in zip(first, extra, strict=True)]
        if len(set(joined)) == len(rows):
            return joined
    return [f"{name} (row {block.lines[row]})" for name, row in zip(first, rows, strict=True)]


def coupon_rates(amounts: list[Amount], unit: Unit | None) -> list[float]:
    """Bonds' coupons as decimals."""
    largest = max((x for x, own in amounts if own is None), default=0.0)
    if unit is None and 0.2 < largest < 1:
        raise ValueError(
            f"coupons up to {largest:g} could be percent or decimal; head them 'coupon (%)' or "
            "'coupon (decimal)'"
        )
    unit = unit or ("percent" if largest >= 1 else "decimal")
    return [x / UNITS[own or unit] for x, own in amounts]


def payments_a_year(numbers: Numbers, cell: Cell) -> int:
    found = _FREQUENCIES.get(words(cell.text).removesuffix("ly"))
    if found is None and (period := split_tenor(cell.text)) and period[0]:
        return round(1 / period[0])
    if (count := found or numbers.amount(cell).number) != int(count):
        raise CellError(cell, "is not a number of payments a year")
    return int(count)


def day_count_in(cell: Cell) -> str:
    """The label as it is written, since one such as "30/360 NON-EOM" also sets the dates."""
    try:
        as_day_count(cell.text)
    except ValueError:
        raise CellError(cell, "is not a day count, such as 30/360 or ACT/ACT") from None
    return cell.text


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
        if is_missing(cell.value):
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
        if not is_date(cell.value):
            return tenor(cell, numbers, periods_in(header[0].text))
        return (dates.date(cell) - (today or dates.date(body[1][0]))).days / 365

    columns = [cell.column - 1 for cell in header[1:] if cell.value is not None]
    figures = np.array([[amount(row[j]) for j in columns] for row in body])
    if len(body) < 2:
        raise LayoutError("there are no cash flows under the prices")
    for j, price in zip(columns, figures[0], strict=True):
        if not price > 0:
            raise CellError(
                body[0][j],
                f"is no price for {header[j].text}; the first row must hold the prices",
            )
    if len(body) > 12 and (np.median(figures[1:], axis=0) > figures[0] / 3).all():
        raise LayoutError(
            "its rows are all about as large as the first, so they are prices and not cash flows"
        )
    today = today or (dates.date(body[0][0]) if is_date(body[0][0].value) else None)
    times, place = np.unique([years(row[0], today) for row in body[1:]], return_inverse=True)
    if today and times[0] <= 0:
        raise ValueError(f"a cash flow is not after {today}; the first row must hold the prices")
    flows = np.zeros((len(times), len(columns)))
    np.add.at(flows, place, figures[1:])
    return BondMarket(
        tuple(header[j].text for j in columns), figures[0], flows, times - min(times[0], 0)
    )
