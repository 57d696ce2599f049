"""The value and the risk of a book of swaps and bonds."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from types import MappingProxyType
from typing import Any, NamedTuple

from levyx._core import (
    PathLike,
    Pool,
    Table,
    holding_warnings,
    progress_bar,
    require_instance,
    table_lines,
    warn_caller,
    write_csv,
)
from levyx.market.dates import as_date
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.quotes import QuoteBook, QuoteWarning
from levyx.products.dated_bond import FixedRateBond
from levyx.products.quoted import SwapQuotes
from levyx.products.standard_cds import StandardCDS
from levyx.risk.market import BumpedMarkets

_FIGURES = ("value", "accrued", "cs01", "rate01", "recovery01", "jump_to_default")
_TOTAL = "TOTAL"


@dataclass(frozen=True)
class Position:
    """A holding of a standard swap or a dated bond.

    Attributes
    ----------
    name : str
        The firm, as the quotes name it.
    contract : StandardCDS, FixedRateBond or None
        None if its terms could not be read.
    size : float
        How many of the contract: negative for protection sold, or a short bond. A bond is 100 of
        face value.
    id : str
        Any label of yours.
    problem : str
        Why there is no contract.
    market_recovery : bool
        Whether to use the recovery of the name's quotes in place of the contract's own.
    """

    name: str
    contract: StandardCDS | FixedRateBond | None
    size: float = 1.0
    id: str = ""
    problem: str = ""
    market_recovery: bool = False


class PositionRisk(NamedTuple):
    """One row of a `BookRisk`. Its figures are those of a `Risk`, or NaN if it was left out.

    Attributes
    ----------
    id, name : str
        The position's own.
    cs01, rate01, recovery01, jump_to_default, cs01_by_tenor
        As in a `Risk`, for the position's size.
    status : str
        "ok", "matured", or why the position was left out.
    value, accrued : float
        The clean value, and the interest that settling would add to it. A buyer of protection owes
        its accrued premium, so that is negative.
    """

    id: str
    name: str
    status: str
    value: float = math.nan
    accrued: float = math.nan
    cs01: float = math.nan
    rate01: float = math.nan
    recovery01: float = math.nan
    jump_to_default: float = math.nan
    cs01_by_tenor: Mapping[str, float] = MappingProxyType({})

    def __reduce__(self) -> tuple[Any, ...]:
        return PositionRisk, (*self[:-1], dict(self.cs01_by_tenor))


@dataclass(frozen=True, eq=False)
class BookRisk:
    """The risk of each position in the book's order, and their total.

    Attributes
    ----------
    date : datetime.date
        The valuation date.
    rows : tuple of PositionRisk
    """

    date: datetime.date
    rows: tuple[PositionRisk, ...]

    @cached_property
    def total(self) -> PositionRisk:
        """The sums. Its status says how many positions it leaves out."""
        valued = [row for row in self.rows if not math.isnan(row.value)]
        by_tenor: dict[str, float] = defaultdict(float)
        for row in valued:
            for tenor, change in row.cs01_by_tenor.items():
                by_tenor[tenor] += change
        missing = [row.id for row in self.rows if math.isnan(row.value)]
        listed = ", ".join(missing[:5]) + ", ..." * (len(missing) > 5)
        status = (
            f"leaves out {len(missing)} of {len(self.rows)} positions: {listed}"
            if missing
            else "ok"
        )
        sums: Any = (math.fsum(getattr(row, figure) for row in valued) for figure in _FIGURES)
        ordered = sorted(
            by_tenor, key=lambda label: float(label[:-1]) / (12 if "M" in label else 1)
        )
        return PositionRisk(_TOTAL, "", status, *sums)._replace(
            cs01_by_tenor={tenor: by_tenor[tenor] for tenor in ordered}
        )

    def columns(self) -> dict[str, list[Any]]:
        """The table by heading, with the total as its last row."""
        rows = (*self.rows, self.total)
        columns = {
            field: [getattr(row, field) for row in rows] for field in ("id", "name", *_FIGURES)
        }
        for tenor in self.total.cs01_by_tenor:
            columns[f"cs01_{tenor}"] = [
                row.cs01_by_tenor.get(tenor, 0.0 * row.value + 0.0) for row in rows
            ]
        return columns | {"status": [row.status for row in rows]}

    def to_frame(self) -> Any:
        """The table as a pandas data frame."""
        return Table("", self.columns(), index="id").to_frame()

    def to_csv(self, path: PathLike) -> None:
        """Write the table. The file is replaced whole or not at all.

        Parameters
        ----------
        path : path
        """
        columns = self.columns()
        write_csv(path, [list(columns), *zip(*columns.values(), strict=True)])

    def __repr__(self) -> str:
        shown = {
            name: values for name, values in self.columns().items() if not name.startswith("cs01_")
        }
        lines = table_lines(shown, dict.fromkeys(_FIGURES, ",.0f"))
        return "\n".join(lines if len(lines) < 24 else [*lines[:21], "...", lines[-1]])


def book_risk(
    positions: Iterable[Position],
    quotes: Mapping[str, SwapQuotes],
    discount: Discount,
    date: datetime.date | str,
    *,
    executor: Any = None,
    progress: bool | None = None,
) -> BookRisk:
    """Value a book on one day, with the risk of each position.

    Each name's curve is bootstrapped and bumped once, however many positions it has. A position
    that cannot be valued gets a row that says why, and the call warns.

    Parameters
    ----------
    positions : iterable of Position
        As `read_positions` returns.
    quotes : mapping
        From names to quotes of standard swaps, as `read_quotes` returns. Of a history, the curves
        of `date` are used.
    discount : float or curve
    date : datetime.date or str
        The valuation date. It is a bond's settlement date too.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the names. By default they run here.
    progress : bool, optional
        Whether to show a progress bar. By default a long run shows one on a terminal.

    Examples
    --------
    >>> import levyx as lx
    >>> swap = lx.StandardCDS("2022-04-25", "5Y", 0.01, 0.4, notional=1e7)
    >>> report = lx.book_risk([lx.Position("Ford", swap)], lx.sample_quotes(), 0.045, "2024-04-25")
    >>> round(report.total.cs01, -2)
    2900.0
    """
    require_instance(Mapping, "the result of lx.read_quotes", quotes=quotes)
    today, book = as_date("date", date), list(positions)
    rows: dict[int, PositionRisk] = {}
    groups: dict[str, list[tuple[int, Position]]] = defaultdict(list)
    index = _Names(quotes, today)
    for i, position in enumerate(book):
        if not isinstance(position, Position):
            raise TypeError(
                f'each position must be such as lx.Position("Ford", swap), got {position!r}'
            )
        label = position.id or str(i + 1)
        contract = position.contract
        if contract is None:
            rows[i] = PositionRisk(label, position.name, position.problem or "it has no contract")
        elif not isinstance(contract, (StandardCDS, FixedRateBond)):
            raise TypeError(
                f"a position must hold a StandardCDS or a FixedRateBond, got {contract!r}"
            )
        elif contract.maturity <= today:
            rows[i] = PositionRisk(label, position.name, "matured", 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        else:
            try:
                groups[index.key_of(position.name)].append((i, position))
            except ValueError as error:
                rows[i] = PositionRisk(label, position.name, str(error))
    ends = (p.contract.maturity for group in groups.values() for _, p in group if p.contract)
    longest = (max(ends, default=today) - today).days / 365
    horizon = max([longest, *(quotes[key].tenors[-1] for key in groups)])
    require_curve_covers(discount, horizon, today)
    pool = Pool(executor, partial(_value_name, as_curve(discount, horizon + 1), today))
    pool.waiting.extend((quotes[key], group) for key, group in groups.items())
    with closing(pool), progress_bar(None, len(groups), "name", progress) as bar:
        for _, found in pool.results():
            rows.update(found)
            bar.update()
    report = BookRisk(today, tuple(rows[i] for i in range(len(book))))
    if any(row.status not in ("ok", "matured") for row in report.rows):
        warn_caller(f"the total {report.total.status}. See each one's status", QuoteWarning)
    return report


class _Names:
    """Finds a position's curve by its key or its name, in any case of letters."""

    def __init__(self, quotes: Mapping[str, SwapQuotes], today: datetime.date) -> None:
        self._quotes, self._today = quotes, today
        self._errors = quotes.errors if isinstance(quotes, QuoteBook) else {}
        self._keys: dict[str, list[str]] = defaultdict(list)
        for key, curve in quotes.items():
            for label in {key.strip().casefold(), curve.name.strip().casefold()}:
                self._keys[label].append(key)
        self.key_of = cache(self._find)

    def _find(self, name: str) -> str:
        if name in self._errors:
            raise ValueError(f"its quotes could not be read: {self._errors[name]}")
        keys = [name] if name in self._quotes else self._keys.get(name.strip().casefold(), [])
        if not keys:
            raise ValueError(f"unknown name: there are no quotes for {name!r}")
        current = [key for key in keys if self._quotes[key].date in (None, self._today)]
        if not current:
            latest = max(str(self._quotes[key].date) for key in keys)
            raise ValueError(
                f"there are no quotes of {self._today} for {name!r}; the latest are of {latest}"
            )
        if len(current) > 1:
            raise ValueError(f"several curves are named {name!r}; use one of {current[:5]}")
        return current[0]


