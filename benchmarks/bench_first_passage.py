"""Curves and calibration, against one value from fourier-option-pricer. Nothing is cached."""

import math
from collections.abc import Iterator
from functools import partial

import foureng
import numpy as np
from harness import Row, best_times, cost_of, faster, faster_cold, memory, report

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


def median_fits(families: list[type[lx.LevyProcess]]) -> list[float]:
    jobs = (
        [partial(lx.calibrate, family, quotes, 0.045) for family in families]
        for quotes in BOOK.values()
    )
    return np.median([best_times(*own, seconds=1.0) for own in jobs], axis=0).tolist()


def measure() -> Iterator[Row]:
    yield faster("Zhou's curve, against the peer's one value", zhou_curve, peer_value, 60)
    yield faster_cold("The same with cold caches", zhou_curve, peer_value, 40)
    yield faster("A fit that drifts to the barrier, likewise", drifting_curve, peer_value, 10)
    yield faster("The same with its kink at 7.3 years", kinked_curve, peer_value, 10)
    for name in ("Ford", "Boeing"):
        yield faster(
            f"VG calibration of {name}, against the peer's one spread",
            lambda name=name: lx.calibrate(lx.VarianceGamma, BOOK[name], 0.045),
            peer_spread,
            25,
        )
    families = [lx.NormalInverseGaussian, lx.CGMY, lx.Meixner, lx.Kou, lx.Merton]
    usual, *others = median_fits([lx.VarianceGamma, *families])
    for family, time in zip(families, others, strict=True):
        yield cost_of(f"Cost of the median {family.__name__} fit, in VG fits", time, usual, 3)
    curve = (
        f"lx.FirstPassage(lx.VarianceGamma(0.2, 0.5, -0.2, drift=0.2), 0.7).survival({MATURITIES})"
    )
    yield memory("Memory that a curve adds", curve, 10, whole=False)


if __name__ == "__main__":
    report(measure())
