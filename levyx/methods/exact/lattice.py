"""First passage for a drift plus jumps of a few fixed sizes, exactly.

The sum of the jumps is a Markov chain on the levels that they can reach. The barrier cuts off a
fixed set of levels until the drift carries it past the next one. Between two such times the
number of jumps is Poisson, so each probability is a Poisson mixture of the chain's k-step ones.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import (
    ArrayFunction,
    BoolArray,
    Estimate,
    FloatArray,
    IntArray,
    allocate,
    integrate,
)
from levyx.methods.law import DefaultLaw, ExactLaw, merge_times
from levyx.processes.base import LevyProcess

# Levels this close, relative to the largest jump, are one level: 3 × 0.1 reaches 0.3.
_TOUCH = 2.0**-36
_ERROR = 1e-12
_MAX_LEVELS = 200_000
_MAX_WORK = 3e9


def is_lattice(process: LevyProcess) -> bool:
    return not process.has_jump_density and process.brownian_variance == 0


class _Chain:
    """The levels that the jumps reach by a horizon, and the one-jump transition matrix."""

    def __init__(self, process: LevyProcess, horizon: float, lowest: float) -> None:
        """Levels at or under `lowest` are kept, but not explored."""
        sizes, intensities = process.jump_atoms
        self.intensity = float(intensities.sum())
        self.touch = _TOUCH * float(np.abs(sizes).max(initial=0.0) or 1.0)
        self._process = process
        index, levels = {0: 0}, [0.0]
        sources, targets, shares = [], [], []
        jumps = list(zip(sizes.tolist(), (intensities / self.intensity).tolist(), strict=True))
        first = 0
        for _ in range(min(_jump_limit(self.intensity * horizon), _MAX_LEVELS)):
            frontier, first = range(first, len(levels)), len(levels)
            for source in frontier:
                for size, share in jumps if levels[source] > lowest else ():
                    level = levels[source] + size
                    target = index.setdefault(round(level / self.touch), len(levels))
                    if target == len(levels):
                        levels.append(level)
                    sources.append(source)
                    targets.append(target)
                    shares.append(share)
                if len(levels) > _MAX_LEVELS:
                    raise self.too_large(f"more than {_MAX_LEVELS:,} levels")
        self.levels = np.array(levels)
        self.start = np.zeros(len(levels))
        self.start[0] = 1.0
        self.step = scipy.sparse.csr_array((shares, (targets, sources)), shape=(len(levels),) * 2)

    def require_affordable(self, steps: float) -> None:
        if steps * (self.step.nnz + 4 * len(self.levels) + 10_000) > _MAX_WORK:
            raise self.too_large(f"{steps:,.0f} steps on {len(self.levels):,} levels")

    def too_large(self, need: str) -> ValueError:
        return ValueError(
            f"the exact method for {self._process!r} needs {need}; shorten the horizon, round "
            "the jump sizes to a common unit, or simulate"
        )


def _jump_limit(mean: float) -> int:
    """A count that a Poisson variable exceeds with probability below 1e-16."""
    counts = np.arange(int(mean), int(mean + 9 * math.sqrt(mean)) + 30)
    return int(counts[np.argmax(scipy.special.pdtrc(counts, mean) < 1e-16)]) + 1


def _poisson(mean: FloatArray, count: int) -> FloatArray:
    k = np.arange(count)
    return np.exp(
        scipy.special.xlogy(k, mean[:, None]) - mean[:, None] - scipy.special.gammaln(k + 1)
    )


def lattice_distribution(process: LevyProcess, time: float, level: float) -> Estimate:
    """P(X_time ≤ level)."""
    chain = _Chain(process, time, -math.inf)
    mean = chain.intensity * time
    chain.require_affordable(_jump_limit(mean))
    below = chain.levels + process.path_drift * time <= level + chain.touch
    state, total = chain.start, 0.0
    for weight in _poisson(np.array([mean]), _jump_limit(mean))[0]:
        total += weight * state[below].sum()
        state = chain.step @ state
    return Estimate(min(total, 1.0), _ERROR)


class _Stretch(NamedTuple):
    """A span of time in which the barrier passes no level.

    `crept` is the mass that the drift kills at its start. The rows of `by_count` hold, for each
    number of jumps since then, the mass alive and the mass that the next jump kills. `killed`
    splits the second by where it lands, at `landings` from the barrier at the start.
    """

    crept: float
    by_count: FloatArray
    killed: FloatArray
    landings: FloatArray


class LatticePassage(ExactLaw):
    """With a `recovery`, a jump to default is undone for that factor: recovery of market value."""

    def __init__(self, process: LevyProcess, distance: float, recovery: float = 0.0) -> None:
        self._process, self._distance, self._recovery = process, distance, recovery
        self._solution: _Solution | None = None

    def probability(self, times: FloatArray) -> Estimate:
        value, error = self.survival(times)
        return Estimate(1 - value, error)

    def survival(self, times: FloatArray) -> Estimate:
        value = np.clip(self._solve(times.max()).mix(times, 0), 0, 1)
        return Estimate(value, np.where(value > 0, _ERROR, 0.0))

    def density(self, times: FloatArray) -> Estimate:
        solution = self._solve(times.max())
        value = solution.intensity * solution.mix(times, 1)
        return Estimate(value, np.full_like(times, _ERROR * solution.intensity))

    def weighted(self, payoff: ArrayFunction) -> DefaultLaw:
        return _Weighted(self, payoff)

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._solve(horizon).starts

    def _solve(self, horizon: float) -> "_Solution":
        solution = self._solution
        if solution is None or solution.horizon < horizon:
            solution = self._solution = _Solution(
                self._process, self._distance, horizon, self._recovery
            )
        return solution


class _Weighted(DefaultLaw):
    def __init__(self, law: LatticePassage, payoff: ArrayFunction) -> None:
        self._law, self._payoff = law, payoff

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._law.breakpoints(horizon)

    def probability(self, times: FloatArray) -> Estimate:
        solution = self._law._solve(times.max())

        def rate(s: FloatArray, _: IntArray) -> FloatArray:
            return solution.intensity * solution.mix(s.ravel(), self._payoff).reshape(s.shape)

        cuts = merge_times(np.union1d(times, [0.0, times.max() + 1e-300]), solution.starts)
        pieces, errors = integrate(rate, cuts[:-1], cuts[1:], absolute=1e-14)
        jumped = np.append(0.0, np.cumsum(pieces))[np.searchsorted(cuts, times)]
        crept = np.cumsum([stretch.crept for stretch in solution.stretches])
        value = jumped + self._payoff(np.zeros(1)) * crept[solution.stretch_of(times)]
        return Estimate(value, np.full_like(times, _ERROR + errors.sum()))


class _Solution:
    def __init__(
        self, process: LevyProcess, distance: float, horizon: float, recovery: float
    ) -> None:
        self._recovery = recovery
        self.horizon, self._drift = horizon, process.path_drift
        chain = _Chain(process, horizon, -distance - max(0.0, self._drift * horizon))
        self.intensity = chain.intensity
        heights = distance + chain.levels
        # The drift meets each level at one time. A time within rounding of that is after it.
        self._slack = chain.touch / abs(self._drift) if self._drift else 0.0
        meetings = heights / -self._drift if self._drift else np.empty(0)
        meetings = meetings[(meetings > self._slack) & (meetings <= horizon + self._slack)]
        self.starts = np.union1d([0.0], meetings)
        means = self.intensity * np.diff(self.starts, append=max(horizon, self.starts[-1]))
        chain.require_affordable(means.sum() + 12 * len(means))

        self.stretches = []
        state = chain.start
        for start, mean in zip(self.starts, means, strict=True):
            now = heights + self._drift * start
            alive = now > (-chain.touch if self._drift > 0 else chain.touch)
            stretch, state = self._advance(chain, state, alive, now, mean)
            self.stretches.append(stretch)
        self.levels, self.chances, self.touch = heights + self._drift * horizon, state, chain.touch

    def _advance(
        self, chain: _Chain, state: FloatArray, alive: BoolArray, heights: FloatArray, mean: float
    ) -> tuple[_Stretch, FloatArray]:
        crept, state = float(state[~alive].sum()), state * alive
        dead = np.flatnonzero(~alive & (chain.step @ alive.astype(float) > 0))
        weights = _poisson(np.array([mean]), _jump_limit(mean))[0]
        by_count = np.empty((2, len(weights)))
        killed = allocate(len(weights), len(dead), advice="Shorten the horizon")
        final, undone = np.zeros_like(state), self._recovery * (~alive @ chain.step)
        for k, weight in enumerate(weights):
            final += weight * state
            moved = chain.step @ state
            by_count[:, k] = state.sum(), moved[dead].sum()
            killed[k] = moved[dead]
            state = moved * alive + undone * state
        return _Stretch(crept, by_count, killed, heights[dead]), final

    def stretch_of(self, times: FloatArray) -> IntArray:
        return np.searchsorted(self.starts, times + self._slack, side="right") - 1

    def mix(self, times: FloatArray, row: int | ArrayFunction) -> FloatArray:
        """A row of `by_count`, or a payoff of the killed, averaged over the number of jumps."""
        values = np.empty_like(times)
        which = self.stretch_of(times)
        for i in np.unique(which):
            inside = which == i
            elapsed = np.maximum(times[inside] - self.starts[i], 0.0)
            _, by_count, killed, landings = self.stretches[i]
            chances = _poisson(self.intensity * elapsed, len(killed))
            if callable(row):
                levels = np.minimum(landings + self._drift * elapsed[:, None], 0)
                payoffs = row(levels.ravel()).reshape(levels.shape)
                values[inside] = (chances @ killed * payoffs).sum(axis=1)
            else:
                values[inside] = chances @ by_count[row]
        return values
