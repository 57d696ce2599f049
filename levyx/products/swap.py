"""What a credit default swap is to the code that fits and moves it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from levyx._core import FloatArray
from levyx.market.discount import Discount, as_curve
from levyx.methods.law import DefaultLaw
from levyx.products.base import Contract
from levyx.products.legs import Leg, Timeline

# An annuity under this is rounding: the firm is in default, and its par spread is infinite.
NO_ANNUITY = 1e-13


class Swap(Contract, ABC):
    """A contract of two legs, each linear in the default curve: protection, against a premium.

    `CDS` and `StandardCDS` are swaps. Calibration, options and tranches read them through `legs`,
    so that many swaps can share one run of a model.
    """

    @abstractmethod
    def leg_times(self) -> FloatArray:
        """The times, in years, that a timeline must hold for `legs`."""

    @abstractmethod
    def legs(self, timeline: Timeline) -> tuple[Leg, Leg]:
        """The protection, and a clean premium of 1 a year, per unit of notional.

        Parameters
        ----------
        timeline : Timeline
            It holds `leg_times`, and the discount curve.
        """


class SwapSet:
    """Several swaps on one name, set up once so that a model is run once for them all."""

    def __init__(self, swaps: Sequence[Swap], discount: Discount) -> None:
        times = np.concatenate([swap.leg_times() for swap in swaps])
        self.timeline = Timeline(times, as_curve(discount, times.max()))
        legs = zip(*(swap.legs(self.timeline) for swap in swaps), strict=True)
        self.protection, self.annuity = map(Leg.stack, legs)

    def par_spreads(self, law: DefaultLaw) -> FloatArray:
        integrals = self.timeline.integrals(law)
        protection = np.maximum(self.protection.value(integrals), 0)
        annuity = self.annuity.value(integrals)
        spreads = np.full_like(protection, math.inf)
        return np.divide(protection, annuity, out=spreads, where=annuity > NO_ANNUITY)
