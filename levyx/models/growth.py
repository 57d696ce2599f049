"""How a fitted firm's value grows, apart from its distance to the barrier.

Quotes fix only the distance Y. The value is the barrier times exp(Y), so the barrier's path is
free, and a fit chooses the one on which the value earns the forward rate.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from levyx._core import FloatArray
from levyx.market.discount import DiscountCurve
from levyx.market.piecewise import PiecewiseRate
from levyx.processes.base import Process


@dataclass(frozen=True)
class Growth:
    """One mean growth of the firm's value in place of another. The barrier takes up the difference.

    Attributes
    ----------
    replaced
        What the process gave when it was fitted, per year of its own time. It is fixed, so that a
        later change of drift or of measure moves the firm and not its barrier.
    rate
        What the firm earns instead, per calendar year, on top of any forward rate.
    curve
        The forward rates of the fit, for which those of a pricer stand in. None if it earns none.
    """

    replaced: PiecewiseRate
    rate: PiecewiseRate
    curve: DiscountCurve | None

    def difference(self, times: FloatArray, own_times: FloatArray) -> FloatArray:
        """What it adds to the log of the value, and of the barrier, by some calendar times."""
        forward = 0.0 if self.curve is None else self.curve.forwards.integral(times)
        return forward - self.replaced.integral(own_times) + self.rate.integral(times)

    def since(self, time: float, own_time: float) -> "Growth":
        curve = self.curve and self.curve.since(time)
        return Growth(self.replaced.since(own_time), self.rate.since(time), curve)

    def on_curve(self, curve: DiscountCurve) -> "Growth":
        return self if self.curve is None else replace(self, curve=curve)


def flat_rate(rate: float) -> PiecewiseRate:
    return PiecewiseRate(np.ones(1), np.array([rate]))


def mean_growth(process: Process, barrier_growth: float) -> PiecewiseRate | None:
    """ln E of the value's growth in each year of the process. None if the value has no mean."""
    spans = process.homogeneous_spans(math.inf)
    if any(span.process.strip[1] <= 1 for span in spans):
        return None
    rates = [span.process.log_moment(1.0) + barrier_growth for span in spans]
    return PiecewiseRate(np.array([span.end for span in spans]), np.array(rates))
