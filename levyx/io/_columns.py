"""Cutting a table into columns, and giving each a role from its heading and its values."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from levyx.io._headings import SPREADS, describe, is_row_label, kind_in, role_of
from levyx.io._rows import (
    has_row_names,
    header_rows,
    is_comment,
    is_footer,
    is_tenor_text,
    is_total,
    may_repeat,
    stacked_headings,
)
from levyx.io._table import Cell, LayoutError, Table, Value, text_of
from levyx.io.cells import (
    Dates,
    Numbers,
    Unit,
    is_bare_years,
    is_date,
    is_figure,
    is_missing,
    split_tenor,
    unit_in,
)

# A column's values are judged by this many of them.
_SAMPLE = 30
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

    def history_of(self, column: Column) -> "Block":
        """The part of the table that these figures are in, if histories stand side by side."""
        return self._histories.get(column, self)

    @cached_property
    def _histories(self) -> dict[Column, "Block"]:
        """Each has the dates on its left, and the table's other labels."""
        latest = self.label("date")
        if latest is None or self.label("name"):
            return {}
        figures: dict[Column, list[Column]] = defaultdict(list)
        for before, column in pairwise(self.columns):
            if column.role == FIGURES:
                figures[latest].append(column)
            elif column.role == "date" and before.role != "date":
                latest = column
        labels = [c for c in self.columns if c.role not in ("date", FIGURES, TEXT, EMPTY)]
        parts = {
            when: replace(self, columns=[when, *own, *labels]) for when, own in figures.items()
        }
        return {column: parts[when] for when, own in figures.items() for column in own}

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
        roles = (
            "date",
            "settlement",
            "end",
            "tenor",
            "accrual_start",
            "first_coupon",
            "penultimate_coupon",
        )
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
    first, last = header_rows(rows, needs, table.lines)
    header = stacked_headings(rows[first : last + 1])
    kept = (
        [
            i
            for i in range(last + 1, len(rows))
            if not (rows[i] in rows[first : last + 1] or is_comment(rows[i], len(header)))
        ]
        if may_repeat(rows, first, last)
        else list(range(last + 1, len(rows)))
    )
    if not kept and last > first and rows[last][0] is None and is_figure(rows[last][-1]):
        raise LayoutError(
            f"the first column is empty under row {table.lines[first]}. It needs {needs}"
        )
    if not kept and last > first and all(len(row) == 1 for row in rows[first + 1 :]):
        raise LayoutError(f"there are no figures under the header in row {table.lines[first]}")
    if not kept:
        raise LayoutError(f"there are no rows under the header in row {table.lines[last]}")
    notes: list[str] = []
    while len(kept) > 1 and is_footer(
        rows[kept[-1]], table.lines[kept[-1]] > table.lines[kept[-2]] + 1, len(header)
    ):
        notes.insert(0, f"row {table.lines[kept.pop()]} is a note under the table")
    if len(kept) > 1 and is_total(rows[kept[-1]], rows[kept[-2]]):
        notes.insert(0, f"row {table.lines[kept.pop()]} is a total")
    body, lines = [rows[i] for i in kept], [table.lines[i] for i in kept]
    if (
        len(header) > 1
        and all(len(row) == len(header) + 1 for row in body[:_SAMPLE])
        and has_row_names(header, body)
    ):
        header.insert(0, [])
    title = " ".join(text_of(value) for row in rows[:first] for value in row if value is not None)
    warnings = list(table.notes)
    if table.assumed_encoding:
        warnings.append("the file is not UTF-8 and was read as Windows-1252; see --encoding")
    block = Block(table, title, table.lines[first : last + 1], lines, [], {}, notes, warnings)
    _cut_to_header(block, body, len(header))
    values = itertools.chain(itertools.zip_longest(*body), itertools.repeat((None,) * len(body)))
    block.columns = [
        Column(j, *pair) for j, pair in enumerate(zip(header, values, strict=False), 1)
    ]
    for column in block.columns:
        _give_role(column)
    _name_unheaded(block)
    _find_row_kinds(block)
    return block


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
        and (dated or not (numeric or all(map(is_tenor_text, sample))))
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
            if numeric or (texts and is_tenor_text(column.heading) and any(map(is_figure, sample)))
            else TEXT
        )
    elif not roles and texts:
        column.role = FIGURES


