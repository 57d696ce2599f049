"""The command `levyx price`."""

import argparse
import inspect
import math
from pathlib import Path

from levyx._core import require_non_negative, require_positive, write_csv
from levyx.cli import _options
from levyx.cli._display import print_table
from levyx.cli._firms import Firm, saved_firms
from levyx.io.fits import FAMILIES
from levyx.market.discount import as_curve
from levyx.models import FirstPassage
from levyx.products.quoted import swap_for

_MATURITIES = [1.0, 3.0, 5.0, 7.0, 10.0]
_FORMATS = {"maturity": "g", "spread_bp": ".4f", "default_probability": ".8f", "error": ".0e"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, nargs="?", metavar="FITS.json", help="from `levyx calibrate --output`")
    add(
        "--maturity",
        "--maturities",
        type=_options.maturities,
        nargs="+",
        action="extend",
        help="years or tenors, such as 6M 2.5 10Y",
    )
    add("--name", action="append", help="price only this name; may be repeated")
    _options.add_discount_options(parser, required=False)
    add("--exact", action="store_true", help="on the clock at which a fit reprices its quotes")
    add("--recovery", type=_options.share, help="for saved fits by default theirs, else 40%%")
    add("--output", type=Path, help="a .csv table")
    add = parser.add_argument_group("from parameters, in place of a file").add_argument
    add("--model", type=str.lower, choices=FAMILIES)
    add(
        "--parameters",
        "--param",
        type=_options.assignments,
        nargs="+",
        action="extend",
        metavar="NAME=VALUE",
        help="the drift is risk-neutral unless it is given",
    )
    add("--distance", type=_options.number, help="ln(value / barrier); by default -ln(recovery)")


def run(arguments: argparse.Namespace) -> None:
    _options.require_outputs([arguments.output], [arguments.file, arguments.curve])
    _options.require_csv(arguments.output)
    maturities = [years for group in arguments.maturity or [_MATURITIES] for years in group]
    firms = (
        _from_file(arguments)
        if arguments.file
        else _from_parameters(arguments, max(*maturities, 0.0))
    )
    # A standard swap ends on a roll date, which is up to half a year from its tenor.
    rows, is_dated = [], any(firm.trade_date for firm in firms.values())
    for name, (model, recovery, discount, today, holidays) in firms.items():
        for maturity in maturities:
            (require_non_negative if today else require_positive)(maturity=maturity)
            swap = swap_for(maturity, recovery, today, holidays)
            probability = model.estimate(swap.years_to_end())
            rows.append([name, maturity, 1e4 * swap.par_spread(model, discount), *probability])
            if is_dated:
                rows[-1].append(str(swap.maturity) if today else "")
    headings = ["name", *_FORMATS, *["ends"] * is_dated]
    if arguments.output:
        write_csv(arguments.output, [headings, *rows])
    print_table(dict(zip(headings, zip(*rows, strict=True), strict=True)), _FORMATS)


def _from_file(arguments: argparse.Namespace) -> dict[str, Firm]:
    if arguments.model or arguments.parameters or arguments.distance is not None:
        raise ValueError("give saved fits, or --model with --parameters and --distance; not both")
    return saved_firms(arguments, arguments.recovery)


def _from_parameters(arguments: argparse.Namespace, longest: float) -> dict[str, Firm]:
    discount = _options.discount(arguments)
    if not arguments.model or discount is None or arguments.exact:
        raise ValueError("give a file of saved fits, or --model, --parameters and --rate")
    _options.warn_unused("without a file of fits", name=arguments.name)
    family, parameters = FAMILIES[arguments.model], _options.merged(arguments.parameters)
    needed = [name for name in inspect.signature(family).parameters if name != "drift"]
    if set(parameters) - {"drift"} != set(needed):
        wanted = " ".join(f"{name}=..." for name in needed)
        raise ValueError(f"{arguments.model} needs --parameters {wanted}, got {list(parameters)}")
    process = family(**parameters)
    if "drift" not in parameters:
        process = process.risk_neutral(as_curve(discount, longest).zero_rate(longest))
    recovery = 0.4 if arguments.recovery is None else arguments.recovery
    if arguments.distance is None and not recovery > 0:
        raise ValueError(f"a recovery of {recovery:g} implies no barrier; give a --distance")
    distance = -math.log(recovery) if arguments.distance is None else arguments.distance
    return {arguments.model: Firm(FirstPassage(process, distance), recovery, discount)}
