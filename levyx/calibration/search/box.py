"""The coordinates in which the optimiser moves."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray

# As shares of a coordinate's range, or of 1 if that is less. A model may not exist on a bound
# itself, so the search starts inside the box by the first, and stays inside by the second.
_START_MARGIN, _MARGIN = 1e-6, 1e-9
# Within this of a bound, likewise, a fit is said to be on it.
_ON_BOUND = 2e-3


class Box:
    """Coordinates for some named quantities. One with a positive lower bound enters by its log."""

    def __init__(self, bounds: Mapping[str, tuple[float, float]], units: ArrayLike = 1.0) -> None:
        """Any other quantity is divided by its typical size, `units`."""
        self.labels, self.limits = list(bounds), dict(bounds)
        self._lowest, self._highest = np.array(list(bounds.values()), dtype=float).reshape(-1, 2).T
        self.logged, self._units = self._lowest > 0, np.asarray(units, dtype=float)
        self.lower, self.upper = self._warp(self._lowest), self._warp(self._highest)
        self.interior, self._off_bounds = self._inside(_MARGIN), self._inside(_ON_BOUND)
        self._for_starts = self._inside(_START_MARGIN)

    def nearest(self, values: ArrayLike) -> FloatArray:
        """The nearest coordinates strictly inside the box."""
        point = self._warp(np.asarray(values, float).clip(self._lowest, self._highest))
        return point.clip(*self._for_starts)

    def values_at(self, point: FloatArray) -> dict[str, float]:
        return dict(zip(self.labels, self.unwarp(point).tolist(), strict=True))

    def on_bounds(self, point: FloatArray) -> dict[str, float]:
        """The bounds that the point sits on, by coordinate."""
        sides = zip(
            self.labels, point.tolist(), *map(np.ndarray.tolist, self._off_bounds), strict=True
        )
        return {
            label: float(self.limits[label][x > low])
            for label, x, low, high in sides
            if not low <= x <= high
        }

    def _inside(self, share: float) -> tuple[FloatArray, FloatArray]:
        margin = share * np.minimum(self.upper - self.lower, 1)
        return self.lower + margin, self.upper - margin

    def _warp(self, values: FloatArray) -> FloatArray:
        return np.log(values, out=values / self._units, where=self.logged)

    def unwarp(self, point: FloatArray) -> FloatArray:
        return np.exp(point, out=point * self._units, where=self.logged)
