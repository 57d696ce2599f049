"""What builds a model from a point in a box."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from levyx._core import FitResult, FloatArray, as_mapping, brief, listed, require_finite
from levyx.calibration.search._pricing import Pricing
from levyx.calibration.search.box import Box
from levyx.calibration.search.habits import Habits
from levyx.calibration.targets.base import Moves, Target

Start = Mapping[str, float] | FitResult


class BuildError(TypeError):
    """A mistake in `build`, which no other parameters would mend."""


class Parameters:
    """The parameters of any model, with where a search starts and how far it may go.

    Parameters
    ----------
    build : function
        Takes the parameters by name, and returns the model that the targets are asked about.
    start : mapping, fit, or a list of them
        Each parameter's first value, by name. Of several starts, the most promising go first.
    bounds : mapping, optional
        The lowest and highest value of any parameter; None is no limit. A parameter whose lowest
        value is positive is searched by its log.
    fixed : mapping, optional
        Parameters to hold at given values.
    """

    # The search moves in `_box`. It tries `_first`, if there is one, before it ranks the rows
    # of `_starts`.
    _first: FloatArray | None = None
    # A model's error is not known, so differences take no smaller step than any target's default.
    _step = Target.step
    # Whether an error that stops the search is a fault of the caller's `build`, and is raised.
    _is_callers = True
    # Whether to look for parameters that the quotes do not pin down.
    _may_be_loose = True

    def __init__(
        self,
        build: Callable[..., Any],
        start: Start | Sequence[Start],
        *,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        if not callable(build):
            raise TypeError(f"build must be a function of the parameters, got {brief(build)}")
        bounds, fixed = as_mapping(bounds), as_mapping(fixed)
        starts = [start_values(one) for one in (start if isinstance(start, list) else [start])]
        self._build, self._fixed = build, dict(fixed or {})
        self._order = starts[0] if starts else {}
        self._box = _box_around(self._order, bounds or {}, self._fixed)
        if any(one.keys() != self._order.keys() for one in starts):
            raise ValueError("every start must give the same parameters")
        self._starts = self._box.nearest([[one[x] for x in self._box.labels] for one in starts])

    def _values(self, point: FloatArray) -> dict[str, float]:
        return self._order | self._box.values_at(point) | self._fixed

    def _model(self, point: FloatArray) -> Any:
        values = self._values(point)
        try:
            return self._build(**values)
        except (ValueError, ArithmeticError, BuildError):
            raise
        except Exception as error:
            raise BuildError(f"build failed at {listed(values)}: {error!r}") from error

    def _trial_model(self, point: FloatArray, only_curve: bool, rough: bool) -> Any:
        """Good enough for the search, or if `rough` to rank the starts."""
        return self._model(point)

    def _moves(self, point: FloatArray) -> Moves | None:
        return None

    def _compiled(
        self, targets: Sequence[Target], general: Pricing
    ) -> tuple[Pricing, Habits] | None:
        """A compiled way to these targets' values, if there is one, and how to search on it."""
        return None


def start_values(start: Any) -> dict[str, float]:
    start = as_mapping(start)
    if not isinstance(start, Mapping | FitResult | None):
        raise TypeError(f"start must be a fit, or parameters by name, got {brief(start)}")
    return dict(start.parameters if isinstance(start, FitResult) else start or {})


def _box_around(
    start: Mapping[str, float], bounds: Mapping[str, Any], fixed: Mapping[str, float]
) -> Box:
    if not start:
        raise ValueError('give a start for each parameter, such as start={"hazard": 0.02}')
    require_finite(**start)
    require_finite(**fixed)
    if unknown := set(bounds) - set(start) - set(fixed):
        raise ValueError(f"there are bounds for {min(unknown)!r}, which has no start")
    limits = {}
    for name in (name for name in start if name not in fixed):
        low, high = bounds.get(name, (None, None))
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        if not (low <= start[name] <= high and low < high):
            raise ValueError(
                f"the start {name}={start[name]:g} must lie between its bounds, "
                f"{low:g} and {high:g}"
            )
        limits[name] = low, high
    # A start of 0 says nothing of a parameter's size, but its bounds may.
    units = [abs(start[x]) or min((high - low) / 10, 0.1) for x, (low, high) in limits.items()]
    return Box(limits, units)
