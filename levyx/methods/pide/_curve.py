"""A value at one distance, as a function of the maturity.

If nothing changes in time, the solution with s years left to run is the value for the maturity s,
so one solve gives the whole curve. If the process changes, the value is rᵀu(T) for a reading
vector r, and one solve of the adjoint M v′ = Aᵀv forwards from r gives it for every T.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from levyx._core import Estimate, FloatArray, gauss_rule
from levyx.market.piecewise import decay_moments
from levyx.market.short_rate import ShortRate
from levyx.methods.law import DefaultLaw, Integrals, merge_times
from levyx.methods.pide._galerkin import Galerkin
from levyx.methods.pide._time import History, evolve_adjoint
from levyx.methods.pide.elements import Elements
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.ladder import Ladder, Level, solve_back
from levyx.methods.pide.mesh import SIDES, Focus, Mesher, time_steps


def period_integrals(
    curves: History, blur: FloatArray, grid: FloatArray, forwards: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The values of `Integrals`, and their hidden errors, with a column for each curve."""
    nodes, weights = gauss_rule(4)
    cuts = merge_times(grid, curves.times)
    plain, weighted = np.array(decay_moments(forwards, np.diff(grid)))[..., None]
    period = grid.searchsorted(cuts[:-1], side="right") - 1
    s = cuts[:-1, None] + np.diff(cuts)[:, None] * nodes
    elapsed = s - grid[period, None]
    rule = np.diff(cuts)[:, None] * weights * np.exp(-forwards[period, None] * elapsed)
    terms = np.stack([rule, rule * elapsed], axis=1) @ curves.at(s.ravel()).reshape(*s.shape, -1)
    sums = np.add.reduceat(terms, cuts.searchsorted(grid[:-1]))
    start = np.zeros_like(blur[:1])
    values = np.concatenate([start, curves.at(grid[1:]), sums[:, 0], sums[:, 1]])
    return values, np.concatenate([start, blur, blur * plain, 2 * blur * weighted])


def period_slack(grid: FloatArray, forwards: FloatArray) -> FloatArray:
    """An integral over a long period is allowed a larger error, as far as its weight lasts."""
    plain, weighted = decay_moments(np.maximum(forwards, 0), np.diff(grid))
    return np.maximum(np.concatenate([np.ones_like(grid), plain, 2 * weighted]), 1)


class HistoryLaw(DefaultLaw):
    """A rising curve, read from the history of each level of a ladder.

    A state is the curve's value, or a row of that and the values at `SIDES` × the distance.
    """

    # Under a forward measure, which changes with the maturity, a curve may fall.
    _rises = True

    def __init__(self, ladder: Ladder[Any], distance: float, reach: float = 0.0) -> None:
        self._ladder, self._distance, self._farthest = ladder, distance, distance + reach

    def probability(self, times: FloatArray) -> Estimate:
        value, error = self._read(times, False)
        if not self._rises:
            return Estimate(value, error)
        order = np.argsort(times)
        rising = np.empty_like(value)
        rising[order] = np.maximum.accumulate(np.clip(value[order], 0, 1))
        return Estimate(rising, error + np.maximum(rising - np.maximum(value, 0), 0))

    def density(self, times: FloatArray) -> Estimate:
        value, error = self._read(np.maximum(times, 1e-9), True)
        return Estimate(np.maximum(value, 0), error)

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        def read(level: Level) -> tuple[FloatArray, FloatArray]:
            states = level.history.states.reshape(len(level.history.times), -1)[:, :1]
            blur = self._blur(level, grid[1:])[:, None]
            curve = level.history._replace(states=states)
            values, hidden = period_integrals(curve, blur, grid, forwards)
            return values[:, 0], hidden[:, 0]

        focus = Focus(self._distance, self._farthest, min(grid[1], grid[-1] / 8), grid[-1])
        return Integrals(
            *self._ladder.climb(focus, read, "the default curve", period_slack(grid, forwards))
        )

    def _read(self, times: FloatArray, slope: bool) -> Estimate:
        value, error = np.zeros((2, len(times)))
        later = times[times > 0]
        if len(later):
            # A derivative's natural size is 1/t.
            scale = 1 / later if slope else np.ones_like(later)

            def read(level: Level) -> tuple[FloatArray, FloatArray]:
                nearby = np.append(later, level.mesher.nearby(later, self._distance))
                rows = level.history.at(nearby, slope).reshape(2, len(later), -1)
                values = rows[:, :, 0]
                if rows.shape[2] > 1:
                    side = level.mesher.side(later, self._distance)
                    values = np.vstack([values, rows[0, np.arange(len(later)), 1 + side]])
                return values, self._blur(level, later) * scale

            value[times > 0], error[times > 0] = self._ladder.climb(
                Focus(self._distance, self._farthest, later.min() / (1 + slope), later.max()),
                read,
                f"the default {'density' if slope else 'probability'}",
                10 * np.minimum(scale, 1e3) if slope else 1.0,
            )
        return Estimate(value, error)

    def _blur(self, level: Level, times: FloatArray) -> FloatArray:
        return level.mesher.blur(level.elements, times, np.full_like(times, self._distance))


