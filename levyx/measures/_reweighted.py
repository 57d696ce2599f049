"""A process whose jumps a measure change has reweighted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levyx._types import ComplexArray, FloatArray
from levyx.measures._weighting import Kind, Weighting
from levyx.processes import BrownianMotion, CompoundPoisson, LevyProcess, Poisson, jumps
from levyx.processes._density import DensityProcess
from levyx.processes.measure import Atoms
from levyx.processes.sampling._inversion import parts_from_measure
from levyx.processes.sampling._parts import Part, Request


def reweight(process: LevyProcess, weighting: Weighting) -> LevyProcess:
    """The process under the new measure, in its own family where that is closed."""
    kind, h, returns, legs = weighting
    if (h == 0 and not legs) or kind is Kind.ESSCHER or (kind is Kind.ENTROPY and returns):
        return process._tilt(h)
    changed = Reweighted(process.with_drift(0.0), weighting, drift=process.drift)
    if process._has_jump_density or changed.negative_mass:
        return changed
    sizes, rates = changed._atoms
    if not len(sizes):
        return process.with_drift(process.drift + process.brownian_variance * weighting.slope)
    if isinstance(process, Poisson):
        return replace(process, intensity=float(rates[0]))
    exact: LevyProcess = CompoundPoisson(
        float(rates.sum()), jumps.Discrete(sizes, rates / rates.sum())
    )
    if process.brownian_variance:
        exact += BrownianMotion(math.sqrt(process.brownian_variance))
    return exact.with_drift(changed._path_drift)


def jump_range(process: LevyProcess) -> tuple[float, float]:
    """The least and the greatest jump, or 0. A density that fades out has no end."""
    sizes, ends = np.geomspace(1e-6, 1e3, 4000), []
    for side in (-1, 1):
        density = process.levy_measure._density(side * sizes)
        last = np.flatnonzero(density > 0)[-1:]
        faded = len(last) and (density[last] < 1e-30 or last == len(sizes) - 1)
        reach = math.inf if faded else sizes[last + 1].max(initial=0.0)
        ends.append(side * max(reach, (side * process._atoms.sizes).max(initial=0.0)))
    return ends[0], ends[1]


@dataclass(frozen=True, repr=False)
class Reweighted(DensityProcess):
    """A driftless process with its Lévy measure times w, and its Brownian part shifted to match."""

    process: LevyProcess
    weighting: Weighting

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        if self._analytic_exponent:
            # With w = 1 − h + h·exp(x), it is a mix of the process and of its tilt by 1.
            own, h = self.process.driftless_exponent, self.weighting.h
            return (1 - h) * own(u) + h * (own(u - 1j) - self.process._growth(1.0))
        return super().driftless_exponent(u)

    @property
    def strip(self) -> tuple[float, float]:
        (low, high), (kind, h, returns, legs) = self.process.strip, self.weighting
        if legs:
            return self._decay_rates
        if returns:
            return low, high
        if kind is Kind.ENTROPY:
            return low, math.inf if h < 0 else high
        return low + (kind is Kind.NUMERAIRE and h == 1), high + (
            1 if kind is Kind.NUMERAIRE else -1
        )

    def levy_density(self, x: FloatArray) -> FloatArray:
        return self.process.levy_measure._density(x) * self.weighting.weight(x)

    @property
    def brownian_variance(self) -> float:
        return self.process.brownian_variance

    @cached_property
    def negative_mass(self) -> float:
        """The size of the Lévy measure's negative part, per year."""
        if self.weighting.kind is not Kind.MINIMAL:
            return 0.0
        return self.process.levy_measure.integrate(
            lambda x: np.maximum(-self.weighting.weight(x), 0)
        )

    @cached_property
    def _mean(self) -> float:
        extra = self.process.levy_measure.integrate(lambda x: x * self.weighting.excess(x))
        return self.process.cumulant(1) + self.brownian_variance * self.weighting.slope + extra

    @property
    def _summable_jumps(self) -> bool:
        return self.process._summable_jumps

    @property
    def _path_drift(self) -> float:
        return self.drift + self.process._path_drift + self.brownian_variance * self.weighting.slope

    @property
    def _atoms(self) -> Atoms:
        sizes, intensities = self.process._atoms
        return Atoms(sizes, intensities * self.weighting.weight(sizes))

    @property
    def _has_jump_density(self) -> bool:
        return self.process._has_jump_density

    @property
    def _analytic_exponent(self) -> bool:
        kind, _, returns, legs = self.weighting
        return kind is Kind.MINIMAL and not (returns or legs) and self.process._analytic_exponent

    def _parts(self, request: Request) -> list[Part]:
        self._require_positive_measure()
        return parts_from_measure(self, request)

    def _tilt(self, s: float) -> LevyProcess:
        self._require_positive_measure()
        return super()._tilt(s)

    def _require_positive_measure(self) -> None:
        if self.negative_mass:
            raise ValueError(
                f"cannot sample a signed measure: this one has a negative mass of "
                f"{self.negative_mass:.3g} a year. Use WienerHopf or PIDE, or another measure"
            )
