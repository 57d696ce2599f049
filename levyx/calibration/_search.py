"""Least squares on par spreads."""

import contextlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import ArrayFunction, FloatArray, holding_warnings
from levyx.calibration._space import Space
from levyx.calibration.fit import Rule
from levyx.methods.law import Integrals
from levyx.methods.wiener_hopf.method import SearchTransform
from levyx.products.cds import SwapSet

_STEP = 1e-5
_EXACT_BP = 1e-4
# A probability to 1e-7 is a spread to about 0.001 bp.
_METHOD = SearchTransform(1e-7)
# A fit is poor if its RMSE is above both: a share of the mean quote, and basis points.
POOR_SHARE, POOR_BP = 0.08, 1.5


class Minimum(NamedTuple):
    point: FloatArray
    misfit_bp: float
    converged: bool


class Search:
    def __init__(
        self,
        space: Space,
        swaps: SwapSet,
        rate: float,
        spreads: FloatArray,
        weights: FloatArray,
        rule: Rule,
    ) -> None:
        self._rule = rule
        self._space, self._swaps, self._rate, self._market = space, swaps, rate, spreads
        self._scale = np.sqrt(weights / weights.sum())
        self._mean_bp = 1e4 * float(spreads @ self._scale**2)
        self._cushion = 1e-5 * self._mean_bp
        self.poor_above_bp = max(POOR_SHARE * self._mean_bp, POOR_BP)
        self._latest: tuple[bytes, Integrals] | None = None
        self._known: dict[bytes, FloatArray] = {}
        self.obstacle = "the model gives no finite spread"

    def run(self, starts: Sequence[FloatArray], first: FloatArray | None) -> Minimum | None:
        """Descend from `first` or the most promising start, and from others if that ends badly."""
        best = None
        if first is not None and np.isfinite(self._spreads(first)).all():
            best = self._descend(first)
            if best.converged and best.misfit_bp <= self.poor_above_bp:
                return best
        misfits = [float(np.linalg.norm(self._relative(start))) for start in starts]
        ranked = [starts[i] for i in np.argsort(misfits) if misfits[i] < math.inf]
        for start in ranked[:3]:
            found = self._descend(self._approach(start))
            same = best is not None and math.isclose(found.misfit_bp, best.misfit_bp, rel_tol=0.01)
            if best is None or found.misfit_bp < best.misfit_bp:
                best = found
            if same or best.misfit_bp <= self.poor_above_bp:
                break
        return best

    def _spreads(self, point: FloatArray) -> FloatArray:
        """Infinite where the parameters are invalid or cannot be priced."""
        key = point.tobytes()
        if key not in self._known:
            with holding_warnings() as obstacles:
                try:
                    self._known[key] = self._swaps.spreads_from(self._integrals(point))
                except (ValueError, OverflowError) as error:
                    obstacles.append(str(error))
            if obstacles:
                self._known[key], self.obstacle = np.full_like(self._market, math.inf), obstacles[0]
        return self._known[key]

    def _integrals(self, point: FloatArray) -> Integrals:
        """The latest are kept, since the optimiser asks next for their slopes."""
        if self._latest is None or self._latest[0] != point.tobytes():
            parameters, distance = self._space.unpack(point)
            process = self._space.family(**parameters).risk_neutral(self._rate)
            law = self._rule(process, distance, method=_METHOD).default_law
            self._latest = point.tobytes(), self._swaps.timeline.integrals(law)
        return self._latest[1]

    def _slopes(self, point: FloatArray) -> FloatArray:
        """Of the spreads, with a row for each coordinate."""
        integrals = self._integrals(point)
        # Valid parameters may have invalid neighbours.
        with contextlib.suppress(ValueError, OverflowError), np.errstate(all="ignore"):
            moves = integrals.slopes(*self._space.slopes(point))
            if moves is not None and np.isfinite(moves).all():
                return self._swaps.spread_slopes(integrals, moves)
        return _differences(self._spreads, point)

    def _absolute(self, point: FloatArray) -> FloatArray:
        with np.errstate(invalid="ignore"):
            return 1e4 * self._scale * (self._spreads(point) - self._market)

    def _relative(self, point: FloatArray) -> FloatArray:
        """Log ratios, softened near zero. Far from a fit they are much closer to linear."""
        cushion = self._cushion
        with np.errstate(invalid="ignore"):
            return self._scale * np.log((self._spreads(point) + cushion) / (self._market + cushion))

    def _absolute_slopes(self, point: FloatArray) -> FloatArray:
        return 1e4 * self._scale * self._slopes(point)

    def _relative_slopes(self, point: FloatArray) -> FloatArray:
        return self._scale * self._slopes(point) / (self._spreads(point) + self._cushion)

    def _approach(self, start: FloatArray) -> FloatArray:
        if np.linalg.norm(self._relative(start)) < 0.15:
            return start
        return self._solve(self._relative, self._relative_slopes, start, 0.2, 8).point

    def _descend(self, start: FloatArray) -> Minimum:
        return self._solve(self._absolute, self._absolute_slopes, start, 1e-4, 100)

    def _solve(
        self,
        residuals: ArrayFunction,
        slopes: ArrayFunction,
        start: FloatArray,
        ftol: float,
        most: int,
    ) -> Minimum:
        """SciPy's trust-region method, stopped early where it only creeps along a valley."""
        history = [Minimum(start, float(np.linalg.norm(residuals(start))), True)]
        if not len(start):
            return history[0]

        # SciPy sizes its first step by the norm of the start, so the search begins at all ones.
        def point_at(x: FloatArray) -> FloatArray:
            return start + (x - 1)

        def jacobian(x: FloatArray) -> FloatArray:
            point = point_at(x)
            misfit = float(np.linalg.norm(residuals(point)))
            history.append(Minimum(point, misfit, True))
            if misfit < _EXACT_BP or (len(history) > 8 and misfit > 0.985 * history[-7].misfit_bp):
                raise _Settled
            return slopes(point).T

        try:
            result = scipy.optimize.least_squares(
                lambda x: residuals(point_at(x)),
                np.ones_like(start),
                jacobian,
                bounds=(self._space.lower - start + 1, self._space.upper - start + 1),
                x_scale=1.0,
                ftol=ftol,
                xtol=1e-7,
                gtol=1e-10,
                max_nfev=most,
            )
        except _Settled:
            return history[-1]
        misfit = float(np.linalg.norm(result.fun))
        lately = history[max(-len(history), -10)].misfit_bp - misfit
        return Minimum(point_at(result.x), misfit, bool(result.status > 0 or lately < 0.05))


class _Settled(Exception):
    pass


def _differences(spreads: ArrayFunction, point: FloatArray) -> FloatArray:
    """A row of slopes a coordinate, from whichever side of the point can be priced."""
    rows = np.zeros((len(point), len(spreads(point))))
    for i, unit in enumerate(np.eye(len(point))):
        for step in (_STEP, -_STEP):
            change = spreads(point + step * unit) - spreads(point)
            if np.isfinite(change).all():
                rows[i] = change / step
                break
    return rows
