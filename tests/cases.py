"""Processes and reference figures that many tests share."""

import csv
import json
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import levyx as lx

SAMPLE_FILE = lx.sample_path("quotes")
ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"

RATE = 0.0421
LN2 = math.log(2)
ZHOU = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(RATE)
KOU = lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0, drift=0.15)


def reference(name):
    return json.loads((DATA / f"{name}.json").read_text())


def process_of(row):
    name, parameters = row["process"], row["parameters"]
    process = getattr(lx, name.lstrip("-"))(**parameters)
    return (-process if name[0] == "-" else process).with_drift(row["drift"])


ROWS = reference("first_passage")


def each_row(having="times"):
    rows = [row for row in ROWS if having in row]
    return pytest.mark.parametrize("row", rows, ids=[row["name"] for row in rows])


def shared_file(name, folder="quotes"):
    """A file of other people's data, which is kept outside the repository."""
    path = ROOT.parent / "shared" / folder / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data, and is not beside this checkout")
    return path


def market_file(name):
    return shared_file(name, "market")


def market_rows(name):
    return list(csv.DictReader(market_file(name).read_text().splitlines()))


def assert_within(estimate, expected, slack=1e-12):
    """A simulated estimate is within 4.5 of its standard errors."""
    assert (abs(estimate[0] - np.asarray(expected)) <= 4.5 * estimate[1] + slack).all()


def assert_mean(samples, expected, slack=1e-12):
    samples = np.asarray(samples, dtype=float)
    assert_within(
        (samples.mean(axis=0), samples.std(axis=0) / math.sqrt(len(samples))), expected, slack
    )


def insurer(premium, intensity, rate):
    """A steady income less exponential claims."""
    return (-lx.CompoundPoisson(intensity, lx.jumps.Exponential(rate))).with_drift(premium)


@dataclass(frozen=True)
class BilateralGamma(lx.LevyProcess):
    """A user's process that gives only its exponent and strip."""

    shape: float
    up: float
    down: float

    def driftless_exponent(self, u):
        return -self.shape * (np.log(1 - 1j * u / self.up) + np.log(1 + 1j * u / self.down))

    @property
    def strip(self):
        return -self.down, self.up


@dataclass(frozen=True)
class FullBilateralGamma(BilateralGamma):
    """The same with every hook."""

    def levy_density(self, x):
        return self.shape * np.exp(-np.where(x > 0, self.up, self.down) * abs(x)) / abs(x)

    @classmethod
    def starting_values(cls):
        return {"shape": 0.5, "up": 4.0, "down": 4.0}

    @classmethod
    def bounds(cls):
        return {"shape": (0.01, 50.0), "up": (1.01, 100.0), "down": (0.1, 100.0)}


def as_bilateral(vg, family=BilateralGamma):
    return family(1 / vg.nu, vg.strip[1], -vg.strip[0], drift=vg.drift)


PROCESSES = {
    "brownian": lx.BrownianMotion(0.3, drift=0.02),
    "poisson": lx.Poisson(2.0, jump=-0.2, drift=0.1),
    "exponential jumps": lx.CompoundPoisson(3.0, lx.jumps.Exponential(8.0), drift=-0.1),
    "gamma jumps": lx.CompoundPoisson(3.0, lx.jumps.Gamma(2.5, 12.0)),
    "normal jumps": lx.CompoundPoisson(40.0, lx.jumps.Normal(-0.02, 0.05)),
    "discrete jumps": lx.CompoundPoisson(2.0, lx.jumps.Discrete([-1.5, 0.1, 0.4], [0.1, 0.6, 0.3])),
    "gamma": lx.GammaProcess(1.5, 6.0, drift=-0.2),
    "inverse gaussian": lx.InverseGaussianProcess(0.6, 2.5),
    "tempered stable": lx.TemperedStable(0.4, 3.0, 0.6),
    "vg": ZHOU,
    "nig": lx.NormalInverseGaussian(8.0, -3.0, 0.3, drift=0.1),
    "meixner": lx.Meixner(0.4, -1.0, 0.8, drift=0.05),
    "cgmy -0.5": lx.CGMY(3.0, 4.0, 10.0, -0.5),
    "cgmy 0": lx.CGMY(2.0, 4.0, 10.0, 0.0),
    "cgmy 0.5": lx.CGMY(0.5, 4.0, 10.0, 0.5, drift=0.2),
    "cgmy 1": lx.CGMY(0.1, 4.0, 10.0, 1.0),
    "cgmy 1.5": lx.CGMY(0.02, 4.0, 10.0, 1.5),
    "merton": lx.Merton(0.15, 0.5, -0.2, 0.25, drift=0.1),
    "kou": KOU,
    "negated": -lx.GammaProcess(1.5, 6.0, drift=-0.3),
    "sum": lx.BrownianMotion(0.1) - lx.InverseGaussianProcess(0.6, 2.5) + lx.Poisson(1.0, 0.1),
    "user's": as_bilateral(ZHOU, FullBilateralGamma),
}
each_process = pytest.mark.parametrize("process", PROCESSES.values(), ids=PROCESSES)


