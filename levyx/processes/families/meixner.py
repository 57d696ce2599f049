"""The Meixner process."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from levyx._core import ComplexArray, FloatArray, complex_math, require_between, require_positive
from levyx.processes.base import Family
from levyx.processes.chart import Chart
from levyx.processes.parts import Clock, Part, Request
from levyx.processes.terms import ExponentTerm, Formula

# With |β| beyond about 3, rejection is slower than a table.
_MAX_ENVELOPE = 250.0


@dataclass(frozen=True, repr=False)
class Meixner(Family):
    """Pure jumps with ψ₀(u) = 2δ(ln cos(β/2) − ln cosh((αu − iβ)/2)).

    Parameters
    ----------
    alpha : float
        Scale of the jumps, positive.
    beta : float
        Skew, in (−π, π).
    delta : float
        Activity per year, positive.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.Meixner(alpha=0.5, beta=0.0, delta=2.0).cumulant(2)
    0.25
    """

    alpha: float
    beta: float
    delta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(alpha=self.alpha, delta=self.delta)
        require_between(-math.pi, math.pi, beta=self.beta)

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        # ln 2cosh z = z + ln(1 + exp(−2z)) for Re z ≥ 0, with no overflow and no cut.
        z = (self.alpha * u - 1j * self.beta) / 2
        z = np.where(z.real < 0, -z, z)
        log_cosh = z + complex_math.log1p(complex_math.exp(-2 * z))
        return 2 * self.delta * (math.log(2 * math.cos(self.beta / 2)) - log_cosh)

    def _exponent_terms(self) -> list[ExponentTerm]:
        return [ExponentTerm(Formula.MEIXNER, (self.alpha, self.beta, self.delta))]

    @property
    def strip(self) -> tuple[float, float]:
        return (-math.pi - self.beta) / self.alpha, (math.pi - self.beta) / self.alpha

    def levy_density(self, x: FloatArray) -> FloatArray:
        size = np.abs(x)
        tempering = np.exp((self.beta * x - math.pi * size) / self.alpha)
        return -2 * self.delta * tempering / (size * np.expm1(-2 * math.pi * size / self.alpha))

    @classmethod
    def starting_values(cls) -> list[dict[str, float]]:
        return [
            {"alpha": alpha, "beta": beta, "delta": delta}
            for alpha, beta, delta in (
                (0.7, 0.8, 0.1),
                (1.0, 0.7, 0.09),
                (1.0, 0.7, 0.17),
                (1.2, 0.0, 0.3),
                (0.7, -2.0, 0.06),
                (0.9, -2.0, 0.2),
            )
        ]

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {"alpha": (0.005, 6.2), "beta": (-3.14, 3.14), "delta": (1e-4, 1000.0)}

    @classmethod
    def calibration_chart(cls) -> Chart:
        return Chart(
            {
                "(pi + beta) / alpha": (0.001, 500.0),
                "(pi - beta) / alpha": (1.001, 500.0),
                "delta": cls.bounds()["delta"],
            },
            lambda alpha, beta, delta: ((math.pi + beta) / alpha, (math.pi - beta) / alpha, delta),
            lambda down, up, delta: {
                "alpha": 2 * math.pi / (down + up),
                "beta": math.pi * (down - up) / (down + up),
                "delta": delta,
            },
        )

    def driftless_cumulant(self, n: int) -> float:
        # The first derivative is αδ·T with T = tan((αs + β)/2), and T′ = α(1 + T²)/2.
        derivative = np.polynomial.Polynomial([0.0, self.alpha * self.delta])
        slope = np.polynomial.Polynomial([self.alpha / 2, 0.0, self.alpha / 2])
        for _ in range(n - 1):
            derivative = derivative.deriv() * slope
        return float(derivative(math.tan(self.beta / 2)))

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray:
        activity, y = self.delta * t, x / self.alpha
        scale = 2 * activity * math.log(2 * math.cos(self.beta / 2)) - math.lgamma(2 * activity)
        logs = scale + self.beta * y + 2 * scipy.special.loggamma(activity + 1j * y).real
        return np.exp(logs) / (2 * math.pi * self.alpha)

    @property
    def has_summable_jumps(self) -> bool:
        return False

    def exact_parts(self, request: Request) -> list[Part] | None:
        # A bound on exp(βy)|Γ(1 + d + iy)/Γ(1 + d)|² for d up to 1/2, where it is largest.
        y, skew = np.geomspace(1e-3, 1e4, 2000), abs(self.beta)
        decay = np.exp((skew - math.pi) * y)
        heights = 2 * (1 + 4 * y * y) * decay / (1 + np.exp(-2 * math.pi * y))
        bound = 1.01 * float(heights.max())
        if bound > _MAX_ENVELOPE:
            return None
        return [Part(Clock.MEIXNER, self.delta, self.alpha, constants=(self.beta, bound))]

    def tilted_in_family(self, s: float) -> Self:
        return replace(self, beta=self.beta + self.alpha * s)
