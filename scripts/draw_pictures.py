"""Draw the manual's pictures into docs/images. They are saved with few colours, to stay small."""

import contextlib
import io
import runpy
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import levyx as lx

ROOT = Path(__file__).resolve().parents[1]
RATE = 0.045
FORD = lx.sample_quotes()["Ford"]
FIT = lx.calibrate(lx.VarianceGamma, FORD, RATE)
KOU = lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0).risk_neutral(0.04)
PICTURES: dict[str, Callable[[], Figure]] = {}


def picture(panels: int) -> Callable[[Callable[..., object]], None]:
    """Register a function that draws on this many axes."""

    def register(draw: Callable[..., object]) -> None:
        def make() -> Figure:
            size = (6, 3.4) if panels == 1 else (9, 3.3)
            figure, axes = plt.subplots(
                1, panels, figsize=size, layout="constrained", squeeze=False
            )
            draw(*axes[0])
            return figure

        PICTURES[draw.__name__.replace("_", "-")] = make

    return register


def from_example(name: str) -> Figure:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))["figure"]


@picture(2)
def overview(left: Axes, right: Axes) -> None:
    lx.plot.fit(FIT, left)
    lx.plot.smile(
        lx.CDSOption(0.25, 5, np.linspace(0.012, 0.034, 23), 0.4), FIT.model, RATE, ax=right
    )
    right.set_title("The three-month smile that the fit implies")


@picture(1)
def paths(ax: Axes) -> None:
    lx.plot.paths(lx.FirstPassage(KOU, 0.6), rng=4, ax=ax)


@picture(1)
def families(ax: Axes) -> None:
    ax.plot(FORD.tenors, 1e4 * FORD.spreads, "ko", label="market")
    for family in (lx.BrownianMotion, lx.VarianceGamma):
        model = lx.calibrate(family, FORD, RATE).model
        lx.plot.term_structure(model, "par_spread", discount=RATE, label=family.__name__, ax=ax)


@picture(1)
def exact_fit(ax: Axes) -> None:
    models = {
        "best fit": FIT.model,
        "exact fit": FIT.exact(),
        "bootstrap": lx.bootstrap(FORD, RATE),
    }
    for label, model in models.items():
        lx.plot.term_structure(model, "hazard", label=label, ax=ax)


@picture(2)
def jumps(left: Axes, right: Axes) -> None:
    x = np.linspace(-1, 1, 400)
    for process in (lx.BrownianMotion(0.3), lx.VarianceGamma(0.26, 0.5, -0.2), KOU):
        name = type(process).__name__
        left.semilogy(x, process.levy_measure.density(x), label=name)
        right.semilogy(x, process.pdf(x + process.cumulant(1) / 4, 0.25), label=name)
    left.set(xlabel="jump in the log of the value", ylabel="Lévy density, per year")
    right.set(xlabel="three-month log-return, less its mean", ylabel="density", ylim=(1e-4, 20))
    right.legend()
    for ax in (left, right):
        ax.set_xticks(np.linspace(-1, 1, 5))


@picture(2)
def survivors(left: Axes, right: Axes) -> None:
    distances, levels = np.linspace(0.01, 2, 200), np.linspace(0, 2.2, 200)
    for t, row in zip((1, 5), FIT.model.default_surface([1, 5], distances), strict=True):
        left.plot(distances, row, label=f"t = {t}")
        right.plot(levels, FIT.model.survival_above(t, levels))
    left.set(xlabel="distance today", ylabel="probability of default by t")
    right.set(xlabel="distance at t", ylabel="probability of being alive and above it")
    left.legend()


@picture(1)
def exposure(ax: Axes) -> None:
    lx.plot.exposure(lx.exposure(lx.CDS(5, 0.4), FIT.model, RATE, np.linspace(0, 5, 21)), ax=ax)


@picture(1)
def recovery(ax: Axes) -> None:
    years, model = np.linspace(0.25, 15, 30), lx.FirstPassage(KOU, 0.7)
    for scheme in (lx.RecoveryOfFace, lx.RecoveryOfTreasury, lx.RecoveryOfMarket):
        spreads = lx.ZeroCouponBond(5, scheme(0.4)).spread_curve(model, 0.04, years)
        ax.plot(years, 1e4 * spreads, label=scheme.__name__)
    ax.set(xlabel="maturity (years)", ylabel="credit spread (bp)")
    ax.legend()


