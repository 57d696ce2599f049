"""Estimating a process from returns."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import levyx as lx
from tests.cases import market_file, reference

DAY = 1 / 252
NIG = lx.NormalInverseGaussian(30.0, -2.0, 4.0, drift=0.3)


@dataclass(frozen=True)
class OwnNIG(lx.LevyProcess):
    """Only an exponent, so its density comes by the general route."""

    alpha: float
    beta: float
    delta: float

    def driftless_exponent(self, u):
        root = np.sqrt(self.alpha - self.beta - 1j * u) * np.sqrt(self.alpha + self.beta + 1j * u)
        return self.delta * (np.sqrt(self.alpha**2 - self.beta**2) - root)

    @property
    def strip(self):
        return -self.alpha - self.beta, self.alpha - self.beta

    @classmethod
    def starting_values(cls):
        return {"alpha": 15.0, "beta": 0.0, "delta": 1.0}

    @classmethod
    def bounds(cls):
        return {"alpha": (1.0, 500.0), "beta": (-20.0, 20.0), "delta": (0.01, 50.0)}


def draws(process, count, seed):
    return process.sample_paths([0, DAY], count, rng=seed)[:, 1]


@pytest.mark.parametrize("case", reference("returns")["cases"], ids=lambda case: case["column"])
@pytest.mark.parametrize(
    ("family", "short"),
    [("NormalInverseGaussian", 0.01), ("Merton", 0.05), ("VarianceGamma", 0.05)],
)
def test_the_reference_likelihoods_are_reached(case, family, short):
    history = lx.read_prices(market_file(case["file"].removeprefix("market/")))[case["column"]]
    inside = (history.dates >= np.datetime64(case["first_date"])) & (
        history.dates <= np.datetime64(case["last_date"])
    )
    fit = lx.fit_returns(getattr(lx, family), np.diff(np.log(history.prices[inside])), case["dt"])
    assert fit.status == "ok"
    assert -short < fit.log_likelihood - case[family]["log_likelihood"] < 1
    assert np.log(fit.process.pdf(fit.returns, fit.dt)).sum() == pytest.approx(fit.log_likelihood)


def test_nig_against_scipy_by_both_routes():
    returns = draws(NIG, 2000, 1)
    right = stats.norminvgauss.logpdf(returns, *stats.norminvgauss.fit(returns)).sum()
    for family in (lx.NormalInverseGaussian, OwnNIG):
        assert lx.fit_returns(family, returns, DAY).log_likelihood == pytest.approx(right, abs=2e-3)


def test_a_normal_fit_has_its_textbook_values():
    returns = draws(lx.BrownianMotion(0.3, drift=0.1), 1000, 2)
    fit, sigma = lx.fit_returns(lx.BrownianMotion, returns, DAY), returns.std() / DAY**0.5
    assert list(fit.parameters.values()) == pytest.approx(
        [sigma, returns.mean() / DAY], rel=1e-3, abs=1e-3
    )
    assert list(fit.standard_errors.values()) == pytest.approx(
        [sigma / 2000**0.5, sigma / (1000 * DAY) ** 0.5], rel=0.01
    )
    assert fit.aic == 4 - 2 * fit.log_likelihood


def test_the_intervals_cover_the_truth_95_times_in_100():
    fits = [
        lx.fit_returns(lx.NormalInverseGaussian, draws(NIG, 2500, seed), DAY) for seed in range(150)
    ]
    for name in fits[0].parameters:
        covered = [
            abs(f.parameters[name] - getattr(NIG, name)) < 1.96 * f.standard_errors[name]
            for f in fits
        ]
        # Three standard deviations of the count.
        assert 0.897 < np.mean(covered) < 0.999


@pytest.mark.parametrize("family", [lx.VarianceGamma, lx.Merton])
def test_many_zeros_never_give_a_spike(family):
    returns = draws(NIG, 600, 3)
    returns[::4] = 0
    fit = lx.fit_returns(family, returns, DAY)
    assert fit.status == "no maximum" or fit.process.pdf(0.0, DAY) < 5 * fit.process.pdf(0.002, DAY)
    assert np.isnan(fit.log_likelihood) == (fit.status == "no maximum")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: 10 * np.exp(r.cumsum()), "prices"),
        (lambda r: 100 * r, "percent"),
        (np.zeros_like, "constant"),
        (lambda r: r[:5], "too few"),
    ],
)
def test_bad_returns_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        lx.fit_returns(lx.NormalInverseGaussian, change(draws(NIG, 300, 4)), DAY)


def test_returns_in_coarse_ticks_have_their_maximum():
    returns = np.round(0.012 * np.random.default_rng(1).standard_t(4, 1500) / 0.005) * 0.005
    peer = stats.norminvgauss
    best = peer.logpdf(returns, *peer.fit(returns)).sum()
    fit = lx.fit_returns(lx.NormalInverseGaussian, returns, DAY)
    assert fit.log_likelihood == pytest.approx(best, abs=0.01)


def test_a_count_of_periods_is_no_dt():
    with pytest.raises(ValueError, match="1/252"):
        lx.fit_returns(lx.NormalInverseGaussian, draws(NIG, 300, 4), 252)


def test_a_fit_is_a_result_whose_model_is_its_process():
    fit = lx.fit_returns(lx.BrownianMotion, draws(NIG, 300, 4), DAY)
    assert fit.model is fit.process
    assert fit.to_frame().to_dict() == {
        "estimate": fit.parameters,
        "standard_error": fit.standard_errors,
    }
    assert repr(fit).startswith("Fit of BrownianMotion to 300 returns: ok, log-likelihood")
    assert "<td>sigma</td>" in fit._repr_html_()


def test_a_bound_is_named():
    fit = lx.fit_returns(OwnNIG, draws(lx.BrownianMotion(0.3), 300, 2) / 20, DAY)
    assert fit.status == "at bound"
    assert "alpha = 500" in fit.message
