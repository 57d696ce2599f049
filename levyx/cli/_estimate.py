"""The command `levyx estimate`."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from levyx import plot
from levyx._core import require_positive, write_csv
from levyx.cli import _options
from levyx.cli._display import print_line, print_table, tell
from levyx.estimation.returns import ReturnsFit, fit_returns
from levyx.io.fits import FAMILIES
from levyx.io.prices import read_prices
from levyx.plot.canvas import require_picture_format, save_picture

_HEADINGS = "name,model,status,log_likelihood,aic,parameter,estimate,standard_error"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="dates and closes")
    add("--model", type=str.lower, choices=[*FAMILIES, "all"], default="nig", help="by default nig")
    add("--name", action="append", help="fit only this share; may be repeated")
    add("--dt", type=_options.number, help="the years between closes; by default from the dates")
    add("--output", type=Path, help="a .csv table")
    add("--plot", type=Path, help="a picture of the densities and the quantiles")
    _options.add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    _options.require_outputs([arguments.output, arguments.plot], [arguments.file])
    _options.require_csv(arguments.output)
    if arguments.plot:
        require_picture_format(arguments.plot)
    if arguments.dt is not None:
        require_positive(dt=arguments.dt)
    shares = _options.select(
        read_prices(arguments.file, **_options.reading_options(arguments)), arguments.name
    )
    models = list(FAMILIES) if arguments.model == "all" else [arguments.model]
    fits: dict[str, dict[str, ReturnsFit]] = {}
    for name, prices in shares.items():
        try:
            fits[name] = {
                model: fit_returns(FAMILIES[model], prices.returns, arguments.dt or prices.dt)
                for model in models
            }
        except ValueError as error:
            if len(shares) == 1:
                raise
            tell(f"warning: {name} is left out: {error}")
    if not fits:
        raise ValueError("no share could be fitted")
    if arguments.output:
        rows = [
            (name, model, *row)
            for name, group in fits.items()
            for model, fit in group.items()
            for row in _rows(fit)
        ]
        write_csv(arguments.output, [_HEADINGS.split(","), *rows])
    if arguments.plot:
        figure = plot.returns({name: list(group.values()) for name, group in fits.items()})
        save_picture(figure, arguments.plot)
    for name, group in fits.items():
        _report(name, group)
    for path in filter(None, [arguments.output, arguments.plot]):
        print_line(f"Saved {path}")


def _rows(fit: ReturnsFit) -> list[tuple[object, ...]]:
    return [
        (fit.status, fit.log_likelihood, fit.aic, key, value, fit.standard_errors[key])
        for key, value in fit.parameters.items()
    ]


def _report(name: str, fits: dict[str, ReturnsFit]) -> None:
    ranked = dict(sorted(fits.items(), key=lambda item: np.nan_to_num(item[1].aic, nan=math.inf)))
    first = next(iter(ranked.values()))
    print_line(
        f"{name}: {len(first.returns):,} returns, {1 / first.dt:.0f} a year. "
        "The best AIC comes first."
    )
    columns: dict[str, list[Any]] = {"model": list(ranked)}
    columns |= {
        key: [getattr(fit, key) for fit in ranked.values()]
        for key in ("status", "log_likelihood", "aic")
    }
    columns["estimates (standard errors)"] = [
        ", ".join(
            f"{key}={value:.4g} ({fit.standard_errors[key]:.2g})"
            for key, value in fit.parameters.items()
        )
        for fit in ranked.values()
    ]
    print_table(columns, {"log_likelihood": ".2f", "aic": ".2f"})
    for model, fit in ranked.items():
        if fit.message:
            print_line(f"{model}: {fit.message}")
