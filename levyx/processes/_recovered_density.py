"""The Lévy density, from the exponent alone.

By the Lévy-Khintchine formula, ψ is the Fourier transform of the Lévy measure plus a polynomial,
and a polynomial transforms to something that lives at 0. So for x > 0,

    ν(x) = (1/2π) ∫ exp(−iux) ψ(u) du,

on a contour that bends into the lower half-plane, where exp(−iux) decays. We take a sinh-shaped
one, as Boyarchenko and Levendorskii do in "SINH-acceleration", and the trapezoid rule. The result
is tabulated in ln x, and is accepted only if it gives the exponent back.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from levyx._core import ArrayFunction, ComplexArray, FloatArray, complex_math
from levyx.processes._inference import Exponent
from levyx.processes._tail_quadrature import tail_by_quadrature

_EPSILON = float(np.finfo(float).eps)
# The trapezoid rule's error is exp(−digits) of the integrand's size on the edge of its strip.
_DIGITS = 42.0
# The widest angle stays under π/4 even when doubled, so that normal jumps do not blow up.
_ANGLES = 0.38 * 0.6 ** np.arange(6)
# Edges of the table in ln x, for sizes from 1e-9 to 1,100.
_LOG_EDGES = np.r_[-21:-5, -5:7.1:0.25]
_NODES = chebyshev.chebpts1(16)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1)).T
# Small jumps are extrapolated from the least size at which rounding leaves this relative error.
_CLEAN = 1e-8


def recover_density(
    exponent: Exponent, strip: tuple[float, float], variance: float
) -> ArrayFunction | None:
    """The density as a function of jump sizes, or None if it cannot be had from the exponent."""
    with np.errstate(all="ignore"):
        upward = _contour(exponent, strip[1], variance)
        downward = _contour(lambda u: exponent(-u), -strip[0], variance)
        if upward is None or downward is None:
            return None
        above, below = _Table(upward), _Table(downward)

    def density(x: FloatArray) -> FloatArray:
        values, positive = np.empty_like(x), x > 0
        values[positive], values[~positive] = above(x[positive]), below(-x[~positive])
        return values

    return density if _gives_back(exponent, variance, density) else None


class _Contour(NamedTuple):
    """ν(x) is the real part of Σ weights × exp(−i·nodes·x), and `noise` bounds each rounding."""

    nodes: ComplexArray
    weights: ComplexArray
    noise: FloatArray

    def at(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The density, and its error."""
        waves = complex_math.exp(np.multiply.outer(x, -1j * self.nodes))
        return (waves @ self.weights).real, np.abs(waves) @ self.noise


def _contour(exponent: Exponent, edge: float, variance: float) -> _Contour | None:
    """It crosses the axis near the strip's edge, which keeps the digits of the far tail."""
    size = np.abs(exponent(np.array([1.0 + 0j, 10.0]))).sum()
    depths = min(edge, 64.0) * 0.8 ** np.arange(40)
    moderate = np.abs(exponent(-0.9j * depths)) <= 100 * size
    if not edge > 0 or not moderate.any():
        return None
    depth = depths[moderate.argmax()]

    def path(y: ComplexArray) -> ComplexArray:
        return depth * (0.12 * np.sinh(y) - 0.8j)

    end = math.asinh(2 * _DIGITS * math.exp(-_LOG_EDGES[0]) / (0.12 * depth * _ANGLES[-1]))
    for angle in _ANGLES:
        outer = path(np.arange(0, end, 0.02) - 1.9j * angle)
        if (np.abs(exponent(outer)) <= 1e3 * size * (1 + np.abs(outer / depth) ** 2)).all():
            step = 2 * math.pi * 0.9 * angle / _DIGITS
            y = np.arange(0, end, step) - 1j * angle
            nodes, widths = path(y), 0.12 * depth * np.cosh(y) * step / math.pi
            widths[0] /= 2
            whole = exponent(nodes)
            noise = 16 * _EPSILON * np.abs(whole * widths)
            return _Contour(nodes, (whole + variance * nodes**2 / 2) * widths, noise)
    return None


