"""levyx calibrate: Fit a model to each curve in a file of CDS quotes."""

import argparse
import sys
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from levyx import plot
from levyx.calibration import Fit, calibrate_all
from levyx.calibration.single import Distance
from levyx.cli import _options
from levyx.cli._display import print_line, print_table, tell
from levyx.cli._workers import open_executor
from levyx.io import QuoteWarning, load_fits, read_quotes, save_fits
from levyx.io.fits import FAMILIES, fit_columns, require_format
from levyx.market import QuoteBook
from levyx.plot._canvas import require_picture_format, save_picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, TSV, Excel or an ORE market file")
    add("--model", type=str.lower, choices=FAMILIES, default="vg", help="by default vg")
    add("--rate", type=_options.share, required=True, help="continuous, such as 4.5%% or 0.045")
    add("--output", type=Path, help="a .csv table, or .json for `levyx price`")
    add(
        "--plot",
        type=Path,
        nargs="?",
        const=Path("fits.png"),
        help="a picture; by default fits.png",
    )
    add("--name", action="append", help="fit only this name; may be repeated")
    add("--recovery", type=_options.share, default=0.4, help="where the file gives none; 40%%")
    add("--distance", type=_distance, help='ln(value / barrier), or "fit"; -ln(recovery)')
    add(
        "--fix",
        type=_options.assignments,
        action="append",
        metavar="NAME=VALUE",
        help="hold a parameter",
    )
    add("--start", type=Path, metavar="FITS.json", help="start from earlier fits")
    add("--workers", type=_options.count, help="processes; by default one a core")
    reading = _options.add_reading_options(parser)
    reading.add_argument("--unit", choices=["bp", "percent", "decimal"], help="of the spreads")


def run(arguments: argparse.Namespace) -> None:
    _options.require_outputs([arguments.output, arguments.plot], [arguments.file])
    if arguments.output:
        require_format(arguments.output)
    if arguments.plot:
        require_picture_format(arguments.plot)
    book = _read(arguments)
    with open_executor(arguments.workers, len(book)) as executor:
        fits = calibrate_all(
            FAMILIES[arguments.model],
            book,
            arguments.rate,
            executor=executor,
            distance=arguments.distance,
            fixed=_options.merged(arguments.fix),
            start=load_fits(arguments.start) if arguments.start else None,
            progress=sys.stderr.isatty(),
        )
    if all(fit.status == "failed" for fit in fits.values()):
        first = next(iter(fits.values()))
        raise ValueError(f"no name could be fitted. {first.name}: {first.message}")
    # The files come first, so that a closed pipe loses nothing.
    if arguments.output:
        save_fits(fits, arguments.output)
    if arguments.plot:
        save_picture(plot.fits(fits), arguments.plot)
    _report(fits, book)
    for path in filter(None, [arguments.output, arguments.plot]):
        print_line(f"Saved {path}")


def _distance(text: str) -> Distance:
    return "fit" if text.lower() == "fit" else _options.number(text)


def _read(arguments: argparse.Namespace) -> QuoteBook:
    with warnings.catch_warnings():
        # Each unreadable curve gets a row of the table.
        warnings.simplefilter("ignore", QuoteWarning)
        options = _options.reading_options(arguments)
        book = read_quotes(
            arguments.file, unit=arguments.unit, recovery=arguments.recovery, **options
        )
    for note in book.notes:
        tell(f"note: {note}")
    chosen = _options.select({**book, **book.errors}, arguments.name)
    return replace(
        book,
        _curves={key: book[key] for key in chosen if key in book},
        errors={key: book.errors[key] for key in chosen if key in book.errors},
    )


def _report(fits: Mapping[str, Fit], book: QuoteBook) -> None:
    print_line(f"Spreads read as {book.unit} ({book.unit_source}).")
    columns = fit_columns(fits)
    del columns["family"], columns["message"]
    print_table(columns, {"rmse_bp": ".2f"})
    for name, fit in fits.items():
        if fit.status != "ok":
            print_line(f"{name}: {fit.message}")
    counts = Counter(fit.status for fit in fits.values())
    print_line(", ".join(f"{count} {status}" for status, count in counts.items()))
