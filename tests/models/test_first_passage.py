import math

import pytest
from scipy import integrate, special, stats

import levyx as lx
from tests.cases import LN2, ZHOU


@pytest.mark.parametrize("distance", [0.0, -0.2])
def test_no_distance_is_default_already(distance):
    model = lx.FirstPassage(ZHOU, distance)
    assert model.survival([0, 1]).tolist() == [0, 0]
    assert model.partial_value_at_default(1) == pytest.approx(math.exp(distance))
    assert lx.CDS(5, 0.4).protection_leg(model, 0.03) == pytest.approx(0.6)
    assert lx.CDS(5, 0.4).par_spread(model, 0.03) == math.inf


def test_a_growing_barrier_matches_black_and_cox():
    model = lx.FirstPassage(lx.BrownianMotion(0.25, drift=0.02), 0.5, barrier_growth=0.06)
    expected = stats.invgauss.cdf(4.0, mu=0.25**2 / (0.5 * 0.04), scale=(0.5 / 0.25) ** 2)
    assert model.default_probability(4.0) == pytest.approx(expected, abs=1e-13)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="distance"):
        lx.FirstPassage(ZHOU, math.nan)
    with pytest.raises(ValueError, match="hazards"):
        lx.HazardCurve([1], [-0.1])
    with pytest.raises(ValueError, match="sorted"):
        lx.HazardCurve([2, 1], [0.1, 0.1])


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
