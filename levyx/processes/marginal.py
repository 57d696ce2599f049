"""The law of a process at one time: its tails, its density and its quantiles."""

import math
from functools import cached_property

import numpy as np

from levyx._core import Estimate, FloatArray
from levyx.processes.fourier import FourierLaw, centre
from levyx.processes.hooks import ProcessHooks
from levyx.processes.lattice import LATTICE_ERROR, is_lattice, lattice_law
from levyx.processes.measure import LevyMeasure

_ROUNDING = 4 * float(np.finfo(float).eps)


class Marginal:
    """The law of X_time, by the most exact route that the process allows.

    Its methods take gaps from `centre`, the one point at which the law of a process with a Lévy
    density can be rough. A gap keeps digits that a level next to the centre would lose.
    """

    def __init__(self, process: ProcessHooks, time: float, *, relative: bool = True) -> None:
        self.process, self.time, self._relative = process, time, relative
        self.centre = centre(process) * time

    def gaps(self, levels: FloatArray) -> FloatArray:
        """A level within rounding of the centre is the centre, where there may be an atom."""
        gaps = levels - self.centre
        return np.where(np.abs(gaps) <= _ROUNDING * abs(self.centre), 0.0, gaps)

    def below(self, gaps: FloatArray) -> Estimate:
        """P(X ≤ centre + gap)."""
        return self._tail(gaps, -1)

    def above(self, gaps: FloatArray) -> Estimate:
        """P(X > centre + gap)."""
        return self._tail(gaps, 1)

    @cached_property
    def atom(self) -> float:
        """The chance that a path has not left its drift."""
        if self.process.brownian_variance or not self.process.has_summable_jumps:
            return 0.0
        return math.exp(-self.time * LevyMeasure(self.process).total_mass)

    def _tail(self, gaps: FloatArray, side: int) -> Estimate:
        if is_lattice(self.process):
            levels, chances, touch = self._lattice
            return Estimate(
                discrete_tail(levels, chances, gaps + touch, side),
                np.full_like(gaps, LATTICE_ERROR),
            )
        found = self._fourier.at(gaps)
        values = found.above if side > 0 else found.below
        if not gaps.all():
            values = np.clip(values - side * (gaps == 0) * self.atom / 2, 0, 1)
        return Estimate(values, found.error)

    @cached_property
    def _fourier(self) -> FourierLaw:
        return FourierLaw(self.process, self.time, relative=self._relative)

    @cached_property
    def _lattice(self) -> tuple[FloatArray, FloatArray, float]:
        return lattice_law(self.process, self.time)


def discrete_tail(levels: FloatArray, chances: FloatArray, x: FloatArray, side: int) -> FloatArray:
    """The total chance of the levels above each x for a side of 1, or at or under it for −1."""
    order = np.argsort(levels)
    count, ordered = levels[order].searchsorted(x, side="right"), chances[order]
    if side > 0:
        return np.minimum(np.append(ordered[::-1].cumsum()[::-1], 0.0), 1)[count]
    return np.minimum(np.append(0.0, ordered.cumsum()), 1)[count]


def chance_below(process: ProcessHooks, time: float, levels: FloatArray) -> Estimate:
    """P(X_time ≤ level)."""
    law = Marginal(process, time)
    return law.below(law.gaps(levels))