def _name_unheaded(block: Block) -> None:
    """Columns with no known heading take the roles that their values show, and no other has."""
    leading = True
    for column in block.columns:
        sample = column.sample
        if _is_a_ticker(column, leading, block):
            column.role = FIGURES
        elif _is_part_of_the_date(column, block):
            column.role = "index"
        elif _is_a_bare_recovery(column):
            column.role, column.rank = "recovery", 1
        elif column.role == FIGURES and not column.parts and leading:
            if all(is_date(value, True) for value in sample) and not block.label("date"):
                column.role = "date"
            elif block.label("date", "name", "tenor", "end") or _counts_rows(sample, block):
                column.role = "index"
            else:
                column.role, column.rank = "tenor", 3
        elif column.role == TEXT or _is_melted(column):
            if 2 * sum(map(is_date, sample)) > len(sample):
                if leading and not block.label("date"):
                    column.role, column.rank = "date", 2
                elif not column.heading or "date" in column.heading.lower():
                    column.role, column.rank = "date", 3
            elif 2 * sum(_is_bare_tenor(value) for value in sample) > len(sample):
                if not block.label("tenor"):
                    column.role, column.rank = "tenor", 3
            elif leading and not block.label("name") and _may_name_firms(column, block):
                column.role, column.rank = "name", 5
        leading = leading and column.role != FIGURES


def _find_row_kinds(block: Block) -> None:
    """Beside tenors, the first column may say what each row holds: spreads, and then others."""
    first, *rest = block.columns
    if not (first.role in ("tenor", "name", TEXT) and sum(map(_heads_a_tenor, rest)) > 1):
        return
    if not first.sample or any(is_figure(value) or is_date(value) for value in first.sample):
        return
    labels = [describe(text_of(value)) for value in first.sample]
    if any(label.tenor is not None for label in labels):
        return
    quoted = any(label.kind == SPREADS or "bid" in label.marks for label in labels)
    if quoted and not any(label.name for label in labels):
        first.role = "kind"
    elif first.role == "tenor" and all(label.name for label in labels):
        # The corner names the headings beside it, and not the firms under it.
        first.role, first.rank = "name", 5


def _is_melted(column: Column) -> bool:
    """Whether it holds what were a wide table's headings, which may be firms or tenors."""
    labels = (describe(text_of(value)) for value in column.sample)
    return column.heading == "variable" and all(
        (label.name or label.tenor) and not label.kind for label in labels
    )


def _heads_a_tenor(column: Column) -> bool:
    return is_tenor_text(column.heading) or is_bare_years(column.heading)


def _is_part_of_the_date(column: Column, block: Block) -> bool:
    if not (is_row_label(column.heading, "calendar") and block.label("date")):
        return False
    # "Year" may head tenors, but no tenor has four digits.
    texts = list(map(text_of, column.sample))
    pattern = r"\d{4}" if column.role == "tenor" else r"\d{1,3}"
    return column.role != "date" and all(re.fullmatch(pattern, text) for text in texts)


def _is_a_bare_recovery(column: Column) -> bool:
    """R is a ticker too, but a firm's figures would not all be one fraction."""
    if column.heading != "R":
        return False
    texts = set(map(text_of, column.sample))
    return len(texts) == 1 and bool(re.fullmatch(r"0[.,][1-9]\d?|[1-9]\d ?%", texts.pop()))


def _is_a_ticker(column: Column, leading: bool, block: Block) -> bool:
    """Among firms' names, "T" is no time and "N" no index. Those two come first, and count up."""
    if len(column.heading) > 2 or column.role not in ("tenor", "index") or not block.label("date"):
        return False
    whole = all(
        re.fullmatch(r"\d+([.,](0|25|5|75)0*)?|\d+ ?[a-zA-Z]+", text_of(v)) for v in column.sample
    )
    return not (leading and whole)


def _may_name_firms(column: Column, block: Block) -> bool:
    """A sector or a rating names the curves only if the headings of the figures do not."""
    if is_row_label(column.heading, "traits"):
        return not any(describe(other.heading).name for other in block.with_role(FIGURES))
    return not _heads_figures(column.heading)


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
