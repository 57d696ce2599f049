"""The pricing kernels E^θ[g(λ_T(θ)) exp(−∫ₜᵀ r) | r_t, λ_t(θ)].

Q^θ has the density S(θ)/S₀(θ). Under it λ(θ) is a martingale, the jumps have the measure
exp(−I_γ)ν, and the rate gains a drift.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from levyx._core import ArrayFunction, ComplexArray, FloatArray, complex_math, warn_inaccurate
from levyx.models.density_field._coefficients import Coefficients

# Nodes in the rate, waves in the intensity, and steps in time.
_LEVELS = ((6, 64, 8), (8, 96, 16), (10, 256, 32), (11, 1024, 64))


class KernelEquation:
    """The coefficients of (r, λ(θ)) under Q^θ, with a row for each time from t to T."""

    def __init__(
        self,
        field: Coefficients,
        t: float,
        maturity: float,
        theta: float,
        panels: int = 4,
        order: int = 6,
    ) -> None:
        self.rate, self.horizon = field.rate, maturity - t
        thetas = np.array([theta])
        edges = np.union1d(field.panels(t, maturity, thetas), np.linspace(t, maturity, panels + 1))
        times, self.weights, own, summed, rate = field.snapshot(edges, thetas, order)
        self.duration = field.rate._duration(maturity - times)
        noises = [
            np.hstack([x.gaussian[..., 0], field.small**0.5 * field.small_loading(x.jump)])
            for x in (rate, own, summed)
        ]
        self.rate_variance, self.covariance, self.variance = (
            (noises[i] * noises[j]).sum(axis=1) for i, j in ((0, 0), (0, 1), (1, 1))
        )
        self.rate_jumps, self.jumps, damping = (
            field.at_sizes(x.jump)[..., 0] for x in (rate, own, summed)
        )
        self.rates = field.rates * np.exp(-damping)
        by_jumps = (self.rate_jumps * (self.rates - field.rates)).sum(axis=1)
        self.push = by_jumps - (noises[0] * noises[2]).sum(axis=1)

    def affine(self, r: FloatArray, y: FloatArray, slope: float) -> tuple[FloatArray, FloatArray]:
        """In closed form, for g(y) = exp(−slope·y) and for y times that."""
        b, whole = self.duration, self.rate._duration(self.horizon)
        power = b[:, None] * self.rate_jumps + slope * self.jumps
        growth = (
            b * b * self.rate_variance / 2
            + b * slope * self.covariance
            + slope**2 * self.variance / 2
        )
        growth += (self.rates * (np.expm1(-power) + power)).sum(axis=1) - b * self.push
        shift = (
            (self.rates * self.jumps * np.expm1(-power)).sum(axis=1)
            - b * self.covariance
            - slope * self.variance
        )
        exponent = (
            self.weights @ growth - whole * r - self.rate.mean * (self.horizon - whole) - slope * y
        )
        return np.exp(exponent), np.exp(exponent) * (y + self.weights @ shift)

    def reach(self, jumps: FloatArray, variance: FloatArray, chance: float) -> FloatArray:
        """How far a quantity may fall and rise, by Chernoff's bound."""
        spread = math.sqrt(self.weights @ (variance + (self.rates * jumps**2).sum(axis=1))) + 1e-4
        tilts = np.outer([-1, 1], np.geomspace(0.1, 8, 8) / spread)

        def growth_at(s: float) -> float:
            by_jumps = (self.rates * (np.expm1(s * jumps) - s * jumps)).sum(axis=1)
            return self.weights @ (s * s * variance / 2 + by_jumps)

        with np.errstate(over="ignore", invalid="ignore"):
            growth = [growth_at(s) for s in tilts.ravel()]
        bounds = (np.reshape(growth, (2, -1)) - math.log(chance)) / np.abs(tilts)
        return np.nanmin(bounds, axis=1) * [-1, 1]


