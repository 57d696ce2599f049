"""A matrix of rating transitions to fit."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Labels,
    TooLarge,
    as_floats,
    columns_of,
    in_order,
    labelled,
    labels_of,
    table_in_order,
)
from levyx.calibration.targets.base import Target
from levyx.models.ratings import ROUNDING_OF_A_ROW, Ratings

# Of a chance in the search.
_SEARCH_TOL = 2e-6
# Each rating adds a firm to price and a parameter to move. The agencies have about twenty.
_MOST_RATINGS = 60
# Default is the rating that no firm leaves, to within this.
_NEVER_LEFT = 1e-9
# The agencies' grades, best first. A pivot table sorts them by the alphabet instead.
_SCALE = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C")
_MOODYS = {"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CA": "CC"}
_GRADE = re.compile(rf"({'|'.join([*_SCALE, *_MOODYS])})([-+123]?)(?:[-/]C)?")


class TransitionTarget(Target):
    """The chances of moving from each rating but default."""

    tolerance, step, in_logs = 0.015, 2e-3, False

    def __init__(self, matrix: Any, horizon: float, weights: ArrayLike | None) -> None:
        (labels, self.published), self._horizon = _checked(matrix), horizon
        self.names, self.market = (
            tuple(map(str, labels[: len(self.published) - 1])),
            self.published[:-1],
        )
        if weights is not None:
            weights = _weights_in_order(weights, labels) if _has_labels(matrix) else weights
            self.weights = np.broadcast_to(as_floats("weights", weights), self.market.shape)

    def values(self, model: Ratings) -> FloatArray:
        return model.transition_matrix(self._horizon)[:-1]

    def search_values(self, model: Ratings) -> FloatArray:
        return model.transition_matrix(self._horizon, tol=_SEARCH_TOL)[:-1]

    def describe_miss(self, values: FloatArray, place: int) -> str:
        row, column = divmod(place, len(self.published))
        move = f"from {self.names[row]} to {[*self.names, 'default'][column]}"
        return f"{move} it gives {values[place]:.4f} for {self.published[row, column]:.4f}"


def _has_labels(matrix: Any) -> bool:
    return _is_pair(matrix) or _ratings_of(matrix) is not None


def _is_pair(matrix: Any) -> bool:
    """Whether it is the ratings and their chances, as `read_transitions` returns."""
    return isinstance(matrix, tuple) and len(matrix) == 2 and np.ndim(matrix[1]) == 2


def _ratings_of(table: Any) -> Labels | None:
    """Best first and default last, if the table's rows and its columns name the same ratings."""
    rows, columns = labels_of(table), labels_of(columns_of(table))
    if not (rows and columns and set(rows) & set(columns)):
        return None
    if stray := [row for row in rows if row not in columns]:
        raise ValueError(f"the matrix has a row for the rating {stray[0]!r}, and no column")
    chances = as_floats("matrix", table_in_order("the matrix", table, rows, columns))
    moves = {
        row: dict(zip(columns, own, strict=True)) for row, own in zip(rows, chances, strict=True)
    }
    ends = [x for x in columns if x not in moves or moves[x][x] >= 1 - _NEVER_LEFT]
    default = ends[-1] if ends else columns[-1]
    down, across = ([x for x in axis if x != default] for axis in (rows, columns))
    grades = {x: _GRADE.fullmatch(str(x).strip().upper()) for x in across}
    if all(grades.values()):
        across.sort(key=lambda x: _rank(grades[x]))
    elif down != across and len(down) == len(across):
        # The two axes disagree, and a worse rating defaults more often.
        across.sort(key=lambda x: moves[x][default])
    return *across, default


def _rank(grade: Any) -> tuple[int, int]:
    letters = _MOODYS.get(grade[1], grade[1])
    return _SCALE.index(letters), {"+": 1, "1": 1, "-": 3, "3": 3}.get(grade[2], 2)


def _weights_in_order(weights: Any, ratings: Labels) -> Any:
    """A table by both its labels. A Series is of the columns, or without default of the rows."""
    named = labelled(weights)
    if columns_of(weights) is not None:
        has_default = named is not None and ratings[-1] in named
        rows = ratings if has_default else ratings[:-1]
        return table_in_order("the weights", weights, rows, ratings)[: len(ratings) - 1]
    if named is not None and len(named) == len(ratings) - 1:
        return np.reshape(in_order("weights", weights, ratings[:-1]), (-1, 1))
    return in_order("weights", weights, ratings)


def _checked(matrix: Any) -> tuple[Labels, FloatArray]:
    """The names with default last, and a square matrix whose rows sum to 1."""
    labels = _ratings_of(matrix)
    if labels is not None:
        rows = tuple(x for x in labels if x in (labels_of(matrix) or ()))
        matrix = table_in_order("the matrix", matrix, rows, labels)
    elif _is_pair(matrix):
        labels, matrix = matrix
    chances = as_floats("matrix", matrix)
    if chances.ndim != 2 or chances.shape[1] - len(chances) not in (0, 1) or chances.shape[1] < 3:
        raise ValueError(
            f"the matrix must be square, with two ratings and default, got shape {chances.shape}"
        )
    if chances.shape[1] > _MOST_RATINGS:
        raise TooLarge(f"a fit has a limit of {_MOST_RATINGS} ratings, got {chances.shape[1]}")
    if len(chances) < chances.shape[1]:
        chances = np.vstack([chances, np.eye(chances.shape[1])[-1]])
    names = tuple(map(str, range(len(chances))) if labels is None else labels)
    for name, row in zip(names, chances, strict=False):
        if row.min() < 0 or abs(row.sum() - 1) > ROUNDING_OF_A_ROW:
            raise ValueError(
                f"the row of rating {name} must hold chances that sum to 1, got {row.sum():g}"
            )
    if chances[-1, -1] < 1 - ROUNDING_OF_A_ROW:
        raise ValueError(
            f"default must be the last rating, and firms leave {names[-1]}; put the best first"
        )
    return names, chances / chances.sum(axis=1, keepdims=True)
