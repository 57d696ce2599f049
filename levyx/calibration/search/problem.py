"""Some parameters and some targets, as weighted least squares in a box.

The optimiser sees only this: residuals and their slopes at a point. Misfits are in basis points of
the first target's quotes.
"""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from levyx._core import FloatArray, as_vector, brief, holding_warnings, require_positive
from levyx.calibration.search.parameters import Parameters
from levyx.calibration.targets.base import Target

# By default a fit is poor if its RMSE is above both: a share of the mean quote, and an amount.
_POOR_SHARE, _POOR_AMOUNT = 0.08, 1.5e-4
# A log ratio is softened near zero by this share of the mean quote.
_CUSHION = 0.1


class Quoted:
    """One target's quotes, checked. The squares of `scale` are its weights, and sum to 1."""

    def __init__(self, target: Target) -> None:
        if not (isinstance(target, Target) and hasattr(target, "market")):
            raise TypeError(f"each target must be a Target with its `market`, got {brief(target)}")
        self.target, self.market = target, as_vector("market", np.ravel(target.market))
        weights = np.ones_like(self.market)
        if target.weights is not None:
            weights = as_vector("weights", np.ravel(target.weights))
            if len(weights) != len(self.market):
                raise ValueError(f"there are {len(weights)} weights for {len(self.market)} quotes")
            if weights.min() < 0 or not weights.any():
                raise ValueError(f"weights must not be negative, nor all 0, got {weights.tolist()}")
        self.scale = np.sqrt(weights / weights.sum())
        self.mean = float(np.abs(self.market) @ self.scale**2)
        self.tolerance = max(_POOR_SHARE * self.mean, _POOR_AMOUNT)
        if target.tolerance is not None:
            require_positive(tolerance=target.tolerance)
            self.tolerance = target.tolerance

    def checked(self, values: Any) -> FloatArray:
        found = np.asarray(values, dtype=float).ravel()
        if len(found) != len(self.market):
            kind = type(self.target).__name__
            raise TypeError(f"{kind}.values gave {len(found)} for {len(self.market)} quotes")
        return found


class Problem:
    """Values are infinite where a model is invalid or cannot be priced. `obstacles` says why."""

    def __init__(self, parameters: Parameters, targets: Sequence[Target]) -> None:
        self.parameters, self.box = parameters, parameters._box
        self.parts = parts = [Quoted(target) for target in targets]
        self.market = np.concatenate([part.market for part in parts])
        # Each target's tolerance counts the same.
        self.scale = np.concatenate([p.scale * (parts[0].tolerance / p.tolerance) for p in parts])
        self.in_logs = all(target.in_logs for target in targets) and self.market.min() > 0
        self._shares = np.concatenate([part.scale for part in parts])
        self._cushion = np.concatenate([np.full_like(p.market, _CUSHION * p.mean) for p in parts])
        self._step = max(parameters._step, *(target.step for target in targets))
        self._only_curve = all(target.needs_only_curve for target in targets)
        self._known: dict[bytes, FloatArray] = {}
        self._latest: tuple[bytes, Any] = b"", None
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
        key = point.tobytes() + b"rough" * rough
        if self._latest[0] != key:
            self._latest = key, self.parameters._trial_model(point, self._only_curve, rough)
        return self._latest[1]

    def _guarded(self, point: FloatArray, rough: bool) -> FloatArray:
        with holding_warnings() as warnings:
            try:
                model = self._model(point, rough)
                found = [part.checked(part.target.search_values(model)) for part in self.parts]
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
