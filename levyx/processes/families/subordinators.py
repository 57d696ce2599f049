"""The increasing processes: gamma, inverse Gaussian and tempered stable."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from levyx._core import ComplexArray, FloatArray, complex_math, require_between, require_positive
from levyx.processes.base import Family
from levyx.processes.families import _tempered
from levyx.processes.parts import Part, Request
from levyx.processes.terms import ExponentTerm, Formula


@dataclass(frozen=True, repr=False)
class _Subordinator(Family):
    """A process with Lévy density c x^(−1−α) exp(−decay·x) on x > 0."""

    @property
    def _tempering(self) -> tuple[float, float, float]:
        """c, decay and α."""
        raise NotImplementedError

    def _exponent_terms(self) -> list[ExponentTerm]:
        c, decay, alpha = self._tempering
        scale = -c * math.gamma(1 - alpha) * decay**alpha
        return [ExponentTerm(Formula.POWER, (scale, decay, alpha))]

    @property
    def strip(self) -> tuple[float, float]:
        return -math.inf, self._tempering[1]

    def levy_density(self, x: FloatArray) -> FloatArray:
        c, decay, alpha = self._tempering
        return c * _tempered.density(x, decay, alpha)

    def driftless_cumulant(self, n: int) -> float:
        c, decay, alpha = self._tempering
        return c * _tempered.moment(n, decay, alpha)

    def tail_mass(self, size: FloatArray, side: int) -> FloatArray:
        c, decay, alpha = self._tempering
        return c * _tempered.tail(size, decay, alpha) if side > 0 else np.zeros_like(size)

    def exact_parts(self, request: Request) -> list[Part] | None:
        part = _tempered.part(*self._tempering, request)
        return [part] if part else None


@dataclass(frozen=True, repr=False)
class GammaProcess(_Subordinator):
    """Increasing process whose value at time t is Gamma(shape × t, rate).

    ψ₀(u) = −shape · ln(1 − iu/rate), with both parameters positive.

    Parameters
    ----------
    shape : float
        Per year.
    rate : float
        How fast the density of jump sizes decays.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.GammaProcess(shape=3.0, rate=2.0).cumulant(1)
    1.5
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(shape=self.shape, rate=self.rate)

    @classmethod
    def starting_values(cls) -> list[dict[str, float]]:
        return [{"shape": shape, "rate": 4.0} for shape in (1.0, 6.0)]

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {"shape": (0.05, 500.0), "rate": (1.001, 500.0)}

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        return -self.shape * complex_math.log1p(u * (-1j / self.rate))

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray:
        shape, y = self.shape * t, self.rate * np.abs(x)
        logs = scipy.special.xlogy(shape - 1, y) - y - math.lgamma(shape)
        return np.where(x >= 0, self.rate * np.exp(logs), 0.0)

    def driftless_tail(self, x: FloatArray, t: float, side: int) -> FloatArray:
        incomplete = scipy.special.gammaincc if side > 0 else scipy.special.gammainc
        return incomplete(self.shape * t, self.rate * np.maximum(x, 0))

    @property
    def _tempering(self) -> tuple[float, float, float]:
        return self.shape, self.rate, 0.0

    def tilted_in_family(self, s: float) -> Self:
        return replace(self, rate=self.rate - s)


@dataclass(frozen=True, repr=False)
class InverseGaussianProcess(_Subordinator):
    """The time at which a standard Brownian motion with drift b first reaches a × t.

    ψ₀(u) = −a(√(b² − 2iu) − b), with both parameters positive.

    Parameters
    ----------
    a, b : float
        Positive. The mean is a/b a year, and the variance a/b³.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.InverseGaussianProcess(a=0.6, b=2.5).cumulant(1), 12)
    0.24
    """

    a: float
    b: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(a=self.a, b=self.b)

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        return 2j * self.a * u / (complex_math.root(self.b**2 - 2j * u) + self.b)

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray:
        level, y = self.a * t, np.where(x > 0, x, 1.0)
        logs = -((level - self.b * y) ** 2) / (2 * y) - 1.5 * np.log(y)
        return np.where(x > 0, level * np.exp(logs) / math.sqrt(2 * math.pi), 0.0)

    @property
    def _tempering(self) -> tuple[float, float, float]:
        return self.a / math.sqrt(2 * math.pi), self.b**2 / 2, 0.5

    def tilted_in_family(self, s: float) -> Self:
        return replace(self, b=math.sqrt(self.b**2 - 2 * s))


@dataclass(frozen=True, repr=False)
class TemperedStable(_Subordinator):
    """Increasing process with Lévy density c x^(−1−α) exp(−decay·x).

    ψ₀(u) = c Γ(−α)((decay − iu)^α − decay^α).

    Parameters
    ----------
    c, decay : float
        Positive.
    alpha : float
        α, in (0, 1).
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.TemperedStable(c=0.4, decay=3.0, alpha=0.6).strip
    (-inf, 3.0)
    """

    c: float
    decay: float
    alpha: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(c=self.c, decay=self.decay)
        require_between(0, 1, alpha=self.alpha)

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        return self.c * _tempered.exponent(u, self.decay, self.alpha)

    @property
    def _tempering(self) -> tuple[float, float, float]:
        return self.c, self.decay, self.alpha

    def tilted_in_family(self, s: float) -> Self:
        return replace(self, decay=self.decay - s)
