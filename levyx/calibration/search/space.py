"""The coordinates of a family of processes."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Self

import numpy as np

from levyx._core import ComplexArray, FloatArray, require_finite
from levyx.calibration.search.box import Box
from levyx.processes.base import LevyProcess
from levyx.processes.chart import Chart

DISTANCE_BOUNDS = (0.005, 5.0)
# A central difference is most accurate at about the cube root of the rounding error.
_STEP = 3e-6
# A sound firm, a weak one and one in distress.
_TRIAL_DISTANCES = [0.9, 0.3, 0.08]


class Space(Box):
    """For a family's free parameters, and for the distance if it is None."""

    _start_points: FloatArray | None = None

    def __init__(
        self,
        family: type[LevyProcess],
        fixed: Mapping[str, float],
        distance: float | None,
        *,
        wide: bool = False,
    ) -> None:
        if not (isinstance(family, type) and issubclass(family, LevyProcess)):
            raise TypeError(f"family must be a class such as lx.VarianceGamma, got {family!r}")
        self.family, self.fixed, self.distance = family, dict(fixed), distance
        starts = family.starting_values()
        self.starts = [dict(starts)] if isinstance(starts, Mapping) else list(map(dict, starts))
        bounds = dict(family.bounds())
        self._check(bounds)
        self._order = list({**bounds, **self.fixed})
        free = [name for name in bounds if name not in fixed]
        self._chart = (None if fixed else self._family_chart()) or Chart(
            {name: bounds[name] for name in free},
            lambda **values: tuple(values[name] for name in free),
            lambda *values: dict(zip(free, values, strict=True)),
        )
        box = dict(family.widest_bounds(self._chart.bounds) if wide else self._chart.bounds)
        box |= {"distance": DISTANCE_BOUNDS} if distance is None else {}
        super().__init__(box)

    def at_distance(self, distance: float) -> Self:
        """The same space, with another given distance."""
        moved = object.__new__(type(self))
        vars(moved).update(vars(self), distance=distance)
        return moved

    def start_points(self) -> FloatArray:
        """A row for each of the family's starts, at each trial distance if that is free."""
        if self._start_points is None:
            distances = _TRIAL_DISTANCES if self.distance is None else [self.distance]
            points = [self.point(values, y) for y in distances for values in self.starts]
            self._start_points = np.array(points)
        return self._start_points

    def point(self, parameters: Mapping[str, float], distance: float) -> FloatArray:
        """The nearest coordinates strictly inside the box."""
        missing = [name for name in self._order if name not in parameters | self.fixed]  # type: ignore[operator]
        if missing:
            raise ValueError(f"the start for {self.family.__name__} lacks {', '.join(missing)}")
        free = {name: parameters[name] for name in self._order if name not in self.fixed}
        values = [*self._chart.coordinates(**free), distance][: len(self.labels)]
        return self.nearest(values)

    def unpack(self, point: FloatArray) -> tuple[dict[str, float], float]:
        """The parameters and the distance."""
        values = self.unwarp(point).tolist()
        distance = values.pop() if self.distance is None else self.distance
        parameters = self._chart.parameters(*values) | self.fixed
        return {name: parameters[name] for name in self._order}, distance

    def slopes(
        self, point: FloatArray
    ) -> tuple[Callable[[ComplexArray], ComplexArray], FloatArray]:
        """The derivatives in each coordinate of the risk-neutral exponent, and of the distance.

        The exponent is a formula with no numerical noise, so a central difference gives ten digits.
        """
        count, moves = len(self._chart.bounds), _STEP * np.eye(len(point))
        neighbours = [
            self.family(**self.unpack(moved)[0])
            for move in moves[:count]
            for moved in (point + move, point - move)
        ]
        distance = np.zeros(len(point))
        distance[count:] = np.exp(point[count:])

        def exponent(u: ComplexArray) -> ComplexArray:
            points, rows = np.append(u, -1j), np.zeros((len(point), len(u) + 1), dtype=complex)
            for row, up, down in zip(rows, neighbours[::2], neighbours[1::2], strict=False):
                row += up.driftless_exponent(points) - down.driftless_exponent(points)
            return (rows[:, :-1] - 1j * rows[:, -1:].real * u) / (2 * _STEP)

        return exponent, distance

    def _family_chart(self) -> Chart | None:
        return self.family.calibration_chart()

    def _check(self, bounds: Mapping[str, tuple[float, float]]) -> None:
        name = self.family.__name__
        require_finite(**self.fixed)
        known = [item for item in inspect.signature(self.family).parameters if item != "drift"]
        for parameter in self.fixed:
            if parameter not in known and parameter not in bounds:
                raise ValueError(
                    f"{name} has no parameter {parameter!r} to fix; it has {', '.join(known)}"
                )
        for parameter, (low, high) in bounds.items():
            if not -math.inf <= low < high <= math.inf:
                raise ValueError(f"{name}.bounds() gives {parameter} no room: ({low}, {high})")
        if not self.starts:
            raise ValueError(f"{name}.starting_values() is empty")
