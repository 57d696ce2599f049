"""The default probabilities of many names at once."""

from functools import cached_property, lru_cache

import numpy as np

from levyx._core import Estimate, FloatArray
from levyx.methods.law import DefaultLaw
from levyx.models.base import DefaultModel
from levyx.models.hazard_curve import HazardLaw


class Chances:
    """With a row a time and a column a name. The last few calls are remembered.

    Hazard curves on the same knots, as those of a bootstrapped portfolio are, share one product
    of matrices.
    """

    def __init__(self, models: tuple[DefaultModel, ...]) -> None:
        self._count = len(models)
        self._others: dict[DefaultLaw, list[int]] = {}
        groups: dict[bytes, dict[int, HazardLaw]] = {}
        laws = {id(model): model.default_law for model in models}
        for column, model in enumerate(models):
            if type(law := laws[id(model)]) is HazardLaw:
                groups.setdefault(law.rate.knots.tobytes(), {})[column] = law
            else:
                self._others.setdefault(law, []).append(column)
        self._flat = [
            (
                np.frombuffer(knots),
                list(group),
                np.array([law.rate.rates for law in group.values()]),
            )
            for knots, group in groups.items()
        ]
        self._at = lru_cache(maxsize=16)(self._compute)

    def __call__(self, times: FloatArray) -> Estimate:
        return self._at(np.asarray(times, dtype=float).tobytes())

    @cached_property
    def distinct(self) -> int:
        """How many different curves there are."""
        flat = (len(np.unique(rates, axis=0)) for _, _, rates in self._flat)
        return len(self._others) + sum(flat)

    def kinks(self, horizon: float) -> FloatArray:
        others = (law.breakpoints(horizon) for law in self._others)
        return np.concatenate([*(knots for knots, _, _ in self._flat), *others])

    def _compute(self, key: bytes) -> Estimate:
        times = np.frombuffer(key).copy()
        found = np.zeros((2, len(times), self._count))
        for knots, columns, rates in self._flat:
            ends = np.minimum(times[:, None], np.append(knots, np.inf))
            found[0][:, columns] = -np.expm1(-np.diff(ends, prepend=0.0) @ rates.T)
        for law, columns in self._others.items():
            found[..., columns] = np.array(law.probability(times)).clip(0, 1)[..., None]
        return Estimate(*found)
