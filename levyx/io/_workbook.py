"""A workbook's sheets as grids of values.

Calamine reads the values. It does not tell an empty cell from an error or from a formula that was
never calculated, nor say how a number is shown, so for .xlsx we read those from the file itself.
"""

import datetime
import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

_FIRST_REAL_YEAR = 1925
NO_VALUE = "=formula with no saved value"
# The formats 0% and 0.00%, which a workbook need not define.
_BUILT_IN_PERCENT = {"9", "10"}
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE, _STYLE = re.compile(rb'\br="([A-Z]{1,3})(\d+)"'), re.compile(rb'\bs="(\d+)"')
_VALUE, _FORMULA = re.compile(rb"<(?:\w+:)?v>([^<]+)<"), re.compile(rb"<(?:\w+:)?f[ >/]")
# In an .xls file: the record Date1904, its length and a 1, and then the record CalcPrecision.
_XLS_FROM_1904 = bytes.fromhex("220002000100 0e000200")

Grid = list[list[Any]]


def open_workbook(
    data: bytes, sheet: str | None, most_bytes: int, most_cells: int, percentage: type[float]
) -> tuple[list[tuple[str, Grid, bool]], list[str]]:
    """Each sheet's title, grid and whether its formats are known; and the hidden sheets' titles."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        marks = _marked_cells(data, most_bytes, most_cells) if data.startswith(b"PK") else {}
        from_1904 = _counts_from_1904(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in workbook.sheet_names:
            raise ValueError(f"there is no sheet {sheet!r}, only {workbook.sheet_names}")
        hidden = [s.name for s in workbook.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
        sheets = []
        for title in [sheet] if sheet else [t for t in workbook.sheet_names if t not in hidden]:
            found = workbook.get_sheet_by_name(title)
            grid: Grid = found.to_python(skip_empty_area=False)
            _undate(grid, from_1904)
            _apply(grid, marks.get(title, []), percentage)
            _unmerge(grid, found.merged_cell_ranges or [])
            sheets.append((title, grid, title in marks))
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise ValueError(f"cannot open the workbook: {error}") from None
    return sheets, [] if sheet else hidden


def _apply(grid: Grid, marks: list[tuple[int, int, str]], percentage: type[float]) -> None:
    for i, j, mark in marks:
        grid.extend([] for _ in range(i + 1 - len(grid)))
        grid[i].extend([""] * (j + 1 - len(grid[i])))
        if mark != "%":
            grid[i][j] = mark
        elif type(grid[i][j]) in (float, int):
            grid[i][j] = percentage(grid[i][j])


def _undate(grid: Grid, from_1904: bool) -> None:
    """A figure that is formatted as a date comes out as a day early in the last century."""
    epoch = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
    for row in grid:
        for j, value in enumerate(row):
            if isinstance(value, datetime.date) and value.year < _FIRST_REAL_YEAR:
                moment = (
                    value
                    if isinstance(value, datetime.datetime)
                    else datetime.datetime.combine(value, datetime.time())
                )
                serial = (moment - epoch) / datetime.timedelta(1)
                # From 1900, Excel counts a 29 February that never was.
                row[j] = round(serial - (serial < 61 and not from_1904), 7)


def _counts_from_1904(data: bytes) -> bool:
    """Whether day 0 is 1 January 1904, as in workbooks from an old Mac."""
    if not data.startswith(b"PK"):
        return _XLS_FROM_1904 in data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        settings = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}workbookPr")
    return settings is not None and settings.get("date1904") in ("1", "true")


def _unmerge(grid: Grid, ranges: list[Any]) -> None:
    """A label that is merged downwards holds for each of its rows."""
    for (top, left), (bottom, _) in ranges:
        if top < len(grid) and left < len(grid[top]):
            for row in grid[top + 1 : bottom + 1]:
                row[left : left + 1] = [grid[top][left]][: len(row) - left]


def _marked_cells(
    data: bytes, most_bytes: int, most_cells: int
) -> dict[str, list[tuple[int, int, str]]]:
    """By sheet, the row and column of each percentage, error and formula without a value.

    It checks the limits too: a small archive can unpack to a huge one, and one far cell makes the
    whole grid dense.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > most_bytes:
            raise ValueError(f"the workbook unpacks to over the limit of {most_bytes // 10**6} MB")
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        percent, marks = _percent_styles(archive), {}
        for title, member in _sheet_members(archive).items():
            found, rows, columns = [], 0, 0
            for attributes, content in map(re.Match.groups, _CELL.finditer(archive.read(member))):
                if not (place := _PLACE.search(attributes)):
                    continue
                column = sum((letter - 64) * 26**i for i, letter in enumerate(place[1][::-1]))
                rows, columns = max(rows, int(place[2])), max(columns, column)
                if rows * columns > most_cells:
                    raise ValueError(f"a sheet spans more than the limit of {most_cells:,} cells")
                if mark := _mark(attributes, content, percent):
                    found.append((int(place[2]) - 1, column - 1, mark))
            marks[title] = found
    return marks


def _mark(attributes: bytes, content: bytes, percent: set[int]) -> str:
    value = _VALUE.search(content)
    if b't="e"' in attributes:
        return value[1].decode(errors="replace") if value else "#ERROR!"
    if not value and _FORMULA.search(content) and b't="str"' not in attributes:
        return NO_VALUE
    style = percent and _STYLE.search(attributes)
    return "%" if style and int(style[1]) in percent else ""


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    # A sign that is quoted, escaped, in brackets, or after _ (a space as wide as it) or * (a fill)
    # is only text, and does not scale the number.
    formats = _BUILT_IN_PERCENT | {
        item.get("numFmtId", "")
        for item in root.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", item.get("formatCode", ""))
    }
    return {
        i
        for i, item in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        if item.get("numFmtId") in formats
    }


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    members = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
        "{*}sheets/{*}sheet"
    ):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        members[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return members
