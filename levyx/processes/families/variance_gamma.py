"""The variance gamma process."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from levyx._core import (
    ComplexArray,
    FloatArray,
    complex_math,
    defines,
    require_finite,
    require_positive,
)
from levyx.processes.base import Family, LevyProcess
from levyx.processes.families import _tempered
from levyx.processes.families.subordinators import GammaProcess
from levyx.processes.parts import Clock, Part, Request
from levyx.processes.terms import ExponentTerm, Formula


@dataclass(frozen=True, repr=False)
class VarianceGamma(Family):
    """Brownian motion with drift, run on a gamma clock: ψ₀(u) = −ln(1 − iθνu + σ²νu²/2)/ν.

    Parameters
    ----------
    sigma : float
        Volatility of the Brownian motion, positive.
    nu : float
        Variance of the clock after a year, positive.
    theta : float
        Drift of the Brownian motion; a negative one skews returns down.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(sigma=0.20722, nu=0.50215, theta=-0.22898)
    >>> round(firm.risk_neutral(0.0421).drift, 10)
    0.2394953997
    """

    sigma: float
    nu: float
    theta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(sigma=self.sigma, nu=self.nu)
        require_finite(theta=self.theta)

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        # The two linear factors turn opposite ways, so their product needs no second log.
        quadratic = u * (0.5 * self.sigma**2 * self.nu * u - 1j * self.theta * self.nu)
        return complex_math.log1p(quadratic) * (-1 / self.nu)

    def _exponent_terms(self) -> list[ExponentTerm]:
        return [ExponentTerm(Formula.VARIANCE_GAMMA, (self.sigma, self.nu, self.theta))]

    @property
    def strip(self) -> tuple[float, float]:
        return -self._decay(-1), self._decay(1)

    def levy_density(self, x: FloatArray) -> FloatArray:
        decay = np.where(x > 0, self._decay(1), -self._decay(-1))
        return np.exp(-decay * x) / (self.nu * np.abs(x))

    def as_gamma_difference(self) -> LevyProcess:
        """The same process as gains less losses, each a gamma process; it is sampled that way."""
        if defines(type(self), VarianceGamma, "driftless_exponent"):
            raise ValueError(f"{self!r} has its own exponent, so it is no difference of gammas")
        gains, losses = (GammaProcess(1 / self.nu, self._decay(side)) for side in (1, -1))
        return (gains - losses).with_drift(self.drift)

    @classmethod
    def starting_values(cls) -> list[dict[str, float]]:
        return [
            {"sigma": sigma, "nu": nu, "theta": theta}
            for sigma, nu, theta in (
                (0.17, 3.0, 0.04),
                (0.23, 3.0, 0.045),
                (0.3, 2.0, 0.07),
                (0.45, 1.5, 0.0),
                (0.15, 2.0, -0.12),
                (0.3, 1.5, -0.25),
            )
        ]

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {"sigma": (0.005, 3.0), "nu": (0.001, 100.0), "theta": (-3.0, 3.0)}

    def _decay(self, side: int) -> float:
        """The exponential rate at which jumps thin out on one side."""
        radical = math.sqrt(self.theta**2 + 2 * self.sigma**2 / self.nu)
        skew = side * self.theta
        return 2 / (self.nu * (radical + skew)) if skew > 0 else (radical - skew) / self.sigma**2

    def driftless_cumulant(self, n: int) -> float:
        if n == 1:
            return self.theta
        return sum(s**n * _tempered.moment(n, self._decay(s), 0) for s in (-1, 1)) / self.nu

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray | None:
        # Madan, Carr and Chang's Bessel form, unless its terms overflow.
        order, variance = t / self.nu - 0.5, self.sigma**2
        radical = math.sqrt(self.theta**2 + 2 * variance / self.nu)
        size, scale = np.abs(x), math.log(2 / math.pi / variance) / 2
        scale -= (order + 0.5) * math.log(self.nu) + math.lgamma(order + 0.5)
        bessel = scipy.special.kve(order, size * radical / variance)
        if not np.isfinite(bessel[size > 0]).all():
            return None
        tempering = (self.theta * x - radical * size) / variance
        logs = order * np.log(size / radical) + np.log(bessel) + tempering
        if order > 0:
            peak = math.lgamma(order) + order * math.log(2 * variance / radical**2) - math.log(2)
        else:
            peak = math.inf
        return np.exp(scale + np.where(size > 0, logs, peak))

    def tail_mass(self, size: FloatArray, side: int) -> FloatArray:
        return _tempered.tail(size, self._decay(side), 0) / self.nu

    def exact_parts(self, request: Request) -> list[Part]:
        return [Part(Clock.GAMMA, 1 / self.nu, self.theta * self.nu, self.sigma * self.nu**0.5)]

    def tilted_in_family(self, s: float) -> Self:
        shrink = 1 - self.nu * s * (self.theta + self.sigma**2 * s / 2)
        theta = (self.theta + self.sigma**2 * s) / shrink
        return replace(self, sigma=self.sigma / math.sqrt(shrink), theta=theta)

    def building_blocks(self) -> list[tuple[LevyProcess, float, float]]:
        return [(GammaProcess(1.0, 1.0), 1 / self.nu, side / self._decay(side)) for side in (-1, 1)]
