"""One factor on 125 names, against FinancePy's recursion and against itself."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row, best_times, compared, costs, memory, report

import levyx as lx

HERE = Path(__file__).parent
# `make bench` makes this environment.
PEER = os.environ.get("FINANCEPY_PYTHON", HERE.parent / ".venv" / "financepy" / "bin" / "python")
DAY = "2024-04-25"
TRANCHE = lx.Tranche(0.03, 0.07, "5Y", trade_date=DAY, coupon=0.01)
NIG = lx.NormalInverseGaussian(2.0, -1.6, 0.6)


def portfolio(count: int) -> list[lx.HazardCurve]:
    return [lx.HazardCurve([10], [hazard]) for hazard in np.geomspace(0.002, 0.04, count)]


NAMES = portfolio(125)


def spread(process: lx.LevyProcess | None = None) -> float:
    """A new model each time, so that its tables are built again."""
    return TRANCHE.par_spread(lx.OneFactor(NAMES, 0.3, process), 0.04)


def measure() -> Iterator[Row]:
    run = subprocess.run(
        [PEER, HERE / "financepy_tranche.py"], capture_output=True, check=True, text=True
    )
    theirs, time = map(float, run.stdout.split()[-2:])
    assert abs(theirs / spread() - 1) < 0.01
    yield compared(
        "A Gaussian tranche on 125 names, against FinancePy", best_times(spread)[0], time, 8
    )
    yield costs("Cost of an NIG factor, in Gaussian tranches", lambda: spread(NIG), spread, 5)
    yield costs(
        "Cost of a gamma factor, likewise", lambda: spread(-lx.GammaProcess(1, 1)), spread, 5
    )
    yield costs(
        "Cost of all 125 deltas and jumps to default, likewise",
        lambda: TRANCHE.name_risk(lx.OneFactor(NAMES, 0.3), 0.04),
        spread,
        10,
    )
    book = lx.read_quotes(lx.sample_path("portfolio"))
    names = [lx.bootstrap(quotes, 0.04, trade_date=DAY) for quotes in book.values()]
    quotes = lx.read_tranches(lx.sample_path("tranches"))
    claim = "Cost of an NIG fit to four tranches, likewise"
    yield costs(
        claim,
        lambda: lx.calibrate_tranches(lx.NormalInverseGaussian, names, quotes, 0.04),
        spread,
        1000,
    )
    code = "from bench_tranches import *\n"
    code += "TRANCHE.name_risk(lx.OneFactor(portfolio(1250), 0.3, NIG), 0.04)"
    yield memory("Memory for an NIG tranche on 1,250 names, with its deltas", code, 500)


if __name__ == "__main__":
    report(measure())
