"""What the search knows of the built-in families: their formulas, and how best to move in each.

A subclass has none of this, since it may have changed anything. Python builds it at each point.
"""

import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

from levyx._core import FloatArray
from levyx.calibration.search._firms import TYPICAL_DISTANCE, CompiledFirms, kou_parameters
from levyx.calibration.search.habits import BRISK, Habits
from levyx.calibration.search.space import Space
from levyx.processes import (
    CGMY,
    BrownianMotion,
    Kou,
    LevyProcess,
    Meixner,
    Merton,
    NormalInverseGaussian,
    VarianceGamma,
)
from levyx.processes.chart import Chart
from levyx.processes.terms import Formula

_FORMULAS: dict[type, Formula] = {
    BrownianMotion: Formula.BROWNIAN,
    VarianceGamma: Formula.VARIANCE_GAMMA,
    NormalInverseGaussian: Formula.NIG,
    CGMY: Formula.CGMY,
    Meixner: Formula.MEIXNER,
    Kou: Formula.KOU,
    Merton: Formula.MERTON,
}
# Jump diffusions have several valleys: a weak firm may have a large volatility and rare falls, or a
# small one and many jumps. They meet most curves within 3 bp, so a worse fit tries more starts.
# The most promising start of Merton's is often in the wrong valley even then.
_KOU_HABITS = BRISK._replace(most_starts=5, good_bp=3.0)
_MERTON_HABITS = _KOU_HABITS._replace(least_starts=2)
# The least rate of falls past the barrier that Kou's bounds allow is above the first. Under the
# second, upward jumps add nothing that a quote could show.
_FEWEST_FALLS, _LEAST_GROWTH = 1e-90, 1e-6


class KouSpace(Space):
    """Coordinates in which the valley of Kou's family is almost straight.

    The quotes fix the rate of falls past a typical barrier, and the growth that upward jumps add.
    Those replace `intensity` and `p_up`, which are kept inside their own bounds all the same.
    """

    def on_bounds(self, point: FloatArray) -> dict[str, float]:
        parameters, distance = self.unpack(point)
        return self._plain.on_bounds(self._plain.point(parameters, distance))

    @cached_property
    def _plain(self) -> Space:
        return Space(Kou, {}, self.distance)

    def _family_chart(self) -> Chart:
        bounds = Kou.bounds()
        most_jumps, least_up = bounds["intensity"][1], bounds["eta_up"][0]
        box = {
            "sigma": bounds["sigma"],
            "falls": (_FEWEST_FALLS, most_jumps),
            "growth": (_LEAST_GROWTH, most_jumps / (least_up - 1)),
            "eta_up": bounds["eta_up"],
            "eta_down": bounds["eta_down"],
        }
        return Chart(
            box,
            lambda **values: self._coordinates(self._clipped(values)),
            lambda *values: dict(zip(bounds, kou_parameters(*values), strict=True)),
        )

    @staticmethod
    def _clipped(values: Mapping[str, float]) -> list[float]:
        return [min(max(values[name], low), high) for name, (low, high) in Kou.bounds().items()]

    @staticmethod
    def _coordinates(parameters: list[float]) -> tuple[float, ...]:
        sigma, intensity, p_up, eta_up, eta_down = parameters
        falls = intensity * (1 - p_up) * math.exp(-TYPICAL_DISTANCE * eta_down)
        return sigma, falls, intensity * p_up / (eta_up - 1), eta_up, eta_down


def space_for(
    family: type[LevyProcess], fixed: Mapping[str, float], distance: float | None
) -> Space:
    """A built-in family's is kept, since to make one takes a third as long as a whole fit."""
    is_plain = all(type(value) is float for value in fixed.values())
    if not (isinstance(family, type) and family in _FORMULAS and is_plain):
        return Space(family, fixed, distance)
    key: Any = family, family.bounds, family.starting_values
    space = _kept_space(key, tuple(fixed.items()), distance is None)
    return space if distance is None else space.at_distance(distance)


@lru_cache(maxsize=64)
def _kept_space(key: Any, fixed: tuple[tuple[str, float], ...], is_free: bool) -> Space:
    """The key holds the family's hooks too, in case a program has replaced one."""
    family = key[0]
    kind = KouSpace if family is Kou and not fixed else Space
    space = kind(family, dict(fixed), None if is_free else TYPICAL_DISTANCE)
    space.on_bounds(space.start_points()[0])  # So that every copy has what these two keep.
    return space


def compiled_firms(space: Space, rate: float) -> CompiledFirms | None:
    if (formula := _FORMULAS.get(space.family)) is None:
        return None
    fixed = [space.fixed.get(name) for name in space.family.bounds()]
    return CompiledFirms(formula, fixed, space.logged.tolist(), rate, space.distance)


def habits_for(space: Space) -> Habits:
    if issubclass(space.family, Merton):
        return _MERTON_HABITS
    return _KOU_HABITS if issubclass(space.family, Kou) else BRISK
