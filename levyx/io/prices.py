"""Reading histories of share prices."""

import datetime
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levyx._core import FloatArray, warn_caller
from levyx.io._columns import FIGURES, Block, Column, find_block
from levyx.io._headings import Heading, describe
from levyx.io._table import LayoutError, Source, Table, read_table, text_of
from levyx.io.cells import CellError, words
from levyx.market.quotes import QuoteWarning

# R's quantmod heads a column such as "F.Close".
_DOTTED = re.compile(r"(.+)\.(Open|High|Low|Close|Volume|Adjusted)")
_NEEDS = "a date column, and a column of closes or one for each share"
# A gap of more days than this is no weekend or holiday, and its return is not a day's.
_LONGEST_BREAK = 7


@dataclass(frozen=True, eq=False)
class Prices:
    """One share's closes, oldest first. As an array, it is the closes.

    Attributes
    ----------
    name : str
        The share's name.
    dates : ndarray of datetime64
        Of the closes.
    prices : ndarray
        The closes, in any one currency.
    """

    name: str
    dates: NDArray[np.datetime64]
    prices: FloatArray

    @property
    def returns(self) -> FloatArray:
        """The log-returns, without any that span a gap in the dates."""
        days = np.diff(self.dates).astype(float)
        usual = days <= max(_LONGEST_BREAK, 1.6 * np.median(days) if len(days) else 0.0)
        return np.diff(np.log(self.prices))[usual]

    @property
    def dt(self) -> float:
        """The years between closes: 1/252 for trading days."""
        days = np.diff(self.dates).astype(float)
        typical = float(np.median(days)) if len(days) else 1.0
        if typical > 3:
            return typical / 365.25
        return 1 / 365 if len(days) > 7 and np.mean(days == 1) > 0.9 else 1 / 252

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> FloatArray:
        return np.array(self.prices, dtype=dtype)

    def __len__(self) -> int:
        return len(self.prices)

    def __repr__(self) -> str:
        return (
            f"Prices({self.name!r}, {len(self):,} closes from {self.dates[0]} to {self.dates[-1]})"
        )


def read_prices(
    path: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> dict[str, Prices]:
    """Read the closes of one share or of several, with the dates in either order.

    Adjusted closes are taken in preference to raw ones. A day without a price is left out.

    Parameters
    ----------
    path : path or data frame
        Such as a download from Yahoo Finance or Bloomberg. A single share that is not named takes
        the file's name.
    sheet : str, optional
        The workbook's sheet, where several hold prices.
    encoding : str, optional
        Of a text file, such as "cp1250". By default it is Unicode, or failing that Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers do not show it.
    day_first : bool, optional
        Whether a date of 01/02/2029 is in February, where no date shows the order.

    Returns
    -------
    dict
        From names to `Prices`.

    Raises
    ------
    ValueError
        With the place of any price that is 0 or less, or is not a number.

    Examples
    --------
    >>> import levyx as lx
    >>> (prices,) = lx.read_prices(lx.sample_path("prices")).values()
    >>> len(prices.returns), round(1 / prices.dt)
    (2500, 252)
    """
    parse = partial(parse_prices, decimal=decimal, day_first=day_first)
    histories, block = read_table(path, parse, sheet=sheet, encoding=encoding)
    for note in block.warnings:
        warn_caller(note, QuoteWarning)
    return histories


def parse_prices(
    table: Table, decimal: str | None, day_first: bool | None
) -> tuple[dict[str, Prices], Block]:
    block = find_block(table, _NEEDS)
    block.require_sound_rows()
    when, names = block.label("date", "settlement"), block.label("name")
    if when is None:
        raise LayoutError(f"row {block.header[-1]} has no date column. It needs {_NEEDS}")
    numbers, dates = block.numbers(decimal), block.dates(day_first)
    dates_in = cache(lambda history: history.label("date"))
    series: dict[str, dict[datetime.date, float]] = defaultdict(dict)
    for share, column in _close_columns(block, names is not None).items():
        column.use, when = "closes", dates_in(block.history_of(column)) or when
        prices, _, faults = numbers.column(column.values, block.lines, column.number)
        if faults:
            raise ValueError(next(iter(faults.values())))
        for row in np.flatnonzero(~np.isnan(prices)).tolist():
            if prices[row] <= 0:
                raise CellError(
                    block.cell(column, row),
                    "is no price, since it is 0 or less. Are these returns?",
                )
            name = text_of(names.values[row]) if names else share or table.name
            if (
                series[name].setdefault(dates.date(block.cell(when, row)), prices[row])
                != prices[row]
            ):
                raise CellError(block.cell(column, row), "is a second price for its date")
        if np.isnan(prices).all():
            block.warnings.append(f"the column {column.heading!r} has no prices")
    if not series:
        raise LayoutError("there are no prices under the header")
    histories = {}
    for name, closes in series.items():
        days = sorted(closes)
        history = histories[name] = Prices(
            name, np.array(days, "datetime64[D]"), np.array([closes[day] for day in days])
        )
        if gaps := len(history) - 1 - len(history.returns):
            block.warnings.append(
                f"{name} has {gaps} long gap(s) in its dates, and no return is taken across one"
            )
    return histories, block


def _close_columns(block: Block, named: bool) -> dict[str, Column]:
    """The best column for each share: its adjusted close, its close, or the one under its name."""
    best: dict[str, tuple[int, Column]] = {}
    kinds = set()
    for column in block.with_role(FIGURES):
        heading = _heading_of(column)
        # A Bloomberg ticker ends in "Equity", and a stock may be called anything.
        if heading.kind not in ("", "prices") and (
            not heading.name or len(column.parts) > 1 or " " in column.heading
        ):
            kinds.add(heading.kind)
        elif "adjusted" in heading.marks and "other" not in heading.marks:
            best[heading.name] = 0, column
        elif not heading.marks & {"other", "bid", "ask"} or (
            len(column.parts) == 1
            and column.heading.isupper()
            and len(column.heading) < 5
            and not block.label("name")
            and not any(words(c.heading) == "close" for c in block.columns)
        ):
            name = heading.name or (column.heading if "other" in heading.marks else "")
            rank = 1 if "mid" in heading.marks or heading.kind else 2
            if rank < best.get(name, (3,))[0] and not re.search(
                "dividend|split|gains", column.heading.lower()
            ):
                best[name] = rank, column
    if ("" in best and best[""][0] < 2) or named:
        best = {"": best[""]} if "" in best else {}
    if not best:
        held = f"; the file holds {' and '.join(sorted(kinds))}" if kinds else ""
        raise LayoutError(f"row {block.header[-1]} has no column of prices{held}")
    return {name: column for name, (_, column) in best.items()}


def _heading_of(column: Column) -> Heading:
    """Of two headings, one may name the field and the other the share, in either order."""
    texts = list(map(text_of, column.parts))
    if joined := _DOTTED.fullmatch(column.heading):
        texts = list(joined.groups())
    parts = [describe(text, False) for text in texts]
    # A ticker such as LOW is a word of the vocabulary too, but it is in capitals.
    names = [part.name for part in parts if part.name] or list(filter(str.isupper, texts))
    fields = [
        part for part, text in zip(parts, texts, strict=True) if not part.name and text not in names
    ]
    if len(names) == len(fields) == 1 and "_" not in names[0]:
        return fields[0]._replace(name=names[0])
    return describe(column.heading, False)
