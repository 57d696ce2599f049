"""Paths and Monte Carlo, against vectorised NumPy with its default generator."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import TWO_CORE_SECONDS, Row, faster, memory, report

import levyx as lx

PATHS, STEPS = 20_000, 250
TIMES = np.arange(1, STEPS + 1) / STEPS
VG = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
NIG = lx.NormalInverseGaussian(8.0, -3.0, 0.3)
MERTON = lx.Merton(0.15, 0.5, -0.2, 0.25)
RNG = np.random.default_rng(1)


def brownian_paths(variance: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """In place, so that NumPy pays for no spare array."""
    steps = RNG.standard_normal(variance.shape)
    steps *= np.sqrt(variance, out=variance)
    steps += mean
    return np.cumsum(steps, axis=1, out=steps)


def numpy_vg(paths: int = PATHS) -> np.ndarray:
    clock = RNG.gamma(1 / (STEPS * VG.nu), VG.nu * VG.sigma**2, (paths, STEPS))
    return brownian_paths(clock, clock * (VG.theta / VG.sigma**2) + VG.drift / STEPS)


def numpy_nig() -> np.ndarray:
    level = NIG.delta / STEPS
    clock = RNG.wald(level / math.sqrt(NIG.alpha**2 - NIG.beta**2), level**2, (PATHS, STEPS))
    return brownian_paths(clock, NIG.beta * clock)


def numpy_merton() -> np.ndarray:
    counts = RNG.poisson(MERTON.intensity / STEPS, (PATHS, STEPS))
    variance = MERTON.jump_std**2 * counts + MERTON.sigma**2 / STEPS
    return brownian_paths(variance, MERTON.jump_mean * counts)


def numpy_default() -> float:
    return sum((numpy_vg(500).min(axis=1) <= -math.log(2)).sum() for _ in range(2000)) / 1e6


def our_default() -> float:
    method = lx.MonteCarlo(1_000_000, rng=1, workers=1, tilt=0)
    return lx.FirstPassage(VG, math.log(2), method=method).default_probability(1)


def measure() -> Iterator[Row]:
    cases = ("VG", VG, numpy_vg), ("NIG", NIG, numpy_nig), ("Merton", MERTON, numpy_merton)
    for name, process, baseline in cases:
        for workers, threads, target in ((1, "one thread", 3), (2, "two threads", 5)):
            ours = partial(process.sample_paths, TIMES, PATHS, rng=1, workers=workers)
            claim = f"20,000 × 250 {name} steps on {threads}, against NumPy"
            yield faster(claim, ours, baseline, target)
    two, one = (partial(VG.sample_paths, TIMES, 5 * PATHS, rng=1, workers=n) for n in (2, 1))
    claim = "100,000 VG paths on two threads, against one"
    yield faster(claim, two, one, 1.8, seconds=TWO_CORE_SECONDS)
    claim = "A million paths of Zhou's case, against NumPy on 250 dates"
    yield faster(claim, our_default, numpy_default, 20)
    code = f"lx.FirstPassage(lx.{VG!r}, 0.69, method=lx.MonteCarlo(10**7)).estimate(1)"
    yield memory("Memory for ten million paths", code, 200)


if __name__ == "__main__":
    report(measure())
