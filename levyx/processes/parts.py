"""A process as a sum of independent parts, each of which the kernel can draw."""

import enum
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray


class Clock(enum.IntEnum):
    """What is drawn first for a step of length h, with `rate` × h as its size."""

    TIME = 0
    GAMMA = 1
    INVERSE_GAUSSIAN = 2  # constants: the slope
    TEMPERED_STABLE = 3  # constants: α; the decay is 1, and `rate` is Γ(1 − α)c/α
    MEIXNER = 4  # constants: β and the height of the envelope's tails
    POISSON = 5
    TABLES = 6
    CALLBACK = 7  # `draw` takes the sizes and a random generator


class Table(NamedTuple):
    """A piecewise-linear distribution function, of an increment over `step` or of one jump."""

    step: float
    values: FloatArray
    probabilities: FloatArray

    @property
    def mean(self) -> float:
        return float(np.diff(self.probabilities) @ (self.values[1:] + self.values[:-1])) / 2


class Part(NamedTuple):
    """mean × T + std × √T × a standard normal, for a draw T of the clock.

    A Poisson count is first replaced by the sum of that many jumps, if they are Gamma(`shape`) or
    come from a table. For a clock of tables, the constant is a drift.
    """

    clock: Clock
    rate: float = 1.0
    mean: float = 1.0
    std: float = 0.0
    constants: tuple[float, float] = (0.0, 0.0)
    shape: float = 0.0
    tables: tuple[Table, ...] = ()
    draw: Callable[..., FloatArray] | None = None

    def scaled(self, factor: float) -> "Part":
        return self._replace(mean=factor * self.mean, std=abs(factor) * self.std)


class Request(NamedTuple):
    """The step lengths that will be drawn, longest first, and the error that a table may have.

    A step that is not listed is drawn as a sum of listed ones.
    """

    steps: tuple[float, ...]
    tol: float

    @staticmethod
    def any_step(longest: float, tol: float, halvings: int = 36) -> "Request":
        top = 2.0 ** np.floor(np.log2(longest))
        return Request(tuple((top * 0.5 ** np.arange(halvings)).tolist()), tol)

    @staticmethod
    def for_steps(steps: FloatArray, tol: float) -> "Request":
        distinct = np.unique(steps[steps > 0])[::-1]
        if not len(distinct):
            return Request((1.0,), tol)
        # The steps of an even grid differ by rounding.
        distinct = distinct[np.append(True, distinct[1:] < distinct[:-1] * (1 - 1e-9))]
        if len(distinct) <= 24:
            return Request(tuple(distinct.tolist()), tol)
        halvings = 22 + int(np.log2(distinct[0] / distinct[-1]))
        return Request.any_step(distinct[0], tol, min(halvings, 60))


def brownian_part(variance: float) -> list[Part]:
    return [Part(Clock.TIME, mean=0.0, std=variance**0.5)] if variance else []
