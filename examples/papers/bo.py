"""Bo, Jiao and Yang, Credit derivatives pricing with default density term structure: section 7."""

import math

import numpy as np
from report import compare, heading, page
from scipy import stats

import levyx as lx

MEAN_JUMPS, HAZARDS, RATE = [0, 0.0002, 0.0006, 0.001, 0.002], [0.01, 0.03, 0.1, 0.3], 0.05


def field(hazard: float = 0.1, mean_jump: float = 0.002) -> lx.DensityField:
    return lx.DensityField(
        lx.HazardCurve([1], [hazard]),
        volatility=lambda t, theta: 0.001 * np.maximum(theta - t, 0),
        jump_loading=lambda t, theta: np.maximum(theta - t, 0),
        jumps=lx.CompoundPoisson(10, lx.jumps.Exponential(1 / mean_jump)) if mean_jump else None,
        rate=RATE,
    )


def prices(model: lx.DensityField, t: float = 0.5) -> np.ndarray:
    return lx.DensityBond(1.0, 0.4).sample_prices(model, t, 10_000, rng=1)


def main() -> None:
    heading("Bo, Jiao and Yang, section 7: the price at half a year")
    titles = [
        "1 Price densities | price at half a year | density",
        "2 The mean price | mean jump | price at half a year",
        "3 The mean price | years | price",
        "3 Over the riskless price | years | ratio",
        "4 Today's price | maturity | price",
    ]
    with page("bo", titles) as panels:
        grid, times = np.linspace(0.9435, 0.9485, 500), np.linspace(0, 1, 6)
        for size in MEAN_JUMPS:
            drawn, label = prices(field(mean_jump=size)), f"ϖ = {size}"
            summary = f"{drawn.mean():.6f}, {drawn.std():.1e}"
            compare(f"mean and standard deviation for {label}", summary, "a picture")
            density = stats.gaussian_kde(drawn, 1.06 * len(drawn) ** -0.2)(grid)
            panels[0].plot(grid, density, label=label)
            if size in (0, 0.002):
                means = np.array([prices(field(mean_jump=size), t).mean() for t in times])
                panels[2].plot(times, means, "o-" if size else "s--", label=label)
                ratios = means * np.exp(RATE * (1 - times))
                panels[3].plot(times, ratios, "o-" if size else "s--", label=label)
        for hazard in HAZARDS:
            label, maturities = f"λ = {hazard}", [0.1, 1, 2, 3, 5, 7, 10]
            means = [prices(field(hazard, size)).mean() for size in MEAN_JUMPS]
            panels[1].plot(MEAN_JUMPS, means, "o-", label=label)
            today = [lx.DensityBond(maturity, 0.4).price(field(hazard)) for maturity in maturities]
            panels[4].plot(maturities, today, label=label)
        panels[1].set_xticks([0, 0.001, 0.002])
    still = math.exp(-RATE / 2) * (0.4 + 0.6 * math.exp(-0.05))
    compare("with no noise at all", still, "")
