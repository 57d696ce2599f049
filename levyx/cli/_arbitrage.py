"""The command `levyx arbitrage`."""

import argparse
from pathlib import Path

from levyx import arbitrage
from levyx._core import write_csv
from levyx.cli import _options
from levyx.cli._display import print_line, print_table, tell
from levyx.io import read_bonds

_STATISTICS = {
    "default-free": arbitrage.DefaultFree,
    "coherent": arbitrage.Coherent,
    "law-invariant": arbitrage.LawInvariant,
    "natural": arbitrage.Natural,
}
_MOST_FOR_RANGES = 200
_ALPHA = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the bonds' terms, or their cash flows")
    add("--settlement", metavar="DATE", help="needed if the maturities are dates")
    add("--day-count", help="for bonds that give none, such as 30/360; by default actual days")
    add("--risk", choices=[*_STATISTICS, "cvar"], default="default-free", help="the risk measure")
    add("--alpha", type=_options.share, default=_ALPHA, help="for cvar, the tail's share; 5%%")
    add("--rates", type=_options.share, nargs="+", help="for cvar, each scenario's yearly rate")
    add("--probabilities", type=_options.number, nargs="+", help="of those; by default equal")
    add(
        "--sequential",
        type=_options.number,
        metavar="WEIGHT",
        help="the weight of risk against income",
    )
    add("--ranges", action=argparse.BooleanOptionalAction, help="by default up to 200 bonds")
    add("--output", type=Path, help="a .csv table")
    _options.add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    _options.require_outputs([arguments.output], [arguments.file])
    _options.require_csv(arguments.output)
    if (arguments.risk == "cvar") != bool(arguments.rates):
        raise ValueError("--risk cvar and --rates go together")
    options = _options.reading_options(arguments)
    names, prices, flows, times = read_bonds(
        arguments.file, settlement=arguments.settlement, day_count=arguments.day_count, **options
    )
    if arguments.rates:
        risk: arbitrage.RiskMeasure = arbitrage.CVaR(
            arguments.alpha, arguments.rates, arguments.probabilities, times
        )
    else:
        _options.warn_unused(
            "without --risk cvar",
            alpha=None if arguments.alpha == _ALPHA else arguments.alpha,
            probabilities=arguments.probabilities,
        )
        risk = _STATISTICS[arguments.risk]()
    if arguments.sequential is None:
        found = arbitrage.measure(prices, flows, risk, names=names)
    else:
        found = arbitrage.sequential(
            prices, flows, risk, risk_weight=arguments.sequential, names=names
        )
    if arguments.ranges is None and len(names) > _MOST_FOR_RANGES:
        tell("note: the spreads' ranges take two solves a bond; ask for them with --ranges")
    columns = found.columns(
        ranges=len(names) <= _MOST_FOR_RANGES if arguments.ranges is None else arguments.ranges
    )
    if arguments.output:
        write_csv(arguments.output, [list(columns), *zip(*columns.values(), strict=True)])
    print_line(f"Income {found.income:.8f} for each 1 sold short. Prices include accrued interest.")
    print_table(columns, dict.fromkeys(columns, ".4f") | {"units": ".6f"})