def log_uniform(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


def _nig(down, up, delta):
    return lx.NormalInverseGaussian((down + up) / 2, (down - up) / 2, delta)


_DECAY = log_uniform(1.5, 40)
random_processes = st.builds(
    lx.LevyProcess.with_drift,
    st.one_of(
        st.builds(
            lx.VarianceGamma, log_uniform(0.03, 0.8), log_uniform(0.02, 8), st.floats(-0.5, 0.3)
        ),
        st.builds(_nig, _DECAY, _DECAY, log_uniform(0.02, 2)),
        st.builds(lx.CGMY, log_uniform(0.01, 2), _DECAY, _DECAY, st.floats(-0.5, 1.6)),
        st.builds(lx.Meixner, log_uniform(0.1, 1.2), st.floats(-2.5, 1.5), log_uniform(0.05, 3)),
        st.builds(
            lx.Kou, st.floats(0.02, 0.5), log_uniform(0.05, 10), st.floats(0, 1), _DECAY, _DECAY
        ),
        st.builds(
            lx.Merton,
            st.floats(0.08, 0.5),
            log_uniform(0.05, 3),
            st.floats(-0.4, 0.2),
            st.floats(0.08, 0.5),
        ),
        st.builds(lx.GammaProcess, log_uniform(0.2, 5), _DECAY).map(lambda p: -p),
    ),
    st.floats(-0.3, 0.4),
)


_NIG = PROCESSES["nig"]

JOINT_PROCESSES = {
    "factor": lx.FactorModel([ZHOU, KOU], [[1, 0.5], [0.7, -1]], [_NIG, lx.BrownianMotion(0.1)]),
    "sharing": lx.FactorModel.sharing([ZHOU, lx.VarianceGamma(0.3, 1.5, 0.05)], 0.6),
    "time copula": lx.FactorModel.from_time_copula(ZHOU, [1.0, 0.4]),
    "common clock": lx.TimeChangedBrownian(lx.GammaProcess(2, 3), [0.2, 0.3], [-0.2, 0.1], 0.5),
    "correlated clocks": lx.TimeChangedBrownian(
        lx.TemperedStable(0.5, 2, 0.3),
        [0.2, 0.3],
        -0.1,
        -0.4,
        drift=0.1,
        own_clocks=[lx.InverseGaussianProcess(1, 2), lx.Poisson(1.0, 0.5)],
    ),
    "transformed": lx.TransformedJumps(_NIG, [np.expm1, lambda x: 0.5 * x + 0.1 * x**3], [0.1, 0]),
    "tempered": lx.TransformedJumps(KOU.tempered(2, 1).tilted(0.5), [np.tanh, lambda x: -abs(x)]),
    "clayton": lx.LevyCopulaProcess([ZHOU, KOU], lx.copulas.ClaytonLevy(1.5), jumps_a_year=15),
    "complete": lx.LevyCopulaProcess(
        [_NIG, _NIG + lx.BrownianMotion(0.1)], lx.copulas.CompleteDependence(), jumps_a_year=60
    ),
    "common jumps": lx.LevyCopulaProcess(
        [KOU, KOU], lx.copulas.CommonJumps(0.5, [0.7, 0.7], lx.copulas.CuadrasAuge(0.5)), 0.3
    ),
}


PAPER_FIELD = lx.DensityField(
    lx.HazardCurve([1], [0.1]),
    volatility=lambda t, theta: 0.001 * np.maximum(theta - t, 0),
    jump_loading=lambda t, theta: np.maximum(theta - t, 0),
    jumps=lx.CompoundPoisson(10, lx.jumps.Exponential(500)),
    rate=0.05,
)


CORRELATED_FIELDS = {
    "separable": lx.DensityField(
        lx.HazardCurve([1], [0.1]),
        volatility=0.02,
        jump_loading=lambda t, theta: np.exp(-abs(theta - t)),
        jumps=lx.CompoundPoisson(2, lx.jumps.Exponential(25)),
        rate=lx.ExtendedVasicek(0.03, 0.4, 0.05, 0.03, lambda t: -0.5 + 0.1 * t),
    ),
    "general": lx.DensityField(
        lx.FirstPassage(ZHOU, 0.3),
        volatility=lambda t, theta, xi: 0.03 * np.cos(theta * xi),
        jump_loading=lambda t, theta, xi: np.tanh(5 * xi) / (5 + t),
        jumps=lx.GammaProcess(2, 20),
        kernel=lx.kernels.Fractional(0.7, cells=8),
        rate=lx.ExtendedVasicek(0.03, 0.4, 0.05, lambda t, xi: -0.05 * xi, 0.4),
    ),
}


@cache
def sample_fit(family, name):
    return lx.calibrate(family, lx.sample_quotes()[name], 0.045)


def swaps_of(quotes, date):
    if date:
        return [lx.StandardCDS(date, tenor, 0.01, quotes.recovery) for tenor in quotes.tenors]
    return [lx.CDS(max(tenor, 1 / 365), quotes.recovery) for tenor in quotes.tenors]


def bonds_on(model):
    bonds = [
        lx.FixedRateBond("2024-04-25", f"{year}-03-15", 0.05, 0.4)
        for year in (2026, 2028, 2031, 2035, 2044)
    ]
    return lx.BondQuotes(bonds, [bond.clean_price(model, 0.0421) for bond in bonds], "Zhou")


def written(tmp_path, text, name="file.csv"):
    (path := tmp_path / name).write_text(text.replace("|", "\n") + "\n", "utf-8")
    return path


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


TWO_NAMES = (
    "name,1Y (bp),5Y (bp),7Y (bp),10Y (bp)\nFord,27.7,157,197.8,229.5\nIBM,12.3,40.2,56,67\n"
)


@cache
def field_fit():
    levels = 0.01 + 1e-4 * np.random.default_rng(1).normal(size=60).cumsum()
    return lx.fit_field([lx.Quotes([1, 5], [x, x]) for x in levels], 0.04, dt=1 / 252)