class CurveLaw(HistoryLaw):
    """The solution of a steady equation that is 0 at the maturity and rises with it."""

    def __init__(self, equation: Equation, distance: float, tol: float, reach: float = 0.0) -> None:
        self._equation = equation
        super().__init__(Ladder(partial(Mesher, equation), tol, self._solve), distance, reach)

    def _readers(self, elements: Elements) -> FloatArray:
        """A row for the value, and any for its sides."""
        return elements.reader(self._distance * np.array([1.0, *SIDES]))

    def _solve(self, focus: Focus, mesher: Mesher, level: int) -> Level:
        equation = self._equation
        if len(mesher.spans) == 1:
            elements, history, _ = solve_back(equation, focus, mesher, level)
            curves = history.states @ self._readers(elements).T
            return Level(elements, history._replace(states=curves), mesher)
        # Where the process changes, one solve of the adjoint forwards serves every maturity.
        galerkin = Galerkin(equation, mesher, level)
        systems = [galerkin.system(span, focus.longest) for span in mesher.spans]
        reader = self._readers(galerkin.elements)[0]
        history = evolve_adjoint(systems, reader, focus.shortest, time_steps(level))
        payoff = np.append(galerkin.mass @ galerkin.final_state(focus.longest), 1.0)
        return Level(galerkin.elements, history._replace(states=history.states @ payoff), mesher)


class ShortfallLaw(CurveLaw):
    """First passage, averaged over a distance that is a given one plus a standard exponential."""

    def __init__(self, equation: Equation, distance: float, tol: float) -> None:
        self._least = distance
        super().__init__(equation, max(distance, 0.01), tol, 3 - math.log(tol))

    def _readers(self, elements: Elements) -> FloatArray:
        cuts = np.union1d(self._least, elements.edges[elements.edges > self._least])
        nodes, weights = gauss_rule(16)
        y = (cuts[:-1, None] + np.outer(np.diff(cuts), nodes)).ravel()
        chances = np.outer(np.diff(cuts), weights).reshape(1, -1) * np.exp(self._least - y)
        return chances @ elements.reader(y)

    def _blur(self, level: Level, times: FloatArray) -> FloatArray:
        return np.zeros_like(times)


def per_riskless_bond(paid: History, rate: ShortRate) -> History:
    """From the value A(t) of what is paid by each time, the curve ∫ dA / B, for the bond B(t)."""
    nodes, weights = gauss_rule(4)
    widths = np.diff(paid.times)
    s = (paid.times[:-1, None] + np.outer(widths, nodes)).ravel()
    rates = (paid.at(s, slope=True) / rate.factor(s)).reshape(len(widths), -1)
    return paid._replace(states=np.append(0.0, np.cumsum(rates @ weights * widths)))
