"""The `WienerHopf` method."""

from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from levyx._core import ArrayFunction, FloatArray, require_between
from levyx.market.short_rate import ShortRate
from levyx.methods.base import Method
from levyx.methods.exact.closed_forms import closed_form
from levyx.methods.exact.lattice import LatticePassage
from levyx.methods.law import DefaultLaw, RateLaws
from levyx.methods.pide import PIDE
from levyx.methods.survivors import Survivors
from levyx.methods.wiener_hopf._problem import SEARCH_BUDGET, Problem
from levyx.methods.wiener_hopf._problem import Payoff as Payoff
from levyx.methods.wiener_hopf._transform import TransformLaw
from levyx.methods.wiener_hopf.surface import TransformSurface
from levyx.methods.wiener_hopf.survivors import TransformSurvivors
from levyx.processes.base import LevyProcess, Process
from levyx.processes.lattice import is_lattice


@dataclass(frozen=True)
class WienerHopf(Method):
    """Continuously monitored first passage for any process with an exponent and a strip.

    It inverts the Laplace transform that the Wiener-Hopf factors give, on sinh-shaped contours,
    after Boyarchenko and Levendorskii. Use it to choose a tolerance. A few questions have no such
    transform, such as recovery of market value, and it puts those to the PIDE at the same `tol`.

    Parameters
    ----------
    tol : float
        The absolute error allowed in a probability. Rounding stops it near 1e-12.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> model = lx.FirstPassage(firm, math.log(2), method=lx.WienerHopf(tol=1e-11))
    >>> round(model.default_probability(5.0), 10)
    0.1910250327
    """

    tol: float = 1e-8

    def __post_init__(self) -> None:
        require_between(0, 1, tol=self.tol)

    def first_passage(self, process: Process, distance: float) -> DefaultLaw:
        return _lattice(process, distance) or self._transform(process, distance, Payoff.ONE)

    def first_passages(self, process: Process, distances: FloatArray) -> DefaultLaw:
        if _lattice(process, 1.0):
            return super().first_passages(process, distances)
        single = partial(self.first_passage, process)
        return TransformSurface(suited(process), distances, self.tol, single)

    def survivors(self, process: Process, distance: float, time: float) -> Survivors:
        if lattice := _lattice(process, distance):
            return lattice.survivors(time)
        return TransformSurvivors(suited(process), distance, time, self.tol)

    def shortfall(self, process: Process, distance: float) -> DefaultLaw:
        return self._transform(process, distance, Payoff.SHORTFALL)

    def partial_value(self, process: Process, distance: float) -> DefaultLaw:
        if lattice := _lattice(process, distance):
            return lattice.weighted(np.exp)
        return self._transform(process, distance, Payoff.VALUE)

    def weighted(self, process: Process, distance: float, payoff: ArrayFunction) -> DefaultLaw:
        return PIDE(self.tol).weighted(process, distance, payoff)

    def market_loss(self, process: Process, distance: float, recovery: ArrayFunction) -> DefaultLaw:
        return PIDE(self.tol).market_loss(process, distance, recovery)

    def jump_part(self, process: Process, distance: float) -> DefaultLaw:
        return PIDE(self.tol).jump_part(process, distance)

    def under_short_rate(self, process: Process, distance: float, rate: ShortRate) -> RateLaws:
        return PIDE(self.tol).under_short_rate(process, distance, rate)

    def _transform(self, process: Process, distance: float, payoff: Payoff) -> DefaultLaw:
        return TransformLaw(self._problem(suited(process), distance, payoff), self.tol)

    def _problem(self, process: LevyProcess, distance: float, payoff: Payoff) -> Problem:
        return Problem(process, distance, payoff)


@dataclass(frozen=True)
class SearchTransform(WienerHopf):
    """For an optimiser. It gives up early on hard cases."""

    def first_passage(self, process: Process, distance: float) -> DefaultLaw:
        assert isinstance(process, LevyProcess)
        return closed_form(process, distance) or super().first_passage(process, distance)

    def shortfall(self, process: Process, distance: float) -> DefaultLaw:
        return self._transform(process, distance, Payoff.SHORTFALL)

    def _problem(self, process: LevyProcess, distance: float, payoff: Payoff) -> Problem:
        return Problem(process, distance, payoff, budget=SEARCH_BUDGET)


def _lattice(process: Process, distance: float) -> LatticePassage | None:
    """Its exponent grows off the real axis, so no contour suits it."""
    on_lattice = isinstance(process, LevyProcess) and is_lattice(process)
    return LatticePassage(cast(LevyProcess, process), distance) if on_lattice else None


def suited(process: Process) -> LevyProcess:
    if not isinstance(process, LevyProcess):
        raise ValueError("WienerHopf needs constant parameters; use PIDE or MonteCarlo")
    if not process.has_analytic_exponent:
        raise ValueError(
            f"WienerHopf needs an exponent in closed form, which {process!r} lacks; use PIDE"
        )
    if is_lattice(process):
        raise ValueError(f"no contour suits {process!r}, whose jumps have fixed sizes; use PIDE")
    process.checked_strip()
    return process
