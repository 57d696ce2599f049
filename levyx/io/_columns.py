"""Finding the header of a table, and giving each column a role from its heading and its values."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from levyx.io._headings import describe, is_row_label, kind_in, role_of
from levyx.io._table import Cell, LayoutError, Table, Value, text_of
from levyx.io.cells import (
    Dates,
    Numbers,
    Unit,
    is_date,
    is_figure,
    is_missing,
    split_tenor,
    unit_in,
)

_HEADER_ROWS = 60
_MOST_HEADING_ROWS = 5
# A column's values are judged by this many of them.
_SAMPLE = 30
# A row with one of these is a header, unless it holds data too.
_KEY_ROLES = {"name", "date", "tenor", "end", "id", "coupon", "settlement", "attachment"}
SUMMARY = re.compile(r"(grand )?totals?:?|sum|average|mean", re.IGNORECASE)
FIGURES, TEXT, EMPTY = "figures", "text", "empty"


@dataclass(eq=False)
class Column:
    """`role` is a label's, such as "date", or else `FIGURES`, `TEXT` or `EMPTY`.

    A reader sets `use` to what it made of the column, for `levyx inspect`.
    """

    number: int
    parts: list[Value]
    values: Sequence[Value]
    role: str = EMPTY
    rank: int = 0
    use: str = ""

    @property
    def heading(self) -> str:
        return " ".join(dict.fromkeys(map(text_of, self.parts)))

    @property
    def unit(self) -> Unit | None:
        return unit_in(self.heading)

    @property
    def sample(self) -> list[Value]:
        return list(itertools.islice(itertools.filterfalse(is_missing, self.values), _SAMPLE))


@dataclass(eq=False)
class Block:
    """A table's data, by column.

    Attributes
    ----------
    header, lines
        The line numbers of the headings and of the rows of data.
    faults
        By row, what spoils it.
    notes, warnings
        What was left out or assumed. A user may act on the second kind.
    """

    table: Table
    title: str
    header: list[int]
    lines: list[int]
    columns: list[Column]
    faults: dict[int, str]
    notes: list[str]
    warnings: list[str]

    def label(self, *roles: str) -> Column | None:
        """The most telling column of the first of these roles that has one."""
        for role in roles:
            if found := self.with_role(role):
                return found[0]
        return None

    def with_role(self, *roles: str) -> list[Column]:
        return sorted(
            (c for c in self.columns if c.role in roles),
            key=lambda c: (roles.index(c.role), c.rank),
        )

    def cell(self, column: Column, row: int) -> Cell:
        return Cell(column.values[row], self.lines[row], column.number)

    def numbers(self, decimal: str | None) -> Numbers:
        roles = (
            FIGURES,
            "recovery",
            "coupon",
            "tenor",
            "notional",
            "face",
            "attachment",
            "detachment",
        )
        numeric = (c.values for c in self.with_role(*roles) if not any(map(is_date, c.sample[:3])))
        return Numbers(numeric, self.table.separator, decimal)

    def dates(self, day_first: bool | None) -> Dates:
        roles = "date", "settlement", "end", "tenor", "accrual_start", "first_coupon"
        values = [value for column in self.with_role(*roles) for value in set(column.values)]
        return Dates([*values, *(part for c in self.columns for part in c.parts)], day_first)

    @property
    def context(self) -> list[tuple[str, str]]:
        """The texts around the table, the most telling first, each with where it stands."""
        texts = self.title, self.table.sheet, self.table.name
        places = "the title", "the sheet's name", "the file's name"
        return [(place, text) for place, text in zip(places, texts, strict=True) if text]

    def kind_by_context(self) -> tuple[str, str]:
        """What the figures are said to be, and by what."""
        kinds = ((kind_in(text), place) for place, text in self.context)
        return next((found for found in kinds if found[0]), ("", ""))

    def require_sound_rows(self) -> None:
        if self.faults:
            raise ValueError(next(iter(self.faults.values())))


def find_block(table: Table, needs: str) -> Block:
    """`needs` says what a header must have, should there be none."""
    rows = table.rows
    if not rows:
        raise LayoutError("it is empty")
    first, last = _header_rows(rows, needs, table.lines)
    header = _headings(rows[first : last + 1])
    kept = (
        [
            i
            for i in range(last + 1, len(rows))
            if not (rows[i] in rows[first : last + 1] or _is_comment(rows[i], len(header)))
        ]
        if _may_repeat(rows, first, last)
        else list(range(last + 1, len(rows)))
    )
    if not kept and last > first and rows[last][0] is None and is_figure(rows[last][-1]):
        raise LayoutError(
            f"the first column is empty under row {table.lines[first]}. It needs {needs}"
        )
    if not kept:
        raise LayoutError(f"there are no rows under the header in row {table.lines[last]}")
    notes: list[str] = []
    while len(kept) > 1 and _is_footer(
        rows[kept[-1]], table.lines[kept[-1]] > table.lines[kept[-2]] + 1, len(header)
    ):
        notes.insert(0, f"row {table.lines[kept.pop()]} is a note under the table")
    if len(kept) > 1 and _is_total(rows[kept[-1]], rows[kept[-2]]):
        notes.insert(0, f"row {table.lines[kept.pop()]} is a total")
    body, lines = [rows[i] for i in kept], [table.lines[i] for i in kept]
    if (
        len(header) > 1
        and all(len(row) == len(header) + 1 for row in body[:_SAMPLE])
        and _has_row_names(header, body)
    ):
        header.insert(0, [])
    title = " ".join(text_of(value) for row in rows[:first] for value in row if value is not None)
    block = Block(
        table, title, table.lines[first : last + 1], lines, [], {}, notes, list(table.notes)
    )
    _cut_to_header(block, body, len(header))
    values = itertools.chain(itertools.zip_longest(*body), itertools.repeat((None,) * len(body)))
    block.columns = [
        Column(j, *pair) for j, pair in enumerate(zip(header, values, strict=False), 1)
    ]
    for column in block.columns:
        _give_role(column)
    _name_unheaded(block)
    return block


def rows_under(table: Table, header: int, width: int) -> list[list[Cell]]:
    """The rows of data below a header that the caller has found, each of this width and one
    more."""
    kept = [
        i
        for i in range(header + 1, len(table.rows))
        if table.rows[i] != table.rows[header] and not _is_comment(table.rows[i], width)
    ]
    while len(kept) > 1 and _is_footer(
        table.rows[kept[-1]], table.lines[kept[-1]] > table.lines[kept[-2]] + 1, width
    ):
        kept.pop()
    blanks = range(1, width + 2)
    return [
        table.cells(i) + [Cell(None, table.lines[i], j) for j in blanks[len(table.rows[i]) :]]
        for i in kept
    ]


def _header_rows(rows: list[list[Value]], needs: str, lines: list[int]) -> tuple[int, int]:
    """The first and the last row of headings."""
    top = rows[:_HEADER_ROWS]
    anchor = next((i for i in range(len(top)) if _is_anchor(rows, i)), None)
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


def _is_data(row: list[Value]) -> bool:
    return len(row) > 1 and any(is_figure(value) or is_date(value) for value in row)


def _is_key(value: Value) -> bool:
    role = role_of(value) if isinstance(value, str) else None
    return role is not None and role[0] in _KEY_ROLES


def _is_tenor_text(value: Value) -> bool:
    return isinstance(value, str) and not is_date(value) and describe(value).tenor is not None


def _is_anchor(rows: list[list[Value]], i: int) -> bool:
    """Whether a row is surely one of headings, and not a line such as "Date, 2024-04-25"."""
    row, below = rows[i], rows[i + 1 : i + 1 + _MOST_HEADING_ROWS]
    if len(row) < 2 or _is_comment(row, max(map(len, below), default=0)):
        return False
    keyed = any(map(_is_key, row))
    if not _is_data(row):
        if not (keyed or sum(map(_is_tenor_text, row)) > 1):
            return False
        after = next((other for other in below if not _is_subheading(other)), None)
        wider = (
            bool(below)
            and len(row) == 2 < len(below[0])
            and not _is_data(below[0])
            and not _is_tenor_text(row[1]) ^ is_row_label(text_of(row[0]))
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
        return len(figures) > 1 or (
            row[0] is not None and (role_of(text_of(row[0])) or ("",))[0] == "tenor"
        )
    return all(re.fullmatch(r"\d\d?([.,]\d+)?", text_of(value)) for value in figures) and not any(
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
    filled = sum(value is not None for value in row)
    named = any((role_of(text_of(value)) or ("",))[0] == "name" for value in below[:1])
    if row[0] is None:
        return filled > 1 or not named
    return is_row_label(text_of(row[0])) and len(row) >= len(below)


def _headings(rows: list[list[Value]]) -> list[list[Value]]:
    """Each column's headings, from the top. One that spans some columns serves them all."""
    rows = [
        row for i, row in enumerate(rows) if not (i and is_row_label(text_of(row[0]), "unused"))
    ]
    width = max(map(len, rows))
    grid = [[*row, *[None] * (width - len(row))] for row in rows]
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


