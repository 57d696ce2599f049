"""The one place that opens a user's table: text, workbook or data frame."""

import codecs
import csv
import datetime
import io
import math
import os
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

MAX_BYTES = 100_000_000
MAX_CELLS = 20_000_000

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


class Cell(NamedTuple):
    """A value and where it stands, counting rows and columns from 1."""

    value: Value
    row: int
    column: int

    @property
    def text(self) -> str:
        if isinstance(self.value, float):
            return f"{self.value:.15g}"
        return "" if self.value is None else str(self.value)

    @property
    def place(self) -> str:
        return f"row {self.row}, column {self.column}"


class Table(NamedTuple):
    """The rows that hold anything, each without its trailing empty cells."""

    rows: list[list[Cell]]
    name: str
    separator: str = ""
    notes: tuple[str, ...] = ()


class LayoutError(ValueError):
    """The table does not hold what is looked for, as another sheet might."""


def read_table(
    source: Source,
    parse: Callable[[Table], Result],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Result:
    """Parse a data frame, a text file, or the one sheet of a workbook that `parse` accepts."""
    if not isinstance(source, str | os.PathLike):
        return parse(_from_frame(source))
    path = Path(source)
    try:
        data = read_bytes(path)
        if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return parse(_from_text(data, path.stem, encoding))
        results, errors = {}, []
        for title, table in _from_workbook(data, path.stem, sheet):
            try:
                results[title] = parse(table)
            except LayoutError as error:
                errors.append(f"sheet {title!r}: {error}")
        if len(results) > 1:
            raise ValueError(f"several sheets could be meant; choose with --sheet: {list(results)}")
        if not results:
            raise ValueError("; ".join(errors))
        return next(iter(results.values()))
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        # A pipe has no size, so the read is capped too.
        data = b"" if os.fstat(file.fileno()).st_size > MAX_BYTES else file.read(MAX_BYTES + 1)
        if max(len(data), os.fstat(file.fileno()).st_size) > MAX_BYTES:
            raise ValueError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding had to be assumed."""
    if encoding is None:
        encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    notes: tuple[str, ...] = ()
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            if re.search(r"[^\x00-\x7f]", data.decode("utf-8", "ignore")):
                # Part of it is sound UTF-8, or it is in a code page of several bytes a letter.
                raise
            text = data.decode("cp1252")
            notes = ("the file is not UTF-8 and was read as Windows-1252; see --encoding",)
    except (UnicodeDecodeError, LookupError) as error:
        raise ValueError(f"cannot decode the text ({error}); name its --encoding") from None
    if "\0" in text:
        raise ValueError("the file is neither text nor a workbook")
    return text.translate(_INVISIBLE), notes


def _from_text(data: bytes, name: str, encoding: str | None) -> Table:
    text, notes = decode(data, encoding)
    # A Markdown fence is blanked, not cut, so that rows keep their numbers.
    text = re.sub(r"^```\w*(?=\r?$)", "", text, flags=re.MULTILINE)
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text[:65536])
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise ValueError(f"the table has more than the limit of {MAX_CELLS:,} cells")
    return Table(_cells(_split(text, separator)), name, separator, notes)


def _split(text: str, separator: str, strict: bool = True) -> Iterator[list[str]]:
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            # A quoted cell may wrap, but one that swallows whole rows has lost its closing quote.
            swallowed = any("\n" in cell and cell.count(separator) > 1 for cell in row)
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


def _from_workbook(data: bytes, name: str, sheet: str | None) -> list[tuple[str, Table]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_archive(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in workbook.sheet_names:
            raise ValueError(f"there is no sheet {sheet!r}, only {workbook.sheet_names}")
        grids = {
            title: workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in (workbook.sheet_names if sheet is None else [sheet])
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise ValueError(f"cannot open the workbook: {error}") from None
    return [(title, Table(_cells(grid), name)) for title, grid in grids.items()]


def _check_archive(data: bytes) -> None:
    """A small archive can unpack to a huge one, and one far cell makes the whole grid dense."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > 5 * MAX_BYTES:
            raise ValueError(f"the workbook unpacks to over the limit of {MAX_BYTES // 200_000} MB")
        for member in archive.namelist():
            if member.startswith("xl/worksheets/"):
                rows = columns = 0
                filled = rb'c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>'
                for match in re.finditer(filled, archive.read(member)):
                    column = sum((letter - 64) * 26**i for i, letter in enumerate(match[1][::-1]))
                    rows, columns = max(rows, int(match[2])), max(columns, column)
                if rows * columns > MAX_CELLS:
                    raise ValueError(f"a sheet spans more than the limit of {MAX_CELLS:,} cells")


def _from_frame(frame: Any) -> Table:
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
    return Table(_cells([list(frame.columns), *rows]), "")


def _cells(grid: Iterable[Iterable[Any]]) -> list[list[Cell]]:
    rows = []
    for i, row in enumerate(grid, 1):
        values = list(map(_clean, row))
        while values and values[-1] is None:
            values.pop()
        if values:
            rows.append([Cell(value, i, j) for j, value in enumerate(values, 1)])
    return rows


def _clean(value: Any) -> Value:
    if isinstance(value, str):
        text = " ".join(value.split())
        return (text if text.isascii() else unicodedata.normalize("NFC", text)) or None
    if isinstance(value, datetime.datetime):
        return value.date()
    if value is None or isinstance(value, datetime.date):
        return value
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        return str(value)
    return None if math.isnan(value) else float(value)
