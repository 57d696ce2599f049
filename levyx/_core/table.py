"""The one table, as text for a terminal, as HTML for a notebook, and as a pandas data frame."""

import html
import importlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

# A display of more rows than this keeps the first ones and the last, which may be a total.
_MOST_ROWS = 60
_GAP = "..."


@dataclass(frozen=True)
class Table:
    """Columns by heading.

    Attributes
    ----------
    index
        The heading of a data frame's index. By default it is the first.
    formats
        By heading. A number shows 4 figures by default, and NaN is blank.
    notes
        Lines under the table. Empty ones are left out.
    shown
        The columns to display, where a person needs other ones than a data frame does.
    """

    title: str
    columns: Mapping[str, Any]
    _: KW_ONLY
    index: str | None = None
    formats: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    shown: Mapping[str, Any] | None = None

    def to_frame(self) -> Any:
        try:
            pandas = importlib.import_module("pandas")
        except ImportError:
            raise ImportError("a data frame needs pandas; run: pip install pandas") from None
        return pandas.DataFrame(dict(self.columns)).set_index(
            self.index or next(iter(self.columns))
        )

    def text(self) -> str:
        headings, *rows = table_lines(self._abridged(), self.formats)
        lines = [*([headings, *rows] if rows else []), *filter(None, self.notes)]
        return "\n  ".join([self.title, *lines]) if self.title else "\n".join(lines)

    def html(self) -> str:
        """Every cell is escaped, since names come from users' files."""
        headings, *rows = zip(*_cells(self._abridged(), self.formats), strict=True)
        body = "".join(_html_row("td", row) for row in rows)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes if note)
        return (
            f"<table><caption>{html.escape(self.title)}</caption>"
            f"<thead>{_html_row('th', headings)}</thead><tbody>{body}</tbody></table>{notes}"
        )

    def _abridged(self) -> Mapping[str, Any]:
        return {
            heading: values
            if len(values) <= _MOST_ROWS
            else [*values[: _MOST_ROWS - 2], _GAP, values[-1]]
            for heading, values in (self.shown or self.columns).items()
        }


def table_lines(columns: Mapping[str, Any], formats: Mapping[str, str] | None = None) -> list[str]:
    """Every row, with text to the left and numbers to the right."""
    laid_out = []
    for cells, values in zip(_cells(columns, formats or {}), columns.values(), strict=True):
        width = max(map(len, cells))
        is_text = any(isinstance(value, str) and value is not _GAP for value in values)
        laid_out.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in cells])
    return ["  ".join(row).rstrip() for row in zip(*laid_out, strict=True)]


def _cells(columns: Mapping[str, Any], formats: Mapping[str, str]) -> list[list[str]]:
    """Each column as text, under its heading."""
    return [
        [heading, *(_cell(value, formats.get(heading, ".4g")) for value in values)]
        for heading, values in columns.items()
    ]


def _cell(value: object, spec: str) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value, spec)
    return str(value)


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"
