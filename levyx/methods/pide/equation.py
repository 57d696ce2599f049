"""What is to be solved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levyx._core import FloatArray, Term, evaluate
from levyx.methods.pide._time import find_time_breaks
from levyx.methods.pide.tails import Tails
from levyx.processes.base import LevyProcess, Process


@dataclass(frozen=True, eq=False)
class Equation:
    """∂u/∂t + 𝒜u + drift·∂u/∂y − killing·u + source = 0 for y > 0.

    u is `terminal` at the maturity and `below` for y ≤ 0. Each term is a number or a function:
    `terminal` of y, `drift` of t, and the others of (t, y).

    A `steady` equation's terms change only where its process does. `onset` is how long before the
    maturity a term may first vary. Unless it is `smooth`, it is searched for breaks in time.
    `marks` lie about any narrow features of `terminal`. Without them it is searched for those.
    """

    process: Process
    terminal: Term = 1.0
    below: Term = 0.0
    killing: Term = 0.0
    source: Term = 0.0
    drift: Term = 0.0
    steady: bool = True
    onset: float = np.inf
    smooth: bool = True
    marks: FloatArray | None = None

    def term(self, name: str, t: float, y: FloatArray) -> FloatArray:
        term = getattr(self, name)
        return evaluate(name, term, y) if name == "terminal" else evaluate(name, term, t, y)

    def drift_at(self, t: float) -> float:
        return float(evaluate("drift", self.drift, t))

    def breaks(self, maturity: float, distance: float) -> FloatArray:
        """How long before the maturity a term changes suddenly, as seen about a distance."""
        names = [name for name in ("below", "killing", "source") if callable(getattr(self, name))]
        y = distance * np.array([0.1, 0.5, 1, 2, 5])

        def terms(run: float) -> FloatArray:
            t = maturity - run
            values = [self.term(name, t, -y if name == "below" else y) for name in names]
            return np.concatenate([*values, [self.drift_at(t)]])

        if maturity not in self._breaks:
            found = np.empty(0) if self.smooth else find_time_breaks(terms, maturity)
            self._breaks[maturity] = found
        return self._breaks[maturity]

    def tails(self, process: LevyProcess) -> Tails:
        if id(process) not in self._tails:
            self._tails[id(process)] = Tails(process)
        return self._tails[id(process)]

    @cached_property
    def _tails(self) -> dict[int, Tails]:
        return {}

    @cached_property
    def _breaks(self) -> dict[float, FloatArray]:
        return {}
