"""A payoff of the level at one time, for a firm that is then under its barrier."""

import numpy as np

from levyx._core import ArrayFunction, Estimate, FloatArray, IntArray, integrate
from levyx.methods.pide.elements import Elements, resolve
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.surface import Surface
from levyx.processes.base import LevyProcess, Process
from levyx.processes.marginal import Marginal
from levyx.processes.reach import excursion


def expectation_below(
    process: LevyProcess, time: float, start: float, payoff: ArrayFunction
) -> Estimate:
    """E[g(Y); Y ≤ 0] for Y = start + X_time and g in [0, 1], as g(0)F(0) − ∫ F dg."""

    law = Marginal(process, time, relative=False)

    def cdf(y: FloatArray) -> FloatArray:
        return np.array(law.below(law.gaps(y - start)))

    depth = 0.25
    while depth < 1e4 and cdf(np.array([-depth]))[0, 0] > 1e-10:
        depth *= 2
    edges = resolve(payoff, np.append(-depth * 0.5 ** np.arange(6), 0.0), 10, 1e-11)
    elements = Elements(edges, 10, False)
    coefficients = elements.interpolate(payoff)

    def integrand(y: FloatArray, _: IntArray) -> FloatArray:
        slope = elements.reader(y.ravel(), slope=True) @ coefficients
        values, moving = np.zeros((2, y.size)), np.abs(slope) > 1e-12
        values[:, moving] = cdf(y.ravel()[moving]) * slope[moving]
        return values.reshape(2, *y.shape)

    (parts, inherited), errors = integrate(integrand, edges[:-1], edges[1:], absolute=1e-10)
    value, error = cdf(np.zeros(1))[:, 0] * coefficients[-1]
    return Estimate(value - parts.sum(), error + errors[0].sum() + np.abs(inherited).sum() + 1e-10)


def expectation_without_barrier(
    process: Process, time: float, start: float, payoff: ArrayFunction, tol: float
) -> Estimate:
    """E[g(Y); Y ≤ 0] for Y = start + X_time, with the barrier too far down to matter."""
    depth = max(-start, 0) + excursion(process.homogeneous_spans(time), -1, tol / 10)
    equation = Equation(
        process,
        terminal=lambda y: payoff(np.minimum(y - depth, 0)) * (y <= depth),
        below=payoff(np.array([-depth])).item(),
    )
    return Surface(equation, time, tol).estimate(0.0, depth + start)
