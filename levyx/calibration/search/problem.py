"""Some parameters and some targets, as weighted least squares in a box.

The optimiser sees only this: values and their slopes at a point. Misfits are in basis points of
the first target's quotes, if those are spreads or the like.
"""

import contextlib
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from levyx._core import (
    FloatArray,
    Simulations,
    holding_warnings,
    noting_simulations,
    replication,
    stop_if_abandoned,
)
from levyx.calibration.search._pricing import PythonPricing
from levyx.calibration.search.misses import Quoted, common_tolerance, misses_of
from levyx.calibration.search.parameters import Parameters
from levyx.calibration.targets.base import Target

# A simulated difference is halved this often, at most, to fit where the model can be priced.
_HALVINGS = 4


class Obstacle(NamedTuple):
    """Where a model failed, and why. `error` is None if it only warned."""

    point: FloatArray
    why: str
    error: Exception | None


class Problem:
    """Values are infinite where a model is invalid or cannot be priced. `obstacles` says why."""

    def __init__(self, parameters: Parameters, targets: Sequence[Target]) -> None:
        self.parameters, self.box, self.targets = parameters, parameters._box, targets
        self.parts = parts = [Quoted(target) for target in targets]
        self.misses = misses_of(parts)
        self.basis_point = 1e-4 * parts[0].tolerance / common_tolerance(parts)
        self.shape = len(self.box.labels), len(self.misses.market)
        self.obstacles: list[Obstacle] = []
        self.simulations = Simulations()
        self._step = max(parameters._step, *(part.step for part in parts))
        self._only_curve = all(target.needs_only_curve for target in targets)
        self._known: dict[bytes, FloatArray] = {}
        self._latest: tuple[tuple[bytes, bool] | None, Any] = None, None

    def pricing(self) -> PythonPricing:
        """The way through the parameters' models and the targets' own methods, which any has."""
        return PythonPricing(*self.shape, self.values, self.slopes)

    def values(self, point: FloatArray, rough: bool = False) -> FloatArray:
        if rough:
            return self._guarded(point, self.parts, rough)
        key = point.tobytes()
        if key not in self._known:
            self._known[key] = self._guarded(point, self.parts)
        return self._known[key]

    def slopes(self, point: FloatArray) -> FloatArray:
        """With a row for each coordinate: a target's own where it has them, or else differences."""
        slopes, known = np.zeros(self.shape), np.zeros(self.shape[1], dtype=bool)
        unknown = []
        for part, columns in zip(self.parts, self._columns(), strict=True):
            if (own := self._own_slopes(part.target, point)) is None:
                unknown.append(part)
            else:
                slopes[:, columns], known[columns] = own, True
        if unknown:
            slopes[:, ~known] = self._differences(point, unknown, self.values(point)[~known])
        return slopes

    @property
    def is_noisy(self) -> bool:
        """Whether any value so far was simulated, and its target did not say so."""
        return self.simulations.paths > 0 and not any(target.noise for target in self.targets)

    def replicated(self, point: FloatArray, number: int) -> FloatArray:
        """The values from other seeds. The model is built anew, as it may hold on to its paths."""
        self._latest = None, None
        with replication(number):
            values = self._guarded(point, self.parts)
        self._latest = None, None
        return values

    def poor_part(self, values: FloatArray) -> Quoted | None:
        """The first target that is missed by more than its tolerance."""
        misses = self.misses.shares * (values - self.misses.market)
        for part, columns in zip(self.parts, self._columns(), strict=True):
            if math.hypot(*misses[columns].tolist()) > part.tolerance:
                return part
        return None

    def _columns(self) -> list[slice]:
        ends = zip(self.parts, map(int, self.misses.ends.tolist()), strict=True)
        return [slice(end - len(part.market), end) for part, end in ends]

    def _model(self, point: FloatArray, rough: bool = False) -> Any:
        """The latest is kept, since a target may keep what it needs for that model's slopes."""
        key = point.tobytes(), rough
        if self._latest[0] != key:
            self._latest = key, self.parameters._trial_model(point, self._only_curve, rough)
        return self._latest[1]

    def _guarded(self, point: FloatArray, parts: list[Quoted], rough: bool = False) -> FloatArray:
        stop_if_abandoned()
        nothing = np.full(sum(len(part.market) for part in parts), math.inf)
        with holding_warnings() as warnings, noting_simulations() as simulations:
            try:
                model = self._model(point, rough)
                found = [
                    part.in_order("values", part.target.search_values(model)) for part in parts
                ]
            except (ValueError, ArithmeticError) as error:
                self.obstacles.append(Obstacle(point, str(error), error))
                return nothing
        if simulations.paths:
            self.simulations = simulations
        if warnings:
            self.obstacles.append(Obstacle(point, warnings[0], None))
            return nothing
        values = np.concatenate(found)
        return np.where(np.isfinite(values), values, math.inf)

    def _own_slopes(self, target: Target, point: FloatArray) -> FloatArray | None:
        if not self._only_curve or type(target).slopes is Target.slopes:
            return None
        # Valid parameters may have invalid neighbours.
        with contextlib.suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
            moves = self.parameters._moves(point)
            own = None if moves is None else target.slopes(self._model(point), moves)
            return own if own is not None and np.isfinite(own).all() else None
        return None

    def _differences(self, point: FloatArray, parts: list[Quoted], base: FloatArray) -> FloatArray:
        """From whichever side of the point is in the box, and can be priced."""
        rows = np.zeros((len(point), len(base)))
        for i, unit in enumerate(np.eye(len(point))):
            if self.is_noisy:
                rows[i] = self._wide_difference(point, unit, parts, base)
                continue
            for step in (self._step, -self._step):
                if self.box.lower[i] < point[i] + step < self.box.upper[i]:
                    change = self._guarded(point + step * unit, parts) - base
                    if np.isfinite(change).all():
                        rows[i] = change / step
                        break
        return rows

    def _wide_difference(
        self, point: FloatArray, unit: FloatArray, parts: list[Quoted], base: FloatArray
    ) -> FloatArray:
        """Across a step that stands out from a simulation's noise, on each side that it can."""
        for halvings in range(_HALVINGS):
            ends = []
            for side in (-1, 1):
                move = side * self.simulations.step / 2**halvings * unit
                moved = (point + move).clip(*self.box.interior)
                values = self._guarded(moved, parts)
                ends.append((moved, values) if np.isfinite(values).all() else (point, base))
            (low, below), (high, above) = ends
            if width := (high - low) @ unit:
                return (above - below) / width
        return np.zeros_like(base)
