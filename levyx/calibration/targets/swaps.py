"""A name's CDS quotes to fit, each as a par spread."""

from levyx._core import FloatArray
from levyx.calibration.targets.base import Moves
from levyx.calibration.targets.curve import CurveTarget
from levyx.market.quotes import tenor_label
from levyx.methods.law import Integrals
from levyx.models.base import DefaultModel
from levyx.models.time_changed import TimeChanged
from levyx.products.clock import ClockSolver
from levyx.products.quoted import QuotedSwaps


class SwapTarget(QuotedSwaps, CurveTarget):  # type: ignore[override]
    needs_only_curve = True
    _latest: tuple[DefaultModel, Integrals] | None = None

    def values(self, model: DefaultModel) -> FloatArray:
        if self.moves_with_rate(model):
            return self.model_spreads(model)
        return self.legs.spreads_from(self._integrals(model))

    def slopes(self, model: DefaultModel, moves: Moves) -> FloatArray | None:
        integrals = self._integrals(model)
        slopes = integrals.slopes(*moves)
        return None if slopes is None else self.legs.spread_slopes(integrals, slopes)

    def on_clock(self, model: DefaultModel) -> TimeChanged:
        return ClockSolver(model, self.knots).solve(self, self.par.spreads)

    def label(self, place: int) -> str:
        return tenor_label(self.tenors[place])

    def _integrals(self, model: DefaultModel) -> Integrals:
        """The latest are kept, since the search asks next for their slopes."""
        if self._latest is None or self._latest[0] is not model:
            self._latest = model, self.legs.timeline.integrals(model.default_law)
        return self._latest[1]
