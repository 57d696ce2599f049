"""Curves and calibration, against one value from fourier-option-pricer. Nothing is cached."""

import math
from collections.abc import Iterator

import foureng
from harness import Row, faster, memory, report

import levyx as lx

MATURITIES = [0.25, 0.5, 1, 3, 5, 7, 10]
PEER = "vg", foureng.ForwardSpec(100, 0.0421, 0, 5), foureng.VGParams(0.20722, 0.50215, -0.22898)
BOOK = lx.sample_quotes()


def peer_value() -> object:
    return foureng.levy_survival_curve(*PEER, default_barrier=50, horizons=[5.0])


def peer_spread() -> object:
    return foureng.levy_cds_spread(*PEER, default_barrier=50, recovery=0.4, maturity=5.0)


def zhou_curve() -> object:
    firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    return lx.FirstPassage(firm, math.log(2)).survival(MATURITIES)


def drifting_curve() -> object:
    return lx.FirstPassage(lx.VarianceGamma(0.254, 3.813, 0.055, drift=-0.061), 0.9163).survival(
        MATURITIES
    )


def kinked_curve() -> object:
    return lx.FirstPassage(lx.VarianceGamma(0.35, 3.0, 0.05, drift=-0.125), 0.9163).survival(
        MATURITIES
    )


def measure() -> Iterator[Row]:
    yield faster("Zhou's curve, against the peer's one value", zhou_curve, peer_value, 25)
    yield faster("A fit that drifts to the barrier, likewise", drifting_curve, peer_value, 10)
    yield faster("The same with its kink at 7.3 years", kinked_curve, peer_value, 10)
    for name in ("Ford", "Boeing"):
        yield faster(
            f"VG calibration of {name}, against the peer's one spread",
            lambda name=name: lx.calibrate(lx.VarianceGamma, BOOK[name], 0.045),
            peer_spread,
            5,
        )
    curve = (
        f"lx.FirstPassage(lx.VarianceGamma(0.2, 0.5, -0.2, drift=0.2), 0.7).survival({MATURITIES})"
    )
    yield memory("Memory that a curve adds", curve, 10, whole=False)


if __name__ == "__main__":
    report(measure())
