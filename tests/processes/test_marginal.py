"""The density, the distribution function and the quantiles of X_t."""

import numpy as np
import pytest
from scipy import integrate, stats

import levyx as lx

NIG = lx.NormalInverseGaussian(30.0, -3.0, 4.0, drift=0.2)
PROCESSES = [
    NIG,
    lx.VarianceGamma(0.2, 0.5, -0.2, drift=0.1),
    lx.CGMY(0.5, 4.0, 9.0, 0.6),
    lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0),
    lx.Merton(0.1, 2.0, -0.1, 0.1),
    lx.Meixner(0.3, -0.5, 0.8),
    lx.InverseGaussianProcess(1.0, 2.0),
    -lx.GammaProcess(2.0, 5.0),
]


@pytest.mark.parametrize("t", [1 / 252, 2.0])
def test_a_sum_of_two_nig_processes_has_the_closed_form(t):
    parts = lx.NormalInverseGaussian(30.0, -3.0, 1.5) + lx.NormalInverseGaussian(
        30.0, -3.0, 2.5, drift=0.2
    )
    law = stats.norminvgauss(120 * t, -12 * t, 0.2 * t, 4 * t)
    x = law.mean() + law.std() * np.linspace(-25, 25, 101)
    assert parts.pdf(x, t) == pytest.approx(NIG.pdf(x, t), rel=1e-9, abs=0)
    assert NIG.pdf(x[40:60], t) == pytest.approx(law.pdf(x[40:60]), rel=1e-9)


def test_variance_gamma_at_one_day_by_both_routes():
    whole, half = lx.VarianceGamma(0.2, 0.5, -0.2), lx.VarianceGamma(0.2 / 2**0.5, 1.0, -0.1)
    x = np.outer([-1, 1], np.geomspace(1e-12, 2, 20))
    assert (half + half).pdf(x, 1 / 252) == pytest.approx(whole.pdf(x, 1 / 252), rel=1e-7, abs=0)
    assert whole.pdf(0.0, 1 / 252) == np.inf


@pytest.mark.parametrize("process", PROCESSES, ids=lambda p: type(p).__name__)
@pytest.mark.parametrize("t", [0.25, 3.0])
def test_the_three_functions_agree_with_each_other_and_with_draws(process, t):
    chances = np.array([1e-9, 0.01, 0.1, 0.5, 0.9])
    x = process.quantile(chances, t)
    assert process.cdf(x, t) == pytest.approx(chances, rel=1e-6)
    assert integrate.fixed_quad(process.pdf, x[1], x[2], (t,), 60)[0] == pytest.approx(
        0.09, rel=1e-5
    )
    drawn = process.sample_paths([0, t], 40_000, rng=1)[:, 1]
    assert (drawn[:, None] <= x).mean(axis=0) == pytest.approx(chances, abs=0.01)


def test_an_atom_is_in_the_distribution_function_and_is_a_flat_of_the_quantile():
    process = lx.Poisson(2.0)
    assert process.cdf([-1e-9, 0, 1.5], 1.0) == pytest.approx(stats.poisson.cdf([-1, 0, 1], 2))
    assert process.quantile([0.05, 0.5], 1.0).tolist() == [0, 2]
    assert process.pdf([1.0, 1.5], 1.0).tolist() == [np.inf, 0]
