"""The shapes of a family, for a model in which the scale of the process makes no difference."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from levyx._core import FloatArray
from levyx.calibration.search.box import Box
from levyx.calibration.search.parameters import Parameters
from levyx.calibration.search.space import Space
from levyx.processes.base import LevyProcess
from levyx.processes.marginal import never_moves

# The search stays where the excess kurtosis of X(1) is under this. Beyond it the law is a spike
# with tails, the results hardly change, and each costs ever more.
_MOST_KURTOSIS = 100.0
# The values of u times the standard deviation at which two shapes are compared.
_PROBES = np.array([0.5, 1.0, 2.0, 4.0]) + 0j
# Central differences of this step are good to about its square, so a smaller slope is none.
_STEP, _NO_CHANGE = 1e-4, 1e-5


class ShapeParameters(Parameters):
    """Some of a model's own, and a family's coordinates but the one that most changes its scale.

    `build` takes the model's own by name, the process, and whether it is only for the search.
    """

    # A family's bounds let in some processes that cannot be priced.
    _is_callers = False

    def __init__(
        self,
        build: Callable[[dict[str, float], Any, bool], Any],
        bounds: Mapping[str, tuple[float, float]],
        starts: Sequence[Sequence[float]],
        family: type[LevyProcess] | None,
        shape: Mapping[str, float] | None = None,
    ) -> None:
        self._build, self._own = build, list(bounds)
        self._space = space = None if family is None else Space(family, {}, 1.0, wide=True)
        limits, shapes = dict(bounds), list[dict[str, float]]([{}])
        if space is not None:
            points = [space.point(values, 1.0) for values in ([shape] if shape else space.starts)]
            shapes, self._origin = [space.values_at(point) for point in points], points[0]
            held = self._scale_coordinate(space)
            limits |= {name: space.limits[name] for i, name in enumerate(space.labels) if i != held}
        self._box, self._first_shape = Box(limits), shapes[0]
        free = self._box.labels[len(bounds) :]
        self._starts = self._box.nearest(
            [[*own, *(values[name] for name in free)] for own in starts for values in shapes]
        )

    def _values(self, point: FloatArray) -> dict[str, float]:
        own, shape = self._split(point)
        return own | shape

    def _model(self, point: FloatArray, is_trial: bool = False) -> Any:
        (own, shape), process = self._split(point), None
        if self._space is not None:
            process = self._space.family(**shape)
            if process.cumulant(4) > _MOST_KURTOSIS * process.cumulant(2) ** 2:
                raise ValueError(f"its excess kurtosis is above {_MOST_KURTOSIS:g}")
            process = -process if never_moves(process, -1) else process
        return self._build(own, process, is_trial)

    def _trial_model(self, point: FloatArray, only_curve: bool, rough: bool) -> Any:
        return self._model(point, is_trial=True)

    def _split(self, point: FloatArray) -> tuple[dict[str, float], dict[str, float]]:
        """The model's own parameters, and the family's."""
        values = self._box.values_at(point)
        own = {name: values.pop(name) for name in self._own}
        if self._space is None:
            return own, {}
        coordinates = self._space.nearest(list((self._first_shape | values).values()))
        return own, self._space.unpack(coordinates)[0]

    def _scale_coordinate(self, space: Space) -> int | None:
        """The scale is a direction in which the standardised exponent does not change."""

        def shape(point: FloatArray) -> FloatArray:
            process = space.family(**space.unpack(point)[0])
            u = _PROBES / math.sqrt(process.cumulant(2))
            exponent = process.full_exponent(u) - 1j * u * process.cumulant(1)
            return np.append(exponent.real, exponent.imag)

        moves = _STEP * np.eye(len(self._origin))
        slopes = np.array(
            [shape(self._origin + move) - shape(self._origin - move) for move in moves]
        )
        _, sizes, directions = np.linalg.svd(slopes.T / (2 * _STEP))
        # Of coordinates that change with the scale alike, the last is usually the scale itself.
        shares = np.abs(directions[-1]).round(2)[::-1]
        return len(shares) - 1 - int(shares.argmax()) if sizes[-1] < _NO_CHANGE else None
