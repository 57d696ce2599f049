"""Simulating first passage: which scheme, and under which measure.

Where default is rare, paths are drawn under the Esscher tilt exp(sX), and a default at τ is
weighted by exp(−sX_τ + τ·ln E exp(sX₁)). See Asmussen and Glynn, "Stochastic Simulation".
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from levyx._core import FloatArray, Stream
from levyx.methods.law import merge_times
from levyx.methods.monte_carlo.simulated import Detail, Draws, Simulation
from levyx.processes.base import LevyProcess, Process, Span
from levyx.processes.parts import Request
from levyx.processes.sampling import Sampler, StickBreaking, advance_by_events
from levyx.processes.sampling.samplers import sampler_of

# Moves the living paths of a state to the end of a span.
Mover = Callable[[Stream, FloatArray], None]

# Importance sampling is used where it surely cuts the second moment to this share.
_WORTH_TILTING = 0.05
_TILTED_STEPS = 4
# The longest step that places a default well enough in time, and in level.
_LONGEST = {Detail.DATES: math.inf, Detail.TIME: 1 / 4, Detail.LEVEL: 1 / 32}
_SHORTEST = 1e-5
# With more jumps than this between dates, stick-breaking is the cheaper.
_MAX_EVENTS = 50


@dataclass(frozen=True)
class PassageSimulator:
    """`distance` is a number, or draws one for each path. `bias` bounds the missed defaults."""

    process: Process
    distance: float | Callable[[Stream, int], FloatArray]
    bias: float
    tol: float
    tilt: float | None = 0.0
    monitoring: FloatArray | None = None

    def __call__(self, dates: FloatArray, detail: Detail) -> Simulation:
        horizon = float(dates[-1])
        spans = self.process.homogeneous_spans(horizon)
        tilt, weight = self._choose_tilt(spans, horizon)
        longest = min(_LONGEST[detail], horizon / _TILTED_STEPS if tilt else math.inf)
        movers = [
            self._mover(span._replace(process=span.process.tilted(tilt)), dates, detail, longest)
            for span in spans
        ]
        knots = [0.0, *(span.end for span in spans)]
        growth = np.cumsum(
            [0.0, *((b - a) * p.log_moment(tilt) if tilt else 0.0 for a, b, p in spans)]
        )

        def draw(stream: Stream, count: int) -> Draws:
            state = np.zeros((4, count))
            start = self.distance(stream, count) if callable(self.distance) else self.distance
            state[0], state[1] = start, math.inf
            for move in movers:
                move(stream, state)
            if not tilt:
                return Draws(state[1], state[2])
            exponent = np.interp(state[3], knots, growth) - tilt * (state[0] - start)
            return Draws(state[1], state[2], np.exp(np.where(state[1] < math.inf, exponent, 0)))

        return Simulation(draw, 16.0 if detail is Detail.DATES and len(dates) < 4 else 64.0, weight)

    def stepper(self, dates: FloatArray) -> Callable[[Stream, FloatArray, int], None]:
        """What moves a state from one date to the next."""
        moves = [
            (start, end, self._step(process, float(np.diff(dates).max()), self.bias / dates[-1]))
            for start, end, process in self.process.homogeneous_spans(dates[-1])
        ]

        def step(stream: Stream, state: FloatArray, i: int) -> None:
            for start, end, move in moves:
                if start < dates[i + 1] and end > dates[i]:
                    move(stream, np.clip(dates[i : i + 2], start, end), state)

        return step

    def _step(
        self, process: LevyProcess, longest: float, risk: float
    ) -> Callable[[Stream, FloatArray, FloatArray], None]:
        sampler = sampler_of(process, Request.any_step(longest, self.tol))
        if sampler.by_events:
            return lambda stream, ends, state: advance_by_events(
                sampler, stream, ends[0], ends[1], state
            )
        moments = _mean_and_variance(process)
        return StickBreaking(sampler, *moments, risk, math.inf, math.inf, False).advance

    def _mover(self, span: Span, dates: FloatArray, detail: Detail, longest: float) -> Mover:
        start, end, process = span
        if self.monitoring is not None:
            watched = self.monitoring[(self.monitoring > start) & (self.monitoring <= end)]
            steps = np.diff(np.concatenate([[start], watched, [end]]))
            sampler = sampler_of(process, Request.for_steps(steps, self.tol))
            return functools.partial(_advance_by_dates, sampler, watched, steps)
        inside = merge_times(np.array([start, end]), dates)
        request = Request.any_step(min(np.diff(inside).max(), longest), self.tol)
        sampler = sampler_of(process, request)
        few = sampler.intensity * (end - start) <= _MAX_EVENTS * len(inside)
        if sampler.by_events and (few or detail is not Detail.DATES):
            return lambda stream, state: advance_by_events(sampler, stream, start, end, state)
        locate = detail is not Detail.DATES
        scheme = StickBreaking(
            sampler,
            *_mean_and_variance(process),
            self.bias / dates[-1],
            _SHORTEST if locate else longest,
            longest,
            locate,
        )
        return lambda stream, state: scheme.advance(stream, inside, state)

    def _choose_tilt(self, spans: list[Span], horizon: float) -> tuple[float, float]:
        """The Esscher parameter, and a bound on the mean weight of a default.

        With κ(s) = ln E exp(sX₁), that bound is exp(s·distance + κ(s)⁺T + (κ(s) + κ(−s))h). The
        last term is there because the weight is read at the end of a step h, not at default.
        """
        if self.tilt == 0:
            return 0.0, 1.0
        strips = np.array([span.process.checked_strip() for span in spans])
        low, high = strips[:, 0].max(), strips[:, 1].min()
        if self.tilt is not None:
            if not low < self.tilt < high:
                raise ValueError(f"tilt must be in the strip ({low:g}, {high:g}), got {self.tilt}")
            return self.tilt, 1.0
        if callable(self.distance) or self.distance <= 0:
            return 0.0, 1.0
        s = -0.95 * min(-low, high, 200 / self.distance) * 0.85 ** np.arange(50)
        with np.errstate(all="ignore"):
            growth = np.array(
                [[p.full_exponent(1j * u).real for u in (-s, s)] for _, _, p in spans]
            )
            lengths = np.array([span.end - span.start for span in spans])
            bound = s * self.distance + lengths @ np.maximum(growth[:, 0], 0)
            bound += growth.sum(axis=1).max(axis=0) * horizon / _TILTED_STEPS
        best = int(np.argmin(np.nan_to_num(bound, nan=math.inf)))
        weight = math.exp(min(bound[best], 0))
        return (float(s[best]), weight) if weight < _WORTH_TILTING else (0.0, 1.0)


def _mean_and_variance(process: LevyProcess) -> tuple[float, float]:
    low, high = process.checked_strip()
    # Without moments no step is known to be safe, so a huge variance breaks them all finely.
    return (process.cumulant(1), process.cumulant(2)) if low < 0 < high else (0.0, 1e4)


def _advance_by_dates(
    sampler: Sampler, dates: FloatArray, steps: FloatArray, stream: Stream, state: FloatArray
) -> None:
    """The barrier is watched on the dates alone. The last step runs on to the span's end."""
    for first in range(0, len(steps), 32):
        alive = np.flatnonzero(state[1] == math.inf)
        position, chunk = state[0, alive], steps[first : first + 32]
        values = np.empty((len(alive), len(chunk)))
        sampler.walk(stream, chunk, position, values)
        state[0, alive] = position
        under = values[:, : len(dates) - first] <= 1e-13
        rows = np.flatnonzero(under.any(axis=1))
        if len(rows):
            column = under[rows].argmax(axis=1)
            state[:, alive[rows]] = 2 * [values[rows, column], dates[first + column]]
