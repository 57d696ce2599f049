"""First passage in closed form."""

import math

import numpy as np
import scipy

from levyx._core import ArrayFunction, Estimate, FloatArray
from levyx.methods.exact.lattice import LatticePassage, is_lattice
from levyx.methods.law import EPSILON, DefaultLaw, ExactLaw, ScaledLaw, exact
from levyx.processes.base import LevyProcess


def closed_form(process: LevyProcess, distance: float) -> ExactLaw | None:
    """The exact law, if the process has one."""
    if is_lattice(process):
        return LatticePassage(process, distance)
    if not process.has_jump_density and not len(process.jump_atoms.sizes):
        return BrownianPassage(process.path_drift, math.sqrt(process.brownian_variance), distance)
    return None


class AlreadyInDefault(ExactLaw):
    """A distance of 0 or less."""

    def __init__(self, distance: float) -> None:
        self._level = np.array([distance])

    def probability(self, times: FloatArray) -> Estimate:
        return Estimate(np.ones_like(times), np.zeros_like(times))

    def density(self, times: FloatArray) -> Estimate:
        return exact(np.zeros_like(times))

    def weighted(self, payoff: ArrayFunction) -> DefaultLaw:
        return ScaledLaw(self, payoff(self._level).item())


class BrownianPassage(ExactLaw):
    """Black and Cox: P(τ ≤ t) = Φ(−(x + μt)/σ√t) + exp(−2μx/σ²) Φ(−(x − μt)/σ√t)."""

    def __init__(self, drift: float, sigma: float, distance: float) -> None:
        self._drift, self._sigma, self._distance = drift, sigma, distance

    def probability(self, times: FloatArray) -> Estimate:
        direct, reflected = self._terms(times)
        value = np.minimum(scipy.special.ndtr(-direct) + reflected, 1.0)
        return Estimate(value, self._rounding(value))

    def survival(self, times: FloatArray) -> Estimate:
        direct, reflected = self._terms(times)
        above = scipy.special.ndtr(direct)
        return Estimate(np.maximum(above - reflected, 0.0), self._rounding(above))

    def density(self, times: FloatArray) -> Estimate:
        direct, _ = self._terms(times)
        scale = self._sigma * math.sqrt(2 * math.pi) * np.maximum(times, 1e-100) ** 1.5
        value = self._distance * np.exp(-0.5 * direct**2) / scale
        return Estimate(value, self._rounding(value))

    def weighted(self, payoff: ArrayFunction) -> DefaultLaw:
        return ScaledLaw(self, payoff(np.zeros(1)).item())

    def breakpoints(self, horizon: float) -> FloatArray:
        return np.array([self._distance / -self._drift] if self._drift < 0 else [])

    def _terms(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The standardised distance, and the reflected term."""
        spread = self._sigma * np.sqrt(np.maximum(times, 1e-100))
        direct = (self._distance + self._drift * times) / spread
        mirror = (self._distance - self._drift * times) / spread
        if self._drift < 0:
            # The huge exponential and the tiny tail cancel analytically.
            return direct, 0.5 * np.exp(-0.5 * direct**2) * scipy.special.erfcx(
                mirror / math.sqrt(2)
            )
        factor = math.exp(-2 * self._drift * self._distance / self._sigma**2)
        return direct, factor * scipy.special.ndtr(-mirror)

    @staticmethod
    def _rounding(value: FloatArray) -> FloatArray:
        return 2e3 * EPSILON * value + 1e-300
