"""What any processes have in common, once each is scaled to a variance of 1.

The least of their Lévy densities, and the least of their Brownian variances, make a process that
can be taken out of each. What is left of each still has a Lévy measure, and so is a process too.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levyx._core import FloatArray
from levyx.processes.base import LevyProcess
from levyx.processes.by_measure import DensityProcess
from levyx.processes.hooks import Atoms
from levyx.processes.parts import Part, Request
from levyx.processes.sampling.inversion import parts_from_measure


@dataclass(frozen=True, repr=False)
class _Piece(DensityProcess):
    # The least of some densities has corners.
    quadrature_tol = 1e-8

    @cached_property
    def driftless_mean(self) -> float:
        """Summable jumps are left as they are, and any others are compensated."""
        return self.levy_measure.integrate(np.positive) if self.has_summable_jumps else 0.0

    @property
    def path_drift(self) -> float:
        return self.drift

    def exact_parts(self, request: Request) -> list[Part]:
        return parts_from_measure(self, request)


@dataclass(frozen=True, repr=False)
class _Common(_Piece):
    units: tuple[LevyProcess, ...]
    share: float

    def levy_density(self, x: FloatArray) -> FloatArray:
        return self.share * np.min([unit.jump_density_at(x) for unit in self.units], axis=0)

    @property
    def brownian_variance(self) -> float:
        return self.share * min(unit.brownian_variance for unit in self.units)

    @property
    def has_jump_density(self) -> bool:
        return all(unit.has_jump_density for unit in self.units)

    @property
    def has_summable_jumps(self) -> bool:
        return any(unit.has_summable_jumps for unit in self.units)


@dataclass(frozen=True, repr=False)
class _Rest(_Piece):
    unit: LevyProcess
    common: _Common

    def levy_density(self, x: FloatArray) -> FloatArray:
        return np.maximum(self.unit.jump_density_at(x) - self.common.jump_density_at(x), 0)

    @property
    def brownian_variance(self) -> float:
        return max(self.unit.brownian_variance - self.common.brownian_variance, 0.0)

    @property
    def jump_atoms(self) -> Atoms:
        return self.unit.jump_atoms

    @property
    def has_jump_density(self) -> bool:
        return self.unit.has_jump_density

    @property
    def has_summable_jumps(self) -> bool:
        return self.unit.has_summable_jumps


def split_by_overlap(
    names: tuple[LevyProcess, ...], share: float
) -> tuple[LevyProcess, list[float], list[LevyProcess]]:
    """The common factor, each name's loading on it, and what is left of each name."""
    scales = [math.sqrt(name.cumulant(2)) for name in names]
    units = [(1 / scale) * name.with_drift(0.0) for name, scale in zip(names, scales, strict=True)]
    common = _Common(tuple(units), share)
    if not common.cumulant(2) > 1e-6 * share:
        raise ValueError("these processes have no factor to share; use LevyCopulaProcess")
    rests = []
    for name, unit, scale in zip(names, units, scales, strict=True):
        rest = scale * _Rest(unit, common)
        drift = name.cumulant(1) - rest.cumulant(1) - scale * common.cumulant(1)
        rests.append(rest.with_drift(drift))
    return common, scales, rests
