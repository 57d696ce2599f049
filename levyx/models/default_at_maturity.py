"""Merton's model: default can happen only when the debt falls due."""

import math
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    require_finite,
    require_positive,
    unwrap_scalars,
    warn_inaccurate,
)
from levyx.methods.at_maturity import expectation_below, expectation_without_barrier
from levyx.methods.law import DefaultLaw, exact
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.method import run_of, simulator_of
from levyx.methods.monte_carlo.simulated import SimulatedLaw
from levyx.models.structural import StructuralModel
from levyx.processes.additive import average, require_process
from levyx.processes.base import Process
from levyx.processes.marginal import chance_below


@dataclass(frozen=True)
class DefaultAtMaturity(StructuralModel):
    """Default at `maturity` if distance + X is then 0 or less, and at no other time.

    The curve is a single step, so `density` and `hazard` are 0.

    Parameters
    ----------
    process : LevyProcess or AdditiveProcess
        X, the change in the log of the firm's value.
    distance : float
        ln(value / debt) today. It may be negative: the firm has until `maturity` to recover.
    maturity : float
        When the debt falls due, in years.
    method : MonteCarlo, optional
        To simulate the chance of default. By default it comes from Fourier inversion.

    Examples
    --------
    >>> import levyx as lx
    >>> model = lx.DefaultAtMaturity(lx.BrownianMotion(0.25), distance=0.5, maturity=4.0)
    >>> model.default_probability([3.0, 4.0, 5.0])
    array([0.        , 0.15865525, 0.15865525])
    """

    process: Process
    distance: float
    maturity: float
    _: KW_ONLY
    method: MonteCarlo | None = None

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_process(self.process)
        if self.method is not None:
            run_of(self.method, "DefaultAtMaturity", tilt=True)
        require_finite(distance=self.distance)
        require_positive(maturity=self.maturity)

    def build_law(self) -> DefaultLaw:
        if self.method is not None:
            return self._simulated(self.method, None)
        process = average(self.process, self.maturity)
        if not process.has_analytic_exponent:
            return self._by_pide(np.ones_like)
        value, error = chance_below(process, self.maturity, np.array([-float(self.distance)]))
        return _Step(self.maturity, Estimate(value.item(), error.item()))

    def weighted_law(self, payoff: ArrayFunction) -> DefaultLaw:
        if self.method is not None:
            return self._simulated(self.method, payoff)
        process = average(self.process, self.maturity)
        if not process.has_analytic_exponent:
            return self._by_pide(payoff)
        height = expectation_below(process, self.maturity, self.distance, payoff)
        return _Step(self.maturity, height)

    def _by_pide(self, payoff: ArrayFunction) -> DefaultLaw:
        height = expectation_without_barrier(
            self.process, self.maturity, self.distance, payoff, 1e-6
        )
        return _Step(self.maturity, height, math.inf)

    def _simulated(self, method: MonteCarlo, payoff: ArrayFunction | None) -> DefaultLaw:
        simulator = simulator_of(method, self.process, self.distance)
        watched = replace(simulator, monitoring=np.array([float(self.maturity)]))
        run = run_of(method, "DefaultAtMaturity", tilt=True)
        return SimulatedLaw(watched, run, payoff, watched.monitoring)

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        # The default is seen coming, so the price just before it is already what is recovered.
        if callable(recovery):
            return self.weighted_law(lambda level: 1.0 * (recovery(level) < 1))
        return self.default_law

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        return 0.0


class _Step(DefaultLaw):
    def __init__(self, time: float, height: Estimate, tol: float = 1e-8) -> None:
        self._time, self._height, self._tol = time, height, tol

    def probability(self, times: FloatArray) -> Estimate:
        value, error = self._height
        after = times >= self._time
        if error > self._tol and after.any():
            warn_inaccurate(
                f"the probability of default at maturity may be off by {error:.1e}, which misses "
                f"{self._tol:g}. The Fourier integral decays too slowly; simulate it instead"
            )
        return Estimate(value * after, error * after)

    def density(self, times: FloatArray) -> Estimate:
        return exact(np.zeros_like(times))

    def breakpoints(self, horizon: float) -> FloatArray:
        return np.array([self._time])
