"""The command `levyx risk`."""

import argparse
from pathlib import Path

from levyx.cli import _options
from levyx.cli._display import print_line, print_table
from levyx.cli._workers import open_executor
from levyx.io.positions import read_positions
from levyx.market.dates import as_date
from levyx.risk.book import book_risk


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="POSITIONS", help="a row for each swap or bond")
    add("--quotes", type=Path, required=True, metavar="FILE", help="each name's CDS curve")
    _options.add_discount_options(parser, required=True)
    add("--date", required=True, metavar="DAY", help="the valuation date")
    add("--recovery", type=_options.share, default=0.4, help="where the quotes give none; 40%%")
    add("--output", type=Path, help="a .csv table")
    add("--workers", type=_options.count, default=1, help="processes; by default 1")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")
    _options.add_quote_options(parser)


def run(arguments: argparse.Namespace) -> None:
    _options.require_outputs(
        [arguments.output], [arguments.file, arguments.quotes, arguments.curve]
    )
    _options.require_csv(arguments.output)
    today = as_date("--date", arguments.date)
    positions = read_positions(
        arguments.file, **_options.reading_options(arguments) | {"sheet": None}
    )
    book, discount = (
        _options.quote_book(arguments, arguments.quotes),
        _options.discount(arguments, today),
    )
    if arguments.scheduler and arguments.workers > 1:
        _options.warn_unused("with --scheduler", workers=arguments.workers)
    with open_executor(arguments.workers, len(book), arguments.scheduler) as executor:
        report = book_risk(positions, book, discount, today, executor=executor)
    if arguments.output:
        report.to_csv(arguments.output)
    columns = report.columns()
    print_table(columns, dict.fromkeys(columns, ",.0f"))
    if arguments.output:
        print_line(f"Saved {arguments.output}")
