"""Merton's jump diffusion."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from levyx._core import FloatArray, require_finite, require_non_negative, require_positive
from levyx.processes.families.poisson import FiniteActivity
from levyx.processes.jumps import JumpLaw, Normal
from levyx.processes.terms import ExponentTerm, Formula

# With more terms than this, the Fourier integral is the quicker.
_MOST_JUMPS = 200


@dataclass(frozen=True, repr=False)
class Merton(FiniteActivity):
    """Brownian motion with normal jumps: ψ₀(u) = −σ²u²/2 + λ(exp(imu − s²u²/2) − 1).

    Parameters
    ----------
    sigma : float
        Volatility per square root of a year, not negative.
    intensity : float
        λ, the expected number of jumps a year, not negative.
    jump_mean, jump_std : float
        m and s, the mean and the positive standard deviation of a jump.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.Merton(0.15, 0.5, -0.2, 0.25).cumulant(1)
    -0.1
    """

    sigma: float
    intensity: float
    jump_mean: float
    jump_std: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_non_negative(sigma=self.sigma, intensity=self.intensity)
        require_finite(jump_mean=self.jump_mean)
        require_positive(jump_std=self.jump_std)

    def _exponent_terms(self) -> list[ExponentTerm]:
        parameters = self.sigma, self.intensity, self.jump_mean, self.jump_std
        return [ExponentTerm(Formula.MERTON, parameters)]

    @property
    def _variance(self) -> float:
        return self.sigma**2

    @classmethod
    def starting_values(cls) -> list[dict[str, float]]:
        return [
            {"sigma": sigma, "intensity": intensity, "jump_mean": mean, "jump_std": std}
            for sigma in (0.1, 0.2, 0.35)
            for intensity, mean, std in ((0.02, -0.6, 0.5), (0.15, 0.1, 0.5), (0.4, -0.1, 0.35))
        ]

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {
            "sigma": (0.02, 2.0),
            "intensity": (1e-5, 20.0),
            "jump_mean": (-2.0, 1.0),
            "jump_std": (0.15, 2.0),
        }

    @property
    def _arrivals(self) -> tuple[float, JumpLaw]:
        return self.intensity, Normal(self.jump_mean, self.jump_std)

    def tilted_in_family(self, s: float) -> Self:
        return replace(
            self,
            intensity=self._tilted_intensity(s),
            jump_mean=self.jump_mean + self.jump_std**2 * s,
            drift=self.drift + self.sigma**2 * s,
        )

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray | None:
        return self._mixture(
            x, t, lambda z, spread: np.exp(-z * z / 2) / (spread * math.sqrt(2 * math.pi))
        )

    def driftless_tail(self, x: FloatArray, t: float, side: int) -> FloatArray | None:
        return self._mixture(x, t, lambda z, _: scipy.special.ndtr(-side * z))

    def _mixture(
        self, x: FloatArray, t: float, normal: Callable[[FloatArray, float], FloatArray]
    ) -> FloatArray | None:
        """Over the number of jumps, until more add nothing even in the farthest tail."""
        mean, total = self.intensity * t, np.zeros_like(x)
        if not self.sigma or mean > _MOST_JUMPS / 2:
            return None
        for count in range(_MOST_JUMPS):
            spread = math.sqrt(self.sigma**2 * t + count * self.jump_std**2)
            chance = math.exp(scipy.special.xlogy(count, mean) - mean - math.lgamma(count + 1))
            term = chance * normal((x - count * self.jump_mean) / spread, spread)
            total += term
            if count > mean and (not chance or (term < 1e-16 * total).all()):
                return total
        return None
