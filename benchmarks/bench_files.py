"""Reading 20,000 curves, against `csv.reader` and `float` on the same file."""

import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row, costs, memory, report

import levyx as lx


def write_book(path: Path, curves: int) -> Path:
    spreads = np.random.default_rng(1).uniform(5, 80, (curves, 8)).cumsum(axis=1)
    rows = (f"Firm {i},0.4,{','.join(f'{x:.4f}' for x in row)}" for i, row in enumerate(spreads))
    path.write_text("\n".join(["name,recovery,6M,1Y,2Y,3Y,4Y,5Y,7Y,10Y", *rows]))
    return path


def plain(path: Path) -> object:
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        return {name: [float(cell) for cell in cells] for name, *cells in rows}


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        large, small = (write_book(Path(folder, f"{n}.csv"), n) for n in (20_000, 5_000))
        claim = "Cost of reading 20,000 curves, in `csv.reader` and `float`"
        yield costs(claim, lambda: lx.read_quotes(large), lambda: plain(large), 15)
        # Linear cost gives 1 and quadratic cost 4. A larger book also misses the cache more.
        claim = "Cost of that, against four files of 5,000"
        yield costs(
            claim,
            lambda: lx.read_quotes(large),
            lambda: [lx.read_quotes(small) for _ in range(4)],
            1.25,
        )
        yield memory("Memory for reading those curves", f"lx.read_quotes({str(large)!r})", 200)


if __name__ == "__main__":
    report(measure())
