"""The command `levyx tranches`."""

import argparse
import datetime
import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from levyx import plot
from levyx._core import holding_warnings, write_csv
from levyx.calibration.base_correlation import BaseCorrelations, base_correlations
from levyx.calibration.hazards import bootstrap
from levyx.calibration.targets.tranches import TrancheQuote
from levyx.calibration.tranches import TrancheFit, calibrate_tranches
from levyx.cli import _options
from levyx.cli._display import print_line, print_table, tell
from levyx.io.constituents import read_constituents
from levyx.io.fits import FAMILIES
from levyx.io.quotes import as_tenor, read_quotes
from levyx.io.tranches import MissingTenorError, read_tranches
from levyx.market.dates import as_maturity
from levyx.market.discount import Discount
from levyx.market.quotes import Quotes, tenor_label
from levyx.market.upfronts import QuotedSpreads
from levyx.models.base import DefaultModel
from levyx.plot.canvas import require_picture_format, save_picture
from levyx.processes.families.subordinators import GammaProcess
from levyx.products.index import CDSIndex, scaled_to_upfronts

_GAUSSIAN = "gaussian"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", type=Path, metavar="NAMES", help="the names' CDS quotes, and any weights")
    add("tranches", type=Path, metavar="TRANCHES", help="the quotes of its tranches")
    _options.add_discount_options(parser, required=True)
    factors = [_GAUSSIAN, "gamma", *(name for name in FAMILIES if name != "brownian")]
    add("--model", type=str.lower, choices=factors, default="nig", help="beside the Gaussian; nig")
    add("--date", help="the day of the quotes; by default the first in TRANCHES")
    add("--tenor", help="of the tranches; by default 5Y, or the only one")
    add("--coupon", type=_options.coupon, help="running, of upfronts that give none, such as 100bp")
    add("--recovery", type=_options.share, default=0.4, help="where NAMES gives none; 40%%")
    add("--index", type=Path, metavar="FILE", help="the index's quotes, to adjust the names to")
    add("--no-adjust", action="store_true", help="do not adjust them to a 0-100%% tranche")
    add("--output", type=Path, help="a .csv table")
    add("--plot", type=Path, help="a picture of the errors and the base correlations")
    _options.add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    inputs = [arguments.names, arguments.tranches, arguments.index, arguments.curve]
    _options.require_outputs([arguments.output, arguments.plot], inputs)
    _options.require_csv(arguments.output)
    if arguments.plot:
        require_picture_format(arguments.plot)
    every = _quotes(arguments)
    day = cast(datetime.date | None, every[0].tranche.trade_date)
    discount = _options.discount(arguments, day)
    curves, weights = _portfolio(day, arguments)
    recoveries = [quotes.recovery for quotes in curves.values()]
    models = [_bootstrapped(name, quotes, discount, day) for name, quotes in curves.items()]
    models = _adjusted(models, recoveries, weights, every, discount, day, arguments)
    quotes = [
        quote._replace(tranche=replace(quote.tranche, recovery=recoveries, notionals=weights))
        for quote in _of_one_tenor(every, arguments.tenor)
    ]
    families = {_GAUSSIAN: None, "gamma": GammaProcess, **FAMILIES}
    fits = {
        name: calibrate_tranches(families[name], models, quotes, discount)
        for name in dict.fromkeys([_GAUSSIAN, arguments.model])
    }
    bases = {}
    for name, fit in fits.items():
        try:
            with holding_warnings() as messages:
                bases[name] = base_correlations(models, quotes, discount, fit.model.process)
        except ValueError as error:
            messages.append(f"there are no base correlations: {error}")
        for message in messages:
            tell(f"warning: {name}: {message}")
    columns = _table(quotes, fits, bases)
    if arguments.output:
        write_csv(arguments.output, [list(columns), *zip(*columns.values(), strict=True)])
    if arguments.plot:
        save_picture(plot.tranches(fits, bases), arguments.plot)
    print_line(
        f"{len(models)} names{f' on {day}' if day else ''}. Upfronts are in percent of the tranche."
    )
    print_table(columns, {name: ".3f" if "base" in name else ".2f" for name in columns})
    for name, fit in fits.items():
        values = ", ".join(f"{key}={value:.6g}" for key, value in fit.parameters.items())
        print_line(f"{name}: RMSE {100 * fit.rmse:.2f} points with {values}. {fit.message}".strip())
    for path in filter(None, [arguments.output, arguments.plot]):
        print_line(f"Saved {path}")


def _quotes(arguments: argparse.Namespace) -> list[TrancheQuote]:
    """Of every tenor, since the whole portfolio's quotes give the names' curves their shape."""
    read = partial(
        read_tranches,
        arguments.tranches,
        date=arguments.date or "first",
        recovery=arguments.recovery,
        coupon=arguments.coupon,
        **_options.reading_options(arguments),
    )
    try:
        return read()
    except MissingTenorError:
        if not arguments.tenor:
            raise
    return read(tenor=arguments.tenor)


