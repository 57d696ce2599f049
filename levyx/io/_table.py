"""The one place that opens a user's table: text, workbook or data frame."""

import codecs
import csv
import datetime
import io
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

from levyx.io._workbook import open_workbook

MAX_BYTES = 100_000_000
MAX_CELLS = 20_000_000
# A refusal gives the reasons of only the first few sheets.
_MOST_REFUSALS = 3

Value: TypeAlias = str | float | datetime.date | None
Source: TypeAlias = str | os.PathLike[str] | Any
Result = TypeVar("Result")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


class Percentage(float):
    """A workbook's number that is shown in percent. It is a decimal, whatever its heading says."""


def text_of(value: Value) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else " ".join(str(value).split())


class Cell(NamedTuple):
    """A value and where it stands, counting rows and columns from 1."""

    value: Value
    row: int
    column: int

    @property
    def text(self) -> str:
        return text_of(self.value)

    @property
    def place(self) -> str:
        return f"row {self.row}, column {self.column}"


class Table(NamedTuple):
    """The rows that hold anything, each without its trailing empty cells, and their line numbers.

    Where `formats` is false, a number may have been shown in percent without our knowing. With
    `assumed_encoding`, the text was not Unicode, and was read as Windows-1252.
    """

    rows: list[list[Value]]
    lines: list[int]
    name: str
    sheet: str = ""
    separator: str = ""
    notes: tuple[str, ...] = ()
    formats: bool = True
    assumed_encoding: bool = False

    def cells(self, index: int) -> list[Cell]:
        return [Cell(value, self.lines[index], j) for j, value in enumerate(self.rows[index], 1)]


class LayoutError(ValueError):
    """The table does not hold what is looked for, as another sheet might."""


class MissingTenorError(ValueError):
    """The table has quotes, and does not say their tenor."""


class MissingTenorLayoutError(MissingTenorError, LayoutError):
    """The same, where another sheet might hold quotes that do."""


