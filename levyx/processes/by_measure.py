"""Processes known by their Lévy measure, and a quadrature that holds at any frequency."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from levyx._core import (
    ArrayFunction,
    ComplexArray,
    FloatArray,
    Shaped,
    find_panels,
    gauss_rule,
)
from levyx.processes.base import LevyProcess

_NODES = 24
_DEGREE = 9
# Past this many radians in half a panel, the density is integrated by parts.
_MAX_PHASE = 12.0
_EDGES = 2.0 ** np.r_[-44:-4, -4:10:0.5]


def exp_remainder(x: FloatArray) -> FloatArray:
    """exp(x) − 1 − x, for real or complex x, accurate near 0."""
    series = x * x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6 * (1 + x / 7)))))
    return np.where(np.abs(x) < 0.02, series, np.expm1(x) - x)


class DensityExponent:
    """∫ (exp(iux) − 1 − iux) density(x) dx, given ∫ x² density(x) dx."""

    def __init__(self, density: ArrayFunction, second_moment: float, tol: float) -> None:
        panels = find_panels(
            lambda x, _: (x.ravel() ** 2 * density(x.ravel())).reshape(x.shape),
            np.append(_EDGES[:-1], -_EDGES[1:]),
            np.append(_EDGES[1:], -_EDGES[:-1]),
            absolute=1e-3 * tol,
            relative=tol,
        )
        start, end = (edge[panels.value != 0] for edge in (panels.start, panels.end))
        nodes, weights = gauss_rule(_NODES)
        self._ends, self._half = np.stack([start, end]), (end - start) / 2
        self._x = start[:, None] + np.outer(end - start, nodes)
        values = density(self._x.ravel()).reshape(self._x.shape)
        self._masses = values * np.outer(end - start, weights)
        self._smallest = second_moment - (self._x**2 * self._masses).sum()
        series = (values * weights) @ legendre.legvander(2 * nodes - 1, _DEGREE)
        series = (series * (2 * np.arange(_DEGREE + 1) + 1)).T
        self._derivatives = np.array(
            [legendre.legval([-1, 1], legendre.legder(series, n)).T for n in range(_DEGREE + 1)]
        )

    def __call__(self, u: ComplexArray) -> ComplexArray:
        with np.errstate(all="ignore"):
            values = [self._at(complex(point)) for point in u.ravel()]
        return np.array(values, dtype=complex).reshape(u.shape)

    def _at(self, u: complex) -> complex:
        fast = abs(u.real) * self._half > _MAX_PHASE
        powers: Shaped = 1j * u * self._x[~fast]
        powers.real = np.minimum(powers.real, 700)
        total = (exp_remainder(powers) * self._masses[~fast]).sum() - u * u * self._smallest / 2
        if fast.any():
            ratio = -1 / (1j * u * self._half[fast])
            factors = ratio ** np.arange(_DEGREE + 1)[:, None, None]
            ends = (self._derivatives[:, :, fast] * factors).sum(0)
            waves = ends * np.exp(1j * u * self._ends[:, fast]) / (1j * u)
            total += np.nansum(waves[1] - waves[0])
            total -= ((1 + 1j * u * self._x[fast]) * self._masses[fast]).sum()
        return complex(total)


def jump_nodes(process: LevyProcess) -> tuple[FloatArray, FloatArray, float]:
    """Jump sizes and rates that stand for the Lévy measure, and the variance that they miss."""
    sizes, rates = process.jump_atoms
    variance = process.cumulant(2) - process.brownian_variance
    if process.has_jump_density:
        rule = DensityExponent(process.jump_density_at, variance, 1e-11)
        sizes, rates = np.append(sizes, rule._x), np.append(rates, rule._masses)
    keep = (sizes**2 * np.abs(rates) > 1e-17 * variance) | ((np.abs(sizes) > 1) & (rates > 1e-200))
    sizes, rates = sizes[keep], rates[keep]
    return sizes, rates, max(variance - float(sizes**2 @ rates), 0.0)


@dataclass(frozen=True, repr=False)
class DensityProcess(LevyProcess):
    """A process whose exponent is a quadrature over its Lévy measure.

    A subclass gives that measure, its `brownian_variance` and its `driftless_mean`.
    """

    # The relative error allowed in that quadrature.
    quadrature_tol = 1e-13

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        if (closed := self.closed_form_exponent(u)) is not None:
            return closed
        sizes, rates = self.jump_atoms
        waves = 1j * np.multiply.outer(u, sizes)
        smooth = self._density_exponent(u) if self.has_jump_density else 0.0
        local = 1j * u * self.driftless_mean - self.brownian_variance * u * u / 2
        return local + smooth + (np.expm1(waves) - waves) @ rates

    def closed_form_exponent(self, u: ComplexArray) -> ComplexArray | None:
        """ψ₀(u), if the subclass has it without a quadrature."""
        return None

    @property
    def strip(self) -> tuple[float, float]:
        return self._decay_rates

    @cached_property
    def _decay_rates(self) -> tuple[float, float]:
        """How fast the density falls, just before it underflows."""
        sizes, rates = np.geomspace(1e-3, 1e3, 400), []
        for side in (-1, 1):
            density = np.abs(self.jump_density_at(side * sizes))
            last = np.flatnonzero(density > 1e-250)[-2:]
            if len(last) < 2 or (density[last[1]] > 1e-30 and last[1] < len(sizes) - 1):
                rates.append(side * math.inf)
            else:
                fall = -np.diff(np.log(density[last])) / np.diff(sizes[last])
                rates.append(side * max(0.99 * fall.item(), 0.0))
        return rates[0], rates[1]

    @property
    def driftless_mean(self) -> float:
        """The mean of X₁ − drift."""
        raise NotImplementedError

    @cached_property
    def _second_moment(self) -> float:
        return self.levy_measure.integrate(np.square)

    @cached_property
    def _density_exponent(self) -> DensityExponent:
        sizes, rates = self.jump_atoms
        smooth = self._second_moment - float(sizes**2 @ rates)
        return DensityExponent(self.jump_density_at, smooth, self.quadrature_tol)

    def driftless_cumulant(self, n: int) -> float:
        if n <= 2:
            return self.driftless_mean if n == 1 else self._second_moment + self.brownian_variance
        return self.levy_measure.integrate(lambda x: x**n)

    @property
    def has_analytic_exponent(self) -> bool:
        return False


@dataclass(frozen=True, repr=False)
class DerivedProcess(DensityProcess):
    """Made by changing the jumps of another process, which keeps their kind."""

    process: LevyProcess

    @property
    def has_summable_jumps(self) -> bool:
        return self.process.has_summable_jumps

    @property
    def has_jump_density(self) -> bool:
        return self.process.has_jump_density
