"""Options that several commands share, and how their values are spelt."""

import argparse
import datetime
import math
import re
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from levyx._core import holding_warnings, require_writable, warn_caller
from levyx.cli._display import tell
from levyx.io import read_curve
from levyx.io.cells import UNITS, Amount, coupon_rate, split_tenor, unit_in
from levyx.io.curves import KINDS as CURVE_KINDS
from levyx.io.quotes import KINDS as QUOTE_KINDS
from levyx.io.quotes import read_quotes
from levyx.market.discount import DiscountCurve
from levyx.market.quotes import QuoteBook, QuoteWarning

Item = TypeVar("Item")

_MOST_NOTES = 3


def share(text: str) -> float:
    """A rate or a recovery: 4.5% or 0.045."""
    value = float(f"{number(text.strip().removesuffix('%')) / 100:.15g}")
    if not text.strip().endswith("%"):
        value = number(text)
        if abs(value) >= 1:
            raise argparse.ArgumentTypeError(f"write {text} as {text}% or as {value / 100:g}")
    return value


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return value


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, at least 1")
    return int(text)


def maturities(text: str) -> list[float]:
    """Years or tenors, with commas between them."""
    years = []
    for part in filter(None, text.split(",")):
        found = split_tenor(part)
        years.append(found[0] if found and not found[1] and part[0] != "-" else number(part))
    return years


def assignments(text: str) -> dict[str, float]:
    """NAME=VALUE, or several with commas between them."""
    pairs = [part.partition("=") for part in text.split(",") if part]
    if not all(name and value for name, _, value in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return {name.strip(): number(value) for name, _, value in pairs}


def merged(groups: list[dict[str, float]] | None) -> dict[str, float]:
    return {name: value for group in groups or [] for name, value in group.items()}


def add_discount_options(parser: argparse.ArgumentParser, *, required: bool) -> None:
    group = parser.add_mutually_exclusive_group(required=required)
    group.add_argument("--rate", type=share, help="continuous, such as 4.5%% or 0.045")
    group.add_argument(
        "--curve", type=Path, metavar="FILE", help="zero rates, discount factors or swap rates"
    )
    parser.add_argument("--curve-unit", choices=UNITS, help="of its rates, if that is not plain")
    parser.add_argument("--curve-kind", choices=CURVE_KINDS, help="what they are, likewise")
    parser.add_argument("--curve-frequency", type=count, metavar="N", help="their payments a year")
    parser.add_argument("--curve-day-count", metavar="NAME", help="of swaps, such as 30/360")


def discount(arguments: argparse.Namespace, today: datetime.date | str | None = None) -> Any:
    """The rate, the curve, or None."""
    if arguments.curve is None:
        if arguments.curve_kind or arguments.curve_frequency or arguments.curve_day_count:
            raise ValueError("the options that start with --curve- need a --curve")
        warn_unused("without --curve", curve_unit=arguments.curve_unit)
        return arguments.rate
    curve = _read_curve(arguments, today)
    ends = [f"{curve.zero_rate(t):.3%} at {t:.3g} years" for t in (curve.times[0], curve.times[-1])]
    tell(f"note: {arguments.curve.name} gives zero rates from {' to '.join(ends)}")
    return curve


def discounts(
    arguments: argparse.Namespace, days: Iterable[datetime.date | None]
) -> dict[datetime.date | None, Any]:
    """`discount` for each day, which a history of rates has its own curve for."""
    first, *later = sorted(set(days), key=str) or [None]
    found = {first: discount(arguments, first)}
    if arguments.curve is None:
        return dict.fromkeys([first, *later], found[first])
    with holding_warnings() as notes:
        found |= {day: _read_curve(arguments, day) for day in later}
    # A note that differs by its day would otherwise be told for every day of a history.
    notes = list(dict.fromkeys(notes))
    for note in notes[:_MOST_NOTES]:
        warn_caller(note, QuoteWarning)
    if len(notes) > _MOST_NOTES:
        tell(f"warning: {arguments.curve.name} has {len(notes) - _MOST_NOTES} more such notes")
    return found


def _read_curve(arguments: argparse.Namespace, today: datetime.date | str | None) -> DiscountCurve:
    read = partial(
        read_curve,
        arguments.curve,
        unit=arguments.curve_unit,
        today=today,
        kind=arguments.curve_kind,
        frequency=arguments.curve_frequency,
        day_count=arguments.curve_day_count,
    )
    try:
        return read()
    except ValueError:
        # The order of a date is the other file's, and holds here only if this one needs it.
        if getattr(arguments, "day_first", None) is None:
            raise
        return read(day_first=arguments.day_first)


def warn_unused(when: str, **options: object) -> None:
    """Tell of each option that was given, and has no effect."""
    for name, value in options.items():
        if value is not None:
            tell(f"warning: --{name.replace('_', '-')} is not used {when}")


def add_reading_options(parser: argparse.ArgumentParser) -> Any:
    """The options of every table reader. Returns their group."""
    group = parser.add_argument_group("reading the file, where it is ambiguous")
    group.add_argument("--sheet", help="the workbook's sheet")
    group.add_argument("--encoding", help="such as cp1250; by default Unicode, else Windows-1252")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help='"." or ","')
    order = group.add_mutually_exclusive_group()
    order.add_argument("--day-first", action="store_const", const=True, help="01/02 is in February")
    order.add_argument(
        "--month-first", dest="day_first", action="store_const", const=False, help="or in January"
    )
    return group


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("sheet", "encoding", "decimal", "day_first")
    return {name: getattr(arguments, name) for name in names}