def _of_one_tenor(quotes: list[TrancheQuote], tenor: str | None) -> list[TrancheQuote]:
    maturities = list(dict.fromkeys(quote.tranche.maturity for quote in quotes))
    wanted = as_tenor(tenor) if tenor else maturities[0] if len(maturities) == 1 else 5.0
    day = cast(datetime.date | None, quotes[0].tranche.trade_date)
    same = {wanted, as_maturity(day, wanted, index=True) if day else wanted}
    found = [q for q in quotes if q.tranche.maturity in same and q.tranche.label != "0-100%"]
    if not found:
        listed = ", ".join(tenor_label(m) if isinstance(m, float) else str(m) for m in maturities)
        raise ValueError(f"no tranche has that maturity; choose one of {listed} with --tenor")
    return sorted(found, key=lambda quote: quote.tranche.attachment)


def _portfolio(
    day: datetime.date | None, arguments: argparse.Namespace
) -> tuple[dict[str, Quotes], list[float]]:
    """The quotes of the names that have a weight, and their weights, which sum to 1."""
    options = _options.reading_options(arguments)
    del options["sheet"]
    sizes, losses = read_constituents(arguments.names, day, **options)
    curves = _curves_on(day, arguments.names, arguments)
    if losses:
        tell(f"note: the column {losses.heading!r} is no quote, but gives each name's recovery")
        for key, own in curves.items():
            if own.name in losses.figures:
                curves[key] = replace(own, recovery=1 - losses.figures[own.name])
    if sizes is None:
        return curves, [1 / len(curves)] * len(curves)
    if lacking := [own.name for own in curves.values() if own.name not in sizes.figures]:
        raise ValueError(f"the constituent {lacking[0]} has no {sizes.heading!r}")
    held = {key: own for key, own in curves.items() if sizes.figures[own.name]}
    if not held:
        raise ValueError(f"every name's {sizes.heading!r} is 0")
    gone = f", which leaves out {len(curves) - len(held)} of them" * (len(held) < len(curves))
    tell(f"note: the names are weighted by the column {sizes.heading!r}{gone}")
    weights = [sizes.figures[own.name] for own in held.values()]
    total = math.fsum(weights)
    return held, [weight / total for weight in weights]


def _curves_on(
    day: datetime.date | None, path: Path, arguments: argparse.Namespace
) -> dict[str, Quotes]:
    with holding_warnings() as messages:
        book = read_quotes(
            path,
            recovery=arguments.recovery,
            **_options.reading_options(arguments) | {"sheet": None},
        )
    # The last message lists the curves that could not be read, which matter only on the day.
    for message in messages[: -1 if book.errors else None]:
        tell(f"warning: {path.name}: {message}")
    dates = {quotes.date for quotes in book.values()}
    several = len(dates) > 1
    if day and not several and dates - {day, None}:
        tell(f"warning: {path.name} is of {dates.pop()}, and is taken for {day}")
    if several and day not in dates:
        raise ValueError(
            f"{path.name} has several dates, and no quotes on {day or 'one day'}; see --date"
        )
    for name, error in book.errors.items():
        if not several or str(day) in name:
            raise ValueError(f"the constituent {name} is missing, as it could not be read: {error}")
    found = {name: quotes for name, quotes in book.items() if not several or quotes.date == day}
    if absent := sorted({q.name for q in book.values()} - {q.name for q in found.values()}):
        tell(
            f"warning: {len(absent)} constituent(s) are missing on {day}: {', '.join(absent[:30])}"
        )
    return found


def _bootstrapped(
    name: str, quotes: Quotes, discount: Discount, day: datetime.date | None
) -> DefaultModel:
    try:
        return bootstrap(quotes, discount, trade_date=day)
    except ValueError as error:
        raise ValueError(f"the constituent {name} has no curve: {error}") from None


def _adjusted(
    models: list[DefaultModel],
    recoveries: list[float],
    weights: list[float],
    quotes: list[TrancheQuote],
    discount: Discount,
    day: datetime.date | None,
    arguments: argparse.Namespace,
) -> list[DefaultModel]:
    whole = sorted(
        (q for q in quotes if q.tranche.label == "0-100%"), key=lambda q: q.tranche.horizon
    )
    if not arguments.index and (arguments.no_adjust or not whole or day is None):
        return models
    if day is None:
        raise ValueError("an index needs the trade date; give it with --date")
    index = CDSIndex(day, "5Y", 0.01, arguments.recovery, weights=weights, recoveries=recoveries)
    if arguments.index:
        curves = list(_curves_on(day, arguments.index, arguments).values())
        if len(curves) != 1:
            raise ValueError(f"{arguments.index.name} must hold one index, and has {len(curves)}")
        tell(f"note: the names' hazards are scaled to the index in {arguments.index.name}")
        return cast(
            list[DefaultModel], index.adjusted(models, discount, QuotedSpreads.of(curves[0]))
        )
    tell("note: the names' hazards are scaled to the 0-100% tranche; --no-adjust leaves them")
    swaps = [
        (replace(index, maturity=t.maturity, coupon=running), upfront)
        for t, running, upfront in whole
    ]
    return cast(list[DefaultModel], scaled_to_upfronts(swaps, models, discount))


def _table(
    quotes: list[TrancheQuote], fits: dict[str, TrancheFit], bases: dict[str, BaseCorrelations]
) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "tranche": [quote.tranche.label for quote in quotes],
        "running_bp": [1e4 * quote.running for quote in quotes],
        "market": [100 * quote.upfront for quote in quotes],
    }
    columns |= {name: (100 * fit.upfronts).tolist() for name, fit in fits.items()}
    return columns | {f"base_{name}": list(base) for name, base in bases.items()}
