"""Curves and calibration, against one value from fourier-option-pricer. No result is kept."""

import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from harness import Row, best_times, compared, faster, faster_cold, memory, report
from peer import peer_spread, peer_value

import levyx as lx

MATURITIES = [0.25, 0.5, 1, 3, 5, 7, 10]
BOOK, DAY = lx.sample_quotes(), "2024-04-25"
FIT_TARGETS = 120, 120, 90, 60, 40, 24, 70, 50, 50, 30


@dataclass(frozen=True)
class BilateralGamma(lx.LevyProcess):
    """The family of the manual's page on extending."""

    shape: float
    up: float
    down: float

    def driftless_exponent(self, u: np.ndarray) -> np.ndarray:
        return -self.shape * (np.log(1 - 1j * u / self.up) + np.log(1 + 1j * u / self.down))

    @property
    def strip(self) -> tuple[float, float]:
        return -self.down, self.up

    @classmethod
    def starting_values(cls) -> dict[str, float]:
        return {"shape": 0.5, "up": 4.0, "down": 4.0}

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {"shape": (0.01, 50.0), "up": (1.01, 100.0), "down": (0.1, 100.0)}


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


def median_fit(fit: Callable[[lx.Quotes], object]) -> tuple[float, float]:
    """And the time of the peer's one spread, which takes turns with the names."""
    jobs = [partial(fit, quotes) for quotes in BOOK.values()]
    peer, *ours = best_times(peer_spread, *jobs, seconds=8)
    return statistics.median(ours), peer


def fits() -> dict[str, Callable[[lx.Quotes], object]]:
    def flat(family: type[lx.LevyProcess], **options: object) -> Callable[[lx.Quotes], object]:
        return partial(lx.calibrate, family, discount=0.045, **options)

    curve = lx.DiscountCurve.from_swaps(DAY, {"1Y": 0.0524, "3Y": 0.0471, "10Y": 0.0433})
    return {
        "VG fit": flat(lx.VarianceGamma),
        "NIG fit": flat(lx.NormalInverseGaussian),
        "Meixner fit": flat(lx.Meixner),
        "CGMY fit": flat(lx.CGMY),
        "Kou fit": flat(lx.Kou),
        "Merton fit": flat(lx.Merton),
        "VG fit to standard contracts, on a curve, with weights": lambda quotes: lx.calibrate(
            lx.VarianceGamma, quotes, curve, trade_date=DAY, weights=1 / quotes.spreads
        ),
        "VG fit with a free distance": flat(lx.VarianceGamma, distance="fit"),
        "VG fit under a random barrier": flat(lx.VarianceGamma, rule=lx.RandomBarrier),
        "fit of a family whose exponent is in Python": flat(BilateralGamma),
    }


def measure() -> Iterator[Row]:
    yield faster("Zhou's curve, against the peer's one value", zhou_curve, peer_value, 75)
    yield faster_cold("The same with cold caches", zhou_curve, peer_value, 40)
    yield faster("A firm that drifts to the barrier, likewise", drifting_curve, peer_value, 60)
    yield faster("The same with its kink at 7.3 years", kinked_curve, peer_value, 40)
    for (name, fit), target in zip(fits().items(), FIT_TARGETS, strict=True):
        claim = f"The median {name}, against the peer's one spread"
        yield compared(claim, *median_fit(fit), target)
    curve = (
        f"lx.FirstPassage(lx.VarianceGamma(0.2, 0.5, -0.2, drift=0.2), 0.7).survival({MATURITIES})"
    )
    yield memory("Memory that a curve adds", curve, 10, whole=False)


if __name__ == "__main__":
    report(measure())
