"""What one run of the engine is asked."""

import enum
from typing import NamedTuple

from levyx.processes.base import LevyProcess


class Payoff(enum.Enum):
    """What is paid on default by time t, with Y the log-distance and m its minimum up to t."""

    ONE = "1"
    VALUE = "exp(Y) at default"
    SHORTFALL = "1 - exp(m)"


class Problem(NamedTuple):
    """A first-passage problem.

    `floor` is the largest discount rate that the result must carry. `budget` caps the product of
    the three contours' sizes, summed over all attempts; the default is a few seconds' work. A
    `differentiable` problem keeps its attempts, for the derivatives in the parameters.
    """

    process: LevyProcess
    distance: float
    payoff: Payoff = Payoff.ONE
    floor: float = 0.0
    budget: float = 4e9
    differentiable: bool = False


class Effort(NamedTuple):
    """Each error is to fall to exp(−digits). Angles and the probe's spacing scale by `shrink`."""

    digits: float
    shrink: float


class Unresolved(Exception):
    """These contours do not suit the process; narrower ones may."""
