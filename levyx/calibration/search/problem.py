"""Some parameters and some targets, as weighted least squares in a box.

The optimiser sees only this: residuals and their slopes at a point. Misfits are in basis points of
the first target's quotes, if those are spreads or the like.
"""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from levyx._core import Estimate, FloatArray, as_vector, brief, holding_warnings, require_positive
from levyx.calibration.search.parameters import Parameters
from levyx.calibration.targets.base import Target

# By default a fit is poor if its RMSE is above this share of the mean quote.
_POOR_SHARE = 0.08
# The optimiser's thresholds suit spreads and upfronts, whose tolerances lie in this range. Quotes
# in other units are scaled into it.
_USUAL_TOLERANCES = 1.5e-4, 1.0
# A log ratio is softened near zero by this share of the mean quote.
_CUSHION = 0.1


class Quoted:
    """One target's quotes, checked. The squares of `scale` are its weights, and sum to 1."""

    def __init__(self, target: Target) -> None:
        if not (isinstance(target, Target) and hasattr(target, "market")):
            raise TypeError(f"each target must be a Target with its `market`, got {brief(target)}")
        self.target, self._shape = target, np.shape(target.market)
        self._labels = list(target.market.keys()) if hasattr(target.market, "keys") else None
        self.market = as_vector("market", np.ravel(target.market))
        weights, tolerance = getattr(target, "weights", None), getattr(target, "tolerance", None)
        weights = self.in_order("weights", np.ones(self._shape) if weights is None else weights)
        if not (weights.min() >= 0 and 0 < weights.sum() < math.inf):
            raise ValueError(f"weights must not be negative, nor all 0, got {weights.tolist()}")
        self.scale = np.sqrt(weights / weights.sum())
        self.mean = float(np.abs(self.market) @ self.scale**2)
        usual = max(_POOR_SHARE * self.mean, target.least_tolerance)
        self.tolerance = usual if tolerance is None else tolerance
        require_positive(**{"the target's tolerance": self.tolerance, "its step": target.step})
        # A difference must stand out from the noise.
        self.step = max(target.step, math.sqrt(target.noise / (self.mean or self.tolerance)))

    def in_order(self, what: str, figures: Any) -> FloatArray:
        """A figure for each quote. Labelled ones must come in the order of labelled quotes."""
        found = np.asarray(figures, dtype=float)
        if self._labels and hasattr(figures, "keys") and list(figures.keys()) != self._labels:
            raise TypeError(f"{what} and quotes must have the same labels in the same order")
        is_misshapen = min(found.ndim, len(self._shape)) > 1 and found.shape != self._shape
        if found.size != len(self.market) or is_misshapen or isinstance(figures, Estimate | None):
            raise TypeError(
                f"the {what} of {type(self.target).__name__} must be numbers in the shape of its "
                f"quotes, {self._shape}, got {brief(figures)}"
            )
        return found.ravel()


class Problem:
    """Values are infinite where a model is invalid or cannot be priced. `obstacles` says why."""

    def __init__(self, parameters: Parameters, targets: Sequence[Target]) -> None:
        self.parameters, self.box = parameters, parameters._box
        self.parts = parts = [Quoted(target) for target in targets]
        self.market = np.concatenate([part.market for part in parts])
        # Each target's tolerance counts the same.
        common = min(max(parts[0].tolerance, _USUAL_TOLERANCES[0]), _USUAL_TOLERANCES[1])
        self.scale = np.concatenate([part.scale * (common / part.tolerance) for part in parts])
        self.basis_point = 1e-4 * parts[0].tolerance / common
        self.in_logs = all(target.in_logs for target in targets) and self.market.min() > 0
        self._shares = np.concatenate([part.scale for part in parts])
        self._cushion = np.concatenate([np.full_like(p.market, _CUSHION * p.mean) for p in parts])
        self._step = max(parameters._step, *(part.step for part in parts))
        self._only_curve = all(target.needs_only_curve for target in targets)
        self._known: dict[bytes, FloatArray] = {}
        self._latest: tuple[tuple[bytes, bool] | None, Any] = None, None
        self.last_slopes = np.zeros((len(self.box.labels), len(self.market)))
        # Where a model failed, why, and whether by an error rather than by a warning.
        self.obstacles: list[tuple[FloatArray, str, bool]] = []

    def values(self, point: FloatArray) -> FloatArray:
        key = point.tobytes()
        if key not in self._known:
            self._known[key] = self._guarded(point, rough=False)
        return self._known[key]

    def misses(self, point: FloatArray) -> FloatArray:
        return 1e4 * self.scale * (self.values(point) - self.market)

    def miss_slopes(self, point: FloatArray) -> FloatArray:
        return 1e4 * self.scale * self._slopes(point)

    def gaps(self, point: FloatArray, rough: bool = False) -> FloatArray:
        """Log ratios where they mean something. Far from a fit they are much closer to linear."""
        values = self._guarded(point, rough) if rough else self.values(point)
        if not self.in_logs:
            return self.scale * (values - self.market)
        ratios = (np.maximum(values, 0) + self._cushion) / (self.market + self._cushion)
        return self._shares * np.log(ratios)

    def gap_slopes(self, point: FloatArray) -> FloatArray:
        slopes = self._slopes(point)
        return self._shares * slopes / (np.maximum(self.values(point), 0) + self._cushion)

    def poor_part(self, point: FloatArray) -> Quoted | None:
        """The first target that is missed by more than its tolerance."""
        misses, start = self._shares * (self.values(point) - self.market), 0
        for part in self.parts:
            own, start = misses[start : start + len(part.market)], start + len(part.market)
            if math.sqrt(own @ own) > part.tolerance:
                return part
        return None

    def _model(self, point: FloatArray, rough: bool = False) -> Any:
        """The latest is kept, since a target may keep what it needs for that model's slopes."""
        key = point.tobytes(), rough
        if self._latest[0] != key:
            self._latest = key, self.parameters._trial_model(point, self._only_curve, rough)
        return self._latest[1]

    def _guarded(self, point: FloatArray, rough: bool) -> FloatArray:
        with holding_warnings() as warnings:
            try:
                model = self._model(point, rough)
                found = [
                    part.in_order("values", part.target.search_values(model)) for part in self.parts
                ]
            except (ValueError, ArithmeticError) as error:
                self.obstacles.append((point, str(error), True))
                return np.full_like(self.market, math.inf)
        if warnings:
            self.obstacles.append((point, warnings[0], False))
            return np.full_like(self.market, math.inf)
        values = np.concatenate(found)
        return np.where(np.isfinite(values), values, math.inf)

    def _slopes(self, point: FloatArray) -> FloatArray:
        """Of the values, with a row for each coordinate."""
        slopes = None
        # Valid parameters may have invalid neighbours.
        with contextlib.suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
            if self._only_curve and (moves := self.parameters._moves(point)):
                own: Any = [part.target.slopes(self._model(point), moves) for part in self.parts]
                slopes = None if any(rows is None for rows in own) else np.concatenate(own, axis=1)
        if slopes is None or not np.isfinite(slopes).all():
            slopes = self._differences(point)
        self.last_slopes = slopes
        return slopes

    def _differences(self, point: FloatArray) -> FloatArray:
        """From whichever side of the point is in the box, and can be priced."""
        rows = np.zeros_like(self.last_slopes)
        for i, unit in enumerate(np.eye(len(point))):
            for step in (self._step, -self._step):
                if self.box.lower[i] < point[i] + step < self.box.upper[i]:
                    change = self.values(point + step * unit) - self.values(point)
                    if np.isfinite(change).all():
                        rows[i] = change / step
                        break
        return rows
