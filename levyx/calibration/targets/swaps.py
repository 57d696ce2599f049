"""A name's CDS quotes to fit, each as a par spread."""

from levyx._core import FloatArray
from levyx.calibration.targets.curve import CurveTarget
from levyx.market.quotes import tenor_label
from levyx.models.base import DefaultModel
from levyx.models.time_changed import TimeChanged
from levyx.products.clock import ClockSolver
from levyx.products.quoted import QuotedSwaps


class SwapTarget(QuotedSwaps, CurveTarget):  # type: ignore[override]
    needs_only_curve = True

    def values(self, model: DefaultModel) -> FloatArray:
        return self.model_spreads(model)

    def on_clock(self, model: DefaultModel) -> TimeChanged:
        return ClockSolver(model, self.knots).solve(self)

    def label(self, place: int) -> str:
        return tenor_label(self.tenors[place])
