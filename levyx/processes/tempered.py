"""A process with some of its jumps taken out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levyx._core import FloatArray, require_non_negative
from levyx.processes.by_measure import DerivedProcess
from levyx.processes.hooks import Atoms


@dataclass(frozen=True, repr=False)
class Tempered(DerivedProcess):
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
        return self.process.jump_density_at(x) * np.exp(self._damping(x))

    @property
    def brownian_variance(self) -> float:
        return self.process.brownian_variance

    def _damping(self, x: FloatArray) -> FloatArray:
        return np.where(x > 0, -self.up, self.down) * x

    @cached_property
    def driftless_mean(self) -> float:
        removed = self.process.levy_measure.integrate(lambda x: x * np.expm1(self._damping(x)))
        return self.process.cumulant(1) + removed

    @property
    def path_drift(self) -> float:
        return self.drift + self.process.path_drift

    @property
    def jump_atoms(self) -> Atoms:
        sizes, rates = self.process.jump_atoms
        return Atoms(sizes, rates * np.exp(self._damping(sizes)))
