"""What every model of joint default gives, by simulation unless it knows better."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    Run,
    Seed,
    Stream,
    Uncached,
    allocate,
    as_times,
    one_each,
    require_between,
    require_count,
    require_positive,
)
from levyx.methods.law import DefaultLaw
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.method import run_of
from levyx.methods.monte_carlo.simulated import Detail, Draws, SimulatedLaw, Simulation
from levyx.models.base import DefaultModel

# Draws a row of default times for each scenario; infinite ones lie past the last date.
Scenarios = Callable[[Stream, int], FloatArray]


class LossDistribution(NamedTuple):
    """Each loss, as a share of the whole notional, with its probability and the error of that."""

    losses: FloatArray
    probabilities: FloatArray
    errors: FloatArray


class JointModel(Uncached, ABC):
    """Names count from 0. A simulated figure comes with one standard error."""

    models: tuple[DefaultModel, ...]
    method: MonteCarlo | None
    _has_barriers: ClassVar[bool] = False

    def joint_survival(self, times: ArrayLike) -> float:
        """The chance that each name survives its own time."""
        return self.estimate_joint_survival(times).value

    def estimate_joint_survival(self, times: ArrayLike) -> Estimate:
        """`joint_survival`, with its error."""
        limits = as_times(one_each("times", times, len(self.models)))
        value, error = self._means(limits, lambda tau: np.min(tau > limits, axis=1))
        return Estimate(float(value), float(error))

    def default_correlation(self, t: float, first: int = 0, second: int = 1) -> Estimate:
        """The correlation of two names' default events by time t."""
        require_positive(t=t)
        return _correlation(self._pair_times(t, first, second) <= t)

    def default_time_correlation(
        self, first: int = 0, second: int = 1, *, horizon: float = 30.0, rank: bool = False
    ) -> Estimate:
        """Pearson's, or with `rank` Spearman's. A simulated time is cut off at the horizon."""
        require_positive(horizon=horizon)
        times = np.minimum(self._pair_times(horizon, first, second), horizon)
        return _correlation(scipy.stats.rankdata(times, axis=0) if rank else times)

    def loss_distribution(
        self, t: float, recovery: ArrayLike = 0.4, notionals: ArrayLike = 1.0
    ) -> LossDistribution:
        """Of the portfolio's loss by time t."""
        require_positive(t=t)
        amounts = self._losses(recovery, notionals)
        if np.ptp(amounts) == 0 and (exact := self._count_law()):
            chances = -np.diff(exact(np.array([t]))[0], prepend=1.0, append=0.0)
            return LossDistribution(
                amounts[0] * np.arange(len(chances)), np.maximum(chances, 0), 0 * chances + 1e-12
            )
        drawn = np.concatenate(list(self._each(np.array([t]), lambda tau: (tau <= t) @ amounts)))
        losses, counts = np.unique(drawn.round(12), return_counts=True)
        chances = counts / len(drawn)
        return LossDistribution(losses, chances, np.sqrt(chances * (1 - chances) / len(drawn)))

    def nth_default(self, n: int) -> DefaultModel:
        """The time of the n-th default, counted from 1, as a model that any contract takes."""
        require_count(n=n)
        if n > len(self.models):
            raise ValueError(
                f"n must not be above the number of names, {len(self.models)}, got {n}"
            )
        return Mixture(self, np.eye(len(self.models))[int(n) - 1])

    def sample_default_times(
        self,
        horizon: float,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> FloatArray:
        """An array of shape (paths, names), which is infinite where a name outlives the horizon."""
        require_positive(horizon=horizon)
        run, draw = Run.of(paths, rng, workers, progress), self._scenarios(np.array([0.0, horizon]))
        out = allocate(run.paths, len(self.models))
        run.fill(
            lambda stream, rows: np.copyto(out[rows], draw(stream, len(out[rows]))), self._work
        )
        return out

    @abstractmethod
    def _scenarios(self, dates: FloatArray) -> Scenarios:
        """For increasing dates from 0, on each of which the default indicators must be right."""

    def _count_law(self) -> ArrayFunction | None:
        """P(n or more defaults by t), with a row a time and a column an n, if it is known."""
        return None

    def _has_known_hazard(self, weights: FloatArray) -> bool:
        """Whether this mixture of the n-th default times has a hazard that is known in advance."""
        return False

    @property
    def _run(self) -> Run:
        return run_of(
            self.method or MonteCarlo(rng=0), type(self).__name__, monitoring=self._has_barriers
        )

    @property
    def _work(self) -> float:
        return max(32.0, len(self.models) / 2)

    def _each(self, times: FloatArray, read: ArrayFunction) -> Iterator[FloatArray]:
        draw = self._scenarios(np.union1d([0.0, max(times.max(), 1e-9)], times))
        return self._run.each(
            lambda stream, rows: read(draw(stream, rows.stop - rows.start)), self._work
        )

    def _means(self, times: FloatArray, read: ArrayFunction) -> Estimate:
        values = np.concatenate(list(self._each(times, read)))
        return Estimate(
            values.mean(axis=0),
            np.maximum(values.std(axis=0) / len(values) ** 0.5, 1 / len(values)),
        )

    def _pair(self, first: int, second: int) -> list[int]:
        require_count(0, first=first, second=second)
        require_between(0, len(self.models), "[)", first=first, second=second)
        return [int(first), int(second)]

    def _pair_times(self, horizon: float, first: int, second: int) -> FloatArray:
        pair = self._pair(first, second)
        return np.concatenate(list(self._each(np.array([horizon]), lambda tau: tau[:, pair])))

    def _losses(self, recovery: ArrayLike, notionals: ArrayLike) -> FloatArray:
        rates, sizes = (
            one_each(n, x, len(self.models))
            for n, x in (("recovery", recovery), ("notionals", notionals))
        )
        require_between(0, 1, "[]", recovery=rates[np.abs(rates - 0.5).argmax()])
        require_positive(notionals=sizes.min())
        return (1 - rates) * sizes / sizes.sum()


def _correlation(pairs: FloatArray) -> Estimate:
    """With the standard error from each scenario's influence on it."""
    spread = pairs.std(axis=0)
    if not spread.all():
        raise ValueError(
            "a name always or never defaulted in the simulation, so it has no correlation"
        )
    x, y = ((pairs - pairs.mean(axis=0)) / spread).T
    value = float(x @ y) / len(x)
    return Estimate(value, float(np.std(x * y - value * (x * x + y * y) / 2)) / math.sqrt(len(x)))


class Mixture(DefaultModel):
    """The n-th default time, with the chance weights[n − 1]. Only one can be simulated."""

    def __init__(self, joint: JointModel, weights: FloatArray) -> None:
        self._joint, self._weights = joint, weights

    def build_law(self) -> DefaultLaw:
        if exact := self._joint._count_law():
            return _Curve(lambda times: exact(times) @ self._weights, self._joint)
        place = int(self._weights.argmax())

        def simulator(dates: FloatArray, _: Detail) -> Simulation:
            draw = self._joint._scenarios(dates)
            return Simulation(
                lambda stream, count: Draws(
                    np.partition(draw(stream, count), place, axis=1)[:, place]
                ),
                self._joint._work,
            )

        return SimulatedLaw(simulator, self._joint._run)

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        if not self._joint._has_known_hazard(self._weights):
            raise ValueError(
                "recovery of market value needs the path of the hazard, which is random for this "
                "n-th default. Use recovery of face or of treasury"
            )
        return super().market_loss_law(recovery)


class _Curve(DefaultLaw):
    def __init__(self, curve: ArrayFunction, joint: JointModel) -> None:
        self._curve, self._joint = curve, joint

    def probability(self, times: FloatArray) -> Estimate:
        return Estimate(
            np.clip(self._curve(times), 0, 1),
            np.full_like(times, 4.0 ** min(len(self._joint.models), 12) * 1e-17),
        )

    def breakpoints(self, horizon: float) -> FloatArray:
        return np.concatenate(
            [model.default_law.breakpoints(horizon) for model in self._joint.models]
        )
