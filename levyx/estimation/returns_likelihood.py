"""The likelihood of a family for some returns, and the points from which to climb it.

A point holds the family's coordinates, and then the mean return over the sample's deviation.

A density is as smooth as its characteristic function falls fast. If that falls like 1 / uᵖ, the
density is bounded for p > 1, has a continuous slope for p > 2, and a continuous bend for p > 3.
"""

import copy
import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Self

import numpy as np

from levyx._core import ChebyshevTable, Estimate, FloatArray, condensed, graded_edges
from levyx.calibration.search.descent import least_squares
from levyx.calibration.search.habits import Habits
from levyx.calibration.search.space import Space
from levyx.estimation.climb import NEGLIGIBLE_GAIN
from levyx.estimation.likelihood import Likelihood
from levyx.processes.base import LevyProcess
from levyx.processes.fourier import centre
from levyx.processes.marginal import Marginal

# The mean's score takes a long step, which a cusp at one return cannot mislead.
_MEAN_STEP = 0.01
# A density with a larger relative error than this is noise, and counts as 0.
_ROUGHEST_DENSITY = 0.01
# A log-density is kept finite, so that the search can still move. exp(−700) nearly underflows.
_LEAST_LOG, _GREATEST_LOG = -700.0, 50.0
# With more returns than this, a table of the log-density is quicker than the density at each.
_TABLE_FROM = 20_000
# The table's error, and the noise that it allows for. A score divides them by its step.
_TABLE_ERROR, _TABLE_NOISE = 1e-8, 1e-10
# The narrowest panels, in deviations: a table must resolve a cusp, and a sketch only a smooth peak.
_TABLE_PANEL, _SKETCH_PANEL = 1e-7, 0.25
# The least p for a bounded density, with a margin, and for one that is smooth enough to sketch.
_BOUNDED_POWER, _SMOOTH_POWER = 1.1, 6.0
# A peak is a spike if it is this many times the density at the returns around it.
_SPIKE = 3.0
# Those are 1 in 100 of the returns on each side, and enough for a median.
_NEIGHBOURS_ONE_IN, _FEWEST_NEIGHBOURS = 100, 3
# A cusp is tried on the returns nearest the centre. Each climb is dear, so only the best get one.
_CUSPS_TRIED, _CUSPS_CLIMBED = 20, 2

# Each start may cost a whole climb, so only a few are taken, evenly from the family's list.
_MOST_STARTS = 3
# Frequencies at which a start matches the sample's characteristic function, times its deviation.
_FREQUENCIES = np.array([0.1, 0.25, 0.5, 0.8, 1.2, 1.7, 2.3])
# Its size is matched as log(−log |φ|), which is finite only strictly between 0 and 1.
_SIZE_RANGE = 1e-3, 1 - 1e-12
# A start that matches it this well, in logs, is climbed from before any other is matched.
_GOOD_MATCH = 0.15
# Least squares needs a finite miss, even where the family has no process.
_WORST_MISS = 50.0
# A weak pull to the start settles whatever the sample leaves open.
_PULL = 3e-3
# A rough match will do. Short steps keep it from a limit of the family, where it would stick.
_ROUGHLY = Habits(0.0, 5e-3, sure_reach=1.0, longest_step=2.0, patience=4, settled_share=0.0)


