"""Bo, Jiao and Yang's experiment, against their own scheme in vectorised NumPy, on one thread."""

import math
from collections.abc import Iterator

import numpy as np
from harness import Row, faster, memory, report

import levyx as lx

HAZARD, SIGMA, JUMPS_A_YEAR, MEAN_JUMP, RATE, RECOVERY = 0.1, 0.001, 10, 0.002, 0.05, 0.4
RUNS, STEP = 10_000, 0.01
RNG = np.random.default_rng(1)


def ours() -> np.ndarray:
    field = lx.DensityField(
        lx.HazardCurve([1], [HAZARD]),
        volatility=lambda t, theta: SIGMA * np.maximum(theta - t, 0),
        jump_loading=lambda t, theta: np.maximum(theta - t, 0),
        jumps=lx.CompoundPoisson(JUMPS_A_YEAR, lx.jumps.Exponential(1 / MEAN_JUMP)),
        rate=RATE,
    )
    return lx.DensityBond(1.0, RECOVERY).sample_prices(field, 0.5, RUNS, rng=1, workers=1)


def scheme(runs: int, last: float) -> np.ndarray:
    """Euler steps of dα = α dM − S dm on maturities up to `last`, with M and S as running sums."""
    thetas = STEP * np.arange(1, round(last / STEP) + 1)
    density = np.tile(HAZARD * np.exp(-HAZARD * thetas), (runs, 1))
    survival = density / HAZARD
    for t in STEP * np.arange(50):
        left = np.maximum(thetas - t, 0)
        summed = left * left / 2
        small = np.outer(RNG.normal(0, math.sqrt(STEP), runs), -SIGMA * left)
        small += STEP * JUMPS_A_YEAR * MEAN_JUMP * left / (1 + MEAN_JUMP * summed) ** 2
        for run in np.repeat(np.arange(runs), RNG.poisson(JUMPS_A_YEAR * STEP, runs)):
            size = RNG.exponential(MEAN_JUMP)
            small[run] -= size * left * np.exp(-size * summed)
        large = 1 + STEP * small.cumsum(axis=1)
        density *= large
        density -= survival * small
        survival *= large
    early, total = density[:, 50:100].sum(axis=1), density[:, 50:].sum(axis=1)
    return math.exp(-RATE / 2) * (1 - (1 - RECOVERY) * early / total)


def measure() -> Iterator[Row]:
    assert abs(np.median(ours()) - np.median(scheme(50, 10 / HAZARD))) < 5e-4
    claim = "10,000 density-field bond prices, against the paper's scheme"
    yield faster(claim, ours, lambda: scheme(10, 10 / HAZARD), 10, scale=RUNS / 10)
    yield memory("Memory for those prices", "from bench_density_field import ours\nours()", 300)


if __name__ == "__main__":
    report(measure())
