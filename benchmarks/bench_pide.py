"""The PIDE, against Zhou's own scheme."""

import math
from collections.abc import Iterator
from dataclasses import replace

from harness import Row, costs, faster, memory, report
from zhou_scheme import default_curve

import levyx as lx


def ours() -> float:
    firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    return lx.FirstPassage(firm, math.log(2), method=lx.PIDE()).default_probability(1)


def measure() -> Iterator[Row]:
    assert abs(ours() - 0.0263871840) < 1e-5
    claim = "Zhou's year by the PIDE to 1e-5, against his 250 × 250 scheme"
    yield faster(claim, ours, lambda: default_curve(250, 250), 3)
    ford = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], 0.045).model
    yield costs(
        "Cost of Ford's 7-maturity curve by the PIDE, in runs of that scheme",
        lambda: replace(ford, method=lx.PIDE()).survival([0.25, 0.5, 1, 3, 5, 7, 10]),
        lambda: default_curve(250, 250),
        1,
    )
    kinked = "lx.VarianceGamma(0.15, 1.8, 0.115, drift=-0.1), 0.057, method=lx.PIDE(1e-12)"
    yield memory(
        "Memory that a 1-D solve adds, on the finest grid",
        f"lx.FirstPassage({kinked}).survival([0.25, 10])",
        100,
        whole=False,
    )
    model = "lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5), 0.5, method=lx.PIDE(1e-12))"
    code = f"lx.ZeroCouponBond(5).price({model}, lx.CIR(0.03, 0.3, 0.05, 0.1, correlation=0.5))"
    yield memory("Memory for a 2-D solve, on the finest grid", code, 500)


if __name__ == "__main__":
    report(measure())
