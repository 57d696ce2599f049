"""Brownian motion."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from levyx._core import ComplexArray, FloatArray, require_positive
from levyx.processes.base import Family, LevyProcess
from levyx.processes.parts import Part, Request, brownian_part
from levyx.processes.terms import ExponentTerm, Formula


@dataclass(frozen=True, repr=False)
class BrownianMotion(Family):
    """Brownian motion: ψ₀(u) = −σ²u²/2.

    Parameters
    ----------
    sigma : float
        Volatility per square root of a year, positive.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.BrownianMotion(0.5).cumulant(2)
    0.25
    """

    sigma: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(sigma=self.sigma)

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        return -0.5 * self.sigma**2 * u * u

    def _exponent_terms(self) -> list[ExponentTerm]:
        return [ExponentTerm(Formula.BROWNIAN, (self.sigma,))]

    @property
    def strip(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def levy_density(self, x: FloatArray) -> FloatArray:
        return np.zeros_like(x)

    @property
    def brownian_variance(self) -> float:
        return self.sigma**2

    @classmethod
    def starting_values(cls) -> list[dict[str, float]]:
        return [{"sigma": sigma} for sigma in (0.1, 0.2, 0.3, 0.45, 0.8)]

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {"sigma": (0.001, 5.0)}

    def driftless_cumulant(self, n: int) -> float:
        return self.sigma**2 if n == 2 else 0.0

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray:
        variance = self.sigma**2 * t
        return np.exp(-x * x / (2 * variance)) / math.sqrt(2 * math.pi * variance)

    def driftless_tail(self, x: FloatArray, t: float, side: int) -> FloatArray:
        return scipy.special.ndtr(-side * x / (self.sigma * math.sqrt(t)))

    @property
    def has_jump_density(self) -> bool:
        return False

    def exact_parts(self, request: Request) -> list[Part]:
        return brownian_part(self.sigma**2)

    def tilted_in_family(self, s: float) -> Self:
        return self.with_drift(self.drift + self.sigma**2 * s)

    def building_blocks(self) -> list[tuple[LevyProcess, float, float]]:
        return [(BrownianMotion(1.0), 1.0, self.sigma)]
