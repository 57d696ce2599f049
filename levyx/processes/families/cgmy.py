"""The CGMY process."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from levyx._core import ComplexArray, FloatArray, complex_math, require_between, require_positive
from levyx.processes.base import Family
from levyx.processes.families import _tempered
from levyx.processes.parts import Part, Request
from levyx.processes.terms import ExponentTerm, Formula


@dataclass(frozen=True, repr=False)
class CGMY(Family):
    """Tempered stable jumps both ways, after Carr, Geman, Madan and Yor.

    ψ₀(u) = C Γ(−Y)((M − iu)^Y − M^Y + (G + iu)^Y − G^Y), by its limit at Y = 0 and Y = 1.

    Parameters
    ----------
    C : float
        Activity per year, positive.
    G, M : float
        How fast downward and upward jumps thin out, positive.
    Y : float
        In (−50, 2). Jumps are finitely many below 0, and summable below 1.
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.CGMY(C=0.5, G=4.0, M=10.0, Y=0.5).finite_variation
    True
    """

    C: float
    G: float
    M: float
    Y: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(C=self.C, G=self.G, M=self.M)
        require_between(-50, 2, Y=self.Y)

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        if abs(self.Y - 1) > 0.05:
            upward = _tempered.exponent(u, self.M, self.Y)
            return self.C * (upward + _tempered.exponent(-u, self.G, self.Y))
        # The four bases sum to zero, so taking each from its power removes the pole at Y = 1.
        sides = self._power_less_base(u, self.M) + self._power_less_base(-u, self.G)
        return self.C * math.gamma(2 - self.Y) / self.Y * sides

    def _exponent_terms(self) -> list[ExponentTerm]:
        return [ExponentTerm(Formula.CGMY, (self.C, self.G, self.M, self.Y))]

    @property
    def strip(self) -> tuple[float, float]:
        return -self.G, self.M

    def levy_density(self, x: FloatArray) -> FloatArray:
        upward = _tempered.density(x, self.M, self.Y)
        return self.C * (upward + _tempered.density(-x, self.G, self.Y))

    @classmethod
    def starting_values(cls) -> list[dict[str, float]]:
        return [
            {"C": c, "G": g, "M": m, "Y": y}
            for c, g, m, y in (
                (0.12, 4.5, 2.8, 0.4),
                (0.14, 3.6, 2.2, 0.4),
                (0.22, 3.6, 1.9, 0.4),
                (0.3, 2.2, 2.5, 0.5),
                (0.04, 1.0, 6.0, 0.7),
                (0.02, 2.0, 2.0, 1.4),
            )
        ]

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {"C": (1e-5, 200.0), "G": (0.001, 200.0), "M": (1.001, 200.0), "Y": (-1.0, 1.95)}

    def _power_less_base(self, u: ComplexArray, decay: float) -> ComplexArray:
        """The change from u = 0 in (z^Y − z) / (Y − 1), where z = decay − iu."""
        log_ratio = complex_math.log1p(u * (-1j / decay))
        change = decay ** (self.Y - 1) * _tempered.expm1_over(self.Y - 1, log_ratio)
        return (decay - 1j * u) * change - 1j * u * self._scaled_log(decay)

    def _scaled_log(self, decay: float) -> float:
        """(decay^(Y − 1) − 1) / (Y − 1)."""
        return float(_tempered.expm1_over(self.Y - 1, np.log(decay)))

    def driftless_cumulant(self, n: int) -> float:
        if n == 1 and self.Y > 0:
            difference = self._scaled_log(self.G) - self._scaled_log(self.M)
            return self.C * math.gamma(2 - self.Y) * difference
        upward = _tempered.moment(n, self.M, self.Y)
        return self.C * (upward + (-1) ** n * _tempered.moment(n, self.G, self.Y))

    def tail_mass(self, size: FloatArray, side: int) -> FloatArray:
        return self.C * _tempered.tail(size, self.M if side > 0 else self.G, self.Y)

    @property
    def has_summable_jumps(self) -> bool:
        return self.Y < 1

    def exact_parts(self, request: Request) -> list[Part] | None:
        upward, downward = (_tempered.part(self.C, d, self.Y, request) for d in (self.M, self.G))
        return [upward, downward.scaled(-1)] if upward and downward else None

    def tilted_in_family(self, s: float) -> Self:
        return replace(self, G=self.G + s, M=self.M - s)