def read_table(
    source: Source,
    parse: Callable[[Table], Result],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Result:
    """Parse a data frame, a text file, or the one sheet of a workbook that `parse` accepts."""
    with naming(source):
        return only_one(parse_each(open_tables(source, sheet, encoding), parse))


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put a file's name before any refusal."""
    try:
        yield
    except ValueError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        kind = MissingTenorError if isinstance(error, MissingTenorError) else ValueError
        raise kind(f"{Path(source).name}: {error}") from None


def open_tables(source: Source, sheet: str | None, encoding: str | None) -> list[Table]:
    """A table for each sheet that is not hidden, or the one table of any other source."""
    if not isinstance(source, str | os.PathLike):
        return [_from_frame(source)]
    path = Path(source)
    data = read_bytes(path)
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return [_from_text(data, path.stem, encoding)]
    sheets, hidden = open_workbook(data, sheet, 5 * MAX_BYTES, MAX_CELLS, Percentage)
    notes = tuple(f"the hidden sheet {title!r} was left out; see --sheet" for title in hidden)
    return [
        Table(*_filled(map(_cleaned, grid)), path.stem, title, notes=notes, formats=formats)
        for title, grid, formats in sheets
    ]


def parse_each(tables: list[Table], parse: Callable[[Table], Result]) -> dict[str, Result]:
    """By sheet, for those that hold what is looked for. There is at least one."""
    results, errors, kind = {}, [], LayoutError
    for table in tables:
        try:
            results[table.sheet] = parse(table)
        except LayoutError as error:
            errors.append(f"sheet {table.sheet!r}: {error}" if table.sheet else str(error))
            if isinstance(error, MissingTenorError) and len(errors) <= _MOST_REFUSALS:
                kind = MissingTenorLayoutError
    if not results:
        raise kind("; ".join(errors[:_MOST_REFUSALS]) or "it has no sheet")
    return results


def only_one(results: dict[str, Result]) -> Result:
    if len(results) > 1:
        raise ValueError(f"several sheets could be meant; choose with --sheet: {list(results)}")
    return next(iter(results.values()))


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        # A pipe has no size, so the read is capped too.
        data = b"" if os.fstat(file.fileno()).st_size > MAX_BYTES else file.read(MAX_BYTES + 1)
        if max(len(data), os.fstat(file.fileno()).st_size) > MAX_BYTES:
            raise ValueError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its encoding had to be assumed."""
    if encoding is None:
        encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    assumed = False
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            if re.search(r"[^\x00-\x7f]", data.decode("utf-8", "ignore")):
                # Part of it is sound UTF-8, or it is in a code page of several bytes a letter.
                raise
            text, assumed = data.decode("cp1252"), True
    except (UnicodeDecodeError, LookupError) as error:
        raise ValueError(f"cannot decode the text ({error}); name its --encoding") from None
    text = text.rstrip("\0")
    if (count := text.count("\0")) > 2 + len(text) / 500:
        raise ValueError("the file is neither text nor a workbook")
    if count:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} has a NUL character, so the file may be damaged; remove it")
    if text.isascii():
        return text.replace("\x1a", ""), assumed
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)), assumed


def _from_text(data: bytes, name: str, encoding: str | None) -> Table:
    text, assumed = decode(data, encoding)
    # A Markdown fence is blanked, not cut, so that rows keep their numbers.
    if "```" in text:
        text = re.sub(r"^```\w*(?=\r?$)", "", text, flags=re.MULTILINE)
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text[:16384])
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise ValueError(f"the table has more than the limit of {MAX_CELLS:,} cells")
    rows = ([cell.strip() or None for cell in row] for row in _split(text, separator))
    return Table(*_filled(rows), name, separator=separator, assumed_encoding=assumed)


def _split(text: str, separator: str, strict: bool = True) -> Iterator[list[str]]:
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            # A quoted cell may wrap, but one that swallows whole rows has lost its closing quote.
            swallowed = reader.line_num > start and any(
                "\n" in cell and cell.count(separator) > 1 for cell in row
            )
            if strict and swallowed and separator != " ":
                raise ValueError(f"line {start} opens a quotation mark that it does not close")
            start = reader.line_num + 1
            yield row
    except csv.Error as error:
        if strict:
            raise ValueError(f"cannot read line {start}: {error}") from None


def _find_separator(sample: str) -> str:
    """The one that cuts the most rows into the same number of cells; a space if none does."""
    scores = {}
    for separator in "\t;|,":
        widths = Counter(
            len(row) for row in _split(sample, separator, strict=False) if len(row) > 1
        )
        # Decimal commas can be as regular as the separator, so they lose a close contest.
        handicap = 0.75 if separator == "," else 1.0
        scores[separator] = max(widths.values(), default=0) * handicap
    best = max(scores, key=scores.__getitem__)
    filled = sum(bool(line.strip()) for line in sample.splitlines())
    return best if scores[best] > 0.1 * filled else " "


def _from_frame(frame: Any) -> Table:
    if hasattr(frame, "to_frame") and not hasattr(frame, "columns"):
        frame = frame.to_frame()
    if hasattr(frame, "itertuples"):
        keep_index = frame.index.names != [None] or frame.index.dtype.kind not in "iu"
        frame = frame.rename_axis(
            [name or " " * (i + 1) for i, name in enumerate(frame.index.names)]
        )
        frame = frame.reset_index(drop=not keep_index, allow_duplicates=True)
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    elif hasattr(frame, "iter_rows"):
        rows = frame.iter_rows()
    else:
        raise TypeError(f"expected a path or a data frame, got {type(frame).__name__}")
    return Table(*_filled(map(_cleaned, [*_heading_rows(frame), *rows])), "")


def _heading_rows(frame: Any) -> list[Any]:
    levels = getattr(frame.columns, "nlevels", 1)
    return list(zip(*frame.columns, strict=True)) if levels > 1 else [list(frame.columns)]


def _filled(grid: Iterable[list[Any]]) -> tuple[list[list[Value]], list[int]]:
    rows, lines = [], []
    for line, values in enumerate(grid, 1):
        while values and values[-1] is None:
            values.pop()
        if values:
            rows.append(values)
            lines.append(line)
    return rows, lines


def _cleaned(row: Iterable[Any]) -> list[Value]:
    return list(map(_clean, row))


def _clean(value: Any) -> Value:
    if isinstance(value, str):
        text = " ".join(value.split())
        return (text if text.isascii() else unicodedata.normalize("NFC", text)) or None
    if isinstance(value, datetime.datetime):
        return value.date()
    if value is None or isinstance(value, datetime.date | Percentage):
        return value
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        return str(value)
    return None if math.isnan(value) else float(value)
