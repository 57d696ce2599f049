"""The value and the risk of a book of positions."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from levyx._core import (
    PathLike,
    Pool,
    Result,
    Table,
    holding_warnings,
    progress_bar,
    warn_caller,
    warn_inaccurate,
    write_csv,
)
from levyx.market.discount import Discount
from levyx.market.quotes import QuoteWarning
from levyx.products.base import fix_coupon
from levyx.products.market import Market
from levyx.products.position import Position as Position
from levyx.products.position import contracts_in, held_in, subject_if_known
from levyx.products.quoted import SwapQuotes
from levyx.products.subjects import (
    on_curve,
    part_of,
    to_send,
)
from levyx.risk.market import Bumps

_FIGURES = ("value", "accrued", "cs01", "rate01", "recovery01", "jump_to_default")
_TOTAL = "TOTAL"


class PositionRisk(NamedTuple):
    """One row of a `BookRisk`. Its figures are for the whole position, or NaN if it was left out.

    Attributes
    ----------
    id, name : str
        The position's own.
    cs01, rate01 : float
        The change in value with every par spread, or every zero rate, 1 bp higher.
    recovery01 : float
        The change with the recovery 1 point higher, and the spreads held.
    jump_to_default : float
        The change if the firm defaults now. For a portfolio it is one name's: the name whose
        default changes this position's value most.
    cs01_by_tenor : mapping
        The change with the spreads of one tenor 1 bp higher.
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


_MATURED = PositionRisk("", "", "matured", 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class BookRisk(Result):
    """The risk of each position in the book's order, and their total.

    Attributes
    ----------
    date : datetime.date
        The valuation date.
    rows : tuple of PositionRisk
        One for each position.
    """

    date: datetime.date | None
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
        left_out = f"leaves out {len(missing)} of {len(self.rows)} positions: {listed}"
        sums: Any = (math.fsum(getattr(row, figure) for row in valued) for figure in _FIGURES)
        ordered = sorted(
            by_tenor, key=lambda label: float(label[:-1]) / (12 if "M" in label else 1)
        )
        return PositionRisk(_TOTAL, "", left_out if missing else "ok", *sums)._replace(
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

    def to_csv(self, path: PathLike) -> None:
        """Write the table. The file is replaced whole or not at all.

        Parameters
        ----------
        path : path
            Of the CSV file.
        """
        columns = self.columns()
        write_csv(path, [list(columns), *zip(*columns.values(), strict=True)])

    def _table(self) -> Table:
        columns = self.columns()
        shown = {name: column for name, column in columns.items() if not name.startswith("cs01_")}
        return Table("", columns, formats=dict.fromkeys(_FIGURES, ",.0f"), shown=shown)


def book_risk(
    positions: Iterable[Position],
    quotes: Market | Mapping[str, SwapQuotes],
    discount: Discount | None = None,
    date: datetime.date | str | None = None,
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
        In any contracts, as `read_positions` returns.
    quotes : Market or mapping
        A market, which can hold the models that options and tranches need. Or a mapping from names
        to quotes of standard swaps, as `read_quotes` returns, with the next two.
    discount : float or curve, optional
        The riskless rate, continuously compounded, or a discount curve. A market has its own.
    date : datetime.date or str, optional
        The valuation date, and a bond's settlement date. A market has its own.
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
    market = _as_market(quotes, discount, date)
    groups: dict[Any, list[tuple[int, Position]]] = defaultdict(list)
    for i, position in enumerate(positions):
        if not isinstance(position, Position):
            raise TypeError(
                f'each position must be such as lx.Position("Ford", swap), got {position!r}'
            )
        groups[subject_if_known(market, position)].append((i, position))
    # Those on names that the market lacks only get a row that says so.
    rows = _value_group((market, groups.pop(None, [])))[0]
    held = contracts_in(market, (position for group in groups.values() for _, position in group))
    market = on_curve(market, held, groups)
    pool = Pool(executor, _value_group)
    for subject, group in groups.items():
        pool.waiting.append((market if executor is None else to_send(market, subject), group))
    with closing(pool), progress_bar(None, len(pool.waiting), "name", progress) as bar:
        for _, (found, warnings) in pool.results():
            rows |= found
            for warning in warnings:
                warn_inaccurate(warning)
            bar.update()
    report = BookRisk(market.date, tuple(rows[i] for i in range(len(rows))))
    if any(row.status not in ("ok", "matured") for row in report.rows):
        warn_caller(f"the total {report.total.status}. See each one's status", QuoteWarning)
    return report


def _as_market(quotes: Any, discount: Discount | None, date: datetime.date | str | None) -> Market:
    if isinstance(quotes, Market):
        if discount is not None or date is not None:
            raise ValueError("a Market has its own discount and date; leave them out")
        return quotes
    if discount is None or date is None:
        raise TypeError("give a Market, or else the quotes, a discount and a date")
    return Market(date, discount, quotes)


def _value_group(
    task: tuple[Market, list[tuple[int, Position]]],
) -> tuple[dict[int, PositionRisk], list[str]]:
    """The rows of one subject's positions, and the warnings, which another process would lose."""
    (market, group), rows, bumps = task, {}, None
    with holding_warnings() as warnings:
        for place, position in group:
            label, name, size = position.id or str(place + 1), position.name, position.size
            try:
                if (held := held_in(market, position)) is None:
                    rows[place] = _MATURED._replace(id=label, name=name)
                    continue
                bumps = bumps or Bumps(part_of(market, held[1]), held[1])
                contract = fix_coupon(held[0], *bumps.today)
                value, *changes = bumps.figures(contract, size)
                clean, accrued = contract.clean_and_accrued(value)
                figures = size * clean + 0.0, size * accrued + 0.0, *changes
                rows[place] = PositionRisk._make((label, name, "ok", *figures))
            # These leave one position out. Any other error is the caller's, and stops the book.
            except (ValueError, NotImplementedError) as error:
                rows[place] = PositionRisk(label, name, str(error))
    return rows, list(dict.fromkeys(warnings))
