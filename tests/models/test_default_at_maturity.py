import math

import pytest
from scipy import integrate, special, stats

import levyx as lx
from tests.cases import LN2, ZHOU


@pytest.mark.parametrize("maturity", [0.05, 1.0, 30.0])
def test_default_at_maturity_under_variance_gamma(maturity):
    def given_clock(p):
        clock = stats.gamma.ppf(p, maturity / ZHOU.nu, scale=ZHOU.nu) + 1e-300
        mean = LN2 + ZHOU.drift * maturity + ZHOU.theta * clock
        return special.ndtr(-mean / (ZHOU.sigma * math.sqrt(clock)))

    expected = integrate.quad(
        given_clock, 0, 1, epsabs=1e-11, points=[0.9, 0.99, 0.999], limit=200
    )[0]
    model = lx.DefaultAtMaturity(ZHOU, LN2, maturity)
    assert model.default_probability([0.99 * maturity, maturity, 99]) == pytest.approx(
        [0, expected, expected], abs=1e-9
    )


@pytest.mark.parametrize(
    ("process", "expected"),
    [
        (lx.Poisson(2.0, -0.25), stats.poisson.sf(1, 4.0)),
        (-lx.GammaProcess(0.1, 3.0), special.gammaincc(0.2, 1.5)),
        (lx.NormalInverseGaussian(8, -3, 0.3), stats.norminvgauss.cdf(-0.5, 4.8, -1.8, scale=0.6)),
        (lx.GammaProcess(1.0, 1.0), 0.0),
    ],
)
def test_default_at_maturity_against_known_laws(process, expected):
    found = lx.DefaultAtMaturity(process, 0.5, 2.0).default_probability(2.0)
    assert found == pytest.approx(expected, abs=1e-9)
