"""The command `levyx options`."""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from levyx import plot
from levyx._core import FloatArray, write_csv
from levyx.cli import _options
from levyx.cli._display import print_line, print_table, tell
from levyx.cli._firms import saved_firms
from levyx.market.quotes import tenor_label
from levyx.plot.canvas import require_picture_format, save_picture
from levyx.products.cds_option import CDSOption

_MONEYNESS = [0.6, 0.7, 0.85, 1.0, 1.2, 1.4, 1.7, 2.0, 2.5]
_FORMATS = {
    "expiry": "g",
    "forward_bp": ".2f",
    "strike_bp": ".2f",
    "price_bp": ".4f",
    "error_bp": ".0e",
    "volatility": ".4f",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FITS.json", help="from `levyx calibrate --output`")
    add(
        "--expiry",
        type=_options.maturities,
        nargs="+",
        action="extend",
        help="such as 3M 1Y; by default 3M",
    )
    add("--tenor", type=_options.maturities, default=[5.0], help="of the swap; by default 5Y")
    add(
        "--strike",
        "--strikes",
        type=_strike,
        nargs="+",
        action="extend",
        help="in bp; by default nine about the forward",
    )
    add("--receiver", action="store_true", help="in place of payers")
    add("--no-knock-out", action="store_true", help="a default before the expiry pays the payer")
    add(
        "--coupon",
        type=_options.coupon,
        help="exercise into this coupon, such as 100bp, with an upfront",
    )
    add("--exact", action="store_true", help="on the clock at which a fit reprices its quotes")
    add("--name", action="append", help="price only this name; may be repeated")
    _options.add_discount_options(parser, required=False)
    add("--output", type=Path, help="a .csv table")
    add("--plot", type=Path, help="a picture of the smiles")


def run(arguments: argparse.Namespace) -> None:
    _options.require_outputs([arguments.output, arguments.plot], [arguments.file, arguments.curve])
    _options.require_csv(arguments.output)
    if arguments.plot:
        require_picture_format(arguments.plot)
    if len(arguments.tenor) != 1:
        raise ValueError("give one --tenor")
    expiries = [years for group in arguments.expiry or [[0.25]] for years in group]
    rows, smiles = [], defaultdict[str, dict[str, tuple[FloatArray, FloatArray]]](dict)
    for name, firm in saved_firms(arguments).items():
        if firm.trade_date:
            tell(f"note: {name}: the options are on textbook swaps, with no standard dates")
        for expiry in expiries:
            option = CDSOption(
                expiry,
                arguments.tenor[0],
                0.0,
                firm.recovery,
                payer=not arguments.receiver,
                knock_out=not arguments.no_knock_out,
                coupon=arguments.coupon,
            )
            forward = option.forward_spread(firm.model, firm.discount)
            strikes = (
                np.array(arguments.strike) if arguments.strike else forward * np.array(_MONEYNESS)
            )
            option = replace(option, strike=strikes)
            price, error = option.estimate(firm.model, firm.discount)
            volatilities = option.implied_volatility(firm.model, firm.discount)
            figures = np.transpose([1e4 * strikes, 1e4 * price, 1e4 * error, volatilities]).tolist()
            rows += [(name, expiry, 1e4 * forward, *row) for row in figures]
            smiles[name][tenor_label(expiry)] = strikes, volatilities
    headings = ["name", *_FORMATS]
    if arguments.output:
        write_csv(arguments.output, [headings, *rows])
    if arguments.plot:
        save_picture(plot.smiles(smiles), arguments.plot)
    print_table(dict(zip(headings, zip(*rows, strict=True), strict=True)), _FORMATS)
    for path in filter(None, [arguments.output, arguments.plot]):
        print_line(f"Saved {path}")


def _strike(text: str) -> float:
    value = _options.number(text.lower().removesuffix("bp"))
    if 0 < value < 1 and not text.lower().endswith("bp"):
        raise argparse.ArgumentTypeError(
            f"strikes are in basis points; write {text} as {1e4 * value:g}"
        )
    return value / 1e4
