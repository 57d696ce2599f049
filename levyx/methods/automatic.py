"""The method that a model uses when it is given none."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from levyx._core import Estimate, FloatArray, holding_warnings, warn_inaccurate
from levyx.methods.exact.closed_forms import closed_form
from levyx.methods.exact.lattice import is_lattice
from levyx.methods.law import DefaultLaw, Integrals, PassageLaw
from levyx.methods.pide import PIDE
from levyx.methods.wiener_hopf import WienerHopf
from levyx.processes.base import LevyProcess
from levyx.processes.sampling.paths import Process

Result = TypeVar("Result", Estimate, Integrals)


def choose_law(process: Process, distance: float) -> PassageLaw:
    if not isinstance(process, LevyProcess):
        return PIDE()._passage(process, distance)
    exact = closed_form(process, distance)
    if exact is not None:
        return exact
    if not process.has_analytic_exponent:
        return PIDE(1e-6)._passage(process, distance)
    transform = WienerHopf()
    return Fallback(
        transform._passage(process, distance), PIDE(transform.tol)._passage(process, distance)
    )


def choose_shortfall_law(process: Process, distance: float) -> DefaultLaw:
    if (
        not isinstance(process, LevyProcess)
        or not process.has_analytic_exponent
        or is_lattice(process)
    ):
        return PIDE()._shortfall(process, distance)
    transform = WienerHopf()
    return Fallback(
        transform._shortfall(process, distance), PIDE(transform.tol)._shortfall(process, distance)
    )


class Fallback(PassageLaw):
    """The first law; where that misses its tolerance, whichever of the two does better."""

    def __init__(self, first: PassageLaw, second: PassageLaw) -> None:
        self._first, self._second = first, second

    def probability(self, times: FloatArray) -> Estimate:
        return self._better(lambda law: law.probability(times))

    def density(self, times: FloatArray) -> Estimate:
        return self._better(lambda law: law.density(times))

    def partial_value(self, times: FloatArray) -> Estimate:
        return self._better(lambda law: law.partial_value(times))

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        return self._better(lambda law: law.integrals(grid, forwards))

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._first.breakpoints(horizon)

    def _better(self, compute: Callable[[PassageLaw], Result]) -> Result:
        with holding_warnings() as misses:
            result = compute(self._first)
        if misses:
            try:
                with holding_warnings() as other_misses:
                    other = compute(self._second)
                if _worst(other) < _worst(result):
                    result, misses = other, other_misses
            except (NotImplementedError, ValueError):
                pass  # The process lacks what the second needs, so the first's warning stands.
        for message in misses:
            warn_inaccurate(message)
        return result


def _worst(result: Estimate | Integrals) -> float:
    return float(np.max(result.error if isinstance(result, Estimate) else result._errors))
