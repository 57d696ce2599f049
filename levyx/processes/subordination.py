"""A process run on a random clock.

If X has the exponent ψ and the clock has φ, then X(T) has φ(−iψ). Its Lévy measure is that of X
times the clock's drift, plus the law of X_s mixed over the clock's jumps s. See Cont and Tankov,
"Financial Modelling with Jump Processes", Theorem 4.2.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import scipy

from levyx._core import ComplexArray, FloatArray, Stream, require_instance
from levyx.processes.base import LevyProcess
from levyx.processes.families.brownian import BrownianMotion
from levyx.processes.families.nig import NormalInverseGaussian
from levyx.processes.families.poisson import CompoundPoisson, Poisson
from levyx.processes.families.subordinators import GammaProcess, InverseGaussianProcess
from levyx.processes.families.variance_gamma import VarianceGamma
from levyx.processes.hooks import NO_ATOMS, Atoms
from levyx.processes.jumps import Discrete, Normal
from levyx.processes.lattice import is_lattice, lattice_law
from levyx.processes.parts import Request
from levyx.processes.sampling.samplers import sampler_of

# A fixed jump that is rarer than this, per year, is left out.
_RAREST = 1e-14


def subordinate(process: LevyProcess, clock: LevyProcess) -> LevyProcess:
    """The process X(T_t), where T is an independent clock. It is in a named family if it has one.

    Parameters
    ----------
    process : LevyProcess
        X. Its drift runs on the clock too.
    clock : LevyProcess
        T, which must never fall, such as a `GammaProcess`.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.subordinate(lx.BrownianMotion(0.2, drift=-0.1), lx.GammaProcess(2, 2))
    VarianceGamma(sigma=0.2, nu=0.5, theta=-0.1, drift=0.0)
    >>> round(lx.subordinate(lx.Kou(0.1, 1, 0.3, 15, 5), lx.GammaProcess(2, 2)).cumulant(1), 6)
    -0.12
    """
    require_instance(LevyProcess, "lx.BrownianMotion(0.2)", process=process)
    require_clock(clock)
    if type(process) is BrownianMotion and not clock.drift:
        theta, sigma = process.drift, process.sigma
        if type(clock) is GammaProcess:
            mean = clock.shape / clock.rate
            return VarianceGamma(sigma * math.sqrt(mean), 1 / clock.shape, theta * mean)
        if type(clock) is InverseGaussianProcess:
            beta = theta / sigma**2
            return NormalInverseGaussian(math.hypot(clock.b / sigma, beta), beta, clock.a * sigma)
        if type(clock) is Poisson:
            return CompoundPoisson(
                clock.intensity, Normal(theta * clock.jump, sigma * clock.jump**0.5)
            )
    return _Subordinated(process, clock)


def require_clock(clock: LevyProcess) -> None:
    require_instance(LevyProcess, "lx.GammaProcess(2, 2)", clock=clock)
    if not clock.finite_variation or clock.path_drift < 0 or clock.levy_measure.lower_tail(-1e-9):
        raise ValueError(f"a clock must never fall, and {clock!r} can")


@dataclass(frozen=True, repr=False)
class _Subordinated(LevyProcess):
    process: LevyProcess
    clock: LevyProcess

    def __repr__(self) -> str:
        return f"subordinate({self.process!r}, {self.clock!r}).with_drift({self.drift!r})"

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        return self.clock.full_exponent(-1j * self.process.full_exponent(u))

    @cached_property
    def strip(self) -> tuple[float, float]:
        """It ends where the process's log-moment leaves the clock's strip, if that comes first."""
        limit, ends = self.clock.strip[1], list(self.process.strip)
        for side, end in enumerate(ends):
            farthest = math.copysign(min(abs(end) * (1 - 1e-13), 1e8), end)
            steps = farthest * 0.5 ** np.arange(60)[::-1]
            with np.errstate(all="ignore"):
                beyond = self.process.full_exponent(-1j * steps).real > limit
            if beyond.any():
                ends[side] = scipy.optimize.brentq(
                    lambda s: self.process.log_moment(s) - limit,
                    0,
                    steps[beyond.argmax()],
                    xtol=1e-14,
                )
        return ends[0], ends[1]

    def levy_density(self, x: FloatArray) -> FloatArray:
        if self.process.driftless_density(np.ones(1), 1.0) is None or self._law_has_atoms:
            return super().levy_density(x)
        density = self.clock.path_drift * self.process.jump_density_at(x)
        with np.errstate(under="ignore", over="ignore", invalid="ignore"):
            for time, rate in zip(*self._clock_jumps, strict=True):
                own = self.process.driftless_density(x - self.process.drift * time, time)
                density = density + rate * np.nan_to_num(cast(FloatArray, own), posinf=0.0)
        return density

    @property
    def brownian_variance(self) -> float:
        return self.process.brownian_variance * self.clock.path_drift

    @property
    def has_jump_density(self) -> bool:
        slides = self.clock.has_jump_density and self.process.path_drift != 0
        return not is_lattice(self.process) or slides

    @cached_property
    def jump_atoms(self) -> Atoms:
        sizes, rates = self.process.jump_atoms
        found = [NO_ATOMS, Atoms(sizes, self.clock.path_drift * rates)]
        if self._law_has_atoms:
            slope = self.process.path_drift
            # A drift smears an atom over any clock's jumps that have a density.
            jumps = self.clock.jump_atoms if slope else self._clock_jumps
            for time, rate in zip(*jumps, strict=True):
                levels, chances = self._atoms_at(time)
                found.append(Atoms(levels + slope * time, rate * chances))
        sizes, rates = map(np.concatenate, zip(*found, strict=True))
        sizes, place = np.unique(sizes.round(12), return_inverse=True)
        rates = np.bincount(place, rates, len(sizes))
        kept = (sizes != 0) & (rates > _RAREST)
        return Atoms(sizes[kept], rates[kept])

    def sample_increments(self, steps: FloatArray, rng: np.random.Generator) -> FloatArray:
        stream = Stream(rng.integers(2**63, size=4).tolist(), 0)
        for process in (self.clock, self.process):
            request = Request.any_step(max(float(np.abs(steps).max(initial=0.0)), 1.0), 1e-6)
            steps = sampler_of(process, request).draw(stream, np.abs(steps))
        return steps

    @property
    def _law_has_atoms(self) -> bool:
        return not self.process.brownian_variance and self.process.has_finite_activity

    def _atoms_at(self, time: float) -> tuple[FloatArray, FloatArray]:
        """The sums of the fixed jumps, on the paths that have no other."""
        sizes, rates = self.process.jump_atoms
        quiet = math.exp(-time * (self.process.levy_measure.total_mass - rates.sum()))
        if not len(sizes):
            return np.zeros(1), np.array([quiet])
        fixed = CompoundPoisson(float(rates.sum()), Discrete(sizes, rates / rates.sum()))
        levels, chances, _ = lattice_law(fixed, time)
        return levels, quiet * chances

    @cached_property
    def _clock_jumps(self) -> tuple[FloatArray, FloatArray]:
        """The trapezoid rule in the log of the clock's jump, and its atoms."""
        times = np.exp(np.arange(-100, 10, 0.125))
        sizes, rates = self.clock.jump_atoms
        masses = 0.125 * times * self.clock.jump_density_at(times)
        used = (masses > 1e-300) & ((masses > 1e-20) | (not self._law_has_atoms))
        return np.append(times[used], sizes), np.append(masses[used], rates)
