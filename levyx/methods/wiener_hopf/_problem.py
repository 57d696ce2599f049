"""What one run of the engine is asked."""

import enum
from typing import NamedTuple

from levyx._core import ComplexArray, FloatArray
from levyx.processes.base import LevyProcess

# Each of some ten errors is aimed this many powers of e under the tolerance.
MARGIN = 3.5
# An error of up to this many tolerances is mended by more digits. After a larger one, or if the
# contours do not suit, their angles shrink by the second.
SLIGHT_MISS, NARROWER = 1e3, 0.6
# A cut that crosses the contours shows only when they are moved: their angles shrink by this.
MOVED = 0.8
# Earlier times are computed at this one, which keeps the q contour within range.
EARLIEST = 1e-20
# Some twenty ordinary curves' work. Parameters that need more are no place for a search.
SEARCH_BUDGET = 6e7


class Payoff(enum.Enum):
    """What is paid on default by time t, with Y the log-distance and m its minimum up to t."""

    ONE = "1"
    VALUE = "exp(Y) at default"
    SHORTFALL = "1 - exp(m)"


class Problem(NamedTuple):
    """A first-passage problem.

    `floor` is the largest discount rate that the result must carry. `budget` caps the product of
    the three contours' sizes, summed over all attempts; the default is a few seconds' work.

    `distances` are sorted, and the first is `distance`. With them, each result has a column for
    each time and distance, the distances changing faster. A `two_sided` problem has a fourth
    contour, which opens downwards, for the factor of the supremum. `spare_digits` aim the errors
    that many powers of e lower, without making the tolerance stricter.
    """

    process: LevyProcess
    distance: float
    payoff: Payoff = Payoff.ONE
    floor: float = 0.0
    budget: float = 4e9
    distances: FloatArray | None = None
    two_sided: bool = False
    spare_digits: float = 0.0


class Effort(NamedTuple):
    """Each error is to fall to exp(−digits). Angles and the probe's spacing scale by `shrink`."""

    digits: float
    shrink: float


class Unresolved(Exception):
    """These contours do not suit the process; narrower ones may."""


class Exponentials(NamedTuple):
    """Terms c × exp(iξ·gap + ψ₀·t). See `Expansion` for the rows of coefficients c."""

    xi: ComplexArray
    driftless: ComplexArray
    rows: ComplexArray


class Table(NamedTuple):
    """The terms scale × value × exp(qt), with a row of values for each q and a column for each ξ.

    The values hold exp(iξ·distance) at the problem's own distance. `changes` are theirs when the η
    step is doubled, and `sizes` has the error that each q leaves if no change shows.
    """

    q: ComplexArray
    scales: ComplexArray
    xi: ComplexArray
    values: ComplexArray
    changes: ComplexArray
    sizes: FloatArray
