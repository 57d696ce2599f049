"""Many distances from one solve, and claims on the surviving firm from a solve each.

E[f(Y_t); τ > t] solves ∂u/∂s = 𝒜u for y > 0, with u = f at s = 0 and u = 0 under the barrier.
"""

from functools import partial

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import ArrayFunction, Estimate, FloatArray, holding_warnings
from levyx.methods.law import DefaultLaw, Integrals
from levyx.methods.many_claims import value_claims
from levyx.methods.pide._curve import period_integrals, period_slack
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.ladder import Ladder, Level, solve_back
from levyx.methods.pide.mesh import Focus, Mesher
from levyx.methods.pide.surface import Surface, read_around, read_values
from levyx.methods.survivors import Survivors
from levyx.processes.additive import average
from levyx.processes.marginal import Marginal

_MAX_QUANTILES = 50


class SurfaceLaw(DefaultLaw):
    """The curves of a homogeneous process, with a last axis for the distance."""

    def __init__(self, equation: Equation, distances: FloatArray, tol: float) -> None:
        self._distances = distances
        self._ladder = Ladder(partial(Mesher, equation), tol, partial(solve_back, equation))

    def probability(self, times: FloatArray) -> Estimate:
        found, later = np.zeros((2, len(times), len(self._distances))), times[times > 0]
        if len(later):
            run, y = (part.ravel() for part in np.meshgrid(later, self._distances, indexing="ij"))
            focus = Focus(y.min(), y.max(), later.min(), later.max())
            read = partial(read_around, read_values, run, y)
            solved = self._ladder.climb(focus, read, "the default probability")
            found[:, times > 0] = np.reshape(solved, (2, len(later), -1))
        return Estimate(np.clip(found[0], 0, 1), found[1])

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        y = self._distances

        def read(level: Level) -> tuple[FloatArray, FloatArray]:
            states = level.history.states @ level.elements.reader(y).T
            times, distances = np.repeat(grid[1:], len(y)), np.tile(y, len(grid) - 1)
            blur = level.mesher.blur(level.elements, times, distances).reshape(-1, len(y))
            curves = level.history._replace(states=states)
            values, hidden = period_integrals(curves, blur, grid, forwards)
            return values.ravel(), hidden.ravel()

        focus = Focus(y[0], y[-1], min(grid[1], grid[-1] / 8), grid[-1])
        slack = np.repeat(period_slack(grid, forwards), len(y))
        found = self._ladder.climb(focus, read, "the default curve", slack)
        return Integrals(*np.reshape(found, (2, -1, len(y))))


class SolvedSurvivors(Survivors):
    """Each claim is the terminal value of an equation of its own, on a mesh made for its kinks."""

    solves_each_claim = True

    def above(self, levels: FloatArray) -> Estimate:
        def steps(own: FloatArray) -> Estimate:
            return self.expectation(lambda y: 1.0 * (y > own[:, None]))

        return value_claims(steps, levels, lambda: self.tol)

    def expectation(self, payoff: ArrayFunction, breaks: ArrayLike = ()) -> Estimate:
        marks = np.asarray(breaks, dtype=float)

        def claim(row: int) -> Estimate:
            # The equation reads a payoff at the barrier itself, where it means the limit.
            equation = Equation(
                self.process, lambda y: payoff(np.maximum(y, 1e-300))[row], marks=marks
            )
            return Surface(equation, self.time, self.tol).estimate(0.0, self.distance)

        count = len(payoff(np.full(2, self.distance)))
        return Estimate(*np.array([claim(row) for row in range(count)]).T)

    def level_at(self, chances: FloatArray) -> FloatArray:
        if len(chances) > _MAX_QUANTILES:
            raise ValueError(
                f"the PIDE needs some ten solves for each quantile, and {len(chances):,} are "
                "needed here; use the default method or MonteCarlo"
            )

        def excess(level: float, chance: float) -> float:
            return float(self.above(np.array([level])).value[0] - chance)

        levels = np.zeros(len(chances))
        with holding_warnings():
            alive = excess(0.0, 0.0)
            for i in np.flatnonzero(chances < alive):
                chance = max(float(chances[i]), self.tol)
                levels[i] = scipy.optimize.brentq(
                    excess, 0, self.top, (chance,), xtol=10 * self.tol
                )
        # A trial level may be a hard one. Only the warnings at the roots are the result's.
        self.above(np.unique(levels))
        return levels

    def masses(self, edges: FloatArray) -> FloatArray:
        """Those of a firm that cannot default, which are no smaller."""
        process = average(self.process, self.time)
        if not process.has_analytic_exponent:
            return np.ones(len(edges) - 1)
        law = Marginal(process, self.time, relative=False)
        return np.abs(np.diff(law.above(law.gaps(edges[:-1] - self.distance)).value, append=0.0))
