"""The random barrier against the peer, and its intensity against quadrature."""

import math
from collections.abc import Iterator

import numpy as np
from harness import Row, faster, report
from peer import peer_value
from scipy import integrate

import levyx as lx

MATURITIES = [0.25, 0.5, 1, 3, 5, 7, 10]
ZHOU = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
DONG = lx.VarianceGamma(0.15, 0.1, 0.01, drift=-0.02)
PATH = DONG.sample_paths(np.linspace(0, 5, 1_000_000), 1, rng=1)[0]
SAMPLE = (PATH - np.minimum.accumulate(PATH))[::1000].tolist()


def by_quadrature() -> list[float]:
    decay, nu = -DONG.strip[0], DONG.nu

    def integrand(u: float, d: float) -> float:
        return -math.expm1(-u) * math.exp(-decay * (d + u)) / (nu * (d + u))

    return [integrate.quad(integrand, 0, math.inf, args=(d,))[0] for d in SAMPLE]


def measure() -> Iterator[Row]:
    for distance in (0.0, math.log(2)):
        yield faster(
            f"A random-barrier curve at distance {distance:.1f}, against the peer's one value",
            lambda distance=distance: lx.RandomBarrier(ZHOU, distance).survival(MATURITIES),
            peer_value,
            40,
        )
    claim = "Intensity along a million points, against quadrature"
    yield faster(
        claim, lambda: lx.RandomBarrier(DONG).intensity_along(PATH), by_quadrature, 100, scale=1000
    )


if __name__ == "__main__":
    report(measure())
