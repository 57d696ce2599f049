"""Several firms' first passage."""

import itertools
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial

import numpy as np

from levyx._core import (
    EachName,
    FloatArray,
    Labels,
    Stream,
    labels_of,
    one_each,
    require_instance,
    require_positive,
    step_grid,
    unwrap_scalars,
)
from levyx.dependence.multivariate import FactorModel, MultivariateProcess
from levyx.methods.law import merge_times
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.method import monitoring_dates, run_of
from levyx.models.first_passage import FirstPassage
from levyx.models.joint._factor import advance_name, watch_name
from levyx.models.joint.base import JointModel, Scenarios, with_names
from levyx.processes.parts import Request
from levyx.processes.sampling.samplers import sampler_of

# Takes the step, and when a default in it is put; updates the distances and the default times.
Mover = Callable[[Stream, float, FloatArray, FloatArray, FloatArray], None]

_STICKS = 20
# A stick is broken no further once its variance is under this share of the squared room.
_SAFE_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class JointFirstPassage(JointModel):
    """Name i defaults when distances[i] + Xᵢ first falls to 0 or below.

    Each step is broken into sticks that all the names share, so each name's own barrier is watched
    continuously. Only how the names' lows within one step go together is approximate.

    Parameters
    ----------
    process : MultivariateProcess
        X, the changes in the logs of the firms' values, with a component for each name.
    distances : float, array_like or mapping
        ln(value / barrier) today, positive; one for all the names, or one each.
    steps_a_year : float
        How many time steps a year has.
    method : MonteCarlo, optional
        By default 100,000 scenarios. With its `monitoring`, the result is exact for those dates.

    Examples
    --------
    >>> import levyx as lx
    >>> firms = lx.FactorModel.brownian([0.3, 0.3], 0.8)
    >>> joint = lx.JointFirstPassage(firms, 0.5, method=lx.MonteCarlo(20_000, rng=1))
    >>> joint.joint_survival([2, 2]) > joint.models[0].survival(2) ** 2
    True
    """

    process: MultivariateProcess
    distances: EachName
    _: KW_ONLY
    steps_a_year: float = 12.0
    method: MonteCarlo | None = None

    _has_barriers = True

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_instance(MultivariateProcess, "lx.FactorModel(...)", process=self.process)
        run_of(self.method or MonteCarlo(), "JointFirstPassage", monitoring=True)
        require_positive(distances=self._starts.min(), steps_a_year=self.steps_a_year)

    @cached_property
    def models(self) -> tuple[FirstPassage, ...]:  # type: ignore[override]
        """Each name by itself."""
        method = None if monitoring_dates(self.method) is None else self.method
        firm = partial(FirstPassage, method=method)
        return with_names(map(firm, self.process.marginals, self._starts.tolist()), self._labels)

    def joint_intensity(self, names: list[int | str] | None = None) -> float:
        """Today's rate per year of a jump that takes all these names into default.

        Parameters
        ----------
        names : sequence, optional
            Their labels, or their places from 0. By default every name.
        """
        if monitoring_dates(self.method) is not None:
            raise ValueError("barriers with monitoring dates have no intensity")
        chosen = slice(None) if names is None else self._chosen(names)
        levels = np.zeros_like(self._starts)
        levels[chosen] = -self._starts[chosen]
        return self.process.joint_tail(levels)

    @property
    def _labels(self) -> Labels | None:
        return self.process.names or labels_of(self.distances)

    @cached_property
    def _starts(self) -> FloatArray:
        return one_each("distances", self.distances, self.process.dimension, self._labels)

    def _draws(self, horizon: float) -> float:
        watched = monitoring_dates(self.method)
        steps = self.steps_a_year * horizon if watched is None else (watched <= horizon).sum()
        return len(self.models) * float(steps)

    def _scenarios(self, dates: FloatArray) -> Scenarios:
        watched = monitoring_dates(self.method)
        if watched is None:
            step_grid(dates[-1], self.steps_a_year)  # It refuses too many steps.
            even = np.arange(1, self.steps_a_year * dates[-1]) / self.steps_a_year
            grid = merge_times(dates, even[np.abs(even - dates[dates.searchsorted(even)]) > 1e-9])
            request = Request.any_step(np.diff(grid).max(), 1e-5)
        else:
            grid = np.union1d([0.0], watched[watched <= dates[-1]])
            request = Request.for_steps(np.diff(grid), 1e-5)
            if isinstance(self.process, FactorModel):
                return _on_dates(self.process, request, grid, self._starts)
        moments = np.array([[p.cumulant(2), -p.cumulant(1)] for p in self.process.marginals])
        safety, fall = np.maximum(moments, 0).T * [[1 / _SAFE_SHARE], [1]] * (watched is None)
        if isinstance(self.process, FactorModel):
            move = _by_name(self.process, request, safety, fall)
        else:
            move = _all_at_once(self.process, request, safety, fall)

        def draw(stream: Stream, count: int) -> FloatArray:
            distances = np.repeat(self._starts[:, None], count, axis=1)
            times = np.full_like(distances, math.inf)
            for start, end in itertools.pairwise(grid):
                when = end - (end - start) * stream.uniform(count) * (watched is None)
                move(stream, end - start, when, distances, times)
            return times.T

        return draw