def _value_name(
    curve: DiscountCurve, today: datetime.date, task: tuple[SwapQuotes, list[tuple[int, Position]]]
) -> dict[int, PositionRisk]:
    quotes, positions = task
    rows = {}
    # All that is warned of here is a 0M quote that has matured, which no position needs.
    with holding_warnings():
        try:
            markets = BumpedMarkets(quotes, curve, today, 0.0)
        except ValueError as error:
            return {
                i: PositionRisk(p.id or str(i + 1), p.name, f"no curve: {error}")
                for i, p in positions
            }
    for i, position in positions:
        try:
            rows[i] = _value(position.id or str(i + 1), position, markets, today, quotes.recovery)
        except ValueError as error:
            rows[i] = PositionRisk(position.id or str(i + 1), position.name, str(error))
    return rows


def _value(
    label: str, position: Position, markets: BumpedMarkets, today: datetime.date, recovery: float
) -> PositionRisk:
    contract, size = position.contract, position.size
    assert contract is not None
    if position.market_recovery and contract.recovery != recovery:
        contract = replace(contract, recovery=recovery)
    is_swap = isinstance(contract, StandardCDS)
    if not is_swap and contract.valuation_date > today:
        raise ValueError(
            f"the bond is traded on {contract.valuation_date}, after the valuation date {today}"
        )
    contract = contract.as_of(today)
    value, *changes = markets.figures(contract, size)
    # A bond's `value` is dirty and earns its accrued. A swap's is clean, and its buyer owes it.
    accrued = size * contract.accrued
    clean, accrued = (value, 0.0 - accrued) if is_swap else (value - accrued, accrued)
    return PositionRisk._make((label, position.name, "ok", clean, accrued, *changes))
