"""Refining until two levels agree.

Each level raises the degree, and refines the mesh, the time steps and the domain together. The
error falls several-fold a level, so the change from the level before is an estimate of the finer
one's error that is nearly always too large. It is not a bound.
"""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from levyx._core import Estimate, FloatArray, Shaped, warn_inaccurate
from levyx.methods.pide._galerkin import Galerkin
from levyx.methods.pide._time import History, evolve, split_at
from levyx.methods.pide.elements import Elements
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.mesh import Focus, Mesher, Meshing, time_steps

# The matrices are dense, so a level of this size takes about a second.
MAX_UNKNOWNS = 700
# Rounding leaves nothing to gain beyond it.
_LAST_LEVEL = 7

Mesh = TypeVar("Mesh", bound=Meshing)


class Level(NamedTuple):
    """One level's solution, in the time that the paths have left to run."""

    elements: Elements
    history: History
    mesher: Meshing


def solve_back(equation: Equation, focus: Focus, mesher: Mesher, level: int) -> Level:
    galerkin = Galerkin(equation, mesher, level)
    systems = [galerkin.system(span, focus.longest) for span in reversed(mesher.spans)]
    systems = split_at(systems, equation.breaks(focus.longest, focus.farthest))
    state, earliest = galerkin.final_state(focus.longest), min(focus.shortest, equation.onset)
    return Level(galerkin.elements, evolve(systems, state, earliest, time_steps(level)), mesher)


class Ladder(Generic[Mesh]):
    """Keeps the levels that it has solved, until a question falls outside their focus."""

    def __init__(
        self,
        meshing: Callable[[Focus], Mesh],
        tol: float,
        solver: Callable[[Focus, Mesh, int], Level],
        cap: int = MAX_UNKNOWNS,
    ) -> None:
        self._meshing, self.tol, self._solver, self._cap = meshing, tol, solver, cap
        self._first = int(np.clip(round(-math.log10(tol)) - 4, 0, 2))
        self._state: tuple[Focus, Mesh, dict[int, Level]] | None = None

    def climb(
        self,
        focus: Focus,
        read: Callable[[Level], tuple[FloatArray, FloatArray | float]],
        what: str | None,
        slack: FloatArray | float = 1.0,
    ) -> Estimate:
        """`read` gives values, and any error that comparing levels would not show.

        It may add rows of values at points nearby, where a lucky agreement will not recur.

        A value is allowed `slack` × tol, times its size if that is above 1. A miss is a warning
        that names `what`.
        """
        state = self._state
        if state is None or state[0].join(focus) != state[0]:
            focus = focus if state is None else state[0].join(focus)
            focus = focus._replace(shortest=max(focus.shortest, 1e-9 * focus.longest))
            state = self._state = focus, self._meshing(focus), {}
        focus, mesher, solved = state
        values: list[FloatArray] = []
        changes: list[Shaped] = [0.0]
        for level in range(self._first, _LAST_LEVEL + 1):
            if level not in solved:
                if len(values) > 1 and mesher.elements(level).size > self._cap:
                    break
                with np.errstate(all="ignore"):
                    solved[level] = self._solver(focus, mesher, level)
            value, hidden = read(solved[level])
            values.append(np.atleast_2d(value))
            value = values[-1][0]
            if len(values) == 1:
                continue
            change = np.abs(values[-1] - values[-2]).max(axis=0)
            changes = [changes[-1], np.where(np.isnan(change), math.inf, change)]
            # Two levels can agree by luck, so the change before counts a little too.
            error = 1.5 * np.maximum(changes[1], changes[0] / 30) + hidden
            error += self.tol / 10 + 1e-11
            allowed = self.tol * slack * np.maximum(np.abs(value), 1)
            if (error <= allowed).all():
                return Estimate(value, error)
        missed = ~(error <= allowed)
        error = np.where(missed, error + 2 * (changes[0] + changes[1]), error)
        if what is not None:
            warn_inaccurate(
                f"{what} may be off by {error[missed].max():.1e}, which misses tol={self.tol:g} on "
                f"the finest grid allowed ({self._cap} unknowns). The solution is rough there, as "
                "near a kink; move the time or the distance slightly, or ask for a looser tol"
            )
        return Estimate(value, error)

    def finest(self) -> Level:
        assert self._state is not None
        return self._state[2][max(self._state[2])]
