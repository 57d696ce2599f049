"""The equation in two dimensions, with a short rate that is correlated with the firm."""

import math
from functools import partial

import numpy as np

from levyx._core import Estimate, FloatArray
from levyx.market.short_rate import ShortRate
from levyx.methods.pide._galerkin import Galerkin
from levyx.methods.pide._time import System, evolve
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.ladder import Ladder, Level
from levyx.methods.pide.mesh import Focus, Mesher, time_steps

# In the distance. The matrices are dense, and each unknown has up to 11 rates.
_MAX_UNKNOWNS = 160


def discounted_values(
    equation: Equation,
    rate: ShortRate,
    distance: float,
    maturities: FloatArray,
    tol: float,
    *,
    deferred: bool,
) -> Estimate:
    """A steady equation's solution today, discounted at the rate, for increasing maturities.

    If `deferred`, the terminal payoff must be 1, and what is due at the barrier or from the source
    is paid at the maturity: it is worth that many riskless bonds.
    """

    def solver(focus: Focus, mesher: Mesher, level: int) -> Level:
        galerkin, grid = (
            Galerkin(equation, mesher, level),
            rate._grid(focus.longest, min(6 + level, 11)),
        )
        ones, identity = np.ones(len(grid.today)), np.eye(len(grid.today))
        transport, discounted = galerkin.elements.transport(), galerkin.mass.copy()
        transport[[0, -1]], discounted[0] = 0, discounted[0] * deferred
        systems = []
        for span in reversed(mesher.spans):
            length, mass, operator, forcing = galerkin.system(span, focus.longest)
            assert not callable(operator)
            assert not callable(forcing)
            if deferred:
                # The value beyond the mesh is the riskless bond's.
                operator[:-1, -1] += forcing[:-1]
            covariance = rate.correlation * math.sqrt(span.process.brownian_variance)
            joint = np.kron(operator, identity) + np.kron(discounted, grid.operator)
            joint += np.kron(covariance * transport, grid.shock)
            push = np.kron(forcing * (not deferred), ones)
            systems.append(System(length, np.kron(mass, identity), joint, push))
        state = np.kron(galerkin.final_state(focus.longest), ones)
        history = evolve(systems, state, focus.shortest, time_steps(level))
        today = np.kron(galerkin.elements.reader(np.array([distance]))[0], grid.today)
        return Level(galerkin.elements, history._replace(states=history.states @ today), mesher)

    def at(times: FloatArray) -> Estimate:
        return Ladder(partial(Mesher, equation), tol, solver, _MAX_UNKNOWNS).climb(
            Focus(distance, distance, times[0], times[-1]),
            lambda level: (
                level.history.at(times),
                level.mesher.blur(level.elements, times, np.full_like(times, distance)),
            ),
            "the price under a short rate",
        )

    if len(equation.process.homogeneous_spans(maturities[-1])) == 1:
        return at(maturities)
    return Estimate(*np.hstack([at(times) for times in maturities[:, None]]))
