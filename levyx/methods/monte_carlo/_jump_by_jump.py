"""Simulating a firm jump by jump, for what needs its jumps or its Brownian part by themselves.

Jumps above a least size arrive one at a time. Smaller ones are replaced by their mean, and by a
Brownian motion of their variance if they are not summable (Asmussen and Rosiński, "Approximations
of small jumps of Lévy processes with a view towards simulation"). Between two events the chance
that a Brownian path has touched the barrier is exp(−2ab / variance), for its two ends a and b.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from levyx._core import ArrayFunction, FloatArray, IntArray, Run, Stream
from levyx.market.short_rate import ShortRate, step_rate
from levyx.methods.law import DefaultLaw, as_function
from levyx.methods.monte_carlo.pathwise import PathwiseLaw
from levyx.processes.base import LevyProcess, Process
from levyx.processes.sampling.truncation import Truncation

# Only the short rate and the discounting need steps, and their error is of second order.
_STEPS_A_YEAR = 50


class _Motion:
    """How a process moves between its large jumps."""

    def __init__(self, process: LevyProcess) -> None:
        truncation, measure = Truncation(process), process.levy_measure
        self.jumps, least = truncation.sampler, truncation.least
        self.sigma = math.sqrt(process.brownian_variance)
        self.small_sigma = 0.0
        if not process.has_summable_jumps:
            self.small_sigma = math.sqrt(measure.integrate(lambda x: x * x * (np.abs(x) < least)))
        self.drift = process.cumulant(1) - measure.integrate(lambda x: x * (np.abs(x) >= least))


class _Paths:
    """A block of paths. `kept` is the share of a bond that its defaults have left."""

    def __init__(self, count: int, distance: float, rate: float) -> None:
        self.distance, self.rate = np.full(count, distance), np.full(count, rate)
        self.alive, self.kept = np.ones(count, dtype=bool), np.ones(count)
        self.interest = np.zeros(count)


# Takes the paths, the rows that default, their levels, and whether it is by a jump.
_OnDefault = Callable[[_Paths, IntArray, FloatArray, bool], None]


class JumpByJump:
    """The curves of `RateLaws`, with or without a short rate. The barrier may have `dates`."""

    def __init__(
        self,
        process: Process,
        distance: float,
        rate: ShortRate | None,
        dates: FloatArray | None,
        run: Run,
    ) -> None:
        self._process, self._distance, self._rate = process, distance, rate
        self._dates, self._run = dates, run
        self._motion = cache(
            lambda index, horizon: _Motion(process.homogeneous_spans(horizon)[index].process)
        )

    def deferred(self, payoff: ArrayFunction | None) -> DefaultLaw:
        return self._law(_paying(payoff), deferred=True)

    def immediate(self, payoff: ArrayFunction | None) -> DefaultLaw:
        return self._law(_paying(payoff), deferred=False)

    def jump_part(self) -> DefaultLaw:
        def on_default(paths: _Paths, rows: IntArray, _: FloatArray, jumped: bool) -> None:
            paths.alive[rows], paths.kept[rows] = False, not jumped

        return self._law(on_default, deferred=True)

    def market_loss(self, recovery: float | ArrayFunction) -> DefaultLaw:
        """A jump to default is undone for a factor of the recovery. Other defaults are foreseen."""

        def on_default(paths: _Paths, rows: IntArray, levels: FloatArray, jumped: bool) -> None:
            if jumped:
                paths.kept[rows] *= as_function(recovery)(levels)
            else:
                paths.alive[rows] = False
                paths.kept[rows] *= as_function(recovery)(levels) == 1

        return self._law(on_default, deferred=True)

    def _law(self, on_default: _OnDefault, *, deferred: bool) -> DefaultLaw:
        def walk(stream: Stream, count: int, times: FloatArray) -> Iterator[FloatArray]:
            paths = _Paths(count, self._distance, self._rate.rate if self._rate else 0.0)
            bonds = self._rate.factor(times) if self._rate else np.ones_like(times)
            paid = np.zeros(count)
            for start, end, bond in zip(times, times[1:], bonds[1:], strict=False):
                before = paths.kept.copy()
                self._step(stream, paths, start, end, times[-1], on_default)
                discount = np.exp(-paths.interest) / bond
                paid = paid + discount * (before - paths.kept)
                yield discount * (1 - paths.kept) if deferred else paid

        return PathwiseLaw(walk, self._run, _STEPS_A_YEAR, self._dates)

    def _step(
        self,
        stream: Stream,
        paths: _Paths,
        start: float,
        end: float,
        horizon: float,
        on_default: _OnDefault,
    ) -> None:
        shock = np.zeros(len(paths.kept))
        for index, span in enumerate(self._process.homogeneous_spans(end)):
            if span.end > start:
                length = span.end - max(span.start, start)
                shock += self._move(stream, paths, self._motion(index, horizon), length, on_default)
        if self._dates is not None and end in self._dates:
            rows = np.flatnonzero(paths.alive & (paths.distance <= 0))
            on_default(paths, rows, paths.distance[rows], False)
        if self._rate:
            before = paths.rate
            paths.rate = step_rate(self._rate, stream, before, end - start, shock)
            paths.interest += (before + paths.rate) * (end - start) / 2

    def _move(
        self, stream: Stream, paths: _Paths, motion: _Motion, length: float, on_default: _OnDefault
    ) -> FloatArray:
        """Run the paths on for a length of time, and return the Brownian part's standard shock."""
        shock = math.sqrt(length) * stream.normal(len(paths.kept))
        rows = np.flatnonzero(paths.alive)
        shock[rows], left = 0.0, np.full(len(rows), length)
        variance = motion.sigma**2 + motion.small_sigma**2
        while len(rows):
            with np.errstate(divide="ignore"):
                wait = -np.log(stream.uniform(len(rows))) / motion.jumps.intensity
            step = np.minimum(wait, left)
            own, small = np.sqrt(step) * stream.normal((2, len(rows)))
            shock[rows] += own
            before = paths.distance[rows]
            after = before + motion.drift * step + motion.sigma * own + motion.small_sigma * small
            jumps = np.zeros(len(rows))
            jumps[wait < left] = motion.jumps.jumps(stream, int(np.sum(wait < left)))
            paths.distance[rows] = after + jumps
            if self._dates is None:
                crept = 2 * before * after <= -variance * step * np.log(stream.uniform(len(rows)))
                crept &= paths.alive[rows]
                jumped = paths.alive[rows] & ~crept & (after + jumps <= 1e-13)
                on_default(paths, rows[crept], np.zeros(crept.sum()), False)
                on_default(paths, rows[jumped], np.minimum(after + jumps, 0)[jumped], True)
                paths.distance[rows[jumped]] = after[jumped]
            rows, left = rows[wait < left], (left - step)[wait < left]
        return shock


def _paying(payoff: ArrayFunction | None) -> _OnDefault:
    def on_default(paths: _Paths, rows: IntArray, levels: FloatArray, _: bool) -> None:
        paths.alive[rows], paths.kept[rows] = False, 0.0 if payoff is None else 1 - payoff(levels)

    return on_default
