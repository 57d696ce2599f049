"""A process as a sum of independent parts, each of which the kernel can draw."""

import enum
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray


class Clock(enum.IntEnum):
    """What is drawn first for a `Part` over a step of length h. Its size is s = `rate` × h.

    Attributes
    ----------
    TIME
        s itself.
    GAMMA
        A gamma variable of shape s and scale 1.
    INVERSE_GAUSSIAN
        When a standard Brownian motion first reaches s. The first constant is its drift.
    TEMPERED_STABLE
        An increment with a decay of 1. The first constant is α, and `rate` is Γ(1 − α)c/α.
    MEIXNER
        An increment of scale 1 and activity s. The constants are β and the height of the tails of
        the envelope that it is drawn under.
    POISSON
        A Poisson count of mean s.
    TABLES
        An increment from the part's `tables`.
    CALLBACK
        What the part's `draw` returns.
    """

    TIME = 0
    GAMMA = 1
    INVERSE_GAUSSIAN = 2
    TEMPERED_STABLE = 3
    MEIXNER = 4
    POISSON = 5
    TABLES = 6
    CALLBACK = 7


class CdfTable(NamedTuple):
    """A piecewise-linear distribution function, of an increment over `step` or of one jump."""

    step: float
    values: FloatArray
    probabilities: FloatArray

    @property
    def mean(self) -> float:
        return float(np.diff(self.probabilities) @ (self.values[1:] + self.values[:-1])) / 2


class Part(NamedTuple):
    """One independent term of an increment: mean × T + std × √T × a standard normal.

    T is a draw of the clock. A Poisson count is first replaced by the sum of that many jumps, if
    they are Gamma(`shape`) or come from a table.

    Attributes
    ----------
    clock : Clock
        The law of T.
    rate : float
        The size of the clock's draw, per year of the step.
    mean : float
        The factor of T.
    std : float
        The factor of √T × a standard normal.
    constants : (float, float)
        The parameters that `Clock` names. For a clock of tables, the first is a drift per year.
    shape : float
        For a Poisson clock, the shape of each gamma jump; 0 for jumps of size 1.
    tables : tuple
        Distribution functions: of the increment over each step, or of one jump of a Poisson clock.
    draw : function, optional
        For `Clock.CALLBACK`. It takes the sizes and a random generator to a draw of T for each.
    """

    clock: Clock
    rate: float = 1.0
    mean: float = 1.0
    std: float = 0.0
    constants: tuple[float, float] = (0.0, 0.0)
    shape: float = 0.0
    tables: tuple[CdfTable, ...] = ()
    draw: Callable[..., FloatArray] | None = None

    def scaled(self, factor: float) -> "Part":
        """The part times a number.

        Parameters
        ----------
        factor : float
            Of either sign.
        """
        return self._replace(mean=factor * self.mean, std=abs(factor) * self.std)


class Request(NamedTuple):
    """What a sampler will be asked to draw.

    Attributes
    ----------
    steps : tuple of float
        Lengths of time in years, longest first. Any other is drawn as a sum of these.
    tol : float
        The error allowed in a table of an increment's distribution function.
    """

    steps: tuple[float, ...]
    tol: float

    @staticmethod
    def any_step(longest: float, tol: float, halvings: int = 36) -> "Request":
        """A request for steps that are not known in advance, which sums of powers of 2 make up.

        Parameters
        ----------
        longest : float
            The longest step that will be drawn, in years.
        tol : float
            The error allowed in a table of an increment's distribution function.
        halvings : int
            How many steps are listed, each half of the one before.
        """
        top = 2.0 ** np.floor(np.log2(longest))
        return Request(tuple((top * 0.5 ** np.arange(halvings)).tolist()), tol)

    @staticmethod
    def for_steps(steps: FloatArray, tol: float) -> "Request":
        """A request for just these steps if few of them differ, and otherwise for `any_step`.

        Parameters
        ----------
        steps : ndarray
            Lengths of time in years, in any order. They may repeat, or be 0.
        tol : float
            The error allowed in a table of an increment's distribution function.
        """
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
