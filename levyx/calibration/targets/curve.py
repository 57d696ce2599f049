"""What the quotes of one name's term structure share, be they of swaps or of bonds."""

import datetime
import numbers
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, as_vector, require_same_length
from levyx.calibration.targets.base import Target
from levyx.market.discount import Discount, DiscountCurve
from levyx.market.holidays import Holidays
from levyx.market.quotes import by_tenor
from levyx.models.base import DefaultModel
from levyx.models.hazard_curve import HazardCurve
from levyx.models.time_changed import TimeChanged


class CurveTarget(Target):
    """A spread for each maturity.

    Attributes
    ----------
    given, par
        The quotes as they came, and the spreads that they stand for.
    live
        Which of the given quotes have not matured.
    knots
        The last time at which each depends on the default curve.
    curve, maturity
        What discounts them, and the years to the last.
    """

    given: Any
    par: Any
    live: slice
    knots: FloatArray
    today: datetime.date | None
    holidays: Holidays | None = None
    curve: DiscountCurve
    maturity: float
    # A default curve is good to 1e-10 or so of itself.
    step = 1e-5
    # Bid and ask are at least 1.5 bp apart.
    least_tolerance = 1.5e-4

    @abstractmethod
    def hazard_curve(self) -> HazardCurve:
        """The one with a piece for each quote, on which each is repriced."""

    @abstractmethod
    def on_clock(self, model: DefaultModel) -> TimeChanged:
        """The model on the clock with a speed for each quote, at which each is repriced."""

    @abstractmethod
    def label(self, place: int) -> str:
        """Of a quote's maturity."""

    def describe_miss(self, values: FloatArray, place: int) -> str:
        miss = 1e4 * abs(values[place] - self.par.spreads[place])
        return f"it misses by {miss:.1f} bp at {self.label(place)}"

    def to_fit(self, weights: ArrayLike | None, discount: Discount) -> dict[str, Any]:
        """Take the weights, and return what a `Fit` records of these quotes."""
        self.market, is_flat = self.par.spreads, isinstance(discount, numbers.Real)
        if weights is not None:
            values = as_vector("weights", by_tenor("weights", weights, self.given.tenors))
            require_same_length(weights=values, tenors=np.array(self.given.tenors))
            self.weights = values[self.live]
        curve = self.curve
        rate = float(curve.forwards.rates[0] if is_flat else curve.zero_rate(self.maturity))
        return {
            "name": self.given.name,
            "quotes": self.par,
            "given": self.given,
            "rate": rate,
            "discount": rate if is_flat else curve,
            "trade_date": self.today,
            "holidays": self.holidays,
        }
