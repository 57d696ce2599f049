"""The likelihood of a family for some returns, and the search for its interior maxima.

A point holds the family's coordinates, and then the mean return over the sample's deviation. Steps
are taken in units of standard errors, by the outer product of the scores, so that one optimiser
suits every family. See Berndt, Hall, Hall and Hausman, "Estimation and inference in nonlinear
structural models".
"""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
import scipy

from levyx._core import ChebyshevTable, Estimate, FloatArray, condensed, graded_edges
from levyx.calibration.search.space import Space
from levyx.processes.base import LevyProcess
from levyx.processes.fourier import centre
from levyx.processes.marginal import Marginal

# With more returns than this, a table of the log-density is quicker than the density at each.
_TABLE_FROM = 20_000
# Frequencies at which a start matches the sample's characteristic function, times its deviation.
_FREQUENCIES = np.array([0.1, 0.25, 0.5, 0.8, 1.2, 1.7, 2.3])
# A start that matches it this well, in logs, is climbed from before any other is matched.
_GOOD_MATCH = 0.15
# The characteristic function must fall faster than 1/u for a bounded density, and by a margin.
_LEAST_POWER = 1.1
# If it falls faster than this power, the log-density is smooth enough for a sketch.
_SMOOTH_POWER = 6.0
# A peak is a spike if it is this many times the density at the returns around it.
_SPIKE = 3.0
# A return that the model all but rules out costs this, so that the search can still move.
_LEAST_LOG = -700.0


