"""The parameters of a risk-neutral firm: its family's, and perhaps its distance."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from levyx._core import FloatArray
from levyx.calibration.search._firms import TYPICAL_DISTANCE, Firms, PythonFirms
from levyx.calibration.search._pricing import Pricing, SpreadPricing
from levyx.calibration.search.built_in import compiled_firms, habits_for
from levyx.calibration.search.habits import Habits
from levyx.calibration.search.parameters import Parameters
from levyx.calibration.search.space import Space
from levyx.calibration.targets.base import Moves, Target
from levyx.calibration.targets.swaps import SwapTarget
from levyx.methods.base import Method
from levyx.methods.law import MAX_SHIFT
from levyx.methods.wiener_hopf.method import Payoff, SearchTransform, suited
from levyx.methods.wiener_hopf.pricer import SpreadPricer
from levyx.models.base import DefaultModel
from levyx.models.first_passage import FirstPassage
from levyx.models.random_barrier import RandomBarrier
from levyx.processes.base import LevyProcess
from levyx.processes.terms import raised_in_exponent

_METHOD, _ROUGH_METHOD = SearchTransform(), SearchTransform(1e-3)
# The rules that the compiled pricer knows. A subclass of one may have another law.
_PAYOFFS: dict[object, Payoff] = {FirstPassage: Payoff.ONE, RandomBarrier: Payoff.SHORTFALL}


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
        self._starts = space.start_points()
        if other_starts:
            others = [space.point(start, start["distance"]) for start in other_starts]
            self._starts = np.vstack([*others, self._starts])
        if first is not None:
            self._first = space.point(first, first.get("distance", TYPICAL_DISTANCE))

    def _values(self, point: FloatArray) -> dict[str, float]:
        parameters, distance = self._space.unpack(point)
        return parameters | {"distance": distance}

    def _model(self, point: FloatArray, method: Method | None = None) -> DefaultModel:
        return self._build(*self._firm(point), method=method)

    def _firm(self, point: FloatArray) -> tuple[LevyProcess, float]:
        parameters, distance = self._space.unpack(point)
        return self._space.family(**parameters).risk_neutral(self._rate), distance

    def _trial_model(self, point: FloatArray, only_curve: bool, rough: bool) -> DefaultModel:
        return self._model(point, (_ROUGH_METHOD if rough else _METHOD) if only_curve else None)

    def _moves(self, point: FloatArray) -> Moves:
        return Moves(*self._space.slopes(point))

    def _compiled(
        self, targets: Sequence[Target], general: Pricing
    ) -> tuple[Pricing, Habits] | None:
        swaps, payoff = targets[0], _PAYOFFS.get(self._build)
        if payoff is None or len(targets) > 1 or type(swaps) is not SwapTarget:
            return None
        legs = swaps.folded_legs()
        if legs.floor * swaps.knots[-1] > MAX_SHIFT:
            return None
        pricing = SpreadPricing(self._firms(), SpreadPricer(legs, payoff), self._box.upper, general)
        return pricing, habits_for(self._space)

    def _firms(self) -> Firms:
        space = self._space
        return compiled_firms(space, self._rate) or PythonFirms(
            self._suited_firm, len(space.labels), space.distance
        )

    def _suited_firm(self, point: FloatArray) -> tuple[LevyProcess, float] | None:
        """None where the parameters are invalid, or the process is not one for the transform."""
        try:
            process, distance = self._firm(point)
            return suited(process), distance
        except (ValueError, ArithmeticError) as error:
            if raised_in_exponent(error):
                raise
            return None
