"""What the search for a maximum and the standard errors ask of a likelihood."""

from abc import ABC, abstractmethod

import numpy as np

from levyx._core import FloatArray

# A score is a forward difference over this step, which is long beside a density's numerical error.
SCORE_STEP = 1e-4


class Likelihood(ABC):
    """The log-likelihood of some observations, at each point of a box.

    Attributes
    ----------
    lower, upper : ndarray
        The corners of the box.
    counts : ndarray
        How many times each distinct observation was made.
    count : int
        Their sum.
    score_steps : ndarray
        The step of each coordinate's score. Coordinates past the last of these are held still.
    """

    def __init__(self, lower: FloatArray, upper: FloatArray, counts: FloatArray) -> None:
        self.lower, self.upper = lower, upper
        self.counts, self.count = counts, int(counts.sum())
        self.score_steps = np.full(len(lower), SCORE_STEP)

    @abstractmethod
    def logs(self, point: FloatArray) -> FloatArray:
        """The log-likelihood of each distinct observation. It is finite all over the box."""

    @abstractmethod
    def parameters(self, point: FloatArray) -> dict[str, float]:
        """What a point stands for, by name."""

    def is_degenerate(self, point: FloatArray) -> bool:
        """Whether the likelihood here is an artefact, so that a climb should give up."""
        return False

    def clipped(self, point: FloatArray) -> FloatArray:
        return np.clip(point, self.lower, self.upper)

    def total(self, point: FloatArray) -> float:
        """Outside the box it falls away, so that a search needs no bounds of its own."""
        inside = self.clipped(point)
        return float(self.counts @ self.logs(inside) - self.count * np.sum((point - inside) ** 2))

    def unit_steps(self, point: FloatArray) -> FloatArray:
        """Columns that each move the point by about one standard error, independently.

        They come from the outer product of the scores; see Berndt, Hall, Hall and Hausman,
        "Estimation and inference in nonlinear structural models".
        """
        free, logs = len(self.score_steps), self.logs(point)
        moves = np.eye(free, len(point))
        scores = np.empty((free, len(logs)))
        for i, length in enumerate(self.score_steps):
            step = length if point[i] + length < self.upper[i] else -length
            scores[i] = (self.logs(point + step * moves[i]) - logs) / step
        # No step is much longer than 1, however little the observations say of its direction.
        sizes, directions = np.linalg.eigh(scores * self.counts @ scores.T + np.eye(free))
        return moves.T @ directions / np.sqrt(np.maximum(sizes, 1))
