"""The copula of one process at two times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levyx._core import (
    FloatArray,
    IntArray,
    Uncached,
    integrate,
    require_between,
    require_instance,
    require_positive,
    unwrap_scalars,
)
from levyx.dependence.copulas.ordinary import Copula
from levyx.processes.base import LevyProcess
from levyx.processes.parts import CdfTable, Request
from levyx.processes.sampling.inversion import parts_from_exponent


@dataclass(frozen=True)
class TimeCopula(Uncached, Copula):
    """The copula of X_s and X_t, for s < t and a process without atoms, to about 1e-6.

    C(u, v) = ∫₀ᵘ F_{t−s}(F_t⁻¹(v) − F_s⁻¹(w)) dw.

    Parameters
    ----------
    process : LevyProcess
        X.
    s, t : float
        The two times, in years.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.copulas.TimeCopula(lx.BrownianMotion(1.0), 1.0, 4.0)([0.5, 0.5]), 5)
    0.33333
    """

    process: LevyProcess
    s: float
    t: float

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_instance(LevyProcess, "lx.VarianceGamma(...)", process=self.process)
        require_positive(t=self.t)
        require_between(0, self.t, s=self.s)
        process, shortest = self.process, min(self.s, self.t - self.s)
        # The characteristic function of a law without an atom dies out.
        nearly_an_atom = process.characteristic_exponent(1e15).real * shortest > -0.5
        if nearly_an_atom or (process.finite_variation and process.has_finite_activity):
            raise ValueError(f"{process!r} has an atom, or nearly, so its copula is not unique")

    @cached_property
    def _tables(self) -> tuple[CdfTable, ...]:
        """Of X_s, X_t − X_s and X_t, each about its centre."""
        request = Request((self.s, self.t - self.s, self.t), 3e-7)
        return parts_from_exponent(self.process, request)[0].tables

    def _cdf(self, u: FloatArray) -> FloatArray:
        self._require_pair(u.shape[1])
        early, gap, late = self._tables
        levels = np.interp(u[:, 1], late.probabilities, late.values)

        def given(w: FloatArray, row: IntArray) -> FloatArray:
            room = levels[row, None] - np.interp(w, early.probabilities, early.values)
            return np.interp(room, gap.values, gap.probabilities)

        return integrate(given, np.zeros(len(u)), u[:, 0], absolute=1e-8)[0] * (u[:, 1] > 0)

    def _draw(self, rng: np.random.Generator, count: int, size: int) -> FloatArray:
        self._require_pair(size)
        uniforms = rng.random((2, count))
        *moves, late = self._tables
        total = sum(
            np.interp(u, m.probabilities, m.values) for u, m in zip(uniforms, moves, strict=True)
        )
        return np.column_stack([uniforms[0], np.interp(total, late.values, late.probabilities)])

    @staticmethod
    def _require_pair(size: int) -> None:
        if size != 2:
            raise ValueError(f"a time copula joins 2 variables, got {size}")
