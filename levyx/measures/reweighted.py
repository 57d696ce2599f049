"""A process whose jumps a measure change has reweighted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from levyx._core import ComplexArray, FloatArray
from levyx.measures.weighting import Kind, Weighting
from levyx.processes import BrownianMotion, CompoundPoisson, LevyProcess, Poisson, jumps
from levyx.processes.by_measure import DensityProcess
from levyx.processes.hooks import Atoms
from levyx.processes.parts import Part, Request
from levyx.processes.sampling.inversion import parts_from_measure
from levyx.processes.tilted import Tilted


def reweight(process: LevyProcess, weighting: Weighting) -> LevyProcess:
    """The process under the new measure, in its own family where that is closed."""
    kind, h, returns, assets = weighting
    if not assets and (h == 0 or kind is Kind.ESSCHER or (kind is Kind.ENTROPY and returns)):
        return process.tilted(h)
    changed = Reweighted(process.with_drift(0.0), weighting, drift=process.drift)
    if process.has_jump_density or changed.negative_mass:
        return changed
    sizes, rates = changed.jump_atoms
    if not len(sizes):
        return process.with_drift(process.drift + process.brownian_variance * weighting.slope)
    if type(process) is Poisson:
        return replace(process, intensity=float(rates[0]))
    exact: LevyProcess = CompoundPoisson(
        float(rates.sum()), jumps.Discrete(sizes, rates / rates.sum())
    )
    if process.brownian_variance:
        exact += BrownianMotion(math.sqrt(process.brownian_variance))
    return exact.with_drift(changed.path_drift)


def jump_range(process: LevyProcess) -> tuple[float, float]:
    """The least and the greatest jump, or 0. A density that fades out has no end."""
    sizes, ends = np.geomspace(1e-6, 1e3, 4000), []
    for side in (-1, 1):
        density = process.jump_density_at(side * sizes)
        last = np.flatnonzero(density > 0)[-1:]
        faded = len(last) and (density[last] < 1e-30 or last == len(sizes) - 1)
        reach = math.inf if faded else sizes[last + 1].max(initial=0.0)
        ends.append(side * max(reach, (side * process.jump_atoms.sizes).max(initial=0.0)))
    return ends[0], ends[1]


@dataclass(frozen=True, repr=False)
class Reweighted(DensityProcess):
    """A driftless process with its Lévy measure times w, and its Brownian part shifted to match."""

    process: LevyProcess
    weighting: Weighting

    def closed_form_exponent(self, u: ComplexArray) -> ComplexArray | None:
        if self.has_analytic_exponent:
            # With w = 1 − h + h·exp(x), it is a mix of the process and of its tilt by 1.
            own, h = self.process.driftless_exponent, self.weighting.h
            return (1 - h) * own(u) + h * (own(u - 1j) - self.process.log_moment(1.0))
        return None

    @property
    def strip(self) -> tuple[float, float]:
        low, high = self.process.strip
        kind, h, returns, assets = self.weighting
        if assets:
            return super().strip
        if returns:
            return low, high
        if kind is Kind.ENTROPY:
            return low, math.inf if h < 0 else high
        if kind is Kind.NUMERAIRE:
            return (low + 1 if h == 1 else low), high + 1
        return low, high - 1

    def levy_density(self, x: FloatArray) -> FloatArray:
        return self.process.jump_density_at(x) * self.weighting.weight(x)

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
    def driftless_mean(self) -> float:
        extra = self.process.levy_measure.integrate(lambda x: x * self.weighting.excess(x))
        return self.process.cumulant(1) + self.brownian_variance * self.weighting.slope + extra

    @property
    def has_summable_jumps(self) -> bool:
        return self.process.has_summable_jumps

    @property
    def path_drift(self) -> float:
        return self.drift + self.process.path_drift + self.brownian_variance * self.weighting.slope

    @property
    def jump_atoms(self) -> Atoms:
        sizes, intensities = self.process.jump_atoms
        return Atoms(sizes, intensities * self.weighting.weight(sizes))

    @property
    def has_jump_density(self) -> bool:
        return self.process.has_jump_density

    @property
    def has_analytic_exponent(self) -> bool:
        kind, _, returns, assets = self.weighting
        return (
            kind is Kind.MINIMAL and not (returns or assets) and self.process.has_analytic_exponent
        )

    def exact_parts(self, request: Request) -> list[Part]:
        self._require_positive_measure()
        return parts_from_measure(self, request)

    def tilted_in_family(self, s: float) -> LevyProcess | None:
        return (
            _SignedTilt(self.with_drift(0.0), s, drift=self.drift) if self.negative_mass else None
        )

    def _require_positive_measure(self) -> None:
        if self.negative_mass:
            raise ValueError(
                f"cannot sample a signed measure: this one has a negative mass of "
                f"{self.negative_mass:.3g} a year. Use WienerHopf or PIDE, or another measure"
            )


class _SignedTilt(Tilted):
    """The solvers tilt a payoff that grows. Its measure is signed too, so it cannot be sampled."""

    def exact_parts(self, request: Request) -> list[Part] | None:
        return self.process.exact_parts(request)  # That refuses.

    def tilted_in_family(self, s: float) -> LevyProcess:
        return replace(self, tilt=self.tilt + s)
