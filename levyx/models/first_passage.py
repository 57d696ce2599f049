"""Default at the first time that the firm's value falls to a barrier."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from levyx._blocks import Seed, allocate
from levyx._random import Stream
from levyx._types import ArrayFunction, FloatArray, Shaped
from levyx._validation import require_finite, require_instance, require_positive
from levyx.methods._law import DefaultLaw, Method, PassageLaw
from levyx.methods.automatic import choose_law
from levyx.methods.closed_forms import AlreadyInDefault
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo._law import Detail
from levyx.methods.pide import PIDE
from levyx.methods.pide._curve import CurveLaw
from levyx.methods.pide._equation import Equation
from levyx.methods.pide._recovery import market_value_equation
from levyx.methods.pide.generator import payment_rate
from levyx.models.base import DefaultModel, at_times
from levyx.processes.additive import require_process, shifted
from levyx.processes.sampling.paths import Process


class Defaults(NamedTuple):
    """Each path's default time, and Y then. Without a default they are infinity and NaN."""

    time: FloatArray
    level: FloatArray


@dataclass(frozen=True)
class FirstPassage(DefaultModel):
    """Default when Y_t = distance + X_t − barrier_growth × t first falls to 0 or below.

    A process of finite variation that drifts to the barrier has a kink in its curve, at
    t* = distance / |drift − barrier_growth|. There `default_probability` includes any atom, and
    `density` and `hazard` give their values one rounding step after t*, which are huge if the
    density is unbounded.

    Parameters
    ----------
    process : LevyProcess or AdditiveProcess
        X, the change in the log of the firm's value.
    distance : float
        ln(value / barrier) today. At 0 or less the firm is already in default.
    barrier_growth : float
        The continuously compounded rate at which the barrier grows, per year.
    method : optional
        Such as `WienerHopf(tol=1e-10)`. None picks the fastest that is right for the process.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> lx.FirstPassage(firm, math.log(100 / 50)).default_probability([1, 5])
    array([0.02638718, 0.19102503])
    """

    process: Process
    distance: float
    _: KW_ONLY
    barrier_growth: float = 0.0
    method: Method | None = None

    def __post_init__(self) -> None:
        require_process(self.process)
        require_finite(distance=self.distance, barrier_growth=self.barrier_growth)
        if self.method is not None:
            require_instance(Method, "lx.WienerHopf()", method=self.method)

    def partial_value_at_default(self, t: ArrayLike) -> Shaped:
        """E[exp(Y_τ); τ ≤ t]. Divide by P(τ ≤ t) for the mean value over the barrier at default."""
        return at_times(t, cast(PassageLaw, self._law).partial_value).value

    def sample_defaults(
        self,
        horizon: float,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool = False,
    ) -> Defaults:
        """Simulate the default time and the level at default, up to a horizon.

        Both are exact where jumps are finitely many. Otherwise only the event of default is, and
        it is placed at a new low of the path, at most 1/32 year late and usually far less.

        Examples
        --------
        >>> import levyx as lx
        >>> model = lx.FirstPassage(lx.Poisson(2.0, jump=-0.3), 0.5)
        >>> time, level = model.sample_defaults(50.0, 100_000, rng=1)
        >>> print(time.mean().round(2), level.mean().round(2))
        1.0 -0.1
        """
        require_positive(horizon=horizon)
        dates = self.method.monitoring if isinstance(self.method, MonteCarlo) else None
        method = MonteCarlo(
            paths, rng=rng, workers=workers, monitoring=dates, tilt=0.0, progress=progress
        )
        out = allocate(2, paths)
        if self.distance <= 0:
            return Defaults(np.zeros(int(paths)), np.full(int(paths), float(self.distance)))
        simulator = method._simulator(self._relative_process, self.distance)
        simulation = simulator(np.array([0.0, horizon]), Detail.LEVEL)

        def fill(stream: Stream, rows: slice) -> None:
            time, level, _ = simulation.draw(stream, rows.stop - rows.start)
            out[:, rows] = time, np.where(time < math.inf, level, math.nan)

        method._run.fill(fill, simulation.work)
        return Defaults(out[0], out[1])

    @property
    def _relative_process(self) -> Process:
        """The change in Y."""
        return shifted(self.process, -self.barrier_growth)

    def _make_law(self) -> PassageLaw:
        process, distance = self._relative_process, float(self.distance)
        if distance <= 0:
            return AlreadyInDefault(distance)
        if self.method is not None:
            return self.method._passage(process, distance)
        return choose_law(process, distance)

    @property
    def _pide(self) -> PIDE:
        """For what the model's own method cannot do."""
        return self.method if isinstance(self.method, PIDE) else PIDE()

    def _weighted_law(self, payoff: ArrayFunction) -> DefaultLaw:
        own = cast(PassageLaw, self._law).weighted(payoff)
        equation = Equation(self._relative_process, 0.0, lambda _, level: payoff(level))
        return own or CurveLaw(equation, self.distance, self._pide.tol)

    def _market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        if self.distance <= 0:
            return self._law
        rate = recovery if callable(recovery) else lambda level: np.full_like(level, recovery)
        equation = market_value_equation(self._relative_process, rate, loss=True)
        return CurveLaw(equation, self.distance, self._pide.tol)

    def _jump_payment(self, payoff: ArrayFunction | None) -> float:
        if self.distance <= 0:
            raise ValueError(f"the firm is already in default, at distance {self.distance}")
        process, distance = self.process._spans(0.0)[0].process, np.array([float(self.distance)])
        return payment_rate(process, payoff or np.ones_like, distance).item()
