"""A backtest, solve included, against sampling the same process on the same dates."""

from collections.abc import Iterator

import numpy as np
from harness import Row, costs, memory, report

import levyx as lx

ASSET = (-lx.CompoundPoisson(10, lx.jumps.Exponential(100))).with_drift(0.1)
DATES = np.linspace(0, 2, 1001)


def backtest() -> object:
    return lx.hedging.LocalRiskMinimization(ASSET, 0.01, 2).backtest(
        DATES, 10_000, rng=1, workers=1
    )


def measure() -> Iterator[Row]:
    claim = "Cost of a backtest of 10,000 paths × 1,000 dates, in simulations"
    yield costs(claim, backtest, lambda: ASSET.sample_paths(DATES, 10_000, rng=1, workers=1), 5)
    yield memory("Memory for that backtest", "from bench_hedging import backtest\nbacktest()", 300)


if __name__ == "__main__":
    report(measure())
