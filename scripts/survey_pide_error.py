"""Count how often the PIDE's stated error is too small, against the transform on random cases."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import levyx as lx
from levyx._core import holding_warnings

TOL = 1e-5


def random_case(seed: int) -> tuple[lx.LevyProcess, float, float]:
    """A process, a distance and a maturity."""
    rng = np.random.default_rng(seed)
    even = rng.uniform

    def scale(low: float, high: float) -> float:
        return math.exp(even(math.log(low), math.log(high)))

    down, up = scale(1.5, 40), scale(1.5, 40)
    processes = [
        lx.VarianceGamma(scale(0.03, 0.8), scale(0.02, 8), even(-0.5, 0.3)),
        lx.NormalInverseGaussian((down + up) / 2, (down - up) / 2, scale(0.02, 2)),
        lx.CGMY(scale(0.01, 2), down, up, even(-0.5, 1.6)),
        lx.Meixner(scale(0.1, 1.2), even(-2.5, 1.5), scale(0.05, 3)),
        lx.Kou(even(0.02, 0.5), scale(0.05, 10), even(0, 1), up, down),
        lx.Merton(even(0.08, 0.5), scale(0.05, 3), even(-0.4, 0.2), even(0.08, 0.5)),
        -lx.GammaProcess(scale(0.2, 5), down),
    ]
    process = processes[seed % len(processes)].with_drift(even(-0.3, 0.4))
    return process, scale(0.005, 5), scale(0.003, 50)


def compare(seed: int) -> tuple[float, float, bool]:
    """The gap beyond the transform's own error, the PIDE's stated error, and whether it warned."""
    process, distance, time = random_case(seed)
    with holding_warnings():
        exact, doubt = lx.FirstPassage(process, distance).estimate(time)
    with holding_warnings() as warned:
        value, error = lx.FirstPassage(process, distance, method=lx.PIDE(TOL)).estimate(time)
    return abs(value - exact) - doubt, error, bool(warned)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=int, nargs="?", default=20_000)
    seeds = range(parser.parse_args().cases)
    with ProcessPoolExecutor() as pool:
        gap, error, warned = np.array(list(pool.map(compare, seeds, chunksize=50))).T
    silent = (gap > TOL) & (warned == 0)
    print(f"{len(seeds)} cases: {warned.sum():.0f} warn, {(gap > error).sum()} pass their error,")
    print(f"{silent.sum()} miss tol={TOL:g} with no warning")
    for seed in np.flatnonzero(gap > error).tolist():
        print(f"{gap[seed]:.1e} against {error[seed]:.1e} stated: {random_case(seed)}")
