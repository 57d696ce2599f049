"""First passage for a drift plus jumps of a few fixed sizes, exactly.

The sum of the jumps is a Markov chain on the levels that they can reach. The barrier cuts off a
fixed set of levels until the drift carries it past the next one. Between two such times the
number of jumps is Poisson, so each probability is a Poisson mixture of the chain's k-step ones.
"""

from typing import NamedTuple

import numpy as np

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
from levyx.methods.survivors import DiscreteSurvivors, Survivors
from levyx.processes.base import LevyProcess
from levyx.processes.lattice import LATTICE_ERROR, Chain, jump_limit, poisson_chances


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
        return Estimate(value, np.where(value > 0, LATTICE_ERROR, 0.0))

    def density(self, times: FloatArray) -> Estimate:
        solution = self._solve(times.max())
        value = solution.intensity * solution.mix(times, 1)
        return Estimate(value, np.full_like(times, LATTICE_ERROR * solution.intensity))

    def weighted(self, payoff: ArrayFunction) -> DefaultLaw:
        return _Weighted(self, payoff)

    def survivors(self, time: float) -> Survivors:
        solution = _Solution(self._process, self._distance, time, 0.0)
        return DiscreteSurvivors(solution.levels, solution.chances, LATTICE_ERROR, solution.touch)

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._solve(horizon).starts

    def _solve(self, horizon: float) -> "_Solution":
        solution = self._solution
        if solution is None or solution.horizon < horizon:
            solution = _Solution(self._process, self._distance, horizon, self._recovery)
            self._solution = solution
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
        return Estimate(value, np.full_like(times, LATTICE_ERROR + errors.sum()))


class _Solution:
    def __init__(
        self, process: LevyProcess, distance: float, horizon: float, recovery: float
    ) -> None:
        self._recovery = recovery
        self.horizon, self._drift = horizon, process.path_drift
        chain = Chain(process, horizon, -distance - max(0.0, self._drift * horizon))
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
        self, chain: Chain, state: FloatArray, alive: BoolArray, heights: FloatArray, mean: float
    ) -> tuple[_Stretch, FloatArray]:
        crept, state = float(state[~alive].sum()), state * alive
        dead = np.flatnonzero(~alive & (chain.step @ alive.astype(float) > 0))
        weights = poisson_chances(np.array([mean]), jump_limit(mean))[0]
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
            chances = poisson_chances(self.intensity * elapsed, len(killed))
            if callable(row):
                levels = np.minimum(landings + self._drift * elapsed[:, None], 0)
                payoffs = row(levels.ravel()).reshape(levels.shape)
                values[inside] = (chances @ killed * payoffs).sum(axis=1)
            else:
                values[inside] = chances @ by_count[row]
        return values