def solve_kernel(
    equation: Callable[[int, int], KernelEquation],
    payoff: ArrayFunction,
    r: FloatArray,
    y: FloatArray,
    tol: float,
) -> FloatArray:
    """The two-dimensional PIDE, refined until two levels agree."""
    previous = np.full_like(y, math.inf)
    for nodes, waves, steps in _LEVELS:
        values = _solve(equation(steps, 2), payoff, r, y, nodes, waves)
        miss, previous = np.abs(values - previous).max(), values
        if miss <= tol:
            return values
    warn_inaccurate(
        f"the pricing kernel may be off by {miss:.1e}, which misses tol={tol:g}. The recovery and "
        "the coefficients should be smooth"
    )
    return values


def _solve(
    d: KernelEquation, payoff: ArrayFunction, r: FloatArray, y: FloatArray, size: int, waves: int
) -> FloatArray:
    """Chebyshev in the rate and Fourier in the intensity, on which no coefficient depends."""
    low, high = np.array([y.min(), y.max()]) + d.reach(d.jumps, d.variance, 1e-9)
    margin = (high - low) / 2
    grid = low - margin + 4 * margin * np.arange(2 * waves) / (2 * waves)
    # The payoff fades out beyond where the paths go, which makes it periodic.
    fade_in = scipy.special.erf(9 * (grid - low) / margin + 4.5)
    fade_out = scipy.special.erf(9 * (grid - high) / margin - 4.5)
    window = fade_in - fade_out
    amplitudes = np.fft.rfft(payoff(grid) * window / 2)[:-1] / waves
    amplitudes[0] /= 2
    k = math.pi / (2 * margin) * np.arange(waves)

    ends = np.array([min(r.min(), d.rate.mean) - 0.02, max(r.max(), d.rate.mean) + 0.02])
    ends += d.reach(d.rate_jumps, d.rate_variance, 0.05)
    nodes, half = chebyshev.chebpts2(size), (ends[1] - ends[0]) / 2
    rates = ends[0] + half * (nodes + 1)
    expand = np.linalg.inv(chebyshev.chebvander(nodes, size - 1))
    slope = chebyshev.chebvander(nodes, size - 2) @ chebyshev.chebder(expand) / half
    taylor = np.array([np.linalg.matrix_power(slope, n) / math.factorial(n) for n in range(size)])
    own = d.rate.speed * (d.rate.mean - rates)[:, None] * slope - np.diag(rates)

    def operator(i: int) -> tuple[ComplexArray, ComplexArray]:
        """For each wave: the part that is a number, and the matrix in the rate."""
        moments = d.rates[i] * d.rate_jumps[i] ** np.arange(size)[:, None]
        terms = complex_math.exp(1j * np.outer(k, d.jumps[i])) @ moments.T
        terms[:, 0] -= (
            moments[0].sum() + 1j * k * (moments[0] @ d.jumps[i]) + k * k * d.variance[i] / 2
        )
        terms[:, 1] += d.push[i] + 1j * k * d.covariance[i] - moments[1].sum()
        terms[:, 2] += d.rate_variance[i]
        return terms[:, 0], own + np.tensordot(terms[:, 1:], taylor[1:], 1)

    state = np.ones((waves, size, 1), dtype=complex)
    for i in range(len(d.weights) - 2, -1, -2):
        (a, early), (b, late), step = operator(i), operator(i + 1), 2 * d.weights[i]
        # Magnus's method of order 4.
        exponent = step / 2 * (early + late) + 3**0.5 / 12 * step**2 * (early @ late - late @ early)
        state = scipy.linalg.expm(exponent) @ state * np.exp(step / 2 * (a + b))[:, None, None]
    series = amplitudes[:, None] * (state[..., 0] @ expand.T)
    values = np.empty_like(y)
    for first in range(0, len(y), 2048):
        part = slice(first, first + 2048)
        by_rate = (complex_math.exp(1j * np.outer(y[part] - grid[0], k)) @ series).real
        basis = chebyshev.chebvander((r[part] - ends[0]) / half - 1, size - 1)
        values[part] = (by_rate * basis).sum(axis=1)
    return values
