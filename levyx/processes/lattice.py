"""A drift plus jumps of a few fixed sizes, as a Markov chain on the levels that they reach."""

import math

import numpy as np
import scipy

from levyx._core import FloatArray
from levyx.processes.hooks import ProcessHooks

# Levels this close, relative to the largest jump, are one level: 3 × 0.1 reaches 0.3.
_TOUCH = 2.0**-36
LATTICE_ERROR = 1e-12
_MAX_LEVELS = 200_000
_MAX_WORK = 3e9


def is_lattice(process: ProcessHooks) -> bool:
    return not process.has_jump_density and process.brownian_variance == 0


class Chain:
    """The levels that the jumps reach by a horizon, and the one-jump transition matrix."""

    def __init__(self, process: ProcessHooks, horizon: float, lowest: float) -> None:
        """Levels at or under `lowest` are kept, but not explored."""
        sizes, intensities = process.jump_atoms
        self.intensity = float(intensities.sum())
        self.touch = _TOUCH * float(np.abs(sizes).max(initial=0.0) or 1.0)
        self._process = process
        index, levels = {0: 0}, [0.0]
        sources, targets, shares = [], [], []
        jumps = list(zip(sizes.tolist(), (intensities / self.intensity).tolist(), strict=True))
        first = 0
        for _ in range(min(jump_limit(self.intensity * horizon), _MAX_LEVELS)):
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


def jump_limit(mean: float) -> int:
    """A count that a Poisson variable exceeds with probability below 1e-16."""
    counts = np.arange(int(mean), int(mean + 9 * math.sqrt(mean)) + 30)
    return int(counts[np.argmax(scipy.special.pdtrc(counts, mean) < 1e-16)]) + 1


def poisson_chances(mean: FloatArray, count: int) -> FloatArray:
    """P(N = 0), …, P(N = count − 1), with a row for each mean."""
    k = np.arange(count)
    return np.exp(
        scipy.special.xlogy(k, mean[:, None]) - mean[:, None] - scipy.special.gammaln(k + 1)
    )


def lattice_law(process: ProcessHooks, time: float) -> tuple[FloatArray, FloatArray, float]:
    """The sums that the jumps reach by a time, their chances, and how close two sums are one."""
    chain = Chain(process, time, -math.inf)
    mean = chain.intensity * time
    chain.require_affordable(jump_limit(mean))
    state, chances = chain.start, np.zeros_like(chain.start)
    for weight in poisson_chances(np.array([mean]), jump_limit(mean))[0]:
        chances += weight * state
        state = chain.step @ state
    return chain.levels, chances, chain.touch
