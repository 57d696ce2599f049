"""First passage in closed form."""

import math

import numpy as np
import scipy

from levyx._core import ArrayFunction, Estimate, FloatArray, Shaped
from levyx.methods.exact.lattice import LatticePassage
from levyx.methods.law import EPSILON, DefaultLaw, ExactLaw, ScaledLaw, exact
from levyx.methods.survivors import Survivors
from levyx.processes.base import LevyProcess, Process
from levyx.processes.lattice import is_lattice


def closed_form(process: LevyProcess, distance: float) -> ExactLaw | None:
    """The exact law, if the process has one."""
    if is_lattice(process):
        return LatticePassage(process, distance)
    if is_brownian(process):
        return BrownianPassage(process.path_drift, math.sqrt(process.brownian_variance), distance)
    return None


def is_brownian(process: Process) -> bool:
    if not isinstance(process, LevyProcess) or process.has_jump_density:
        return False
    return not len(process.jump_atoms.sizes) and process.brownian_variance > 0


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

    def __init__(self, drift: float, sigma: float, distance: Shaped) -> None:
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
            scaled_tail = scipy.special.erfcx(mirror / math.sqrt(2))
            return direct, 0.5 * np.exp(-0.5 * direct**2) * scaled_tail
        factor = np.exp(-2 * self._drift * self._distance / self._sigma**2)
        return direct, factor * scipy.special.ndtr(-mirror)

    @staticmethod
    def _rounding(value: FloatArray) -> FloatArray:
        return 2e3 * EPSILON * value + 1e-300


class BrownianPassages(DefaultLaw):
    """The same from many distances."""

    def __init__(self, process: LevyProcess, distances: FloatArray) -> None:
        sigma = math.sqrt(process.brownian_variance)
        self._law = BrownianPassage(process.path_drift, sigma, distances)

    def probability(self, times: FloatArray) -> Estimate:
        return self._law.probability(times[:, None])


class BrownianSurvivors(Survivors):
    """By reflection: Φ((x − y + μt)/σ√t) − exp(−2μx/σ²) Φ((−x − y + μt)/σ√t) lie above y."""

    process: LevyProcess

    def above(self, levels: FloatArray) -> Estimate:
        drift, variance = self.process.path_drift, self.process.brownian_variance
        spread, ahead = math.sqrt(variance * self.time), drift * self.time - levels
        direct = scipy.special.ndtr((ahead + self.distance) / spread)
        mirror = scipy.special.log_ndtr((ahead - self.distance) / spread)
        weight = -2 * drift * self.distance / variance
        value = np.maximum(direct - np.exp(weight + mirror), 0.0)
        return Estimate(value, (2e3 + abs(weight)) * EPSILON * direct)
