"""Least squares on par spreads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from levyx._types import ArrayFunction, FloatArray
from levyx.accuracy import holding_warnings
from levyx.calibration._space import Space
from levyx.methods._law import DefaultLaw
from levyx.methods.closed_forms import closed_form
from levyx.methods.wiener_hopf import WienerHopf
from levyx.processes.base import LevyProcess
from levyx.products.cds import Strip

_STEP = 1e-5
_EXACT_BP = 1e-4
# A fit is poor if its RMSE is above both: a share of the mean quote, and basis points.
POOR_SHARE, POOR_BP = 0.08, 1.5


@dataclass(frozen=True)
class _Impatient(WienerHopf):
    """Gives up early: parameters that are very hard to price are no place for the search."""

    _budget = 6e7


class Minimum(NamedTuple):
    point: FloatArray
    misfit_bp: float
    converged: bool


class Search:
    def __init__(
        self,
        space: Space,
        strip: Strip,
        rate: float,
        spreads: FloatArray,
        weights: FloatArray,
        hidden: bool,
    ) -> None:
        """A `hidden` barrier is the random one."""
        self._hidden = hidden
        self._space, self._strip, self._rate, self._market = space, strip, rate, spreads
        self._scale = np.sqrt(weights / weights.sum())
        self._mean_bp = 1e4 * float(spreads @ self._scale**2)
        self.poor_above_bp = max(POOR_SHARE * self._mean_bp, POOR_BP)
        self._method = _Impatient(1e-7)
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
            parameters, distance = self._space.unpack(point)
            with holding_warnings() as obstacles:
                try:
                    process = self._space.family(**parameters).risk_neutral(self._rate)
                    self._known[key] = self._strip.par_spreads(self._law(process, distance))
                except (ValueError, OverflowError) as error:
                    obstacles.append(str(error))
            if obstacles:
                self._known[key], self.obstacle = np.full_like(self._market, math.inf), obstacles[0]
        return self._known[key]

    def _law(self, process: LevyProcess, distance: float) -> DefaultLaw:
        if self._hidden:
            return self._method._shortfall(process, distance)
        return closed_form(process, distance) or self._method._passage(process, distance)

    def _absolute(self, point: FloatArray) -> FloatArray:
        with np.errstate(invalid="ignore"):
            return 1e4 * self._scale * (self._spreads(point) - self._market)

    def _relative(self, point: FloatArray) -> FloatArray:
        """Log ratios, softened near zero. Far from a fit they are much closer to linear."""
        cushion = 1e-5 * self._mean_bp
        with np.errstate(invalid="ignore"):
            return self._scale * np.log((self._spreads(point) + cushion) / (self._market + cushion))

    def _approach(self, start: FloatArray) -> FloatArray:
        if np.linalg.norm(self._relative(start)) < 0.15:
            return start
        return self._solve(self._relative, start, 0.2, 8).point

    def _descend(self, start: FloatArray) -> Minimum:
        return self._solve(self._absolute, start, 1e-4, 100)

    def _solve(
        self, residuals: ArrayFunction, start: FloatArray, ftol: float, most: int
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
            return _differences(residuals, point)

        try:
            result = optimize.least_squares(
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


def _differences(residuals: ArrayFunction, point: FloatArray) -> FloatArray:
    """The Jacobian, from whichever side of the point can be priced."""
    columns = np.zeros((len(point), len(residuals(point))))
    for i, unit in enumerate(np.eye(len(point))):
        for step in (_STEP, -_STEP):
            change = residuals(point + step * unit) - residuals(point)
            if np.isfinite(change).all():
                columns[i] = change / step
                break
    return columns.T
