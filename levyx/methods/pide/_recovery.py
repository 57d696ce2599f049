"""The equation of a bond under recovery of market value."""

import math
from functools import lru_cache

import numpy as np

from levyx._core import ArrayFunction, FloatArray
from levyx.methods.jump_integrals import payment_rate, payoff_marks
from levyx.methods.pide.equation import Equation
from levyx.processes.base import Process


def market_value_equation(process: Process, recovery: ArrayFunction, *, loss: bool) -> Equation:
    """For the price over the riskless one, or with `loss` for 1 less that.

    A jump to default pays back part of the price, which acts as a negative killing rate. At the
    barrier the price is continuous, so it is 0 there, unless all is recovered at the barrier: it
    is then the riskless price.
    """
    whole = float(recovery(np.zeros(1))[0] == 1)
    spans = process.homogeneous_spans(math.inf)
    marks = max((payoff_marks(span.process, recovery) for span in spans), key=len)

    @lru_cache(maxsize=2)
    def rates(t: float, distances: bytes) -> tuple[FloatArray, FloatArray]:
        """The rate at which recoveries are paid, and that of defaults if the source needs it."""
        local, y = process.homogeneous_spans(t)[-1].process, np.frombuffer(distances)
        recovered = payment_rate(local, recovery, y, marks)
        defaults = payment_rate(local, np.ones_like, y, marks[:0]) if whole else np.zeros_like(y)
        return recovered, defaults

    def source(t: float, y: FloatArray) -> FloatArray:
        recovered, defaults = rates(t, y.tobytes())
        return defaults - recovered if loss else -defaults

    return Equation(
        process,
        terminal=float(not loss),
        below=1 - whole if loss else whole,
        killing=lambda t, y: -rates(t, y.tobytes())[0],
        source=source,
    )
