"""Zhou, Pricing Credit Default Swaps under Lévy Models: Table 3.1 and the figures."""

import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
from report import compare, heading, page

import levyx as lx

RATE, DISTANCE = 0.0421, math.log(2)
FIRM = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(RATE)
SWAP = lx.CDS(1, 0.5, frequency="continuous")
SIMULATED = {
    (10_000, 80): (131, 0.0257),
    (10_000, 250): (133, 0.0255),
    (100_000, 250): (135, 0.0260),
    (500_000, 250): (133, 0.0255),
    (1_000_000, 250): (132, 0.0254),
}
VARIED = {
    "nu": [0.5, 0.6, 0.7, 0.8, 0.9],
    "theta": [-0.4, -0.25, -0.1, 0.0, 0.1],
    "sigma": [0.1, 0.15, 0.2, 0.25, 0.3],
}


def row(label: str, spread: float, probability: float, published: tuple) -> None:
    compare(f"{label}: spread in bp", round(1e4 * spread, 2), published[0])
    compare(f"{label}: binary", round(math.exp(-RATE) * probability, 6), published[1])


def simulated(paths: int, dates: int, seed: int) -> tuple[float, float]:
    """The spread and the default probability, from one set of paths that is watched on dates."""
    grid = np.arange(dates + 1) / dates
    model = lx.FirstPassage(FIRM, DISTANCE, method=lx.MonteCarlo(monitoring=grid[1:]))
    times = np.sort(model.sample_defaults(1.0, paths, rng=seed).time)
    curve = times.searchsorted(grid + 1e-12) / paths
    alive = np.exp(-RATE * grid) * (1 - curve)
    annuity = (alive[1:] + alive[:-1]).sum() / (2 * dates)
    return 0.5 * (1 - alive[-1] - RATE * annuity) / annuity, curve[-1]


def table() -> None:
    heading("Zhou, Table 3.1")
    exact = lx.FirstPassage(FIRM, DISTANCE)
    row("exact", SWAP.par_spread(exact, RATE), exact.default_probability(1), ("", ""))
    scheme = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "zhou_scheme.py"))
    for (cells, steps), published in scheme["PUBLISHED"].items():
        row(f"his scheme, {cells} × {steps}", *scheme["prices"](cells, steps), published)
    for seed, ((paths, dates), published) in enumerate(SIMULATED.items()):
        spread, probability = simulated(paths, dates, seed)
        error = math.sqrt((1 - probability) / (probability * paths))
        row(f"{paths:,} paths, {dates} dates, ± {error:.1%}", spread, probability, published)


def sensitivities() -> None:
    """He gives no level for the threshold. This one gives both models his table's spread."""
    spread = SWAP.par_spread(lx.FirstPassage(FIRM, DISTANCE), RATE)
    level, times = lx.JumpThreshold.implied(FIRM, spread, 0.5).level, np.linspace(0, 1, 21)
    rules = {
        "First passage": lambda firm: lx.FirstPassage(firm, DISTANCE),
        "Jump threshold": lambda firm: lx.JumpThreshold(firm, level),
    }
    axes = [
        f"{rule} | {labels}"
        for name in VARIED
        for labels in ("years | default probability", f"{name} | spread (bp)")
        for rule in rules
    ]
    with page("zhou_models", [f"4.{k} {text}" for k, text in enumerate(axes, 1)], 4) as panels:
        for i, (name, values) in enumerate(VARIED.items()):
            base = lx.VarianceGamma(0.2, 0.5, -0.25)
            firms = [replace(base, **{name: value}).risk_neutral(RATE) for value in values]
            for j, rule in enumerate(rules.values()):
                models = list(map(rule, firms))
                for value, model in zip(values, models, strict=True):
                    curve = model.default_probability(times)
                    panels[4 * i + j].plot(times, curve, label=f"{name} = {value}")
                spreads = [1e4 * SWAP.par_spread(model, RATE) for model in models]
                panels[4 * i + j + 2].plot(values, spreads, "o-")


def main() -> None:
    table()
    with page("zhou_path", ["3.1 VG with C = 20, G = 40, M = 50 | years | X"], 1) as (ax,):
        times = np.arange(251) / 250
        ax.plot(times, lx.CGMY(20, 40, 50, 0).sample_paths(times, 1, rng=1)[0], ".", markersize=3)
    sensitivities()
