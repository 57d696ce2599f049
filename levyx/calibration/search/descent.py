"""The one search that every calibration to prices runs: weighted least squares in a box.

It ranks some starting points, nears the quotes in logs, where they are almost linear, and descends
by SciPy's trust-region reflective method. Misfits are in basis points of whatever is quoted.
"""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import ArrayFunction, FloatArray, holding_warnings
from levyx.calibration.results import Status
from levyx.calibration.search.space import Box

# A misfit under this is rounding.
_EXACT_BP = 1e-4
# A search has settled in a valley if this many steps gained less than this share of the misfit.
_PATIENCE, _LEAST_GAIN = 6, 0.015
# A coordinate is loose if it can move by 1, which for a log is a factor of e, at this cost.
_LOOSE_BP = 0.05
# A fit is poor if its RMSE is above both: a share of the mean quote, and basis points.
POOR_SHARE, POOR_BP = 0.08, 1.5


class Minimum(NamedTuple):
    point: FloatArray
    misfit_bp: float
    converged: bool


class Pricer(ABC):
    """The model's quotes at a point of the box."""

    #: For differences. It should be about the square root of the values' relative noise.
    step = 1e-5

    @abstractmethod
    def values(self, point: FloatArray) -> FloatArray: ...

    def rough_values(self, point: FloatArray) -> FloatArray:
        """Good enough to rank starting points."""
        return self.values(point)

    def slopes(self, point: FloatArray) -> FloatArray | None:
        """With a row for each coordinate, if there is a quicker way than differences."""
        return None


class ByFunction(Pricer):
    def __init__(self, function: ArrayFunction, step: float) -> None:
        self._function, self.step = function, step

    def values(self, point: FloatArray) -> FloatArray:
        return self._function(point)


