"""The coordinates in which the optimiser moves."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray

# As shares of a coordinate's range, or of 1 if that is less. The optimiser must start strictly
# inside the box, and it slows so near a bound that it never quite lands on one.
_MARGIN, _ON_BOUND = 1e-6, 2e-3


class Box:
    """Coordinates for some named quantities. One with a positive lower bound enters by its log."""

    def __init__(self, bounds: Mapping[str, tuple[float, float]], units: ArrayLike = 1.0) -> None:
        """Any other quantity is divided by its typical size, `units`."""
        self.labels, self.limits = list(bounds), dict(bounds)
        self._lowest, self._highest = np.array(list(bounds.values()), dtype=float).reshape(-1, 2).T
        self._logged, self._units = self._lowest > 0, np.asarray(units, dtype=float)
        self.lower, self.upper = self._warp(self._lowest), self._warp(self._highest)

    def nearest(self, values: ArrayLike) -> FloatArray:
        """The nearest coordinates strictly inside the box."""
        point = self._warp(np.clip(values, self._lowest, self._highest))
        margin = _MARGIN * np.minimum(self.upper - self.lower, 1)
        return np.clip(point, self.lower + margin, self.upper - margin)

    def values_at(self, point: FloatArray) -> dict[str, float]:
        return dict(zip(self.labels, self.unwarp(point).tolist(), strict=True))

    def on_bounds(self, point: FloatArray) -> dict[str, float]:
        """The bounds that the point sits on, by coordinate."""
        slack = _ON_BOUND * np.minimum(self.upper - self.lower, 1)
        low, high = point - self.lower < slack, self.upper - point < slack
        bounds = np.where(low, self._lowest, self._highest)
        return {self.labels[i]: float(bounds[i]) for i in np.flatnonzero(low | high)}

    def _warp(self, values: FloatArray) -> FloatArray:
        return np.log(values, out=values / self._units, where=self._logged)

    def unwarp(self, point: FloatArray) -> FloatArray:
        return np.exp(point, out=point * self._units, where=self._logged)
