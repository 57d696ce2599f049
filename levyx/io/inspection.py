"""How a file was understood, for `levyx inspect`."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from levyx._core import holding_warnings, table_lines
from levyx.arbitrage.cash_flows import BondMarket
from levyx.io._book import Defaults, assemble
from levyx.io._columns import FIGURES, TEXT, Block, find_block
from levyx.io._observations import Options
from levyx.io._table import (
    LayoutError,
    MissingTenorError,
    Source,
    Table,
    naming,
    only_one,
    open_tables,
    parse_each,
)
from levyx.io.bonds import parse_bonds
from levyx.io.curves import CurveOptions, parse_curve
from levyx.io.positions import parse_positions
from levyx.io.prices import Prices, parse_prices
from levyx.io.quotes import KINDS, as_tenor, observe_all
from levyx.io.tranches import TrancheOptions, parse_tranches
from levyx.market.dates import as_date
from levyx.market.discount import DiscountCurve
from levyx.products.position import Position

_SHOWN = 5


def describe_file(path: Source, **options: Any) -> Iterator[str]:
    """Lines that tell of the sheets, the header, each column's role and the result.

    The options are those of `read_quotes`, and `today`. If no reader takes the file, the refusal of
    the likeliest one is raised after the last line.
    """
    today = options.pop("today", None)
    today = today and as_date("the date", today)
    spelling = options.get("decimal"), options.get("day_first")
    with naming(path):
        tables = open_tables(path, options.get("sheet"), options.get("encoding"))
    tranches = TrancheOptions(today, None, 0.4, options.get("coupon"), *spelling)
    curve = CurveOptions(options.get("unit"), None, today, None, None, *spelling)

    def parsed(parse: Callable[..., Any], *arguments: Any) -> Any:
        return only_one(parse_each(tables, lambda table: parse(table, *arguments)))

    readers: dict[str, Callable[[], tuple[list[Block], list[str]]]] = {
        "positions": lambda: _positions(parsed(parse_positions, *spelling)),
        "tranche quotes": lambda: _tranches(parsed(parse_tranches, tranches, True)),
        "CDS quotes": lambda: _quotes(path, tables, options),
        "bonds": lambda: _bonds(parsed(parse_bonds, today, None, *spelling)),
        "a discount curve": lambda: _curve(parsed(parse_curve, curve)),
        "share prices": lambda: _prices(parsed(parse_prices, *spelling)),
    }
    refusals: dict[str, ValueError] = {}
    for what, read in readers.items():
        try:
            with holding_warnings():
                blocks, lines = read()
        except ValueError as error:
            refusals[what] = error
            # Figures that lack only their tenor are likelier to be spreads than prices.
            if isinstance(error, MissingTenorError):
                break
            continue
        yield f"Read as {what}."
        for block in blocks[:_SHOWN]:
            yield from _layout(block)
        yield from lines
        return
    for table in tables[:_SHOWN]:
        with contextlib.suppress(LayoutError):
            yield from _layout(find_block(table, ""), read=False)
    with naming(path):
        raise next(
            (e for e in refusals.values() if not isinstance(e, LayoutError)), refusals["CDS quotes"]
        )


def _layout(block: Block, *, read: bool = True) -> Iterator[str]:
    table = block.table
    place = (
        f"Sheet {table.sheet!r}" if table.sheet else f"Text with the separator {table.separator!r}"
    )
    rows = " to ".join(map(str, sorted({block.header[0], block.header[-1]})))
    data = f"{block.lines[0]} to {block.lines[-1]}"
    yield f"{place}: the header is in row {rows}, and the data in rows {data}."
    columns = block.columns[:40]
    # Only a reader that finished has marked all the columns that it uses.
    idle = {FIGURES: "figures, not used", TEXT: "text, not used"} if read else {}
    roles = [c.use or idle.get(c.role, c.role) for c in columns]
    yield from table_lines(
        {
            "column": [c.number for c in columns],
            "heading": [c.heading[:50] for c in columns],
            "role": roles,
        }
    )
    yield from [f"... and {len(block.columns) - 40} more columns"] * (len(block.columns) > 40)
    yield from (f"Note: {note}" for note in (*block.warnings, *block.notes))


def _quotes(
    path: Source, tables: list[Table], options: dict[str, Any]
) -> tuple[list[Block], list[str]]:
    years = None if options.get("tenor") is None else as_tenor(options["tenor"])
    asked = Options(
        years,
        KINDS.get(options.get("kind") or ""),
        options.get("decimal"),
        options.get("day_first"),
    )
    sheets = observe_all(tables, asked)
    book, _ = assemble(sheets, Defaults(options.get("unit"), 0.4, options.get("coupon"), years))
    blocks = [sheet.block for sheet in sheets if sheet.block]
    told = {note for block in blocks for note in (*block.warnings, *block.notes)}
    return blocks, [
        *(f"Note: {note}" for note in book.notes if note not in told),
        f"The unit is {book.unit} ({book.unit_source}). There are {len(book):,} curves:",
        *(f"  {key}: {quotes!r}" for key, quotes in itertools.islice(book.items(), _SHOWN)),
        *(f"Left out {key}: {why}" for key, why in itertools.islice(book.errors.items(), 50)),
        *[f"... and {len(book.errors) - 50} more were left out"] * (len(book.errors) > 50),
    ]


def _positions(found: tuple[list[Position], Block]) -> tuple[list[Block], list[str]]:
    positions, block = found
    return [block], [
        f"  {p.id} {p.name}: {p.problem or f'{p.size:g} of {p.contract!r}'}" for p in positions[:20]
    ]


def _tranches(found: tuple[list[Any], Block]) -> tuple[list[Block], list[str]]:
    return [found[1]], [
        f"  {tranche.label}: {1e4 * running:g} bp running, {upfront:.4%} upfront"
        for tranche, running, upfront in found[0]
    ]


def _bonds(found: tuple[BondMarket, Block]) -> tuple[list[Block], list[str]]:
    market, block = found
    shown = zip(market.names[:_SHOWN], market.prices, market.cash_flows.sum(axis=0), strict=False)
    return [block], [
        f"There are {len(market.names)} bonds:",
        *(
            f"  {name}: dirty price {price:.4f}, pays {paid:.4f} in all"
            for name, price, paid in shown
        ),
    ]


def _curve(found: tuple[DiscountCurve, Block]) -> tuple[list[Block], list[str]]:
    curve, block = found
    times = np.array(curve.times)
    return [block], table_lines({"years": times, "zero rate (%)": 100 * curve.zero_rate(times)})


def _prices(found: tuple[dict[str, Prices], Block]) -> tuple[list[Block], list[str]]:
    return [found[1]], [f"  {history!r}" for history in list(found[0].values())[:20]]
