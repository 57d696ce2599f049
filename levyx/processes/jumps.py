"""Laws of the jump size, for `CompoundPoisson`."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    ComplexArray,
    FloatArray,
    as_vector,
    complex_math,
    require_finite,
    require_positive,
    require_same_length,
    side_by_side,
    unwrap_scalars,
)
from levyx.processes.hooks import NO_ATOMS, Atoms
from levyx.processes.parts import Clock, Part
from levyx.processes.terms import ExponentTerm, Formula

__all__ = ["Discrete", "Exponential", "Gamma", "Normal"]


class JumpLaw(ABC):
    """What a compound Poisson process needs to know of its jumps."""

    _strip: tuple[float, float] = (-math.inf, math.inf)
    jump_atoms: Atoms = NO_ATOMS
    _has_density = True

    @abstractmethod
    def _transform_less_one(self, u: ComplexArray) -> ComplexArray:
        """E exp(iuJ) − 1."""

    def _exponent_terms(self, intensity: float) -> list[ExponentTerm] | None:
        """That times an intensity, as compiled formulas; None if there are none."""
        return None

    @abstractmethod
    def _moment(self, n: int) -> float: ...

    @abstractmethod
    def _exponential_moment(self, s: float) -> float: ...

    @abstractmethod
    def _tilted(self, s: float) -> "JumpLaw":
        """The law weighted by exp(sJ)."""

    @abstractmethod
    def _parts(self, intensity: float) -> list[Part]: ...

    def _density(self, x: FloatArray) -> FloatArray:
        return np.zeros_like(x)

    def _tail(self, size: FloatArray, side: int) -> FloatArray:
        """The density's mass beyond side × size."""
        return np.zeros_like(size)


class _GammaLaw(JumpLaw):
    shape: float
    rate: float

    @property
    def _strip(self) -> tuple[float, float]:  # type: ignore[override]
        return -math.inf, self.rate

    def _transform_less_one(self, u: ComplexArray) -> ComplexArray:
        if self.shape == 1:
            return 1j * u / (self.rate - 1j * u)
        return np.expm1(-self.shape * complex_math.log1p(u * (-1j / self.rate)))

    def _exponent_terms(self, intensity: float) -> list[ExponentTerm]:
        return [ExponentTerm(Formula.POWER, (-intensity * self.shape, self.rate, -self.shape))]

    def _moment(self, n: int) -> float:
        return math.prod((self.shape + k) / self.rate for k in range(n))

    def _density(self, x: FloatArray) -> FloatArray:
        z = self.rate * np.abs(x)
        log_density = scipy.special.xlogy(self.shape - 1, z) - z - math.lgamma(self.shape)
        return np.where(x > 0, self.rate * np.exp(log_density), 0.0)

    def _tail(self, size: FloatArray, side: int) -> FloatArray:
        return scipy.special.gammaincc(self.shape, self.rate * size) * (side > 0)

    def _exponential_moment(self, s: float) -> float:
        return (1 - s / self.rate) ** -self.shape

    def _tilted(self, s: float) -> JumpLaw:
        return replace(self, rate=self.rate - s)  # type: ignore[type-var]

    def _parts(self, intensity: float) -> list[Part]:
        return [Part(Clock.POISSON, intensity, 1 / self.rate, shape=self.shape)]


@dataclass(frozen=True)
class Exponential(_GammaLaw):
    """Upward jumps of mean 1/rate. Negate the process for downward ones.

    Parameters
    ----------
    rate : float
        Positive.

    Examples
    --------
    >>> import levyx as lx
    >>> (-lx.CompoundPoisson(3.0, lx.jumps.Exponential(4.0))).cumulant(1)
    -0.75
    """

    rate: float
    shape = 1.0

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_positive(rate=self.rate)


