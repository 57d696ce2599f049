"""The method that a model uses when it is given none."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import ArrayFunction, Estimate, FloatArray, holding_warnings, warn_inaccurate
from levyx.market.short_rate import ShortRate
from levyx.methods.base import Method
from levyx.methods.exact.closed_forms import (
    BrownianPassages,
    BrownianSurvivors,
    closed_form,
    is_brownian,
)
from levyx.methods.law import DefaultLaw, ExactLaw, Integrals, RateLaws
from levyx.methods.many_claims import MANY_CLAIMS
from levyx.methods.pide import PIDE
from levyx.methods.survivors import Survivors
from levyx.methods.wiener_hopf import WienerHopf
from levyx.methods.wiener_hopf.direct import direct_curve
from levyx.methods.wiener_hopf.surface import TransformSurface
from levyx.methods.wiener_hopf.survivors import TransformSurvivors
from levyx.processes.base import LevyProcess, Process
from levyx.processes.lattice import is_lattice

Figures = TypeVar("Figures", Estimate, Integrals)

_TRANSFORM, _PIDE = WienerHopf(), PIDE()
# Where it stands in for the transform, the PIDE is asked for the transform's tolerance.
_SECOND_OPINION = PIDE(_TRANSFORM.tol)
# An exponent that is only a quadrature is as good as this, and the PIDE reaches it quickly.
_PIDE_FOR_TABLES = PIDE(1e-6)


class Automatic(Method):
    """A closed form if there is one, else the transform, and the PIDE for what that cannot do."""

    def first_passage(self, process: Process, distance: float) -> DefaultLaw:
        if exact := _exact(process, distance):
            return exact
        return _numerical(process, lambda method: method.first_passage(process, distance))

    def first_passages(self, process: Process, distances: FloatArray) -> DefaultLaw:
        if not isinstance(process, LevyProcess) or is_lattice(process):
            return _PIDE.first_passages(process, distances)
        if not process.has_analytic_exponent:
            return _PIDE_FOR_TABLES.first_passages(process, distances)
        if is_brownian(process):
            return BrownianPassages(process, distances)
        single = partial(self.first_passage, process)
        return TransformSurface(process, distances, _TRANSFORM.tol, single)

    def survivors(self, process: Process, distance: float, time: float) -> Survivors:
        if not isinstance(process, LevyProcess) or is_lattice(process):
            return _PIDE.survivors(process, distance, time)
        if not process.has_analytic_exponent:
            return _PIDE_FOR_TABLES.survivors(process, distance, time)
        if is_brownian(process):
            return BrownianSurvivors(process, distance, time, 1e-10)
        return _FallbackSurvivors(process, distance, time, _TRANSFORM.tol)

    def shortfall(self, process: Process, distance: float) -> DefaultLaw:
        if isinstance(process, LevyProcess) and (
            is_lattice(process) or not process.has_analytic_exponent
        ):
            return _PIDE.shortfall(process, distance)
        return _numerical(process, lambda method: method.shortfall(process, distance))

    def weighted(self, process: Process, distance: float, payoff: ArrayFunction) -> DefaultLaw:
        exact = _exact(process, distance)
        return exact.weighted(payoff) if exact else _PIDE.weighted(process, distance, payoff)

    def partial_value(self, process: Process, distance: float) -> DefaultLaw:
        if exact := _exact(process, distance):
            return exact.weighted(np.exp)
        return _numerical(process, lambda method: method.partial_value(process, distance))

    def market_loss(self, process: Process, distance: float, recovery: ArrayFunction) -> DefaultLaw:
        return _PIDE.market_loss(process, distance, recovery)

    def jump_part(self, process: Process, distance: float) -> DefaultLaw:
        return _PIDE.jump_part(process, distance)

    def under_short_rate(self, process: Process, distance: float, rate: ShortRate) -> RateLaws:
        return _PIDE.under_short_rate(process, distance, rate)


AUTOMATIC = Automatic()


def direct_passage(
    process: Process, distance: float, growth: float, t: ArrayLike
) -> Estimate | None:
    """`AUTOMATIC`'s default probabilities, if the transform gives them at its first attempt."""
    if not (distance > 0 and isinstance(process, LevyProcess)):
        return None
    if not (process.has_jump_density and process.has_analytic_exponent):
        return None
    return direct_curve(process, distance, growth, t, _TRANSFORM.tol)


def _exact(process: Process, distance: float) -> ExactLaw | None:
    return closed_form(process, distance) if isinstance(process, LevyProcess) else None


def method_for(process: Process, tol: float) -> Method:
    """The method that is right for a process, at a given tolerance."""
    if not isinstance(process, LevyProcess) or not process.has_analytic_exponent:
        return PIDE(tol)
    return AUTOMATIC if tol >= _TRANSFORM.tol else WienerHopf(tol)


def _numerical(process: Process, law_by: Callable[[Method], DefaultLaw]) -> DefaultLaw:
    if not isinstance(process, LevyProcess):
        return law_by(_PIDE)
    if not process.has_analytic_exponent:
        return law_by(_PIDE_FOR_TABLES)
    return _Fallback(law_by(_TRANSFORM), lambda: law_by(_SECOND_OPINION))


def better_of(first: Callable[[], Figures], second: Callable[[], Figures]) -> Figures:
    """The first result; if that misses its tolerance, whichever of the two does better."""
    with holding_warnings() as misses:
        result = first()
    if misses:
        try:
            with holding_warnings() as other_misses:
                other = second()
            if _worst(other) < _worst(result):
                result, misses = other, other_misses
        except (NotImplementedError, ValueError):
            pass  # The process lacks what the second needs, so the first's warning stands.
    for message in misses:
        warn_inaccurate(message)
    return result


class _Fallback(DefaultLaw):
    def __init__(self, first: DefaultLaw, second: Callable[[], DefaultLaw]) -> None:
        self._first, self._build_second = first, second

    def probability(self, times: FloatArray) -> Estimate:
        return self._better(lambda law: law.probability(times))

    def density(self, times: FloatArray) -> Estimate:
        return self._better(lambda law: law.density(times))

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        return self._better(lambda law: law.integrals(grid, forwards))

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._first.breakpoints(horizon)

    @cached_property
    def _second(self) -> DefaultLaw:
        return self._build_second()

    def _better(self, compute: Callable[[DefaultLaw], Figures]) -> Figures:
        return better_of(lambda: compute(self._first), lambda: compute(self._second))


class _FallbackSurvivors(TransformSurvivors):
    def above(self, levels: FloatArray) -> Estimate:
        return better_of(partial(super().above, levels), lambda: self._second.above(levels))

    def expectation(self, payoff: ArrayFunction, breaks: ArrayLike = ()) -> Estimate:
        first = partial(super().expectation, payoff, breaks)
        # Two levels, since older NumPy only warns when a payoff takes one for a scalar.
        if len(payoff(np.full(2, self.distance))) > MANY_CLAIMS:
            return first()  # The second opinion would take a solve for each.
        return better_of(first, lambda: self._second.expectation(payoff, breaks))

    @cached_property
    def _second(self) -> Survivors:
        return _SECOND_OPINION.survivors(self.process, self.distance, self.time)


def _worst(result: Estimate | Integrals) -> float:
    return float(np.max(result.error if isinstance(result, Estimate) else result._errors))
