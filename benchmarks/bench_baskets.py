"""Default times of a variance gamma factor model, against vectorised NumPy, on one thread."""

from collections.abc import Iterator

import numpy as np
from harness import Row, costs, faster, memory, report

import levyx as lx

NAMES, SCENARIOS, SHARE, DISTANCE = 125, 100_000, 0.4, 0.9
DATES = np.arange(1, 21) / 4
FIRM = lx.VarianceGamma(0.2, 0.5, -0.2).risk_neutral(0.04)
RNG = np.random.default_rng(1)


def pool(names: int, monitoring: np.ndarray | None = DATES) -> lx.JointFirstPassage:
    method = lx.MonteCarlo(SCENARIOS, rng=1, workers=1, monitoring=monitoring)
    firms = lx.FactorModel.sharing([FIRM] * names, SHARE)
    return lx.JointFirstPassage(firms, DISTANCE, method=method)


def ours(names: int = NAMES, scenarios: int = SCENARIOS) -> np.ndarray:
    return pool(names).sample_default_times(5, scenarios, rng=1, workers=1)


def numpy_step(time: float, shape: tuple[int, int]) -> np.ndarray:
    clock = RNG.gamma(time / FIRM.nu, FIRM.nu, shape)
    return FIRM.theta * clock + FIRM.sigma * np.sqrt(clock) * RNG.standard_normal(shape)


def numpy_block(count: int = 500) -> np.ndarray:
    """Small enough to stay in the cache."""
    distance, times = np.full((count, NAMES), DISTANCE), np.full((count, NAMES), np.inf)
    for date in DATES:
        distance += numpy_step((1 - SHARE) / 4, (count, NAMES))
        distance += numpy_step(SHARE / 4, (count, 1)) + FIRM.drift / 4
        times[hit := distance <= 0] = date
        distance[hit] = np.inf
    return times


def baseline() -> np.ndarray:
    return np.concatenate([numpy_block() for _ in range(SCENARIOS // 5000)])


def measure() -> Iterator[Row]:
    assert abs(np.mean(ours(scenarios=10_000) <= 5) - np.mean(baseline() <= 5)) < 0.01
    claim = "125 names × 100,000 scenarios, watched quarterly for 5 years, against NumPy"
    yield faster(claim, ours, baseline, 3, scale=10)
    # Linear cost gives 1 and quadratic cost 4. The target leaves a tenth for noise.
    claim = "Cost of 500 names, against 125 with four times the scenarios"
    yield costs(claim, lambda: ours(500, 4000), lambda: ours(125, 16_000), 1.1)
    code = "from bench_baskets import ours\nours()"
    yield memory("Memory for those 125 names' default times", code, 500)


if __name__ == "__main__":
    report(measure())
