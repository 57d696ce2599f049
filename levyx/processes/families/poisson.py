"""Poisson and compound Poisson processes, and the base of the jump diffusions."""

from dataclasses import dataclass, replace
from typing import Self

from levyx._core import ComplexArray, FloatArray, require_finite, require_instance, require_positive
from levyx.processes.base import Family
from levyx.processes.hooks import Atoms
from levyx.processes.jumps import Discrete, JumpLaw
from levyx.processes.parts import Part, Request, brownian_part
from levyx.processes.terms import ExponentTerm


@dataclass(frozen=True, repr=False)
class FiniteActivity(Family):
    """Jumps of one law that arrive at a finite rate, plus any Brownian part."""

    @property
    def _arrivals(self) -> tuple[float, JumpLaw]:
        """The intensity and the law of the jumps."""
        raise NotImplementedError

    @property
    def _variance(self) -> float:
        """Of the Brownian part. A subclass's `brownian_variance` may be read off its exponent."""
        return 0.0

    @property
    def brownian_variance(self) -> float:
        return self._variance

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        intensity, law = self._arrivals
        diffusion = -0.5 * self._variance * u * u
        return diffusion + intensity * law._transform_less_one(u) if intensity else diffusion

    def _exponent_terms(self) -> list[ExponentTerm]:
        intensity, law = self._arrivals
        jumps = law._exponent_terms(intensity) if intensity else []
        if jumps is None or self._variance:
            return super()._exponent_terms()
        return jumps

    @property
    def strip(self) -> tuple[float, float]:
        intensity, law = self._arrivals
        return law._strip if intensity else JumpLaw._strip

    def levy_density(self, x: FloatArray) -> FloatArray:
        intensity, law = self._arrivals
        return intensity * law._density(x)

    def driftless_cumulant(self, n: int) -> float:
        intensity, law = self._arrivals
        return intensity * law._moment(n) + (self._variance if n == 2 else 0.0)

    def tail_mass(self, size: FloatArray, side: int) -> FloatArray:
        intensity, law = self._arrivals
        return intensity * law._tail(size, side)

    @property
    def jump_atoms(self) -> Atoms:
        intensity, law = self._arrivals
        sizes, probabilities = law.jump_atoms
        return Atoms(sizes, intensity * probabilities)

    @property
    def has_jump_density(self) -> bool:
        intensity, law = self._arrivals
        return intensity > 0 and law._has_density

    def exact_parts(self, request: Request) -> list[Part]:
        intensity, law = self._arrivals
        return [*brownian_part(self._variance), *law._parts(intensity)]

    def _tilted_intensity(self, s: float) -> float:
        intensity, law = self._arrivals
        return intensity and intensity * law._exponential_moment(s)


@dataclass(frozen=True, repr=False)
class Poisson(FiniteActivity):
    """Jumps of one size: ψ₀(u) = λ(exp(iu·jump) − 1).

    Parameters
    ----------
    intensity : float
        λ, the expected number of jumps a year.
    jump : float
        Their size, of either sign.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.Poisson(3.0, jump=-0.5).cumulant(1)
    -1.5
    """

    intensity: float
    jump: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(intensity=self.intensity)
        require_finite(jump=self.jump)
        if self.jump == 0:
            raise ValueError("jump must not be 0")

    @property
    def _arrivals(self) -> tuple[float, JumpLaw]:
        return self.intensity, Discrete([self.jump], [1.0])

    def tilted_in_family(self, s: float) -> Self:
        return replace(self, intensity=self._tilted_intensity(s))


@dataclass(frozen=True, repr=False)
class CompoundPoisson(FiniteActivity):
    """Independent jumps J at Poisson times: ψ₀(u) = λ(E exp(iuJ) − 1).

    Parameters
    ----------
    intensity : float
        λ, the expected number of jumps a year.
    jumps : Exponential, Gamma, Normal or Discrete
        The law of J, from `levyx.jumps`.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.CompoundPoisson(10.0, lx.jumps.Exponential(100.0)).levy_measure.total_mass
    10.0
    """

    intensity: float
    jumps: JumpLaw

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(intensity=self.intensity)
        require_instance(JumpLaw, "lx.jumps.Exponential(10)", jumps=self.jumps)

    @property
    def _arrivals(self) -> tuple[float, JumpLaw]:
        return self.intensity, self.jumps

    def tilted_in_family(self, s: float) -> Self:
        return replace(self, intensity=self._tilted_intensity(s), jumps=self.jumps._tilted(s))
