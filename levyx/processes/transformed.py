"""Processes made from another's jumps: tempered, mapped, or read as a clock."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import interpolate

from levyx._types import ArrayFunction, ComplexArray, FloatArray
from levyx._validation import evaluate, require_non_negative
from levyx.processes._density import DensityProcess
from levyx.processes.base import LevyProcess
from levyx.processes.jumps import Normal
from levyx.processes.measure import Atoms
from levyx.processes.nig import NormalInverseGaussian
from levyx.processes.poisson import CompoundPoisson, Poisson
from levyx.processes.subordinators import GammaProcess, InverseGaussianProcess
from levyx.processes.variance_gamma import VarianceGamma


@dataclass(frozen=True, repr=False)
class _Derived(DensityProcess):
    process: LevyProcess

    @property
    def _summable_jumps(self) -> bool:
        return self.process._summable_jumps

    @property
    def _has_jump_density(self) -> bool:
        return self.process._has_jump_density


@dataclass(frozen=True, repr=False)
class Tempered(_Derived):
    """A driftless process, with some of its jumps taken out."""

    up: float
    down: float

    def __post_init__(self) -> None:
        require_non_negative(up=self.up, down=self.down)

    @property
    def strip(self) -> tuple[float, float]:
        low, high = self.process.strip
        return low - self.down, high + self.up

    def levy_density(self, x: FloatArray) -> FloatArray:
        return self.process.levy_measure._density(x) * np.exp(self._damping(x))

    @property
    def brownian_variance(self) -> float:
        return self.process.brownian_variance

    def _damping(self, x: FloatArray) -> FloatArray:
        return np.where(x > 0, -self.up, self.down) * x

    @cached_property
    def _mean(self) -> float:
        removed = self.process.levy_measure.integrate(lambda x: x * np.expm1(self._damping(x)))
        return self.process.cumulant(1) + removed

    @property
    def _path_drift(self) -> float:
        return self.drift + self.process._path_drift

    @property
    def _atoms(self) -> Atoms:
        sizes, rates = self.process._atoms
        return Atoms(sizes, rates * np.exp(self._damping(sizes)))


@dataclass(frozen=True, repr=False)
class Mapped(_Derived):
    """The sum of g(x) over a process's jumps x, less its mean if that sum does not converge."""

    g: ArrayFunction
    _quadrature_tol = 1e-8

    def levy_density(self, x: FloatArray) -> FloatArray:
        density = np.zeros_like(x)
        for side, sign, inverse in self._inverses:
            logs = np.log(np.maximum(sign * x, 1e-300))
            inside = (logs > inverse.x[0]) & (logs < inverse.x[-1])
            size = np.exp(inverse(logs[inside]))
            own = self.process.levy_measure._density(side * size)
            density[inside] += own * size * inverse(logs[inside], 1) / np.abs(x[inside])
        return density

    @property
    def brownian_variance(self) -> float:
        return 0.0

    def map(self, x: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return evaluate("a transform", lambda z: np.clip(self.g(z), -1e100, 1e100), x)

    @cached_property
    def _inverses(self) -> list[tuple[int, float, Any]]:
        """On each side that g does not send to 0: its sign there, and ln|x| from ln|g|."""
        logs, found = np.arange(-50, 6.5, 0.01), []
        for side in (-1, 1):
            values = self.map(side * np.exp(logs))
            # Rounding may flatten g for the tiniest jumps, and it may level off for the largest.
            usable = (np.abs(values) > 1e-300) & (
                np.abs(np.diff(values, append=0)) > 1e-9 * np.abs(values)
            )
            if usable[:-1].any():
                sign = float(np.sign(values[usable][0]))
                if (sign * np.diff(values) < -1e-12).any():
                    raise ValueError(
                        "each transform must be 0 at 0, and monotone on each side of it"
                    )
                sizes, first = np.unique(np.abs(values[usable]), return_index=True)
                spline = interpolate.CubicSpline(np.log(sizes), logs[usable][first])
                found.append((side, sign, spline))
        return found

    @cached_property
    def _mean(self) -> float:
        return self.process.levy_measure.integrate(self.map) if self._summable_jumps else 0.0

    @property
    def _path_drift(self) -> float:
        return self.drift

    @property
    def _atoms(self) -> Atoms:
        sizes, rates = self.process._atoms
        mapped = self.map(sizes) if len(sizes) else sizes
        return Atoms(mapped[mapped != 0], rates[mapped != 0])


def subordinate(clock: LevyProcess, theta: float, sigma: float) -> LevyProcess:
    """θT + σW(T), in a named family where it has one."""
    if type(clock) is GammaProcess and not clock.drift:
        mean = clock.shape / clock.rate
        return VarianceGamma(sigma * math.sqrt(mean), 1 / clock.shape, theta * mean)
    if type(clock) is InverseGaussianProcess and not clock.drift:
        beta = theta / sigma**2
        return NormalInverseGaussian(math.hypot(clock.b / sigma, beta), beta, clock.a * sigma)
    if type(clock) is Poisson and not clock.drift:
        return CompoundPoisson(clock.intensity, Normal(theta * clock.jump, sigma * clock.jump**0.5))
    return _Subordinated(clock, theta, sigma)


@dataclass(frozen=True, repr=False)
class _Subordinated(LevyProcess):
    clock: LevyProcess
    theta: float
    sigma: float

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        return self.clock._exponent(self.theta * u + 0.5j * self.sigma**2 * u * u)

    @property
    def strip(self) -> tuple[float, float]:
        radical = math.sqrt(self.theta**2 + 2 * self.sigma**2 * self.clock.strip[1])
        return (-radical - self.theta) / self.sigma**2, (radical - self.theta) / self.sigma**2

    def levy_density(self, x: FloatArray) -> FloatArray:
        density = np.zeros_like(x)
        for time, rate in zip(*self._ticks, strict=True):
            variance = self.sigma**2 * time
            density += (
                rate
                * np.exp(-((x - self.theta * time) ** 2) / (2 * variance))
                / (2 * math.pi * variance) ** 0.5
            )
        return density

    @property
    def brownian_variance(self) -> float:
        return self.sigma**2 * self.clock._path_drift

    @cached_property
    def _ticks(self) -> tuple[FloatArray, FloatArray]:
        """The trapezoid rule in the log of the clock's jump, and its atoms."""
        times, (sizes, rates) = np.exp(np.arange(-100, 10, 0.125)), self.clock._atoms
        masses = 0.125 * times * self.clock.levy_measure._density(times)
        return np.append(times[masses > 0], sizes), np.append(masses[masses > 0], rates)
