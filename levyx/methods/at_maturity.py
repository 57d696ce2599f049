"""A payoff of the level at one time, for a firm that is then under its barrier."""

import math
from functools import partial

import numpy as np

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    IntArray,
    graded_edges,
    integrate,
    warn_inaccurate,
)
from levyx.methods.features import features_under_barrier
from levyx.methods.law import merge_times
from levyx.methods.many_claims import value_claims
from levyx.methods.pide.elements import Elements, resolve
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.surface import Surface
from levyx.processes.additive import average
from levyx.processes.base import LevyProcess, Process
from levyx.processes.marginal import Marginal
from levyx.processes.reach import excursion, finest_feature

# Of a put, as a share of its strike. The second is for an exponent that is only a quadrature.
_PUT_TOL, _SOLVED_PUT_TOL = 1e-8, 1e-6
# The chance of a level that is left out of a put's integral.
_NO_CHANCE = 1e-14
# Each step of a payoff takes some 35 halvings to pin down.
_MOST_HALVINGS = 400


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
    edges, marks = (
        np.append(-depth * 0.5 ** np.arange(6), 0.0),
        features_under_barrier(payoff, depth),
    )
    edges = resolve(payoff, edges, 10, 1e-11, _MOST_HALVINGS, marks=marks)
    elements = Elements(edges, 10, False)
    coefficients = elements.interpolate(payoff)

    # F's middle value takes an element's whole rise of g, which rounding spoils across a step.
    middle, rises = cdf((edges[:-1] + edges[1:]) / 2), np.diff(payoff(edges))

    def integrand(y: FloatArray, element: IntArray) -> FloatArray:
        slope = elements.reader(y.ravel(), slope=True) @ coefficients
        values, moving = np.zeros(y.size), np.abs(slope) > 1e-12
        excess = cdf(y.ravel()[moving])[0] - np.repeat(middle[0, element], y.shape[1])[moving]
        values[moving] = excess * slope[moving]
        return values.reshape(y.shape)

    parts, errors = integrate(integrand, edges[:-1], edges[1:], absolute=1e-10)
    value, error = cdf(np.zeros(1))[:, 0] * coefficients[-1]
    value, error = value - parts.sum() - middle[0] @ rises, error + middle[1] @ np.abs(rises)
    return Estimate(value, error + errors.sum() + 1e-10)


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


def plain_puts(process: Process, time: float, strikes: FloatArray) -> Estimate:
    """E(K − exp(X_time))⁺ at positive strikes K, with no barrier.

    It is ∫ exp(x)·P(X ≤ x) dx up to ln K, so each strike adds one piece to the one before it.
    """
    steady = average(process, time)
    if not steady.has_analytic_exponent:
        shares = value_claims(
            partial(_solved_puts, process, time), strikes, lambda: _SOLVED_PUT_TOL
        )
        return Estimate(*np.multiply(shares, strikes))
    law, kinks = Marginal(steady, time, relative=False), np.log(strikes)
    # Under this level either factor of the integrand is negligible.
    fall = excursion(process.homogeneous_spans(time), -1, _NO_CHANCE)
    low = min(max(-fall, kinks.min() + math.log(_NO_CHANCE)), kinks.min() - 1)
    high = max(kinks.max(), law.centre) + 1
    edges = graded_edges(low, high, law.centre, finest_feature(steady, time, 1e-6))
    edges = merge_times(edges, np.append(kinks, np.arange(math.ceil(low), high)))

    def integrand(x: FloatArray, _: IntArray) -> FloatArray:
        return np.reshape(law.below(law.gaps(x.ravel())), (2, *x.shape)) * np.exp(x)

    (parts, inherited), errors = integrate(
        integrand, edges[:-1], edges[1:], absolute=1e-13, relative=1e-11, rows=2
    )
    last = edges.searchsorted(kinks) - 1
    value, error = parts.cumsum()[last], (inherited + errors[0]).cumsum()[last] + 1e-12 * strikes
    if (worst := (error / strikes).max()) > _PUT_TOL:
        warn_inaccurate(
            f"a put with no barrier may be off by {worst:.1e} of its strike, which misses "
            f"{_PUT_TOL:g}. The Fourier integral decays too slowly"
        )
    return Estimate(value, error)


def _solved_puts(process: Process, time: float, strikes: FloatArray) -> Estimate:
    """As a share of the strike, a put is what Merton's bond loses."""
    found = [
        expectation_without_barrier(process, time, start, lambda y: -np.expm1(y), _SOLVED_PUT_TOL)
        for start in (-np.log(strikes)).tolist()
    ]
    return Estimate(*np.transpose(found))