def add_quote_options(parser: argparse.ArgumentParser) -> None:
    """Those, and the options of `read_quotes`."""
    add = add_reading_options(parser).add_argument
    add("--unit", choices=UNITS, help="of the spreads")
    add("--tenor", help="of a history that does not say, such as 5Y")
    add("--kind", choices=QUOTE_KINDS, help="par spreads, quoted spreads or upfronts")
    add(
        "--quoted",
        dest="kind",
        action="store_const",
        const="quoted",
        help="the same as --kind quoted",
    )
    add("--coupon", type=coupon, help="of quoted spreads or upfronts, such as 100bp")


def quote_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return reading_options(arguments) | {
        name: getattr(arguments, name) for name in ("unit", "tenor", "kind", "coupon")
    }


def quote_book(arguments: argparse.Namespace, path: Path) -> QuoteBook:
    """Its notes are told. Each curve that could not be read is for the caller to report."""
    with holding_warnings():
        book = read_quotes(path, recovery=arguments.recovery, **quote_options(arguments))
    for note in book.notes:
        tell(f"note: {note}")
    return book


def coupon(text: str) -> float:
    """A running coupon: 100, 100bp, 1% or 0.01."""
    figure = re.sub(r"(?i)bps?$|%$", "", text.strip())
    return coupon_rate(Amount(number(figure), unit_in(text)), None)


def select(items: Mapping[str, Item], names: list[str] | None) -> Mapping[str, Item]:
    """The items whose key is one of the names, or such a name and then what tells curves apart."""
    if not names:
        return items
    chosen = {}
    for name in names:
        keys = [name] if name in items else [key for key in items if key.startswith(f"{name} ")]
        if not keys:
            raise ValueError(f"nothing is named {name!r}; the first names are {list(items)[:8]}")
        chosen.update({key: items[key] for key in keys})
    return chosen


def require_csv(output: Path | None) -> None:
    if output and output.suffix.lower() != ".csv":
        raise ValueError(f"the output must end in .csv, got {output.name!r}")


def require_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Fail before the work if a result could not be written, or would replace an input."""
    for output in filter(None, outputs):
        require_writable(output)
        if any(
            source.exists() and output.exists() and output.samefile(source)
            for source in filter(None, inputs)
        ):
            raise ValueError(f"{output} is an input, and would be overwritten; choose another name")
