"""Simulating default at an intensity that a diffusing state sets."""

from collections.abc import Iterator

import numpy as np

from levyx._core import FloatArray, Run, Stream
from levyx.methods.diffusing_state import Diffusion, Discounting
from levyx.methods.law import DefaultLaw
from levyx.methods.monte_carlo.pathwise import PathwiseLaw

# Euler's bias is of the order of a step, which a trading day keeps under the usual standard error.
_STEPS_A_YEAR = 250


def simulated_intensity(diffusion: Diffusion, run: Run, discounting: Discounting) -> DefaultLaw:
    """Given the state's path, survival is exp(−∫h), so no default time need be drawn."""

    def walk(stream: Stream, count: int, times: FloatArray) -> Iterator[FloatArray]:
        rate = diffusion.rate if discounting is not Discounting.NONE else None
        bonds = rate.factor(times) if rate else np.ones_like(times)
        before = np.full(count, diffusion.start), np.full(count, diffusion.first_rate)
        survival, interest, paid = np.ones(count), np.zeros(count), np.zeros(count)
        for i, after in enumerate(diffusion.walk(stream, count, times), 1):
            step, middle = times[i] - times[i - 1], (times[i] + times[i - 1]) / 2
            hazard = (diffusion.hazard(*before, middle) + diffusion.hazard(*after, middle)) / 2
            lost = -survival * np.expm1(-hazard * step)
            if rate:
                interest += (before[1] + after[1]) * step / 2
            discount = np.exp(-interest) / bonds[i]
            survival, paid, before = survival - lost, paid + discount * lost, after
            yield paid if discounting is Discounting.IMMEDIATE else discount * (1 - survival)

    return PathwiseLaw(walk, run, _STEPS_A_YEAR, np.array(diffusion.changes))
