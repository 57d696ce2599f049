"""The shapes of a family, for a model in which the scale of the process makes no difference."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from levyx._core import FloatArray
from levyx.calibration.search.space import Space
from levyx.processes.base import LevyProcess
from levyx.processes.marginal import never_moves

# The search stays where the excess kurtosis of X(1) is under this. Beyond it the law is a spike
# with tails, the results hardly change, and each costs ever more.
_MOST_KURTOSIS = 100.0
# The values of u times the standard deviation at which two shapes are compared.
_PROBES = np.array([0.5, 1.0, 2.0, 4.0]) + 0j


class Shapes:
    """A family's coordinates, without the one that changes its scale the most."""

    def __init__(self, family: type[LevyProcess] | None, start: Mapping[str, float]) -> None:
        self.bounds: dict[str, tuple[float, float]] = {}
        self.starts: list[list[float]] = [[]]
        self._space = space = None if family is None else Space(family, {}, 1.0, wide=True)
        if space is None:
            return
        points = [space.point(values, 1.0) for values in ([start] if start else space.starts)]
        self._origin, self._free = points[0], np.ones(len(points[0]), dtype=bool)
        if (held := self._scale_coordinate(space)) is not None:
            self._free[held] = False
        self.bounds = {
            name: space.limits[name] for name in np.array(space.labels)[self._free].tolist()
        }
        self.starts = [
            np.array(list(space.values_at(point).values()))[self._free].tolist() for point in points
        ]

    def parameters(self, values: Sequence[float]) -> dict[str, float]:
        if self._space is None:
            return {}
        every = np.array(list(self._space.values_at(self._origin).values()))
        every[self._free] = values
        return self._space.unpack(self._space.nearest(every))[0]

    def process(self, values: Sequence[float]) -> LevyProcess | None:
        if self._space is None:
            return None
        process = self._space.family(**self.parameters(values))
        if process.cumulant(4) > _MOST_KURTOSIS * process.cumulant(2) ** 2:
            raise ValueError(f"its excess kurtosis is above {_MOST_KURTOSIS:g}")
        return -process if never_moves(process, -1) else process

    def _scale_coordinate(self, space: Space) -> int | None:
        """The scale is a direction in which the standardised exponent does not change."""

        def shape(point: FloatArray) -> FloatArray:
            process = space.family(**space.unpack(point)[0])
            u = _PROBES / math.sqrt(process.cumulant(2))
            exponent = process.full_exponent(u) - 1j * u * process.cumulant(1)
            return np.append(exponent.real, exponent.imag)

        moves = 1e-4 * np.eye(len(self._origin))
        slopes = np.array(
            [shape(self._origin + move) - shape(self._origin - move) for move in moves]
        )
        _, sizes, directions = np.linalg.svd(slopes.T / 2e-4)
        # Of coordinates that change with the scale alike, the last is usually the scale itself.
        shares = np.abs(directions[-1]).round(2)[::-1]
        return len(shares) - 1 - int(shares.argmax()) if sizes[-1] < 1e-5 else None
