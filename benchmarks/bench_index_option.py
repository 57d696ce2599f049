"""An index option on many strikes: its memory, and how its time grows."""

from collections.abc import Iterator

import numpy as np
from harness import Row, costs, memory, report

import levyx as lx

INDEX = lx.CDSIndex("2024-04-25", "5Y", 0.01)
CURVE = lx.HazardCurve([10], [0.012])


def prices(count: int) -> np.ndarray:
    option = lx.IndexOption(INDEX, "2024-07-17", np.linspace(0.002, 0.03, count))
    return option.black_price(CURVE, 0.04, 0.5)


def measure() -> Iterator[Row]:
    claim = "Cost of 10,000 strikes of an index option, in 1,000 strikes"
    yield costs(claim, lambda: prices(10_000), lambda: prices(1000), 12)
    code = "from bench_index_option import *\nprices(10_000)"
    yield memory("Memory for 10,000 strikes of an index option", code, 300)


if __name__ == "__main__":
    report(measure())