def _by_name(model: FactorModel, request: Request, safety: FloatArray, fall: FloatArray) -> Mover:
    """Given the factors the names are independent, and each takes only the sticks that it needs."""
    common, own = ([sampler_of(p, request) for p in group] for group in (model.factors, model.own))

    def move(
        stream: Stream, step: float, when: FloatArray, distances: FloatArray, times: FloatArray
    ) -> None:
        rests = np.zeros((_STICKS + 1, len(when), len(common) + 1))
        rests[0, :, 0] = step
        rests[1:-1, :, 0] = step * stream.uniform((_STICKS - 1, len(when))).cumprod(axis=0)
        lengths = -np.diff(rests[:, :, 0], axis=0)
        for k, sampler in enumerate(common, 1):
            rests[-2::-1, :, k] = sampler.draw(stream, lengths)[::-1].cumsum(axis=0)
        for i, sampler in enumerate(own):
            advance_name(
                sampler,
                stream,
                rests,
                model.loadings[i],
                safety[i],
                fall[i],
                when,
                distances[i],
                times[i],
            )

    return move


def _on_dates(
    model: FactorModel, request: Request, dates: FloatArray, starts: FloatArray
) -> Scenarios:
    common, own = ([sampler_of(p, request) for p in group] for group in (model.factors, model.own))

    def draw(stream: Stream, count: int) -> FloatArray:
        steps = np.repeat(np.diff(dates)[:, None], count, axis=1)
        drawn = [each.draw(stream, steps) for each in common]
        moves = np.reshape(drawn, (len(common), *steps.shape))
        times = np.full((len(own), count), math.inf)
        for sampler, row, start, time in zip(own, model.loadings, starts, times, strict=True):
            watch_name(sampler, stream, moves, row, dates, start, time)
        return times.T

    return draw


def _all_at_once(
    process: MultivariateProcess, request: Request, safety: FloatArray, fall: FloatArray
) -> Mover:
    increments = process.increment_sampler(request)

    def move(
        stream: Stream, step: float, when: FloatArray, distances: FloatArray, times: FloatArray
    ) -> None:
        low = np.where(times == math.inf, distances, math.inf).T.copy()
        active = np.flatnonzero((times == math.inf).any(axis=0))
        rest = np.full(len(active), step)
        for left in reversed(range(_STICKS)):
            room = low[active] - np.outer(rest, fall)
            is_safe = room * np.abs(room) > np.outer(rest, safety)
            settled = (is_safe | (low[active] <= 0)).all(axis=1)
            stick = np.where(settled | (left == 0), rest, rest * stream.uniform(len(rest)))
            changes = increments(stream, stick)
            distances[:, active] += changes.T
            low[active] += np.minimum(changes, 0)
            active, rest = active[stick < rest], (rest - stick)[stick < rest]
            if not len(active):
                break
        np.copyto(times, when, where=low.T <= 0)

    return move
