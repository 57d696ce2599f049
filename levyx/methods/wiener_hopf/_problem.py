"""What one run of the engine is asked."""

import enum
from typing import NamedTuple

import numpy as np

from levyx._types import ComplexArray, FloatArray
from levyx.processes.base import LevyProcess

_EPSILON = float(np.finfo(float).eps)


class Payoff(enum.Enum):
    """What is paid on default by time t, with Y the log-distance and m its minimum up to t."""

    ONE = "1"
    VALUE = "exp(Y) at default"
    SHORTFALL = "1 - exp(m)"

    def kernel(self, xi: ComplexArray) -> ComplexArray:
        """k(ξ), the payoff's Fourier transform."""
        if self is Payoff.ONE:
            return 1j / xi
        if self is Payoff.VALUE:
            return 1j / (1j + xi)
        return -1 / (xi * (1j + xi))


class Problem(NamedTuple):
    """A first-passage problem.

    `floor` is the largest discount rate that the result must carry. `budget` caps the product of
    the three contours' sizes, summed over all attempts; the default is a few seconds' work.
    """

    process: LevyProcess
    distance: float
    payoff: Payoff = Payoff.ONE
    floor: float = 0.0
    budget: float = 4e9

    def gaps(self, times: FloatArray) -> FloatArray:
        """distance + drift × t. A time within rounding of the kink counts as just after it."""
        gaps = self.distance + self.process.drift * times
        step = 4 * _EPSILON * self.distance
        gaps[np.abs(gaps) < step] = -step
        return gaps


class Unresolved(Exception):
    """These contours do not suit the process; narrower ones may."""
