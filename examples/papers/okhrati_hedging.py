"""Okhrati, Credit Risk Modeling under Jump Processes: Examples 5.5 to 5.8, Figures 5.1 to 5.6."""

import math

import numpy as np
from report import compare, contours, heading, page

import levyx as lx
from levyx.hedging import LocalRiskMinimization

TIMES, ASSETS = np.linspace(0, 1.98, 34), np.linspace(0.002, 0.4, 60)
LEVELS = np.linspace(0, 1.000001, 11)
EXPONENTIAL = lx.jumps.Exponential(100)
GAMMA_JUMPS = [(0.002, 5), (5, 0.002), (0.1, 0.1), (0.5, 0.02), (0.02, 0.5)]


def asset(jumps: lx.jumps.JumpLaw, drift: float = 0.1) -> lx.LevyProcess:
    return (-lx.CompoundPoisson(10, jumps)).with_drift(drift)


def exponential_jumps() -> None:
    hedge = LocalRiskMinimization(asset(EXPONENTIAL), 0.01, 2)
    compare("5.5: default within 2 years", round(1 - hedge.price, 6), 0.754995)
    compare("5.5: the first hedge ratio", round(hedge.hedge_ratio(0, 0.01), 3), "a picture")
    lows = hedge.process.sample_minimum(np.sort(2 - TIMES), 2000, rng=1).minimum[:, ::-1]
    titles = ["5.1 The value f | years | asset", "5.2 From 2,000 paths | years | asset"]
    with page("okhrati_exponential", titles, 2) as (exact, estimated):
        contours(exact, TIMES, ASSETS, hedge.value(TIMES, ASSETS[:, None]), LEVELS)
        contours(estimated, TIMES, ASSETS, (lows > -ASSETS[:, None, None]).mean(axis=1), LEVELS)

    found = hedge.backtest(np.linspace(0, 2, 1001), 100, rng=1)
    path = int(np.abs(found.default_time - 0.30869).argmin())
    quantities = {
        "asset": "5.3 The asset | years | X",
        "risky": "5.3 Units of the asset | years | θ",
        "cash": "5.4 Cash | years | η",
        "value": "5.4 The portfolio's value | years | V",
        "hedging_error": "5.4 The hedging error | years | L",
        "cost": "5.4 The cost | years | C",
    }
    with page("okhrati_path", list(quantities.values())) as panels:
        for ax, quantity in zip(panels, quantities, strict=True):
            lx.plot.backtest(found, quantity, path, ax=ax).set_xlim(0, 0.5)


def gamma_jumps() -> None:
    titles = [
        f"5.{5 + (k == 4)} Gamma jumps, α = {shape}, β = {scale} | years | asset"
        for k, (shape, scale) in enumerate(GAMMA_JUMPS)
    ]
    with page("okhrati_gamma", titles) as panels:
        for ax, (shape, scale) in zip(panels, GAMMA_JUMPS, strict=True):
            hedge = LocalRiskMinimization(asset(lx.jumps.Gamma(shape, 1 / scale)), 0.01, 2)
            compare(f"5.6: the price for α = {shape}", round(hedge.price, 5), "a picture")
            contours(ax, TIMES, ASSETS, hedge.value(TIMES, ASSETS[:, None]), LEVELS)


def ruin_martingale(drift: float = 0.12, start: float = 0.02) -> None:
    """With F the chance of never being ruined, E[F(X_t); τ > t] is F(start) at every t."""

    def never_ruined(x: np.ndarray | float) -> np.ndarray:
        return 1 - 10 / (100 * drift) * np.exp((10 / drift - 100) * x)

    values, lows = asset(EXPONENTIAL, drift).sample_minimum([2.0], 10**6, rng=1)
    paid = never_ruined(np.maximum(start + values, 0)) * (lows > -start)
    found = f"{paid.mean():.4f}±{paid.std() / math.sqrt(paid.size):.4f}"
    compare("5.7: E[F(X₂); τ > 2], which is F(u)", found, round(float(never_ruined(start)), 4))


def main() -> None:
    heading("Okhrati, chapter 5")
    exponential_jumps()
    gamma_jumps()
    ruin_martingale()
    compare("5.8: Δ(1, 1, 0.2)", lx.formulas.okhrati_bound(1, 1, 0.2), 0.01752309617)
    compare("5.8: Δ(6, 10, 0.2)", lx.formulas.okhrati_bound(6, 10, 0.2), 0.00453380561)