class Search:
    def __init__(
        self,
        box: Box,
        pricer: Pricer,
        market: FloatArray,
        weights: FloatArray,
        *,
        logs: bool = True,
    ) -> None:
        """With `logs`, the quotes are positive, and ratios to them mean something."""
        self.box, self._pricer, self._market = box, pricer, market
        self._logs = logs and bool((market > 0).all())
        self._scale = np.sqrt(weights / weights.sum())
        self._mean_bp = 1e4 * float(np.abs(market) @ self._scale**2)
        self._cushion = 1e-5 * self._mean_bp
        self.poor_above_bp = max(POOR_SHARE * self._mean_bp, POOR_BP)
        self._known: dict[bytes, FloatArray] = {}
        self._last_slopes = np.zeros((len(box.labels), len(market)))
        self.obstacle = "the model gives no finite spread"

    def run(self, starts: Sequence[FloatArray], first: FloatArray | None) -> Minimum | None:
        """Descend from `first` or the most promising start, and from others if that ends badly."""
        best = None
        if first is not None and np.isfinite(self._spreads(first)).all():
            best = self._descend(first)
            if best.converged and best.misfit_bp <= self.poor_above_bp:
                return best
        rough = self._pricer.rough_values if len(starts) > 1 else self._spreads
        misfits = [
            float(np.linalg.norm(self._gaps(self._guarded(rough, start)))) for start in starts
        ]
        ranked = [starts[i] for i in np.argsort(misfits) if misfits[i] < math.inf]
        # On a line, the most promising start is in the best valley.
        for start in ranked[: 3 if len(self.box.labels) > 1 else 1]:
            found = self._descend(self._approach(start))
            same = best is not None and math.isclose(found.misfit_bp, best.misfit_bp, rel_tol=0.01)
            if best is None or found.misfit_bp < best.misfit_bp:
                best = found
            if same or best.misfit_bp <= self.poor_above_bp:
                break
        return best

    def loose(self) -> list[str]:
        """The coordinates that the quotes do not pin down, to judge by the last slopes."""
        weighted = 1e4 * self._scale * self._last_slopes
        floor = (_LOOSE_BP / 10) ** 2 * np.eye(len(weighted))
        freedom = _LOOSE_BP**2 * np.diag(np.linalg.pinv(weighted @ weighted.T + floor))
        return [label for label, room in zip(self.box.labels, freedom, strict=True) if room > 1]

    def _spreads(self, point: FloatArray) -> FloatArray:
        key = point.tobytes()
        if key not in self._known:
            self._known[key] = self._guarded(self._pricer.values, point)
        return self._known[key]

    def _guarded(self, values: ArrayFunction, point: FloatArray) -> FloatArray:
        """Infinite where the parameters are invalid or cannot be priced."""
        with holding_warnings() as obstacles:
            try:
                found = values(point)
            except (ValueError, OverflowError) as error:
                obstacles.append(str(error))
        if obstacles:
            self.obstacle = obstacles[0]
        return (
            np.full_like(self._market, math.inf)
            if obstacles
            else np.where(np.isfinite(found), found, math.inf)
        )

    def _slopes(self, point: FloatArray) -> FloatArray:
        """Of the spreads, with a row for each coordinate."""
        slopes = None
        # Valid parameters may have invalid neighbours.
        with contextlib.suppress(ValueError, OverflowError), np.errstate(all="ignore"):
            slopes = self._pricer.slopes(point)
        if slopes is None or not np.isfinite(slopes).all():
            slopes = self._differences(point)
        self._last_slopes = slopes
        return slopes

    def _differences(self, point: FloatArray) -> FloatArray:
        """From whichever side of the point is in the box, and can be priced."""
        rows = np.zeros_like(self._last_slopes)
        for i, unit in enumerate(np.eye(len(point))):
            for step in (self._pricer.step, -self._pricer.step):
                if self.box.lower[i] < point[i] + step < self.box.upper[i]:
                    change = self._spreads(point + step * unit) - self._spreads(point)
                    if np.isfinite(change).all():
                        rows[i] = change / step
                        break
        return rows

    def _absolute(self, point: FloatArray) -> FloatArray:
        with np.errstate(invalid="ignore"):
            return 1e4 * self._scale * (self._spreads(point) - self._market)

    def _relative(self, point: FloatArray) -> FloatArray:
        return self._gaps(self._spreads(point))

    def _gaps(self, spreads: FloatArray) -> FloatArray:
        """Log ratios, softened near zero. Far from a fit they are much closer to linear."""
        with np.errstate(invalid="ignore"):
            if not self._logs:
                return self._scale * (spreads - self._market)
            ratios = (np.maximum(spreads, 0) + self._cushion) / (self._market + self._cushion)
            return self._scale * np.log(ratios)

    def _absolute_slopes(self, point: FloatArray) -> FloatArray:
        return 1e4 * self._scale * self._slopes(point)

    def _relative_slopes(self, point: FloatArray) -> FloatArray:
        return (
            self._scale
            * self._slopes(point)
            / (np.maximum(self._spreads(point), 0) + self._cushion)
        )

    def _approach(self, start: FloatArray) -> FloatArray:
        if not self._logs or np.linalg.norm(self._relative(start)) < 0.15:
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
            gaps = residuals(point)
            history.append(Minimum(point, math.sqrt(gaps @ gaps), True))
            if _has_settled(history):
                raise _Settled
            matrix = slopes(point).T
            # SciPy would take one more step, and its slopes, to learn that nothing is left to gain.
            if _linear_gain(matrix, gaps) < ftol / 10 * (gaps @ gaps):
                raise _Settled
            return matrix

        try:
            result = scipy.optimize.least_squares(
                lambda x: residuals(point_at(x)),
                np.ones_like(start),
                jacobian,
                bounds=(self.box.lower - start + 1, self.box.upper - start + 1),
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


def _linear_gain(slopes: FloatArray, gaps: FloatArray) -> float:
    """The most that the sum of squares could fall if the gaps were linear, and unbounded."""
    if len(gaps) <= slopes.shape[1] or not np.isfinite(slopes).all():
        return math.inf
    reachable = gaps @ np.linalg.qr(slopes)[0]
    return float(reachable @ reachable)


def _has_settled(history: list[Minimum]) -> bool:
    misfit = history[-1].misfit_bp
    before = history[-1 - _PATIENCE].misfit_bp if len(history) > _PATIENCE + 2 else math.inf
    return misfit < _EXACT_BP or misfit > (1 - _LEAST_GAIN) * before


def diagnose(
    search: Search, minimum: Minimum, poor: str, quoted: int, loose: bool = False
) -> tuple[Status, str]:
    """The status and the message of a fit. `poor` says what is wrong if the misfit is large."""
    findings: list[tuple[Status, str]] = []
    if minimum.misfit_bp > search.poor_above_bp:
        findings.append(("poor", f"The fit is poor: {poor}."))
    if not minimum.converged:
        findings.append(
            ("not converged", "The search ran out of steps. Try again from this fit, as start.")
        )
    if bounds := search.box.on_bounds(minimum.point):
        listed = " and ".join(f"{label} = {bound:g}" for label, bound in bounds.items())
        advice = "The quotes do not pin it down; try fixing it, or another family."
        findings.append(("at bound", f"It sits on the bound {listed}. {advice}"))
    messages, free = [message for _, message in findings], len(search.box.labels)
    if quoted < free:
        messages.append(f"With {free} free parameters for {quoted} quoted, others fit as well.")
    if loose and (names := [name for name in search.loose() if name not in bounds]):
        messages.append(
            f"The quotes do not pin down {' or '.join(names)}: other values fit as well."
        )
    return findings[0][0] if findings else "ok", " ".join(messages)
