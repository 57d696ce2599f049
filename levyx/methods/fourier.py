"""The distribution of a process at one time, by Fourier inversion on a sinh-shaped contour."""

import math

import numpy as np

from levyx._quadrature import integrate
from levyx._types import ArrayFunction, ComplexArray, FloatArray, IntArray
from levyx.accuracy import Estimate
from levyx.methods._law import EPSILON
from levyx.methods.lattice import is_lattice, lattice_distribution
from levyx.methods.pide._elements import Elements, resolve
from levyx.processes.base import LevyProcess
from levyx.processes.sampling._inversion import centre, tail_functions

_ANGLES = (0.5, -0.5, 0.2, -0.2, 0.05, -0.05, 0.01, -0.01, 0.0)
_MAX_NODES = 2**20
_TOL = 1e-13


def distribution(process: LevyProcess, time: float, level: float) -> Estimate:
    """P(X_time ≤ level) = (1/2π) ∫ exp(−iξ·level + time·ψ(ξ)) / (−iξ) dξ, passing above 0."""
    if is_lattice(process):
        return lattice_distribution(process, time, level)
    gap = process.drift * time - level
    # An atom at the level counts, so step just past it.
    nudge = 4 * EPSILON * max(abs(level), 1e-10)
    gap = gap if abs(gap) > nudge else -nudge

    def integrand(xi: ComplexArray) -> ComplexArray:
        return np.exp(1j * xi * gap + time * process.driftless_exponent(xi)) * 1j / xi

    best = Estimate(0.5, 0.5)
    with np.errstate(all="ignore"):
        crossing = _saddle(process, time, gap)
        scale = abs(crossing) / 4
        reach = math.asinh(1e5 / abs(gap) / scale) + 8

        for angle in _ANGLES:

            def along(y: FloatArray, angle: float = angle) -> ComplexArray:
                z = y + 1j * angle
                xi = 1j * crossing + scale * (np.sinh(z) - 1j * math.sin(angle))
                return integrand(xi) * np.cosh(z) * scale / math.pi

            y = np.arange(0, reach, 0.02)
            sizes = np.abs(along(y))
            end = int(np.flatnonzero(~(sizes < 1e-17)).max(initial=0)) + 2
            if end >= len(y) or not sizes[:end].max() < 100:
                continue
            count, previous = 64, math.inf
            while count <= _MAX_NODES:
                terms = along(np.linspace(0, y[end], count + 1)) * (y[end] / count)
                value = terms.real.sum() - terms[0].real / 2
                error = abs(value - previous) + 50 * EPSILON * np.abs(terms).sum() + 1e-16
                if error < best.error and y[end] / count < 0.05:
                    best = Estimate(min(max(value + (crossing < 0), 0.0), 1.0), float(error))
                if best.error < _TOL + 100 * EPSILON * np.abs(terms).sum():
                    return best
                count, previous = 2 * count, value
    return best


def distribution_function(process: LevyProcess, time: float) -> ArrayFunction:
    """P(X_time ≤ level) for arrays of levels. Most processes share one contour among them all."""
    if not process._analytic_exponent:
        raise ValueError(f"this needs an exponent in closed form, which {process!r} lacks")
    tails = None if len(process._atoms.sizes) else tail_functions(process, time)

    def cdf(levels: FloatArray) -> FloatArray:
        if tails is None:
            return np.array([distribution(process, time, level).value for level in levels])
        gaps = levels - centre(process) * time
        values, below = np.empty_like(gaps), gaps < 0
        values[below] = tails[0][0](np.maximum(-gaps[below], 1e-12))
        values[~below] = 1 - tails[1][0](np.maximum(gaps[~below], 1e-12))
        return np.clip(values, 0, 1)

    return cdf


def expectation_below(
    process: LevyProcess, time: float, start: float, payoff: ArrayFunction
) -> Estimate:
    """E[g(Y); Y ≤ 0] for Y = start + X_time and g in [0, 1], as g(0)F(0) − ∫ F dg."""

    def cdf(y: FloatArray) -> FloatArray:
        return np.array([distribution(process, time, level - start) for level in y.tolist()]).T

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


def _saddle(process: LevyProcess, time: float, gap: float) -> float:
    """Where on the imaginary axis, on either side of the pole at 0, the integrand is least."""
    low, high = process._checked_strip()
    ladder = 0.7 * 0.8 ** np.arange(160)
    s = np.concatenate([min(-low, 1e8) * ladder, -min(high, 1e8) * ladder])
    s = s[s != 0]
    sizes = time * process.driftless_exponent(1j * s).real - s * gap - np.log(np.abs(s))
    # Past the point where the integral is negligible, going on only invites overflow.
    return float(s[np.nanargmin(np.maximum(sizes, -50 + 1e-9 * np.abs(s)))])
