"""The curves that price a contract under the rate that the field itself drives.

With D = exp(−∫r) and B = E D, two smooth functions of the time θ say all that is needed:

    E[D_θ S_θ(θ)] = B(θ)·ratio(θ)·S₀(θ),    E[D_θ α_θ(θ)] = B(θ)·ratio(θ)·S₀(θ)·(λ₀(θ) + shift(θ)).

Both come from the first pricing kernel, in closed form, and are tabulated.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    ChebyshevTable,
    Estimate,
    FloatArray,
    Shaped,
    gauss,
    shaped_like,
)
from levyx.methods.law import DefaultLaw, merge_times
from levyx.models.base import NoLevel
from levyx.models.density_field._pricing import KernelEquation

_TOL = 1e-8


class OwnRate:
    """`equation` takes a maturity and a θ."""

    def __init__(
        self, initial: DefaultLaw, equation: Callable[[float, float], KernelEquation], rate: float
    ) -> None:
        self.initial, self._equation, self._rate = initial, equation, np.array([float(rate)])
        self._table: ChebyshevTable | None = None

    def at(self, times: FloatArray) -> FloatArray:
        """Rows for the riskless bond, the ratio and the shift."""
        if self._table is None or times.max() > self._table.edges[-1]:
            end = 1.1 * float(times.max()) + 0.1
            self._table = ChebyshevTable.of(self._figures, np.array([0.0, end])).refined(_TOL)
        return self._table.at(times)

    def bond(self, t: ArrayLike) -> Shaped:
        times = np.asarray(t, dtype=float)
        return shaped_like(times, self.at(times.ravel())[0])

    def deferred(self, payoff: ArrayFunction | None) -> DefaultLaw:
        return _Curve(self, payoff, deferred=True)

    def immediate(self, payoff: ArrayFunction | None) -> DefaultLaw:
        return _Curve(self, payoff, deferred=False)

    def _figures(self, times: FloatArray) -> Estimate:
        rows = []
        for time in times.tolist():
            bond = self._equation(time, 0.0).affine(self._rate, np.zeros(1), 0.0)[0][0]
            alive, shifted = self._equation(time, time).affine(self._rate, np.zeros(1), 0.0)
            rows.append([bond, alive[0] / bond, shifted[0] / alive[0]])
        return Estimate(np.transpose(rows), np.full((3, len(times)), _TOL))


class _Curve(DefaultLaw):
    def __init__(self, own: OwnRate, payoff: ArrayFunction | None, *, deferred: bool) -> None:
        if payoff is not None:
            raise NoLevel("DensityField has no level at default, so the recovery must be a number")
        self._own, self._deferred = own, deferred

    def probability(self, times: FloatArray) -> Estimate:
        own = self._own
        if self._deferred:
            alive, error = own.initial.survival(times)
            return Estimate(1 - own.at(times)[1] * alive, error + _TOL)
        end = max(float(times.max()), 1e-9)
        edges = merge_times(
            np.union1d(times, np.linspace(0, end, math.ceil(4 * end) + 1)), self.breakpoints(end)
        )

        def added(s: FloatArray) -> FloatArray:
            """What the rate adds to the initial density."""
            points = s.ravel()
            _, ratio, shift = own.at(points)
            density, alive = own.initial.density(points).value, own.initial.survival(points).value
            return ((ratio - 1) * density + ratio * shift * alive).reshape(s.shape)

        total = np.append(0.0, gauss(added, edges[:-1], edges[1:]).cumsum())
        value, error = own.initial.probability(times)
        return Estimate(value + total[edges.searchsorted(times)], error + _TOL * times)

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._own.initial.breakpoints(horizon)
