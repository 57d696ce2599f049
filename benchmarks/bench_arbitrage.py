"""ρ-arbitrage, against HiGHS alone on the primal problem, with its matrices built beforehand."""

from collections.abc import Iterator

import numpy as np
from harness import Row, costs, memory, report
from scipy import optimize, sparse

import levyx as lx

RNG = np.random.default_rng(1)
_, _, FLOWS, TIMES = lx.arbitrage.bond_market(
    100, RNG.uniform(0.01, 0.08, 1000), np.arange(1000) % 360 / 12 + 1 / 12
)
PRICES = np.exp(-0.04 * TIMES) @ FLOWS * RNG.uniform(0.95, 1, 1000)


def ours() -> float:
    return lx.arbitrage.measure(PRICES, FLOWS).income


def measure() -> Iterator[Row]:
    # The variables are the long and the short holdings, and the cash in hand on each date.
    dates, count = FLOWS.shape
    values, carry = sparse.csr_array(FLOWS / PRICES), sparse.eye(dates, k=-1) - sparse.eye(dates)
    balance = sparse.hstack([values, -values, carry], format="csr")
    cost = np.concatenate([np.ones(count), -np.ones(count), np.zeros(dates)])

    def highs() -> float:
        return -optimize.linprog(
            cost, [cost < 0], [1], balance, np.zeros(dates), method="highs"
        ).fun

    assert abs(ours() - highs()) < 1e-8
    yield costs("Cost of ranking 1,000 bonds × 360 dates, in HiGHS solves", ours, highs, 2)
    yield memory("Memory for that ranking", "from bench_arbitrage import ours\nours()", 500)


if __name__ == "__main__":
    report(measure())
