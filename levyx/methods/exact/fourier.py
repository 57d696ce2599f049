"""The distribution of a process at one time, by Fourier inversion on a sinh-shaped contour."""

import math

import numpy as np

from levyx._core import ArrayFunction, ComplexArray, Estimate, FloatArray
from levyx.methods.exact.lattice import is_lattice, lattice_distribution
from levyx.methods.law import EPSILON
from levyx.processes.base import LevyProcess
from levyx.processes.sampling.inversion import centre, tail_functions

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
    if not process.has_analytic_exponent:
        raise ValueError(f"this needs an exponent in closed form, which {process!r} lacks")
    tails = None if len(process.jump_atoms.sizes) else tail_functions(process, time)

    def cdf(levels: FloatArray) -> FloatArray:
        if tails is None:
            return np.array([distribution(process, time, level).value for level in levels])
        gaps = levels - centre(process) * time
        values, below = np.empty_like(gaps), gaps < 0
        values[below] = tails[0][0](np.maximum(-gaps[below], 1e-12))
        values[~below] = 1 - tails[1][0](np.maximum(gaps[~below], 1e-12))
        return np.clip(values, 0, 1)

    return cdf


def _saddle(process: LevyProcess, time: float, gap: float) -> float:
    """Where on the imaginary axis, on either side of the pole at 0, the integrand is least."""
    low, high = process.checked_strip()
    ladder = 0.7 * 0.8 ** np.arange(160)
    s = np.concatenate([min(-low, 1e8) * ladder, -min(high, 1e8) * ladder])
    s = s[s != 0]
    sizes = time * process.driftless_exponent(1j * s).real - s * gap - np.log(np.abs(s))
    # Past the point where the integral is negligible, going on only invites overflow.
    return float(s[np.nanargmin(np.maximum(sizes, -50 + 1e-9 * np.abs(s)))])
