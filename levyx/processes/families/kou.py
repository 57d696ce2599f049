"""Kou's jump diffusion."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from levyx._core import (
    ComplexArray,
    FloatArray,
    require_between,
    require_non_negative,
    require_positive,
)
from levyx.processes.base import LevyProcess
from levyx.processes.families.brownian import BrownianMotion
from levyx.processes.families.poisson import CompoundPoisson, FiniteActivity
from levyx.processes.jumps import Exponential, JumpLaw
from levyx.processes.parts import Clock, Part
from levyx.processes.terms import ExponentTerm, Formula


@dataclass(frozen=True, repr=False)
class Kou(FiniteActivity):
    """Brownian motion with exponential jumps both ways.

    ψ₀(u) = −σ²u²/2 + λ(p η₊/(η₊ − iu) + (1 − p) η₋/(η₋ + iu) − 1).

    Parameters
    ----------
    sigma : float
        Volatility per square root of a year, not negative.
    intensity : float
        λ, the expected number of jumps a year, not negative.
    p_up : float
        p, the probability that a jump is upward.
    eta_up, eta_down : float
        η₊ and η₋, one over the mean size of an upward and of a downward jump.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0).strip
    (-5.0, 15.0)
    """

    sigma: float
    intensity: float
    p_up: float
    eta_up: float
    eta_down: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_non_negative(sigma=self.sigma, intensity=self.intensity)
        require_between(0, 1, "[]", p_up=self.p_up)
        require_positive(eta_up=self.eta_up, eta_down=self.eta_down)

    def _exponent_terms(self) -> list[ExponentTerm]:
        parameters = self.sigma, self.intensity, self.p_up, self.eta_up, self.eta_down
        return [ExponentTerm(Formula.KOU, parameters)]

    @property
    def _variance(self) -> float:
        return self.sigma**2

    @classmethod
    def starting_values(cls) -> list[dict[str, float]]:
        return [
            {"sigma": sigma, "intensity": intensity, "p_up": p, "eta_up": up, "eta_down": down}
            for sigma in (0.08, 0.18, 0.3)
            for intensity, p, up, down in ((0.1, 0.5, 5, 3), (0.4, 0.5, 3, 4), (0.5, 0.3, 8, 2.5))
        ]

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {
            "sigma": (0.01, 2.0),
            "intensity": (1e-5, 50.0),
            "p_up": (0.0, 0.999),
            "eta_up": (1.05, 200.0),
            "eta_down": (0.05, 200.0),
        }

    @property
    def _arrivals(self) -> tuple[float, JumpLaw]:
        return self.intensity, _DoubleExponential(self.p_up, self.eta_up, self.eta_down)

    def building_blocks(self) -> list[tuple[LevyProcess, float, float]]:
        unit, rate = CompoundPoisson(1.0, Exponential(1.0)), self.intensity
        return [
            (BrownianMotion(1.0), float(self.sigma > 0), self.sigma),
            (unit, rate * self.p_up, 1 / self.eta_up),
            (unit, rate * (1 - self.p_up), -1 / self.eta_down),
        ]

    def tilted_in_family(self, s: float) -> Self:
        law = _DoubleExponential(self.p_up, self.eta_up, self.eta_down)
        law = law._tilted(s) if self.intensity else law
        return replace(
            self,
            intensity=self._tilted_intensity(s),
            p_up=law.p_up,
            eta_up=law.up,
            eta_down=law.down,
            drift=self.drift + self.sigma**2 * s,
        )


@dataclass(frozen=True)
class _DoubleExponential(JumpLaw):
    p_up: float
    up: float
    down: float

    @property
    def _strip(self) -> tuple[float, float]:  # type: ignore[override]
        low = -self.down if self.p_up < 1 else -math.inf
        high = self.up if self.p_up > 0 else math.inf
        return low, high

    def _transform_less_one(self, u: ComplexArray) -> ComplexArray:
        s = 1j * u
        # A side that never jumps has no pole.
        upward = self.p_up / (self.up - s) if self.p_up > 0 else 0.0
        downward = (1 - self.p_up) / (self.down + s) if self.p_up < 1 else 0.0
        return s * (upward - downward)

    def _moment(self, n: int) -> float:
        return math.factorial(n) * (self.p_up / self.up**n + (1 - self.p_up) / (-self.down) ** n)

    def _density(self, x: FloatArray) -> FloatArray:
        size = np.abs(x)
        return np.where(x > 0, self.up * self._tail(size, 1), self.down * self._tail(size, -1))

    def _tail(self, size: FloatArray, side: int) -> FloatArray:
        if side > 0:
            return self.p_up * np.exp(-self.up * size)
        return (1 - self.p_up) * np.exp(-self.down * size)

    def _exponential_moment(self, s: float) -> float:
        return sum(self._tilted_shares(s))

    def _tilted(self, s: float) -> "_DoubleExponential":
        upward, downward = self._tilted_shares(s)
        return _DoubleExponential(
            upward / (upward + downward),
            self.up - s if upward else self.up,
            self.down + s if downward else self.down,
        )

    def _tilted_shares(self, s: float) -> tuple[float, float]:
        p, q = self.p_up, 1 - self.p_up
        upward = p * self.up / (self.up - s) if p else 0.0
        downward = q * self.down / (self.down + s) if q else 0.0
        return upward, downward

    def _parts(self, intensity: float) -> list[Part]:
        return [
            Part(Clock.POISSON, intensity * self.p_up, 1 / self.up, shape=1.0),
            Part(Clock.POISSON, intensity * (1 - self.p_up), -1 / self.down, shape=1.0),
        ]
