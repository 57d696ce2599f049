"""The equation in two dimensions, with a short rate that is correlated with the firm.

With 𝓛 the rate's generator, σ the firm's volatility, s the rate's and ρ their correlation,

    ∂u/∂t + 𝒜u + 𝓛u + ρσs ∂²u/∂y∂r − ru = 0,

which is equation (4.19) of Luo, "Credit Risk Models with Lévy Processes". The distance keeps its
finite elements, the rate takes Chebyshev nodes, and the operator is a sum of Kronecker products.
"""

import math
from functools import partial

import numpy as np

from levyx._core import ArrayFunction
from levyx.market.short_rate import RateGrid, ShortRate, rate_grid
from levyx.methods.law import DefaultLaw, RateLaws, as_function
from levyx.methods.pide._curve import HistoryLaw, per_riskless_bond
from levyx.methods.pide._galerkin import Galerkin
from levyx.methods.pide._recovery import market_value_equation
from levyx.methods.pide._time import System, evolve_adjoint
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.ladder import Ladder, Level
from levyx.methods.pide.mesh import Focus, Mesher, time_steps
from levyx.processes.base import Process, Span

# In the distance. The matrices are dense, and each unknown has up to 11 rates.
_MAX_UNKNOWNS = 160


def rate_laws(process: Process, distance: float, rate: ShortRate, tol: float) -> RateLaws:
    def deferred(payoff: ArrayFunction | None) -> DefaultLaw:
        kept = 0.0 if payoff is None else lambda _, level: 1 - payoff(level)
        return _RateLaw(Equation(process, below=kept), rate, distance, tol, deferred=True)

    def immediate(payoff: ArrayFunction | None, weight: ArrayFunction = np.ones_like) -> DefaultLaw:
        paid = 1.0 if payoff is None else lambda _, level: payoff(level)
        equation = Equation(process, 0.0, paid)
        return _RateLaw(equation, rate, distance, tol, deferred=False, weight=weight)

    def market_loss(recovery: float | ArrayFunction) -> DefaultLaw:
        equation = market_value_equation(process, as_function(recovery), loss=False)
        return _RateLaw(equation, rate, distance, tol, deferred=True)

    return RateLaws(deferred, immediate, market_loss, immediate)


class _RateLaw(HistoryLaw):
    """A curve of `RateLaws`, from a steady equation that is discounted at the rate.

    If `deferred`, the terminal payoff is 1, and what is due at the barrier or from the source is
    paid at the maturity: it is worth that many riskless bonds. The curve is then what is lost.
    Otherwise what is paid is multiplied by a `weight`, which is a function of the rate then.
    """

    _rises = False

    def __init__(
        self,
        equation: Equation,
        rate: ShortRate,
        distance: float,
        tol: float,
        *,
        deferred: bool,
        weight: ArrayFunction = np.ones_like,
    ) -> None:
        self._equation, self._rate, self._deferred = equation, rate, deferred
        self._weight = weight
        ladder = Ladder(partial(Mesher, equation), tol, self._solve, _MAX_UNKNOWNS)
        super().__init__(ladder, distance)

    def _solve(self, focus: Focus, mesher: Mesher, level: int) -> Level:
        galerkin = Galerkin(self._equation, mesher, level)
        grid = rate_grid(self._rate, focus.longest, min(6 + level, 11))
        systems = [self._system(galerkin, grid, span, focus.longest) for span in mesher.spans]
        today = np.kron(galerkin.elements.reader(np.array([self._distance]))[0], grid.today)
        history = evolve_adjoint(systems, today, focus.shortest, time_steps(level))
        final = galerkin.mass @ galerkin.final_state(focus.longest)
        payoff = np.kron(final, self._weight(grid.rates))
        history = history._replace(states=history.states @ np.append(payoff, 1.0))
        if self._deferred:
            curve = history._replace(states=1 - history.states / self._rate.factor(history.times))
        else:
            curve = per_riskless_bond(history, self._rate)
        return Level(galerkin.elements, curve, mesher)

    def _system(self, galerkin: Galerkin, grid: RateGrid, span: Span, horizon: float) -> System:
        length, mass, operator, forcing = galerkin.system(span, horizon)
        assert not callable(operator)
        assert not callable(forcing)
        transport, discounted = galerkin.elements.transport(), galerkin.mass.copy()
        transport[[0, -1]] = 0
        discounted[0] *= self._deferred
        if self._deferred:
            # The value beyond the mesh is the riskless bond's.
            operator[:-1, -1] += forcing[:-1]
        identity = np.eye(len(grid.today))
        covariance = self._rate.correlation * math.sqrt(span.process.brownian_variance)
        joint = np.kron(operator, identity) + np.kron(discounted, grid.operator)
        joint += np.kron(covariance * transport, grid.shock)
        push = np.kron(forcing * (not self._deferred), self._weight(grid.rates))
        return System(length, np.kron(mass, identity), joint, push)
