"""The parameters of a risk-neutral firm: its family's, and perhaps its distance."""

from collections.abc import Callable, Mapping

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
    """`build` takes a process, a distance and a `method` to the model. Its value grows at `rate`.

    The distance is among the parameters, as "distance", whether it is free or not.
    """

    # The targets alone set the step. A family's bounds let in some firms that cannot be priced,
    # and most families have a parameter that a curve hardly sees.
    _step, _is_callers, _may_be_loose = 0.0, False, False

    def __init__(
        self,
        space: Space,
        build: Callable[..., DefaultModel],
        rate: float,
        first: Mapping[str, float] | None,
        *other_starts: Mapping[str, float],
    ) -> None:
        self._box = self._space = space
        self._build, self._rate = build, rate
        distances = _TRIAL_DISTANCES if space.distance is None else [space.distance]
        self._starts = [space.point(start, start["distance"]) for start in other_starts]
        self._starts += [space.point(values, y) for y in distances for values in space.starts]
        if first is not None:
            self._first = space.point(first, first.get("distance", distances[0]))

    def _values(self, point: FloatArray) -> dict[str, float]:
        parameters, distance = self._space.unpack(point)
        return parameters | {"distance": distance}

    def _model(self, point: FloatArray, method: Method | None = None) -> DefaultModel:
        parameters, distance = self._space.unpack(point)
        process = self._space.family(**parameters).risk_neutral(self._rate)
        return self._build(process, distance, method=method)

    def _trial_model(self, point: FloatArray, only_curve: bool, rough: bool) -> DefaultModel:
        return self._model(point, (_ROUGH_METHOD if rough else _METHOD) if only_curve else None)

    def _moves(self, point: FloatArray) -> Moves:
        return Moves(*self._space.slopes(point))
