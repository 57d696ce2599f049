"""Writing files whole or not at all."""

import csv
import io
import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike) -> None:
    """Fail before the work, not after it."""
    target = Path(path)
    if target.is_dir():
        raise ValueError(f"cannot write {target}: it is a folder")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {target}: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise ValueError(f"cannot write {target}: the folder {target.parent} is read-only")


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only once it is complete."""
    require_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_csv(path: PathLike, rows: Iterable[Sequence[object]]) -> None:
    """Numbers at full precision, NaN as an empty cell, and text that no spreadsheet will run."""
    text = io.StringIO()
    csv.writer(text).writerows([_field(value) for value in row] for row in rows)
    content = text.getvalue()
    with replacing(path) as file:
        # Excel needs the byte-order mark to read anything but ASCII.
        file.write(content.encode("utf-8" if content.isascii() else "utf-8-sig"))


def _field(value: object) -> object:
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    if isinstance(value, float):
        return repr(float(value)) if value == value else ""
    return value
