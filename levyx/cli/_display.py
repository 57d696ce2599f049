"""What the commands print."""

import sys
from collections.abc import Mapping, Sequence

from levyx._core import table_lines


def tell(message: str) -> None:
    """One line on standard error, which keeps standard output for the table."""
    print(f"levyx: {_printable(' '.join(message.split()))}", file=sys.stderr)


def print_table(columns: Mapping[str, Sequence[object]], formats: Mapping[str, str]) -> None:
    for line in table_lines(columns, formats):
        print_line(line)


def print_line(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(_printable(text).encode(encoding, "replace").decode(encoding))


def _printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else "?" for letter in text)
