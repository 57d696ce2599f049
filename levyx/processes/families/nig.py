"""The normal inverse Gaussian process."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from levyx._core import ComplexArray, FloatArray, complex_math, require_between, require_positive
from levyx.processes.base import Family, LevyProcess
from levyx.processes.chart import Chart
from levyx.processes.parts import Clock, Part, Request
from levyx.processes.terms import ExponentTerm, Formula


@dataclass(frozen=True, repr=False)
class NormalInverseGaussian(Family):
    """Brownian motion on an inverse Gaussian clock: ψ₀(u) = −δ(√(α² − (β + iu)²) − √(α² − β²)).

    Parameters
    ----------
    alpha : float
        How fast the tails thin out, positive.
    beta : float
        Skew, in (−alpha, alpha).
    delta : float
        Scale per year, positive.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.NormalInverseGaussian(alpha=8.0, beta=2.0, delta=0.3).strip
    (-10.0, 6.0)
    """

    alpha: float
    beta: float
    delta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(alpha=self.alpha, delta=self.delta)
        require_between(-self.alpha, self.alpha, beta=self.beta)

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        at_zero = (self.alpha - self.beta) * (self.alpha + self.beta)
        change = u * (u - 2j * self.beta)
        return -self.delta * change / (complex_math.root(at_zero + change) + math.sqrt(at_zero))

    def _exponent_terms(self) -> list[ExponentTerm]:
        return [ExponentTerm(Formula.NIG, (self.alpha, self.beta, self.delta))]

    @property
    def strip(self) -> tuple[float, float]:
        return -self.alpha - self.beta, self.alpha - self.beta

    def levy_density(self, x: FloatArray) -> FloatArray:
        size = np.abs(x)
        tempering = np.exp(self.beta * x - self.alpha * size)
        bessel = scipy.special.k1e(self.alpha * size)
        return self.delta * self.alpha / math.pi * bessel * tempering / size

    @classmethod
    def starting_values(cls) -> list[dict[str, float]]:
        return [
            {"alpha": alpha, "beta": beta, "delta": delta}
            for alpha, beta, delta in (
                (3.5, 1.0, 0.09),
                (2.5, 0.75, 0.12),
                (2.3, 0.7, 0.19),
                (2.0, 0.0, 0.4),
                (3.0, -2.0, 0.06),
                (2.5, -1.8, 0.2),
            )
        ]

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {"alpha": (0.5, 500.0), "beta": (-250.0, 250.0), "delta": (1e-4, 50.0)}

    @classmethod
    def calibration_chart(cls) -> Chart:
        return Chart(
            {
                "alpha + beta": (0.001, 500.0),
                "alpha - beta": (1.001, 500.0),
                "delta": cls.bounds()["delta"],
            },
            lambda alpha, beta, delta: (alpha + beta, alpha - beta, delta),
            lambda down, up, delta: {
                "alpha": (down + up) / 2,
                "beta": (down - up) / 2,
                "delta": delta,
            },
        )

    def driftless_cumulant(self, n: int) -> float:
        # Taylor coefficients of √(α² − (β + s)²), from squaring the series.
        square = [self.alpha**2 - self.beta**2, -2 * self.beta, -1.0] + [0.0] * n
        series = [math.sqrt(square[0])]
        for k in range(1, n + 1):
            cross = sum(series[j] * series[k - j] for j in range(1, k))
            series.append((square[k] - cross) / (2 * series[0]))
        return -self.delta * math.factorial(n) * series[n]

    def building_blocks(self) -> list[tuple[LevyProcess, float, float]]:
        unit = NormalInverseGaussian(1.0, round(self.beta / self.alpha, 13), 1.0)
        return [(unit, self.delta * self.alpha, 1 / self.alpha)]

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray:
        scale, radius = self.delta * t, np.hypot(self.delta * t, x)
        gamma = math.sqrt(self.alpha**2 - self.beta**2)
        decay = scale * gamma + self.beta * x - self.alpha * radius
        bessel = scipy.special.k1e(self.alpha * radius)
        return self.alpha * scale / math.pi * bessel * np.exp(decay) / radius

    @property
    def has_summable_jumps(self) -> bool:
        return False

    def exact_parts(self, request: Request) -> list[Part]:
        slope = math.sqrt((self.alpha - self.beta) * (self.alpha + self.beta))
        return [Part(Clock.INVERSE_GAUSSIAN, self.delta, self.beta, 1.0, (slope, 0.0))]

    def tilted_in_family(self, s: float) -> Self:
        return replace(self, beta=self.beta + s)
