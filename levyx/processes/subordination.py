"""Brownian motion run on a random clock."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levyx._core import ComplexArray, FloatArray
from levyx.processes.base import LevyProcess
from levyx.processes.families.nig import NormalInverseGaussian
from levyx.processes.families.poisson import CompoundPoisson, Poisson
from levyx.processes.families.subordinators import GammaProcess, InverseGaussianProcess
from levyx.processes.families.variance_gamma import VarianceGamma
from levyx.processes.jumps import Normal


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
        return self.clock.full_exponent(self.theta * u + 0.5j * self.sigma**2 * u * u)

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
        return self.sigma**2 * self.clock.path_drift

    @cached_property
    def _ticks(self) -> tuple[FloatArray, FloatArray]:
        """The trapezoid rule in the log of the clock's jump, and its atoms."""
        times, (sizes, rates) = np.exp(np.arange(-100, 10, 0.125)), self.clock.jump_atoms
        masses = 0.125 * times * self.clock.jump_density_at(times)
        return np.append(times[masses > 0], sizes), np.append(masses[masses > 0], rates)
