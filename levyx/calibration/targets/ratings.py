"""A matrix of rating transitions to fit."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, as_floats
from levyx.calibration.targets.base import Target
from levyx.models.ratings import ROUNDING_OF_A_ROW, Ratings

# Of a chance in the search.
_SEARCH_TOL = 2e-6


class TransitionTarget(Target):
    """The chances of moving from each rating but default."""

    tolerance, step, in_logs = 0.015, 2e-3, False

    def __init__(self, matrix: Any, horizon: float, weights: ArrayLike | None) -> None:
        (self.names, self.published), self._horizon = _checked(matrix), horizon
        self.market = self.published[:-1]
        if weights is not None:
            self.weights = np.broadcast_to(as_floats("weights", weights), self.market.shape)

    def values(self, model: Ratings) -> FloatArray:
        return model.transition_matrix(self._horizon)[:-1]

    def search_values(self, model: Ratings) -> FloatArray:
        return model.transition_matrix(self._horizon, tol=_SEARCH_TOL)[:-1]

    def describe_miss(self, values: FloatArray, place: int) -> str:
        row, column = divmod(place, len(self.published))
        move = f"from {self.names[row]} to {[*self.names, 'default'][column]}"
        return f"{move} it gives {values[place]:.4f} for {self.published[row, column]:.4f}"


def _checked(matrix: Any) -> tuple[tuple[str, ...], FloatArray]:
    """The names without default, and a square matrix whose rows sum to 1."""
    labels = getattr(matrix, "ratings", None)
    chances = as_floats("matrix", getattr(matrix, "matrix", matrix))
    if chances.ndim != 2 or chances.shape[1] - len(chances) not in (0, 1) or chances.shape[1] < 3:
        raise ValueError(
            f"the matrix must be square, with two ratings and default, got shape {chances.shape}"
        )
    if len(chances) < chances.shape[1]:
        chances = np.vstack([chances, np.eye(chances.shape[1])[-1]])
    names = tuple(labels or map(str, range(len(chances))))
    for name, row in zip(names, chances, strict=False):
        if row.min() < 0 or abs(row.sum() - 1) > ROUNDING_OF_A_ROW:
            raise ValueError(
                f"the row of rating {name} must hold chances that sum to 1, got {row.sum():g}"
            )
    if chances[-1, -1] < 1 - ROUNDING_OF_A_ROW:
        raise ValueError(
            f"default must be the last rating, and firms leave {names[-1]}; put the best first"
        )
    return names[: len(chances) - 1], chances / chances.sum(axis=1, keepdims=True)