@picture(2)
def returns(left: Axes, right: Axes) -> None:
    (prices,) = lx.read_prices(lx.sample_path("prices")).values()
    for family in (lx.BrownianMotion, lx.NormalInverseGaussian):
        fit = lx.fit_returns(family, prices.returns, prices.dt)
        lx.plot.return_density(fit, ax=left)
        lx.plot.return_quantiles(fit, ax=right)


@picture(1)
def hedge(ax: Axes) -> None:
    found = lx.hedging.FirmHedge(lx.CDS(5, 0.4), lx.FirstPassage(KOU, 0.9), 0.04)
    distances = np.linspace(0.05, 1.5, 60)
    ax.plot(distances, found.hedge_ratio(0, distances), label="least variance")
    ax.plot(distances, found.delta(0, distances), label="delta")
    ax.set(xlabel="distance", ylabel="money held in the firm's assets")
    ax.legend()


@picture(2)
def tranches(left: Axes, right: Axes) -> None:
    book, quotes = (
        lx.read_quotes(lx.sample_path("portfolio")),
        lx.read_tranches(lx.sample_path("tranches")),
    )
    names = [lx.bootstrap(q, 0.04, trade_date="2024-04-25") for q in book.values()]
    families = {"Gaussian": None, "NIG": lx.NormalInverseGaussian}
    fits = {name: lx.calibrate_tranches(f, names, quotes, 0.04) for name, f in families.items()}
    lx.plot.tranche_errors(fits, left)
    lx.plot.base_correlations(
        {
            name: lx.base_correlations(names, quotes[:-1], 0.04, fit.model.process)
            for name, fit in fits.items()
        },
        right,
    )


@picture(1)
def field(ax: Axes) -> None:
    initial, thetas = FIT.model, np.linspace(1, 10, 46)
    model = lx.DensityField(initial, volatility=lambda t, theta: 0.008 * np.exp((t - theta) / 8))
    ax.plot(thetas, model.sample([1.0], thetas, 12, rng=1).intensity[:, 0].T, color="C0", alpha=0.4)
    ax.plot(thetas, initial.hazard(thetas), "k", label="today")
    ax.set(xlabel="default time θ (years from today)", ylabel="forward intensity in a year")
    ax.legend()


@picture(1)
def kink(ax: Axes) -> None:
    times, process = np.linspace(0.01, 10, 600), lx.VarianceGamma(0.2, 12.0, 0.06, drift=-0.125)
    ax.plot(times, lx.FirstPassage(process, 0.6).default_probability(times))
    ax.axvline(0.6 / 0.125, color="grey", linestyle=":", label="the drift reaches the barrier")
    ax.set(xlabel="years", ylabel="default probability")
    ax.legend()


@picture(1)
def monitoring(ax: Axes) -> None:
    counts, exact = [1, 4, 12, 52, 252], lx.FirstPassage(KOU, 0.3).default_probability(1)
    methods = (lx.MonteCarlo(400_000, rng=1, monitoring=np.arange(1, n + 1) / n) for n in counts)
    values, errors = np.array([lx.FirstPassage(KOU, 0.3, method=m).estimate(1) for m in methods]).T
    ax.errorbar(counts, values, 2 * errors, fmt="o", label="watched on dates")
    ax.axhline(exact, color="black", label="watched continuously")
    ax.set(xscale="log", xlabel="dates a year", ylabel="one-year default probability")
    ax.legend()


@picture(1)
def pide(ax: Axes) -> None:
    lx.plot.surface(lx.PIDE().solve(KOU, 5), ax=ax)


PICTURES |= {name: lambda name=name: from_example(name) for name in ("smiles", "basis")}

if __name__ == "__main__":
    chosen, sys.argv = sys.argv[1:] or list(PICTURES), sys.argv[:1]
    (folder := ROOT / "docs" / "images").mkdir(exist_ok=True)
    for name in chosen:
        PICTURES[name]().savefig(drawn := io.BytesIO(), format="png", dpi=90)
        small = (
            Image.open(drawn)
            .convert("RGB")
            .quantize(96, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        )
        small.save(folder / f"{name}.png", optimize=True)