class ReturnsLikelihood(Likelihood):
    """Of independent log-returns that each span `dt` years."""

    cusp: float | None = None

    def __init__(self, space: Space, returns: FloatArray, dt: float) -> None:
        self.space, self.dt = space, dt
        self.mean, self.deviation = float(returns.mean()), float(returns.std())
        self.values, counts = np.unique(returns, return_counts=True)
        lower, upper = np.append(space.lower, -math.inf), np.append(space.upper, math.inf)
        super().__init__(lower, upper, counts)
        self.score_steps[-1] = _MEAN_STEP

    def with_cusp(self, cusp: float) -> Self:
        """The same, with the law's centre held on this return. A point's mean is then ignored."""
        other = copy.copy(self)
        other.cusp, other.score_steps = cusp, self.score_steps[:-1]
        return other

    @cached_property
    def sketch(self) -> "ReturnsLikelihood":
        """The same likelihood on about 100 weighted points. It holds if the density is smooth."""
        middle = float(self.values[self.counts.cumsum().searchsorted(self.count / 2)])
        width = _SKETCH_PANEL * self.deviation
        edges = graded_edges(self.values[0], self.values[-1], middle, width)
        other = object.__new__(_Sketch)
        vars(other).update(vars(self))
        other.values, other.counts = condensed(edges, self.values, self.counts)
        return other

    def sketch_holds(self, point: FloatArray) -> bool:
        return (
            self.decay_power(point) >= _SMOOTH_POWER
            and abs(self.sketch.total(point) - self.total(point)) < NEGLIGIBLE_GAIN
        )

    def process(self, point: FloatArray) -> LevyProcess:
        process = self._driftless(point[:-1])
        if self.cusp is not None:
            return process.with_drift(self.cusp / self.dt - centre(process))
        return process.with_drift(point[-1] * self.deviation / self.dt - process.cumulant(1))

    def parameters(self, point: FloatArray) -> dict[str, float]:
        return self.space.unpack(point[:-1])[0] | {"drift": self.process(point).drift}

    def logs(self, point: FloatArray) -> FloatArray:
        try:
            with np.errstate(all="ignore"):
                return self._log_density(Marginal(self.process(point), self.dt))
        except (ValueError, ArithmeticError):
            return np.full_like(self.values, _LEAST_LOG)

    def decay_power(self, point: FloatArray) -> float:
        """The p of 1 / uᵖ."""
        return Marginal(self._driftless(point[:-1]), self.dt).decay_power

    def is_degenerate(self, point: FloatArray) -> bool:
        """Whether the density owes its likelihood to a spike on a few returns."""
        if self.decay_power(point) < _BOUNDED_POWER:
            return True
        logs = self.logs(point)
        peak = int(logs.argmax())
        reach = max(_FEWEST_NEIGHBOURS, int(self.counts[peak]), self.count // _NEIGHBOURS_ONE_IN)
        # Prices move in ticks, so many returns may be equal, and each of those counts.
        below, others = int(self.counts[:peak].sum()), np.delete(self.counts, peak)
        around = np.repeat(np.delete(logs, peak), others)[max(below - reach, 0) : below + reach]
        return bool(len(around) and logs[peak] - np.median(around) > math.log(_SPIKE))

    def cusps_near(self, point: FloatArray) -> list[Self]:
        """This likelihood, with the cusp on each of the returns where it is likeliest to sit."""
        middle = Marginal(self.process(point), self.dt).centre
        nearest = np.argsort(np.abs(self.values - middle))[:_CUSPS_TRIED]
        returns = np.unique(self.values[np.append(nearest, self.counts.argmax())]).tolist()
        tried = map(self.with_cusp, returns)
        return sorted(tried, key=lambda held: held.total(point), reverse=True)[:_CUSPS_CLIMBED]

    def starts(self) -> Iterator[FloatArray]:
        """The family's own starts, each moved to match the sample's characteristic function."""
        space, sketch = self.space, self.sketch
        u = _FREQUENCIES / self.deviation
        sample = np.exp(1j * np.outer(u, sketch.values - self.mean)) @ sketch.counts / self.count
        wanted = np.log(-np.log(np.clip(np.abs(sample), *_SIZE_RANGE)))

        def misses(point: FloatArray, start: FloatArray) -> FloatArray:
            try:
                with np.errstate(all="ignore"):
                    exponent = self.dt * self._driftless(point).driftless_exponent(u + 0j)
                    # The phase, less its part from the mean, tells of the skew.
                    phase = exponent.imag - np.angle(sample)
                    phase -= phase[0] * u / u[0]
                    gaps = np.append(np.log(-exponent.real) - wanted, phase)
            except (ValueError, ArithmeticError):
                gaps = np.full(2 * len(u), math.inf)
            gaps = np.nan_to_num(gaps, nan=_WORST_MISS, posinf=_WORST_MISS, neginf=-_WORST_MISS)
            return np.concatenate([gaps, _PULL * (point - start)])

        poor = []
        for values in space.starts[:: math.ceil(len(space.starts) / _MOST_STARTS)]:
            point = start = space.point(values, 1.0)
            if len(start):
                point = least_squares(
                    partial(misses, start=start), start, *space.interior, _ROUGHLY
                )
            miss = float(np.abs(misses(point, start)).max())
            point = self.clipped(np.append(point, self.mean / self.deviation))
            if miss < _GOOD_MATCH:
                yield point
            else:
                poor.append(point)
        yield from sorted(poor, key=self.total, reverse=True)

    def _driftless(self, coordinates: FloatArray) -> LevyProcess:
        return self.space.family(**self.space.unpack(coordinates)[0])

    def _log_density(self, law: Marginal) -> FloatArray:
        def at(points: FloatArray) -> Estimate:
            value, error = law.density(points)
            logs = np.log(np.where(error <= _ROUGHEST_DENSITY * value, value, 0.0))
            logs = np.clip(logs, _LEAST_LOG, _GREATEST_LOG)
            return Estimate(logs, np.full_like(logs, _TABLE_NOISE))

        gaps = law.gaps(self.values)
        if len(gaps) < _TABLE_FROM:
            return at(gaps).value
        edges = graded_edges(gaps[0], gaps[-1], 0.0, _TABLE_PANEL * self.deviation)
        return ChebyshevTable.of(at, edges).refined(_TABLE_ERROR).at(gaps)[0]


class _Sketch(ReturnsLikelihood):
    """Some of its weights are negative, and a rough density could gain by that."""

    def is_degenerate(self, point: FloatArray) -> bool:
        return self.decay_power(point) < _SMOOTH_POWER
