"""Which rows of a table are its headings, and which are comments, notes or totals."""

import itertools
import re
from itertools import pairwise

from levyx.io._headings import describe, is_row_label, role_of
from levyx.io._table import Cell, LayoutError, Table, Value, text_of
from levyx.io.cells import is_bare_years, is_date, is_figure, is_missing

_HEADER_ROWS = 60
_MOST_HEADING_ROWS = 5
_MOST_PREAMBLE_ROWS = 15
# A row with one of these is a header, unless it holds data too.
_KEY_ROLES = {"name", "date", "tenor", "end", "id", "coupon", "settlement", "attachment"}
SUMMARY = re.compile(r"(grand )?totals?:?|sum|average|mean", re.IGNORECASE)


def header_rows(rows: list[list[Value]], needs: str, lines: list[int]) -> tuple[int, int]:
    """The first and the last row of headings."""
    top = rows[:_HEADER_ROWS]
    anchor = next((i for i in range(_preamble(top), len(top)) if _is_anchor(rows, i)), None)
    if anchor is None:
        data = next(
            (
                i
                for i, row in enumerate(top)
                if i and _is_data(row) and len(rows[i - 1]) > 1 and not _is_data(rows[i - 1])
            ),
            None,
        )
        if data is None:
            if max(map(len, top)) == 1:
                raise LayoutError(f"it has only one column. It needs {needs}")
            raise LayoutError(f"no header was found. It needs {needs}")
        anchor = data - 1
    first = last = anchor
    while (
        last + 1 < len(rows)
        and last - anchor < _MOST_HEADING_ROWS
        and _is_subheading(rows[last + 1])
    ):
        last += 1
    while (
        first
        and lines[first - 1] >= lines[first] - 2
        and _is_overheading(rows[first - 1], rows[first])
    ):
        first -= 1
    return first, last


def _preamble(rows: list[list[Value]]) -> int:
    """How many rows such as "Start Date, 4/1/2024" stand over a history, as in Bloomberg's."""
    for i, (row, below) in enumerate(pairwise(rows[:_MOST_PREAMBLE_ROWS])):
        if is_date(below[0]) and not _is_data(row):
            above = rows[:i]
            pairs = all(len(own) <= 2 and not is_figure(own[0]) for own in above)
            return i if pairs and _is_key(row[0]) and any(map(_is_data, above)) else 0
    return 0


def _is_data(row: list[Value]) -> bool:
    return len(row) > 1 and any(is_figure(value) or is_date(value) for value in row)


def _role(value: Value) -> str:
    found = role_of(text_of(value))
    return found[0] if found else ""


def _is_key(value: Value) -> bool:
    return isinstance(value, str) and _role(value) in _KEY_ROLES


def is_tenor_text(value: Value) -> bool:
    return isinstance(value, str) and not is_date(value) and describe(value).tenor is not None


def _is_anchor(rows: list[list[Value]], i: int) -> bool:
    """Whether a row is surely one of headings, and not a line such as "Date, 2024-04-25"."""
    row, below = rows[i], rows[i + 1 : i + 1 + _MOST_HEADING_ROWS]
    if len(row) < 2 or is_comment(row, max(map(len, below), default=0)):
        return False
    keyed = any(map(_is_key, row))
    if not _is_data(row):
        if not (keyed or sum(map(is_tenor_text, row)) > 1):
            return False
        after = next((other for other in below if not _is_subheading(other)), None)
        wider = (
            bool(below)
            and len(row) == 2 < len(below[0])
            and not _is_data(below[0])
            and not is_tenor_text(row[1]) ^ is_row_label(text_of(row[0]))
        )
        return after is None or (not wider and (_is_data(after) or not any(map(_is_key, after))))
    # Tenors in bare years, or dates, may head the columns.
    figures = [value for value in row if is_figure(value) or is_date(value)]
    if (
        not (keyed or row[0] is None)
        or not below
        or not _is_data(below[0])
        or len(below[0]) > len(row) + 1
    ):
        return False
    if all(map(is_date, figures)):
        return len(figures) > 1 or (row[0] is not None and _role(row[0]) == "tenor")
    return all(is_bare_years(text_of(value)) for value in figures) and not any(
        map(_is_key, below[0])
    )


def _is_subheading(row: list[Value]) -> bool:
    texts = [text_of(value) for value in row if value is not None]
    if (
        row[0] is None
        and len(texts) > 1
        and all(re.fullmatch(r"\d\d?|0[.,]\d+", text) for text in texts)
    ):
        return False
    if _is_data(row) or (len(row) > 1 and all(map(is_missing, row[1:]))):
        return False
    known = all(not (found := describe(text)).name or found.unit for text in texts)
    return known or (row[0] is None and len(texts) > 1) or is_row_label(text_of(row[0]))


