"""A process whose jumps are a function of another's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from levyx._core import ArrayFunction, FloatArray, evaluate
from levyx.processes.by_measure import DerivedProcess
from levyx.processes.hooks import Atoms


@dataclass(frozen=True, repr=False)
class Mapped(DerivedProcess):
    """The sum of g(x) over a process's jumps x, less its mean if that sum does not converge."""

    g: ArrayFunction
    quadrature_tol = 1e-8

    def levy_density(self, x: FloatArray) -> FloatArray:
        density = np.zeros_like(x)
        for side, sign, inverse in self._inverses:
            logs = np.log(np.maximum(sign * x, 1e-300))
            inside = (logs > inverse.x[0]) & (logs < inverse.x[-1])
            size = np.exp(inverse(logs[inside]))
            own = self.process.jump_density_at(side * size)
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
            moving = np.abs(np.diff(values, append=0)) > 1e-9 * np.abs(values)
            usable = moving & (np.abs(values) > 1e-300)
            if usable[:-1].any():
                sign = float(np.sign(values[usable][0]))
                if (sign * np.diff(values) < -1e-12).any():
                    raise ValueError(
                        "each transform must be 0 at 0, and monotone on each side of it"
                    )
                sizes, first = np.unique(np.abs(values[usable]), return_index=True)
                spline = scipy.interpolate.CubicSpline(np.log(sizes), logs[usable][first])
                found.append((side, sign, spline))
        return found

    @cached_property
    def driftless_mean(self) -> float:
        return self.process.levy_measure.integrate(self.map) if self.has_summable_jumps else 0.0

    @property
    def path_drift(self) -> float:
        return self.drift

    @property
    def jump_atoms(self) -> Atoms:
        sizes, rates = self.process.jump_atoms
        mapped = self.map(sizes) if len(sizes) else sizes
        return Atoms(mapped[mapped != 0], rates[mapped != 0])
