"""What the commands print."""

import math
import sys
from collections.abc import Mapping, Sequence


def tell(message: str) -> None:
    """One line on standard error, which keeps standard output for the table."""
    print(f"levyx: {_printable(' '.join(message.split()))}", file=sys.stderr)


def print_table(columns: Mapping[str, Sequence[object]], formats: Mapping[str, str]) -> None:
    """Text to the left and numbers to the right, with 4 figures unless `formats` says otherwise."""
    laid_out = []
    for heading, values in columns.items():
        cells = [heading, *(_cell(value, formats.get(heading, ".4g")) for value in values)]
        width = max(map(len, cells))
        align = str.ljust if any(isinstance(value, str) for value in values) else str.rjust
        laid_out.append([align(cell, width) for cell in cells])
    for row in zip(*laid_out, strict=True):
        print_line("  ".join(row).rstrip())


def print_line(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(_printable(text).encode(encoding, "replace").decode(encoding))


def _cell(value: object, spec: str) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value, spec)
    return str(value)


def _printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