class Likelihood:
    def __init__(self, space: Space, returns: FloatArray, dt: float) -> None:
        self.space, self.dt, self.count = space, dt, len(returns)
        self.values, self.counts = np.unique(returns, return_counts=True)
        self.mean, self.deviation = float(returns.mean()), float(returns.std())
        self.lower, self.upper = np.append(space.lower, -math.inf), np.append(space.upper, math.inf)

    @cached_property
    def sketch(self) -> "Likelihood":
        """The same likelihood on about 100 weighted points. It holds if the density is smooth."""
        middle = float(self.values[self.counts.cumsum().searchsorted(self.count / 2)])
        edges = graded_edges(self.values[0], self.values[-1], middle, 0.25 * self.deviation)
        other = object.__new__(_Sketch)
        vars(other).update(vars(self))
        other.values, other.counts = condensed(edges, self.values, self.counts)
        return other

    def sketch_holds(self, point: FloatArray) -> bool:
        return (
            self.decay_power(point) >= _SMOOTH_POWER
            and abs(self.sketch.total(point) - self.total(point)) < 1e-3
        )

    def process(self, point: FloatArray, centre_at: float | None = None) -> LevyProcess:
        """With `centre_at`, the point's mean is ignored, and the law's centre is that return."""
        process = self.space.family(**self.space.unpack(point[:-1])[0])
        if centre_at is not None:
            return process.with_drift(centre_at / self.dt - centre(process))
        return process.with_drift(point[-1] * self.deviation / self.dt - process.cumulant(1))

    def logs(self, point: FloatArray, centre_at: float | None = None) -> FloatArray:
        """The log-density at each distinct return."""
        try:
            with np.errstate(all="ignore"):
                law = Marginal(self.process(point, centre_at), self.dt)
                return self._logs(law, law.gaps(self.values))
        except (ValueError, ArithmeticError):
            return np.full_like(self.values, _LEAST_LOG)

    def total(self, point: FloatArray, centre_at: float | None = None) -> float:
        inside = np.clip(point, self.lower, self.upper)
        return float(
            self.counts @ self.logs(inside, centre_at) - self.count * np.sum((point - inside) ** 2)
        )

    def starts(self) -> Iterator[FloatArray]:
        """The family's own starts, each moved to match the sample's characteristic function."""
        u = _FREQUENCIES / self.deviation
        sketch = self.sketch
        sample = np.exp(1j * np.outer(u, sketch.values - self.mean)) @ sketch.counts / self.count
        wanted = np.log(-np.log(np.clip(np.abs(sample), 1e-3, 1 - 1e-12)))

        def misses(point: FloatArray, start: FloatArray) -> FloatArray:
            inside = np.clip(point, self.space.lower, self.space.upper)
            try:
                with np.errstate(all="ignore"):
                    process = self.space.family(**self.space.unpack(inside)[0])
                    exponent = self.dt * process.driftless_exponent(u + 0j)
                    # The phase, less its part from the mean, tells of the skew.
                    phase = exponent.imag - np.angle(sample)
                    phase -= phase[0] * u / u[0]
                    gaps = np.append(np.log(-exponent.real) - wanted, phase)
            except (ValueError, ArithmeticError):
                gaps = np.full(2 * len(u), math.inf)
            # A weak pull to the start settles whatever the sample leaves open.
            return np.concatenate(
                [
                    np.nan_to_num(gaps, nan=50, posinf=50, neginf=-50),
                    3e-3 * (point - start),
                    point - inside,
                ]
            )

        poor = []
        for values in self.space.starts[:: math.ceil(len(self.space.starts) / 3)]:
            point = start = self.space.point(values, 1.0)
            if len(start):
                # A short first step keeps it from a limit of the family, where nothing pulls it
                # back.
                point = scipy.optimize.leastsq(
                    misses,
                    start,
                    (start,),
                    ftol=1e-2,
                    factor=0.3,
                    diag=np.ones(len(start)),
                    full_output=True,
                )[0]
            miss = float(np.abs(misses(point, start)).max())
            point = np.append(
                np.clip(point, self.space.lower, self.space.upper), self.mean / self.deviation
            )
            if miss < _GOOD_MATCH:
                yield point
            else:
                poor.append(point)
        yield from sorted(poor, key=self.total, reverse=True)

    def climb(self, point: FloatArray, centre_at: float | None = None) -> tuple[FloatArray, bool]:
        """A local maximum, and whether the search settled on it."""
        best = self.total(point, centre_at)
        for _ in range(6):
            steps = self.unit_steps(point, centre_at)

            loss = partial(self._loss, point, steps, centre_at)
            options = {"gtol": 5e-3, "eps": 1e-4, "maxiter": 15}
            result = scipy.optimize.minimize(
                loss, np.zeros(steps.shape[1]), method="BFGS", options=options
            )
            gain, best = -result.fun - best, -result.fun
            point = np.clip(point + steps @ result.x, self.lower, self.upper)
            if self.is_degenerate(point, centre_at):
                return point, False
            if gain < 1e-3 or (result.success and gain < 100):
                return point, True
        return point, gain < 0.05

    def polish(self, point: FloatArray) -> FloatArray:
        """By Nelder and Mead's method, which a kink at each return does not stall."""
        steps = self.unit_steps(point)
        simplex = np.vstack([np.zeros(len(point)), np.eye(len(point))])
        options = {"initial_simplex": simplex, "fatol": 1e-3, "xatol": 0.05, "maxfev": 400}
        loss = partial(self._loss, point, steps, None)
        result = scipy.optimize.minimize(loss, simplex[0], method="Nelder-Mead", options=options)
        return np.clip(point + steps @ result.x, self.lower, self.upper)

    def _loss(
        self, start: FloatArray, steps: FloatArray, centre_at: float | None, x: FloatArray
    ) -> float:
        return -self.total(start + steps @ x, centre_at)

    def unit_steps(self, point: FloatArray, centre_at: float | None = None) -> FloatArray:
        """Columns that each move the point by about one standard error, independently."""
        free, logs = len(point) - (centre_at is not None), self.logs(point, centre_at)
        scores = np.empty((free, len(logs)))
        for i, unit in enumerate(np.eye(len(point))[:free]):
            step = 1e-4 if point[i] + 1e-4 < self.upper[i] else -1e-4
            # The mean takes a long step, which a cusp at one return cannot mislead.
            step *= 100 if i == len(point) - 1 else 1
            scores[i] = (self.logs(point + step * unit, centre_at) - logs) / step
        # No step is much longer than 1, however little the returns say of its direction.
        sizes, directions = np.linalg.eigh(scores * self.counts @ scores.T + np.eye(free))
        return np.eye(len(point), free) @ directions / np.sqrt(np.maximum(sizes, 1))

    def covariance(self, point: FloatArray, smooth: bool) -> FloatArray:
        """The inverse of the observed information, or of the scores' where that does not exist."""
        steps, size = self.unit_steps(point), len(point)
        if smooth:
            moves, at = 0.3 * steps.T, self.total(point)

            def bend(move: FloatArray) -> float:
                return (2 * at - self.total(point + move) - self.total(point - move)) / 0.09

            information = np.diag([bend(move) for move in moves])
            for i, j in itertools.combinations(range(size), 2):
                mixed = (bend(moves[i] + moves[j]) - information[i, i] - information[j, j]) / 2
                information[i, j] = information[j, i] = mixed
            if np.linalg.eigvalsh(information).min() > 0.01:
                return steps @ np.linalg.inv(information) @ steps.T
        return steps @ steps.T

    def decay_power(self, point: FloatArray) -> float:
        return Marginal(self.process(point), self.dt).decay_power

    def is_degenerate(self, point: FloatArray, centre_at: float | None = None) -> bool:
        """Whether the density owes its likelihood to a spike on a few returns."""
        if self.decay_power(point) < _LEAST_POWER:
            return True
        logs = self.logs(point, centre_at)
        peak = int(logs.argmax())
        reach = max(3, int(self.counts[peak]), self.count // 100)
        # Prices move in ticks, so many returns may be equal, and each of those counts.
        below, others = int(self.counts[:peak].sum()), np.delete(self.counts, peak)
        around = np.repeat(np.delete(logs, peak), others)[max(below - reach, 0) : below + reach]
        return bool(len(around) and logs[peak] - np.median(around) > math.log(_SPIKE))

    def cusps_near(self, point: FloatArray) -> list[float]:
        """The returns on which a law with a cusp is likeliest to sit."""
        middle = Marginal(self.process(point), self.dt).centre
        nearest = np.argsort(np.abs(self.values - middle))[:20]
        tried = np.unique(self.values[np.append(nearest, self.counts.argmax())]).tolist()
        return sorted(tried, key=partial(self.total, point), reverse=True)[:2]

    def _logs(self, law: Marginal, gaps: FloatArray) -> FloatArray:
        def at(points: FloatArray) -> Estimate:
            value, error = law.density(points)
            logs = np.clip(np.log(np.where(error <= 0.01 * value, value, 0.0)), _LEAST_LOG, 50.0)
            return Estimate(logs, np.full_like(logs, 1e-10))

        if len(gaps) < _TABLE_FROM:
            return at(gaps).value
        edges = graded_edges(gaps[0], gaps[-1], 0.0, 1e-7 * self.deviation)
        return ChebyshevTable.of(at, edges).refined(1e-8).at(gaps)[0]


class _Sketch(Likelihood):
    """Some of its weights are negative, and a rough density could gain by that."""

    def is_degenerate(self, point: FloatArray, centre_at: float | None = None) -> bool:
        return self.decay_power(point) < _SMOOTH_POWER
