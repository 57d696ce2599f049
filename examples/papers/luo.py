"""Luo, Credit Risk Models with Lévy Processes: the table and the figures of chapter 5."""

import math

import numpy as np
from report import compare, contours, heading, page
from scipy import integrate

import levyx as lx

COIN_TABLE = {
    (0.6, 1): [0.168439, 0.063237, 0.005520, 0.000338],
    (0.6, 10): [3.800164, 2.249781, 1.202774, 0.574709],
    (1, 1): [0.913636, 0.327769, 0.048034, 0.004955],
    (1, 10): [6.506188, 4.477918, 2.922774, 1.786208],
    (10, 1): [65.061880, 44.779180, 29.227740, 17.862080],
}
RATE = 0.06
FIRM = lx.Kou(0.4, 0.6, 0.0, 10, 10).risk_neutral(RATE)


def coin(intensity: float, steps: int) -> lx.FirstPassage:
    tosses = lx.CompoundPoisson(intensity, lx.jumps.Discrete([-1, 1], [0.5, 0.5]))
    return lx.FirstPassage(tosses, steps)


def coin_tossing() -> None:
    heading("Luo 5.1: 100 × the largest h¹ − hazard, for coin tossing")
    for (intensity, horizon), figures in COIN_TABLE.items():
        times = np.linspace(0, horizon, 101)
        for steps, published in enumerate(figures, 1):
            model = coin(intensity, steps)
            gap = np.max(model.approximate_jump_hazard(times) - model.hazard(times))
            compare(f"λ = {intensity}, t ≤ {horizon}, n = {steps}", 100 * gap, published)
    titles = [
        "5.1 Coin tossing | years | 100 × (h¹ − hazard)",
        "5.2 Survival from h¹ | years | relative shortfall",
    ]
    with page("luo_coin_tossing", titles, 2) as (gaps, shortfalls):
        times = np.linspace(0, 1, 101)
        for steps in range(1, 5):
            model = coin(0.6, steps)
            estimate = model.approximate_jump_hazard(times)
            gaps.plot(times, 100 * (estimate - model.hazard(times)), label=f"n = {steps}")
            alive = np.exp(-integrate.cumulative_simpson(estimate, x=times, initial=0))
            shortfalls.plot(times, 1 - alive / model.survival(times), label=f"n = {steps}")


def exponential_jumps() -> None:
    heading("Luo 5.2.1: exponential jumps")
    models = {
        "face value": lx.FirstPassage(FIRM, math.log(2)),
        "discounted": lx.FirstPassage(FIRM, math.log(2) + 10 * RATE, barrier_growth=RATE),
    }
    titles = [
        "5.3 The barrier is the face value | years | per year",
        "5.4 The barrier is discounted | years | per year",
        "5.5 The jumps' part | years | h¹",
        "5.6 The whole hazard | years | hazard",
        "5.7 A path with one jump | years | firm value",
        "5.8 Along that path | years | intensity",
        "5.9 Leverage | years | hazard",
    ]
    times, year = np.linspace(0.01, 10, 200), np.arange(1, 501) / 500
    diffusion = lx.BrownianMotion(FIRM.sigma, drift=FIRM.drift)
    path = diffusion.sample_paths(year, 1, rng=3)[0] - 0.2 * (year >= 0.5)
    with page("luo_exponential_jumps", titles) as panels:
        for ax, (label, model) in zip(panels, models.items(), strict=False):
            hazard, estimate = model.hazard(times), model.approximate_jump_hazard(times)
            ax.plot(times, np.transpose([hazard, estimate]), label=["hazard", "h¹"])
            ax.plot(times, hazard - estimate, "--", label="their difference")
            panels[2].plot(times, estimate, label=label)
            panels[3].plot(times, hazard, label=label)
            panels[4].plot(year, np.exp(model.barrier_growth * year - model.distance), label=label)
            panels[5].semilogy(year, model.intensity_along(year, path), label=label)
        panels[4].plot(year, np.exp(path), "k")
        for leverage in (6, 2, 1.5):
            model = lx.FirstPassage(FIRM, math.log(leverage))
            panels[6].plot(times, model.hazard(times), label=f"V/F = {leverage}")
        early = np.arange(1, 200) / 100
        compare("when the hazard peaks, for V/F = 1.5", early[model.hazard(early).argmax()], 0.41)


def normal_jumps() -> None:
    @np.vectorize
    def intensity(
        rate: float = 1, distance: float = 0.693147, mean: float = 0, std: float = 0.5
    ) -> float:
        jumps = lx.CompoundPoisson(rate, lx.jumps.Normal(mean, std))
        return lx.FirstPassage(jumps, distance).intensity()

    titles = [
        "5.10 Intensity | jumps a year | distance",
        "5.11 Intensity | mean jump | its standard deviation",
        "5.12 Intensity | jumps a year | mean jump",
    ]
    rates, sizes, means = (
        np.linspace(0.1, 2, 15),
        np.linspace(0.1, 1, 15),
        np.linspace(-1.5, 0.5, 15),
    )
    with page("luo_normal_jumps", titles) as (first, second, third):
        contours(first, rates, sizes, intensity(rates, distance=sizes[:, None]))
        contours(second, means, sizes, intensity(mean=means, std=sizes[:, None]))
        contours(third, rates, means, intensity(rates, mean=means[:, None]))


def two_firms(jump_correlation: float) -> lx.JointJumpIntensity:
    jumps = lx.TimeChangedBrownian(
        lx.Poisson(0.2), [0.3, 0.3], -0.1, jump_correlation, own_clocks=[lx.Poisson(0.4)] * 2
    )
    return lx.JointJumpIntensity(jumps, 1.0, lambda t, r: 0.2 * r, lambda t, r: 0.3 * r, 0.5)


def joint_default() -> None:
    joint, times = two_firms(0.5), np.arange(1, 501) / 50
    # A path on which a distance falls, since at a distance of 1 hardly a jump brings default.
    drawn = joint.sample_distances(times, 2000, rng=1)
    distances = drawn[drawn[:, 300, 0].argmin()]
    jumps = np.diff(joint.jumps.sample_paths(times, 200, rng=1), axis=1, prepend=0)
    hits = (distances + jumps <= 0).any(axis=1)
    jumps = jumps[np.argmax(hits[:, 0] & ~hits[:, 1])]
    titles = [
        "5.13 Two distances | years | R",
        "5.14 Their intensities | years | per year",
        "5.15 The joint intensity | years | per year",
        "5.16 Default at a jump below 0 | years | R + jump",
    ]
    with page("luo_two_firms", titles, 2) as panels:
        for i, own in enumerate(joint.jumps.marginals):
            label = f"firm {i + 1}"
            panels[0].plot(times, distances[:, i], label=label)
            panels[1].plot(times, own.levy_measure.lower_tail(-distances[:, i]), label=label)
            panels[3].plot(times, distances[:, i] + jumps[:, i], label=label)
        panels[3].axhline(0, color="k", linewidth=0.8)
        for correlation in (0.0, 0.5, 0.9):
            rates = list(map(two_firms(correlation).joint_intensity, distances[::5]))
            panels[2].plot(times[::5], rates, label=f"ρ = {correlation}")


def main() -> None:
    coin_tossing()
    exponential_jumps()
    normal_jumps()
    joint_default()
