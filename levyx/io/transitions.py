"""Reading a matrix of rating transitions."""

from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray
from levyx.io._rows import SUMMARY, rows_under
from levyx.io._table import Cell, LayoutError, Source, Table, read_table
from levyx.io.cells import Numbers, is_figure
from levyx.models.ratings import ROUNDING_OF_A_ROW

Row = list[Cell]


class Transitions(NamedTuple):
    """The names of the ratings, and the chance of moving from each row's to each column's."""

    ratings: tuple[str, ...]
    matrix: FloatArray


def read_transitions(
    path: Source, *, sheet: str | None = None, encoding: str | None = None
) -> Transitions:
    """Read a square matrix under a header of ratings, as decimals or percentages.

    Parameters
    ----------
    path : path or data frame
        A text file or a workbook. Each row holds the chances of moving from one rating.
    sheet : str, optional
        The workbook's sheet, where several hold a matrix.
    encoding : str, optional
        Of a text file, such as "cp1250". By default it is Unicode, or failing that Windows-1252.

    Examples
    --------
    >>> import pandas as pd
    >>> import levyx as lx
    >>> lx.read_transitions(pd.DataFrame({"A": [98, 0], "D": [2, 100]})).matrix[0]
    array([0.98, 0.02])
    """

    def parse(table: Table) -> Transitions:
        width = max(map(len, table.rows), default=0)
        first = next((i for i, row in enumerate(table.rows) if len(row) >= max(width - 1, 2)), None)
        if first is None:
            raise LayoutError("it needs a header and a square matrix")
        header, body = table.cells(first), rows_under(table, first, width)
        body = [
            row
            for row in body
            if any(is_figure(c.value) for c in row) and not SUMMARY.fullmatch(row[0].text)
        ]
        ratings, rows = _by_label(header, body, width) or _by_position(header, body, width)
        cells = [cell for row in rows for cell in row]
        numbers = Numbers([[cell.value for cell in cells]], table.separator)
        matrix = np.array([numbers.amount(cell).number for cell in cells]).reshape(len(rows), -1)
        matrix /= 100 if np.median(matrix.sum(axis=1)) > 10 else 1
        for row, chances in zip(rows, matrix, strict=True):
            if chances.min() < 0 or abs(chances.sum() - 1) > ROUNDING_OF_A_ROW:
                raise ValueError(
                    f"row {row[0].row} must hold chances that sum to 1, got {chances.sum():g}"
                )
        return Transitions(tuple(cell.text for cell in ratings), matrix)

    return read_table(path, parse, sheet=sheet, encoding=encoding)


def _by_label(header: Row, body: list[Row], width: int) -> tuple[Row, list[Row]] | None:
    """If one column names a rating of the header in each row, the header sets the rows' order."""
    names = [cell.text.casefold() for cell in header]
    for j in range(width if width > len(body) > 1 else 0):
        rows = {row[j].text.casefold(): row for row in body}
        columns = [k for k, name in enumerate(names) if name in rows]
        if len(columns) == len(rows) == len(body):
            # R writes no header over the row names.
            shift = int(j in columns)
            ordered = [[rows[names[i]][k + shift] for k in columns] for i in columns]
            return [header[k] for k in columns], ordered
    return None


def _by_position(header: Row, body: list[Row], width: int) -> tuple[Row, list[Row]]:
    if not body or width - len(body) not in (0, 1):
        raise LayoutError(f"it needs a header and a square matrix, got {len(body)} rows of {width}")
    columns = range(width - len(body), width)
    return header[-len(body) :], [[row[j] for j in columns] for row in body]