def _is_overheading(row: list[Value], below: list[Value]) -> bool:
    if len(row) < 2 or _is_data(row):
        return False
    if len(starts := _history_starts(below)) > 1:
        return all(j in starts or j - 1 in starts for j, own in enumerate(row) if own is not None)
    filled = sum(value is not None for value in row)
    named = any(_role(value) == "name" for value in below[:1])
    if row[0] is None:
        return filled > 1 or not named
    return is_row_label(text_of(row[0])) and len(row) >= len(below)


def _history_starts(row: list[Value]) -> set[int]:
    """The places of the headings of dates."""
    return {j for j, value in enumerate(row) if _role(value) == "date"}


def stacked_headings(rows: list[list[Value]]) -> list[list[Value]]:
    """Each column's headings, from the top. One that spans some columns serves them all."""
    rows = [
        row for i, row in enumerate(rows) if not (i and is_row_label(text_of(row[0]), "unused"))
    ]
    width = max(map(len, rows))
    grid = [[*row, *[None] * (width - len(row))] for row in rows]
    if len(starts := _history_starts(grid[-1])) > 1:
        # Each history's name may stand over its dates, and it belongs to the figures beside them.
        for upper, j in itertools.product(grid[:-1], starts - {width - 1}):
            upper[j], upper[j + 1] = None, upper[j + 1] or upper[j]
    for upper, lower in list(pairwise(grid))[::-1]:
        for j in range(2, width):
            spanned = (
                lower[j] is not None and lower[j - 1] is not None and not _is_key(upper[j - 1])
            )
            if (
                upper[j] is None
                and spanned
                and not role_of(text_of(lower[j]))
                and not role_of(text_of(lower[j - 1]))
            ):
                upper[j] = upper[j - 1]
    return [[value for value in parts if value is not None] for parts in zip(*grid, strict=True)]


def may_repeat(rows: list[list[Value]], first: int, last: int) -> bool:
    starts = {row[0] for row in rows[last + 1 :]}
    repeated = any(row[0] in starts for row in rows[first : last + 1])
    return repeated or any(isinstance(start, str) and start[0] == "#" for start in starts)


def is_comment(row: list[Value], width: int) -> bool:
    return (
        isinstance(row[0], str) and row[0][0] == "#" and not is_missing(row[0]) and len(row) < width
    )


def is_footer(row: list[Value], apart: bool, width: int) -> bool:
    """A line of prose, such as a source."""
    text = text_of(row[0])
    prose = not text or ":" in text or text.count(" ") > 3 or text.startswith(("(", "*"))
    if any(is_figure(value) for value in row[1:]) or (
        len(row) >= width and text and ":" not in text
    ):
        return False
    return (apart or prose) and not (is_date(row[0]) and ":" not in text[:10] and len(text) < 26)


def is_total(row: list[Value], above: list[Value]) -> bool:
    """TOTAL is also a company, so the row must lack a date or a tenor that the one above has."""
    own = [None, *row[1:], *[None] * len(above)]
    return bool(SUMMARY.fullmatch(text_of(row[0]))) and any(
        mine is None and (is_date(theirs) or is_tenor_text(theirs))
        for mine, theirs in zip(own, above, strict=False)
    )


def has_row_names(header: list[list[Value]], body: list[list[Value]]) -> bool:
    """R writes no heading over its row names."""
    keyed = any(_is_key(part) for parts in header for part in parts)
    counted = all(text_of(row[0]) == str(i) for i, row in enumerate(body[:_HEADER_ROWS], 1))
    return (counted and len(body) > 1) or not (keyed or is_figure(body[0][0]))


def rows_under(table: Table, header: int, width: int) -> list[list[Cell]]:
    """The rows of data below a given header, each padded to one cell more than `width`."""
    kept = [
        i
        for i in range(header + 1, len(table.rows))
        if table.rows[i] != table.rows[header] and not is_comment(table.rows[i], width)
    ]
    while len(kept) > 1 and is_footer(
        table.rows[kept[-1]], table.lines[kept[-1]] > table.lines[kept[-2]] + 1, width
    ):
        kept.pop()
    blanks = range(1, width + 2)
    return [
        table.cells(i) + [Cell(None, table.lines[i], j) for j in blanks[len(table.rows[i]) :]]
        for i in kept
    ]