class _Table:
    """One side's density, as Chebyshev series in ln x. It is 0 beyond where it sinks into noise."""

    def __init__(self, contour: _Contour) -> None:
        values, noise = contour.at(np.exp(_LOG_EDGES))
        seen = np.flatnonzero(np.abs(values) > noise)
        self._edges, self._series = np.zeros(1), np.empty((0, len(_NODES)))
        self._small: tuple[FloatArray, float] | None = None
        if not len(seen):
            return
        clean = np.flatnonzero(_CLEAN * values > noise)
        # If rounding hides the small jumps, the density is not small there, and is extrapolated.
        hidden = len(clean) and noise[max(seen[0] - 1, 0)] > 1e-9 * np.abs(values[clean]).min()
        first = clean[0] if hidden and _LOG_EDGES[clean[0]] < -4 else max(seen[0] - 1, 0)
        self._tabulate(contour, _LOG_EDGES[first : seen[-1] + 2])
        if len(clean) and first == clean[0]:
            self._small = _tempered_power(contour, math.exp(self._edges[0]))

    def __call__(self, x: FloatArray) -> FloatArray:
        y, values = np.log(x), np.zeros_like(x)
        inside, small = (y >= self._edges[0]) & (y < self._edges[-1]), y < self._edges[0]
        panel = self._edges.searchsorted(y[inside], side="right") - 1
        local = 2 * (y[inside] - self._edges[panel]) / np.diff(self._edges)[panel] - 1
        values[inside] = chebyshev.chebval(local, self._series[panel].T, tensor=False)
        if self._small is not None and self._small[1] > -3:
            (series, power), below = self._small, y[small] - self._edges[0]
            values[small] = np.exp(power * below + np.polyval(series[::-1], np.exp(below)))
        return np.maximum(values, 0)

    def _tabulate(self, contour: _Contour, edges: FloatArray) -> None:
        """Halve the panels whose last coefficients stand above the noise."""
        start, end, found = edges[:-1], edges[1:], []
        for rounds_left in reversed(range(7)):
            y = start[:, None] + np.outer(end - start, _NODES + 1) / 2
            values, noise = contour.at(np.exp(y))
            series = values @ _TO_SERIES
            allowed = 1e-12 * np.abs(values).min(axis=1) + noise.max(axis=1)
            rough = (np.abs(series[:, -2:]).max(axis=1) > allowed) & (rounds_left > 0)
            found.append(np.column_stack([start, series])[~rough])
            middle = (start + end)[rough] / 2
            start, end = np.append(start[rough], middle), np.append(middle, end[rough])
            if not len(start):
                break
        rows = np.concatenate(found)
        rows = rows[rows[:, 0].argsort()]
        self._edges, self._series = np.append(rows[:, 0], edges[-1]), rows[:, 1:]


def _tempered_power(contour: _Contour, least: float) -> tuple[FloatArray, float]:
    """The c and p for which xᵖ exp(c₀ + c₁x + c₂x²) meets the density at x × `least`."""
    x = np.array([1.0, 1.6, 2.5, 4.0])
    logs, powers = np.log(contour.at(least * x)[0]), np.vander(x, 3, increasing=True)
    power = np.linalg.solve(np.column_stack([powers, np.log(x)]), logs)[-1]
    # Whether jumps are finitely many, or summable, turns on the power being a whole number.
    power = round(power) if abs(power - round(power)) < 1e-3 else power
    return np.linalg.solve(powers[:3], (logs - power * np.log(x))[:3]), float(power)


def _gives_back(exponent: Exponent, variance: float, density: ArrayFunction) -> bool:
    """Atoms, and cuts off the imaginary axis, leave a part of Re ψ unexplained."""
    for u in (0.7, 6.0):

        def lost(x: FloatArray, u: float = u) -> FloatArray:
            return 2 * np.sin(u * x / 2) ** 2 * density(x)

        whole = -exponent(np.array([u + 0j]))[0].real
        jumps = sum(tail_by_quadrature(lost, np.zeros(1), side)[0] for side in (-1, 1))
        if not abs(jumps + variance * u * u / 2 - whole) <= 1e-7 * whole + 1e-13:
            return False
    return True
