"""The command `levyx calibrate`."""

import argparse
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from levyx import plot
from levyx._core import write_csv
from levyx.calibration import Finding, Fit, Fits, calibrate_all
from levyx.calibration.records import RULES
from levyx.calibration.results import ModelFit, fit_columns
from levyx.calibration.rules import READY_RULES
from levyx.calibration.single import Distance
from levyx.cli import _options
from levyx.cli._display import print_line, print_table, tell
from levyx.cli._workers import open_executor
from levyx.io import load_fits, save_fits
from levyx.io.bonds import read_bond_quotes
from levyx.io.fits import FAMILIES, require_format
from levyx.market import QuoteBook
from levyx.models.first_passage import FirstPassage
from levyx.plot.canvas import require_picture_format, save_picture

# What is printed even for a fit whose status is "ok".
_WORTH_A_LINE = {Finding.LOOSE, Finding.DISTANCE_FREED, Finding.WARNED}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, TSV, Excel or an ORE market file")
    add("--model", type=str.lower, choices=[*FAMILIES, "all"], default="vg", help="by default vg")
    _options.add_discount_options(parser, required=True)
    add(
        "--trade-date",
        metavar="DATE",
        help='fit standard contracts; "quoted" takes the file\'s dates',
    )
    add(
        "--rule",
        choices=[*RULES, *READY_RULES],
        default="first-passage",
        help="for default; first-passage",
    )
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
    add("--distance", type=_distance, help='ln(value / barrier), "fit" or "auto"; -ln(recovery)')
    add(
        "--fix",
        type=_options.assignments,
        action="append",
        metavar="NAME=VALUE",
        help="hold a parameter",
    )
    add("--start", type=Path, metavar="FITS.json", help="start from earlier fits")
    add("--workers", type=_options.count, help="threads or processes; by default one a core")
    add("--processes", action="store_true", help="run on processes, not threads")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")
    add("--bonds", action="store_true", help="the file holds bonds, which settle on --trade-date")
    _options.add_quote_options(parser)


def run(arguments: argparse.Namespace) -> None:
    _options.require_outputs([arguments.output, arguments.plot], [arguments.file, arguments.curve])
    if arguments.output:
        require_format(arguments.output)
    if arguments.plot:
        require_picture_format(arguments.plot)
    book = _read(arguments)
    # Beside the output, and kept only if the run is cut short.
    checkpoint = arguments.output and Path(f"{arguments.output}.checkpoint")
    by_model = _fit_all(arguments, book, checkpoint)
    compared = len(by_model) > 1
    fits = {
        f"{name} ({model})" if compared else name: found[name]
        for name in next(iter(by_model.values()))
        for model, found in by_model.items()
    }
    if all(fit.status == "failed" for fit in fits.values()):
        first = next(iter(fits.values()))
        _discard(checkpoint)
        raise ValueError(f"no name could be fitted. {first.name}: {first.message}")
    # The files come first, so that a closed pipe loses nothing.
    if arguments.output and require_format(arguments.output) == ".csv":
        columns = fit_columns(fits) | {"name": [fit.name for fit in fits.values()]}
        write_csv(arguments.output, [list(columns), *zip(*columns.values(), strict=True)])
    elif arguments.output:
        save_fits(fits, arguments.output)
    _discard(checkpoint)
    if arguments.plot:
        save_picture(plot.fits(fits), arguments.plot)
    if not arguments.bonds:
        print_line(f"Spreads read as {book.unit} ({book.unit_source}).")
    if compared:
        _compare(by_model)
    else:
        _report(fits)
    for path in filter(None, [arguments.output, arguments.plot]):
        print_line(f"Saved {path}")


def _distance(text: str) -> Distance:
    return (
        cast(Distance, text.lower()) if text.lower() in ("fit", "auto") else _options.number(text)
    )


def _read(arguments: argparse.Namespace) -> QuoteBook:
    if arguments.bonds:
        if arguments.unit or arguments.tenor or arguments.kind or arguments.coupon is not None:
            raise ValueError("--unit, --tenor, --kind and --coupon are for CDS quotes, not bonds")
        day = None if arguments.trade_date == "quoted" else arguments.trade_date
        issuers: Any = read_bond_quotes(
            arguments.file,
            settlement=day,
            recovery=arguments.recovery,
            **_options.reading_options(arguments),
        )
        book = QuoteBook(issuers)
    else:
        book = _options.quote_book(arguments, arguments.file)
    chosen = _options.select({**book, **book.errors}, arguments.name)
    return replace(
        book,
        _curves={key: book[key] for key in chosen if key in book},
        errors={key: book.errors[key] for key in chosen if key in book.errors},
    )


