"""The Esscher transform of a process that has no closed form for it."""

from dataclasses import dataclass

import numpy as np

from levyx._core import ComplexArray, FloatArray
from levyx.processes.base import LevyProcess
from levyx.processes.hooks import Atoms


@dataclass(frozen=True, repr=False)
class Tilted(LevyProcess):
    """A driftless process under the measure with density exp(tilt × X_t) / E exp(tilt × X_t)."""

    process: LevyProcess
    tilt: float

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        shifted = self.process.driftless_exponent(u - 1j * self.tilt)
        return shifted - self.process.log_moment(self.tilt)

    @property
    def strip(self) -> tuple[float, float]:
        low, high = self.process.strip
        return low - self.tilt, high - self.tilt

    def levy_density(self, x: FloatArray) -> FloatArray:
        return self.process.jump_density_at(x) * np.exp(np.minimum(self.tilt * x, 700))

    @property
    def brownian_variance(self) -> float:
        return self.process.brownian_variance

    @property
    def has_summable_jumps(self) -> bool:
        return self.process.has_summable_jumps

    @property
    def path_drift(self) -> float:
        return self.drift + self.process.path_drift + self.tilt * self.brownian_variance

    @property
    def jump_atoms(self) -> Atoms:
        sizes, intensities = self.process.jump_atoms
        return Atoms(sizes, intensities * np.exp(self.tilt * sizes))

    @property
    def has_jump_density(self) -> bool:
        return self.process.has_jump_density

    @property
    def has_analytic_exponent(self) -> bool:
        return self.process.has_analytic_exponent