def _may_repeat(rows: list[list[Value]], first: int, last: int) -> bool:
    starts = {row[0] for row in rows[last + 1 :]}
    repeated = any(row[0] in starts for row in rows[first : last + 1])
    return repeated or any(isinstance(start, str) and start[0] == "#" for start in starts)


def _is_comment(row: list[Value], width: int) -> bool:
    return (
        isinstance(row[0], str) and row[0][0] == "#" and not is_missing(row[0]) and len(row) < width
    )


def _is_footer(row: list[Value], apart: bool, width: int) -> bool:
    """A line of prose, such as a source."""
    text = text_of(row[0])
    prose = not text or ":" in text or text.count(" ") > 3 or text.startswith(("(", "*"))
    if any(is_figure(value) for value in row[1:]) or (
        len(row) >= width and text and ":" not in text
    ):
        return False
    return (apart or prose) and not (is_date(row[0]) and ":" not in text[:10] and len(text) < 26)


def _is_total(row: list[Value], above: list[Value]) -> bool:
    """TOTAL is also a company, so the row must lack a date or a tenor that the one above has."""
    own = [None, *row[1:], *[None] * len(above)]
    return bool(SUMMARY.fullmatch(text_of(row[0]))) and any(
        mine is None and (is_date(theirs) or _is_tenor_text(theirs))
        for mine, theirs in zip(own, above, strict=False)
    )


