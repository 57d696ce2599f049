"""Dong and Zheng, Intensity Process for a Pure Jump Lévy Structural Model: both figures."""

import numpy as np
from report import compare, heading, page

import levyx as lx

FIRM = lx.VarianceGamma(0.15, 0.1, 0.01, drift=-0.02)


def main() -> None:
    heading("Dong and Zheng, at a distance of 0.0585")
    start, later = lx.RandomBarrier(FIRM), lx.RandomBarrier(FIRM, 0.0585)
    compare("the intensity", later.intensity(), "a picture")
    compare("default within a year", later.default_probability(1), "a picture")
    times, horizons = np.arange(1, 1251) / 250, np.linspace(0, 5, 101)
    (values,), (lows,) = FIRM.sample_minimum(times, 1, rng=4)
    titles = [
        "2.1 The return and its minimum | years | X",
        "2.1 The distance between them | years | d",
        "2.1 The jumps' part | years | Π(d)",
        "2.1 The intensity | years | per year",
        "2.2 Spreads at d = 0.0585 | horizon in years | spread (bp)",
    ]
    with page("dong", titles) as panels:
        panels[0].plot(times, np.transpose([values, lows]), label=["X", "minimum"])
        panels[1].plot(times, values - lows)
        panels[2].plot(times, start.jump_intensity(values - lows))
        panels[3].plot(times, start.intensity_along(values, lows))
        panels[4].plot(horizons, 1e4 * later.spread_curve(horizons))