def _fit_all(
    arguments: argparse.Namespace, book: QuoteBook, checkpoint: Path | None
) -> dict[str, Fits]:
    model = arguments.model
    models: Mapping[str, Any] = FAMILIES if model == "all" else {model: FAMILIES[model]}
    if arguments.rule in READY_RULES:
        if model != "vg":
            raise ValueError(
                f"the rule {arguments.rule} has no process to choose; leave out --model"
            )
        models = {arguments.rule: READY_RULES[arguments.rule]}
    discount, start = _discount(arguments, book), arguments.start and load_fits(arguments.start)
    starts = {model: _starts(start or {}, book, model, family) for model, family in models.items()}
    if start and not any(starts.values()):
        _options.warn_unused("as it has no fit of these names by this model", start=start)
    if checkpoint and checkpoint.exists():
        tell(f"note: resuming from {checkpoint}")
    if arguments.processes and arguments.scheduler:
        raise ValueError("--processes is for this machine; leave it out to run on --scheduler")
    if arguments.scheduler:
        _options.warn_unused("with --scheduler", workers=arguments.workers)
    # Bonds and the ready rules are priced in Python, where threads would only take turns.
    threads = not (arguments.processes or arguments.bonds or arguments.rule in READY_RULES)
    pool = open_executor(arguments.workers, len(book), arguments.scheduler, threads=threads)
    with pool as executor:
        return {
            model: calibrate_all(
                family,
                book,
                discount,
                executor=executor,
                distance=arguments.distance,
                fixed=_options.merged(arguments.fix),
                start=starts[model],
                trade_date=arguments.trade_date,
                rule=RULES.get(arguments.rule, FirstPassage),
                checkpoint=checkpoint,
                progress=sys.stderr.isatty(),
            )
            for model, family in models.items()
        }


def _discount(arguments: argparse.Namespace, book: QuoteBook) -> Any:
    """One for all the curves, or by date for a history."""
    if arguments.trade_date not in (None, "quoted"):
        return _options.discount(arguments, arguments.trade_date)
    dates = {quotes.date for quotes in book.values()}
    if len(dates) > 1 and None not in dates and arguments.curve is not None:
        return _options.discounts(arguments, dates)
    return _options.discount(arguments, dates.pop() if len(dates) == 1 else None)


def _starts(saved: Mapping[str, Fit], book: QuoteBook, model: str, family: Any) -> dict[str, Fit]:
    """A comparison of models saves each fit under its name and its model."""
    found = {name: saved.get(name) or saved.get(f"{name} ({model})") for name in book}
    return {name: fit for name, fit in found.items() if fit and family in (fit.family, fit.rule)}


def _discard(checkpoint: Path | None) -> None:
    if checkpoint:
        checkpoint.unlink(missing_ok=True)


def _compare(by_model: Mapping[str, Fits]) -> None:
    names = list(next(iter(by_model.values())))
    misfits = {model: [fits[name].rmse_bp for name in names] for model, fits in by_model.items()}
    best = [
        min(
            ((x, model) for model, x in zip(misfits, row, strict=True) if x == x),
            default=(0, "none"),
        )[1]
        for row in zip(*misfits.values(), strict=True)
    ]
    print_line("RMSE in basis points:")
    print_table({"name": names, **misfits, "best": best}, dict.fromkeys(misfits, ".2f"))
    for name, model in zip(names, best, strict=True):
        if model == "none":
            print_line(f"{name}: {next(iter(by_model.values()))[name].message}")
    for model, fits in by_model.items():
        for name, fit in fits.items():
            if Finding.WARNED in fit.findings:
                print_line(f"{name} ({model}): {fit.message}")


def _report(fits: Mapping[str, Fit]) -> None:
    columns = fit_columns(fits)
    del columns["family"], columns["message"]
    if all(isinstance(fit, ModelFit) for fit in fits.values()):
        del columns["distance"], columns["drift"]
    print_table(columns, {"rmse_bp": ".2f"})
    for name, fit in fits.items():
        if fit.status != "ok" or _WORTH_A_LINE.intersection(fit.findings):
            print_line(f"{name}: {fit.message}")
    if any(Finding.TRY_DISTANCE in fit.findings for fit in fits.values()):
        print_line("To let the quotes decide the distance of a poor fit, add --distance auto.")
    counts = Counter(fit.status for fit in fits.values())
    print_line(", ".join(f"{count} {status}" for status, count in counts.items()))