def _has_row_names(header: list[list[Value]], body: list[list[Value]]) -> bool:
    """R writes no heading over its row names."""
    keyed = any(_is_key(part) for parts in header for part in parts)
    counted = all(text_of(row[0]) == str(i) for i, row in enumerate(body[:_SAMPLE], 1))
    return (counted and len(body) > 1) or not (keyed or is_figure(body[0][0]))


def _cut_to_header(block: Block, body: list[list[Value]], width: int) -> None:
    """In a text file, a figure beyond the header shows that a cell was split. Text is a note."""
    for i, row in enumerate(body):
        if len(row) > width:
            place = Cell(None, block.lines[i], len(row)).place
            if block.table.separator and is_figure(row[width]):
                block.faults[i] = f"{place} lies beyond the header; is a separator inside a cell?"
            elif len(block.warnings) < 5:
                block.warnings.append(f"{place} lies beside the table, and was taken for a note")
            body[i] = row[:width]


def _give_role(column: Column) -> None:
    sample, texts = column.sample, [text_of(part) for part in column.parts]
    roles = [role for text in (column.heading, *texts[::-1]) if (role := role_of(text))]
    dated = 2 * sum(map(is_date, sample)) > len(sample)
    numeric = 2 * sum(map(is_figure, sample)) >= len(sample) > 0 and not dated
    if roles:
        column.role, column.rank = roles[0]
    if column.role == "index" and not numeric:
        column.role, column.rank = ("date", 2) if dated else ("name", 4)
    elif (
        column.role in ("name", "currency", "id", "kind")
        and dated
        and not any(map(is_figure, sample))
    ):
        column.role = "date"
    elif (
        column.role == "tenor"
        and column.rank == 2
        and (dated or not (numeric or all(map(_is_tenor_text, sample))))
    ):
        column.role = "date" if dated else TEXT
    elif column.role == "end" and not dated and not numeric:
        column.role = TEXT
    elif column.role == "name" and numeric and (column.rank == 3 or len(texts) > 1):
        serial = all(is_date(value, True) for value in sample)
        column.role = "date" if serial else FIGURES
    elif not roles and sample:
        column.role = (
            FIGURES
            if numeric or (texts and _is_tenor_text(column.heading) and any(map(is_figure, sample)))
            else TEXT
        )
    elif not roles and texts:
        column.role = FIGURES


def _name_unheaded(block: Block) -> None:
    """Columns with no known heading take the roles that their values show, and no other has."""
    for column in block.columns:
        sample = column.sample
        leading = all(other.role != FIGURES for other in block.columns[: column.number - 1])
        if _is_a_ticker(column, leading, block):
            column.role = FIGURES
        elif column.role == FIGURES and not column.parts and leading:
            if all(is_date(value, True) for value in sample) and not block.label("date"):
                column.role = "date"
            elif block.label("date", "name", "tenor", "end") or _counts_rows(sample, block):
                column.role = "index"
            else:
                column.role, column.rank = "tenor", 3
        elif column.role == TEXT:
            if 2 * sum(map(is_date, sample)) > len(sample):
                if not block.label("date") and leading:
                    column.role, column.rank = "date", 2
            elif 2 * sum(_is_bare_tenor(value) for value in sample) > len(sample):
                if not block.label("tenor"):
                    column.role, column.rank = "tenor", 3
            elif leading and not block.label("name") and not _heads_figures(column.heading):
                column.role, column.rank = "name", 5


def _is_a_ticker(column: Column, leading: bool, block: Block) -> bool:
    """Among firms' names, "T" is no time and "N" no index. Those two come first, and count up."""
    if len(column.heading) > 2 or column.role not in ("tenor", "index") or not block.label("date"):
        return False
    whole = all(
        re.fullmatch(r"\d+([.,](0|25|5|75)0*)?|\d+ ?[a-zA-Z]+", text_of(v)) for v in column.sample
    )
    return not (leading and whole)


def _heads_figures(text: str) -> bool:
    heading = describe(text)
    return heading.tenor is not None or bool((heading.kind or heading.marks) and not heading.name)


def _is_bare_tenor(value: Value) -> bool:
    found = split_tenor(text_of(value)) if isinstance(value, str) else None
    return found is not None and not found[1]


def _counts_rows(sample: list[Value], block: Block) -> bool:
    texts = list(map(text_of, sample))
    others = any(c.role == TEXT for c in block.columns)
    return texts == list(map(str, range(len(texts)))) or others
