"""The parameters of a risk-neutral firm: its family's, and perhaps its distance."""

from collections.abc import Callable, Mapping
from typing import Any

from levyx._core import FloatArray
from levyx.calibration.search.parameters import Parameters
from levyx.calibration.search.space import Space
from levyx.calibration.targets.base import Moves
from levyx.methods.base import Method
from levyx.methods.wiener_hopf.method import SearchTransform
from levyx.models.base import DefaultModel

# The stated error of a probability. The true one is far less, and a spread is right to 0.001 bp.
_METHOD = SearchTransform(1e-6)
_ROUGH_METHOD = SearchTransform(1e-3)
# A sound firm, a weak one and one in distress.
_TRIAL_DISTANCES = [0.9, 0.3, 0.08]


class FirmParameters(Parameters):
    """The firm's value grows at `rate`, and `rule` takes its process and distance to a model."""

    # The targets alone set the step. A family's bounds let in some firms that cannot be priced,
    # and most families have a parameter that a curve hardly sees.
    _step, _is_callers, _may_be_loose = 0.0, False, False

    def __init__(
        self, space: Space, rule: Any, rate: float, start: Mapping[str, float] | None
    ) -> None:
        self._box = self.space = space
        self._rule, self._rate = rule, rate
        distances = _TRIAL_DISTANCES if space.distance is None else [space.distance]
        self._starts = [space.point(values, y) for y in distances for values in space.starts]
        if start is not None:
            self._first = space.point(start, start.get("distance", distances[0]))

    def _values(self, point: FloatArray) -> dict[str, float]:
        return self.space.unpack(point)[0]

    def _model(self, point: FloatArray, method: Method | None = None) -> DefaultModel:
        parameters, distance = self.space.unpack(point)
        process = self.space.family(**parameters).risk_neutral(self._rate)
        return self._rule(process, distance, method=method)

    def _trial_model(self, point: FloatArray, only_curve: bool, rough: bool) -> DefaultModel:
        return self._model(point, (_ROUGH_METHOD if rough else _METHOD) if only_curve else None)

    def _moves(self, point: FloatArray) -> Moves:
        return Moves(*self.space.slopes(point))


class ExactFirmParameters(FirmParameters):
    """The same firm on the clock that keeps its curve exact. It starts from a fit to the curve."""

    def __init__(
        self,
        firm: FirmParameters,
        on_clock: Callable[[DefaultModel], DefaultModel],
        fitted_point: FloatArray,
    ) -> None:
        vars(self).update(vars(firm), _starts=[fitted_point, *firm._starts])
        self._on_clock = on_clock

    def _model(self, point: FloatArray, method: Method | None = None) -> DefaultModel:
        return self._on_clock(super()._model(point))

    def _moves(self, point: FloatArray) -> None:  # type: ignore[override]
        return None
