"""The `MonteCarlo` method."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, Run, Seed, Stream, as_grid, require_finite
from levyx.methods.base import Method
from levyx.methods.law import DefaultLaw, PassageLaw
from levyx.methods.monte_carlo._first_passage import PassageSimulator
from levyx.methods.monte_carlo.simulated import SimulatedLaw
from levyx.processes.sampling.paths import Process


@dataclass(frozen=True, eq=False)
class MonteCarlo(Method):
    """Simulation with no time grid. Every error is one standard error.

    The seed is fixed when the method is made, so a question asked twice gets the same answer.

    Parameters
    ----------
    paths : int
    rng : int or numpy.random.Generator, optional
    workers : int, optional
        Threads; by default one a core. No number depends on it.
    monitoring : array_like, optional
        The dates, in years, on which the barrier is watched. By default it always is.
    tilt : float, optional
        The Esscher parameter for importance sampling: negative to make default more likely, 0 for
        none. By default one is chosen where default is rare.
    progress : bool
        Whether to show a progress bar.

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
    progress: bool = False
    _run: Run = field(init=False, repr=False)
    _dates: FloatArray | None = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if self.tilt is not None:
            require_finite(tilt=self.tilt)
        dates = (
            None if self.monitoring is None else as_grid("monitoring", self.monitoring, zero=True)
        )
        run = Run.of(self.paths, self.rng, self.workers, self.progress)
        vars(self).update(_run=run, _dates=dates)

    def _passage(self, process: Process, distance: float) -> PassageLaw:
        return SimulatedLaw(self._simulator(process, distance), self._run)

    def _shortfall(self, process: Process, distance: float) -> DefaultLaw:
        def distances(stream: Stream, count: int) -> FloatArray:
            return distance - np.log(stream.uniform(count))

        return SimulatedLaw(self._simulator(process, distances), self._run)

    def _simulator(
        self, process: Process, distance: float | Callable[[Stream, int], FloatArray]
    ) -> PassageSimulator:
        bias = float(np.clip(0.1 / self.paths, 1e-9, 1e-4))
        return PassageSimulator(process, distance, bias, self._tol, self.tilt, self._dates)

    @property
    def _tol(self) -> float:
        """Of any table, far below the standard error."""
        return min(0.01 / math.sqrt(self.paths), 1e-4)
