"""The `MonteCarlo` method."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    FloatArray,
    Run,
    Seed,
    Stream,
    as_grid,
    require_finite,
    require_instance,
)
from levyx.market.short_rate import ShortRate
from levyx.methods.base import Method
from levyx.methods.law import DefaultLaw, RateLaws
from levyx.methods.monte_carlo._claims import PathEnds, SimulatedSurface, SimulatedSurvivors
from levyx.methods.monte_carlo._first_passage import PassageSimulator
from levyx.methods.monte_carlo._jump_by_jump import JumpByJump
from levyx.methods.monte_carlo.simulated import SimulatedLaw
from levyx.methods.survivors import Survivors
from levyx.processes.base import Process


@dataclass(frozen=True, eq=False)
class MonteCarlo(Method):
    """Simulation with no time grid. Every error is one standard error.

    Steps are broken at random, after González Cázares, Mijatović and Uribe Bravo, "Geometrically
    convergent simulation of the extrema of Lévy processes". Use it as a check, or for a barrier
    that is watched on given dates.

    The seed is fixed when the method is made, so a question asked twice gets the same answer.

    Parameters
    ----------
    paths : int
        How many paths to simulate for each question.
    rng : int or numpy.random.Generator, optional
        The seed. By default each new method has another.
    workers : int, optional
        Threads; by default one a core. No number depends on it.
    monitoring : array_like, optional
        The dates, in years, on which the barrier is watched. By default it always is. Time 0 is
        watched only if it is among them, so a firm may start under its barrier.
    tilt : float, optional
        The Esscher parameter for importance sampling: negative to make default more likely, 0 for
        none. By default one is chosen where default is rare.
    progress : bool, optional
        Whether to show a progress bar. By default a long run shows one on a terminal.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> model = lx.FirstPassage(firm, math.log(2), method=lx.MonteCarlo(100_000, rng=1))
    >>> value, error = model.estimate(5.0)
    >>> abs(value - 0.191025) < 4 * error, round(error, 4)
    (True, 0.0012)
    """

    paths: int = 100_000
    _: KW_ONLY
    rng: Seed = None
    workers: int | None = None
    monitoring: ArrayLike | None = None
    tilt: float | None = None
    progress: bool | None = None
    _run: Run = field(init=False, repr=False)
    _dates: FloatArray | None = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if self.tilt is not None:
            require_finite(tilt=self.tilt)
        dates = None
        if self.monitoring is not None:
            dates = as_grid("monitoring", self.monitoring, zero=True)
        run = Run.of(self.paths, self.rng, self.workers, self.progress)
        vars(self).update(_run=run, _dates=dates)

    def first_passage(self, process: Process, distance: float) -> DefaultLaw:
        return SimulatedLaw(simulator_of(self, process, distance), self._run, dates=self._dates)

    def first_passages(self, process: Process, distances: FloatArray) -> DefaultLaw:
        run = run_of(self, "a simulation for many distances", monitoring=True)
        return SimulatedSurface(PathEnds(process, run, self._dates), distances)

    def survivors(self, process: Process, distance: float, time: float) -> Survivors:
        run = run_of(self, "a simulation of the surviving firm", monitoring=True)
        return SimulatedSurvivors(PathEnds(process, run, self._dates), distance, time)

    def weighted(self, process: Process, distance: float, payoff: ArrayFunction) -> DefaultLaw:
        return SimulatedLaw(simulator_of(self, process, distance), self._run, payoff, self._dates)

    def shortfall(self, process: Process, distance: float) -> DefaultLaw:
        def distances(stream: Stream, count: int) -> FloatArray:
            return distance - np.log(stream.uniform(count))

        return SimulatedLaw(simulator_of(self, process, distances), self._run, dates=self._dates)

    def market_loss(self, process: Process, distance: float, recovery: ArrayFunction) -> DefaultLaw:
        if self._dates is not None:
            # Just before a date the default is known, so the price is already what is recovered.
            return self.weighted(process, distance, lambda level: 1.0 * (recovery(level) < 1))
        return self._walker(process, distance, None).market_loss(recovery)

    def jump_part(self, process: Process, distance: float) -> DefaultLaw:
        if self._dates is not None:
            raise ValueError(
                "a barrier with monitoring dates has no intensity, and so no jump part"
            )
        return self._walker(process, distance, None).jump_part()

    def under_short_rate(self, process: Process, distance: float, rate: ShortRate) -> RateLaws:
        walker = self._walker(process, distance, rate)
        return RateLaws(walker.deferred, walker.immediate, walker.market_loss)

    def _walker(self, process: Process, distance: float, rate: ShortRate | None) -> JumpByJump:
        run = run_of(self, "a simulation that goes jump by jump", monitoring=True)
        return JumpByJump(process, distance, rate, self._dates, run)


def simulator_of(
    method: MonteCarlo, process: Process, distance: float | Callable[[Stream, int], FloatArray]
) -> PassageSimulator:
    """Its bias is a tenth of a path, and its tables err by a hundredth of a standard error."""
    bias = float(np.clip(0.1 / method.paths, 1e-9, 1e-4))
    tol = min(0.01 / math.sqrt(method.paths), 1e-4)
    return PassageSimulator(process, distance, bias, tol, method.tilt, method._dates)


def monitoring_dates(method: Method | None) -> FloatArray | None:
    """When the barrier is watched, if not always."""
    return getattr(method, "_dates", None) if isinstance(method, Method) else None


def run_of(method: MonteCarlo, user: str, *, monitoring: bool = False, tilt: bool = False) -> Run:
    """The paths and the seed, for a `user` that honours only the options that it names."""
    require_instance(MonteCarlo, "lx.MonteCarlo(100_000)", method=method)
    if method.monitoring is not None and not monitoring:
        raise ValueError(f"{user} has no barrier to watch on dates; leave out monitoring")
    if method.tilt and not tilt:
        raise ValueError(f"{user} has no importance sampling; leave out tilt")
    return method._run