@dataclass(frozen=True)
class Gamma(_GammaLaw):
    """Upward jumps with a gamma law, of mean shape/rate.

    Parameters
    ----------
    shape, rate : float
        Positive.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.CompoundPoisson(1.0, lx.jumps.Gamma(2.0, 4.0)).cumulant(1)
    0.5
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_positive(shape=self.shape, rate=self.rate)


@dataclass(frozen=True)
class Normal(JumpLaw):
    """Normal jumps.

    Parameters
    ----------
    mean, std : float
        Of one jump. The standard deviation is positive.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.CompoundPoisson(1.0, lx.jumps.Normal(-1.0, 2.0)).cumulant(2)
    5.0
    """

    mean: float
    std: float

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_finite(mean=self.mean)
        require_positive(std=self.std)

    def _transform_less_one(self, u: ComplexArray) -> ComplexArray:
        power = u * (1j * self.mean - 0.5 * self.std**2 * u)
        # Reducing a huge phase is slow, and the modulus has underflowed by then.
        return np.expm1(np.where(power.real < -50, -50.0, power))

    def _exponent_terms(self, intensity: float) -> list[ExponentTerm]:
        return [ExponentTerm(Formula.MERTON, (0.0, intensity, self.mean, self.std))]

    def _moment(self, n: int) -> float:
        previous, current = 1.0, self.mean
        for k in range(1, n):
            previous, current = current, self.mean * current + k * self.std**2 * previous
        return current

    def _density(self, x: FloatArray) -> FloatArray:
        z = (x - self.mean) / self.std
        return np.exp(-0.5 * z * z) / (self.std * math.sqrt(2 * math.pi))

    def _tail(self, size: FloatArray, side: int) -> FloatArray:
        return scipy.special.ndtr((side * self.mean - size) / self.std)

    def _exponential_moment(self, s: float) -> float:
        return math.exp(s * (self.mean + self.std**2 * s / 2))

    def _tilted(self, s: float) -> "Normal":
        return Normal(self.mean + self.std**2 * s, self.std)

    def _parts(self, intensity: float) -> list[Part]:
        return [Part(Clock.POISSON, intensity, self.mean, self.std)]


@dataclass(frozen=True, init=False)
class Discrete(JumpLaw):
    """Jumps that take one of a few sizes.

    Parameters
    ----------
    sizes : array_like
        Of the jumps.
    probabilities : array_like
        Not negative, with sum 1.

    Examples
    --------
    >>> import levyx as lx
    >>> coin = lx.CompoundPoisson(2.0, lx.jumps.Discrete([-1, 1], [0.5, 0.5]))
    >>> coin.cumulant(1), coin.cumulant(2)
    (0.0, 2.0)
    """

    sizes: tuple[float, ...]
    probabilities: tuple[float, ...]
    _has_density = False

    def __init__(self, sizes: ArrayLike, probabilities: ArrayLike) -> None:
        sizes, probabilities = side_by_side(sizes, probabilities)
        values, weights = as_vector("sizes", sizes), as_vector("probabilities", probabilities)
        require_same_length(sizes=values, probabilities=weights)
        if weights.min() < 0 or abs(weights.sum() - 1) > 1e-9:
            raise ValueError(
                f"probabilities must not be negative and must sum to 1, got {weights.tolist()}"
            )
        object.__setattr__(self, "sizes", tuple(values.tolist()))
        object.__setattr__(self, "probabilities", tuple(weights.tolist()))

    @property
    def jump_atoms(self) -> Atoms:  # type: ignore[override]
        """The sizes that can occur, other than 0, with their probabilities as the intensities."""
        sizes, weights = np.array(self.sizes), np.array(self.probabilities)
        occurs = (sizes != 0) & (weights > 0)
        return Atoms(sizes[occurs], weights[occurs])

    def _transform_less_one(self, u: ComplexArray) -> ComplexArray:
        sizes, weights = self.jump_atoms
        return (np.expm1(1j * np.multiply.outer(u, sizes)) * weights).sum(axis=-1)

    def _exponent_terms(self, intensity: float) -> list[ExponentTerm]:
        return [
            ExponentTerm(Formula.MERTON, (0.0, intensity * chance, size, 0.0))
            for size, chance in zip(*self.jump_atoms, strict=True)
        ]

    def _moment(self, n: int) -> float:
        sizes, weights = self.jump_atoms
        return float(sizes**n @ weights)

    def _exponential_moment(self, s: float) -> float:
        return float(np.exp(s * np.array(self.sizes)) @ self.probabilities)

    def _tilted(self, s: float) -> "Discrete":
        weights = np.exp(s * np.array(self.sizes)) * self.probabilities
        return Discrete(self.sizes, weights / weights.sum())

    def _parts(self, intensity: float) -> list[Part]:
        atoms = zip(*self.jump_atoms, strict=True)
        return [Part(Clock.POISSON, intensity * share, size) for size, share in atoms]
