import math

import pytest
from scipy import stats

import levyx as lx

FORD = lx.sample_quotes()["Ford"]


def test_sensitivities_against_the_reflection_principle():
    found = lx.sensitivities(
        lx.ZeroCouponBond(4), lx.FirstPassage(lx.BrownianMotion(0.25), 0.5), 0.0
    )
    by_value, by_drift = 4 * stats.norm.pdf(1), 2 * 0.5 / 0.25**2 * stats.norm.cdf(-1)
    assert found["firm_value"] == pytest.approx(by_value, rel=1e-6)
    assert found["drift"] == pytest.approx(by_drift, rel=1e-6)
    assert found["sigma"] == pytest.approx(-2 * by_value - 0.25 * by_drift, rel=1e-6)


def test_sensitivities_of_a_fit_and_at_the_edge_of_a_range():
    model = lx.FirstPassage(lx.Kou(0.2, 1.0, 0.0, 10.0, 5.0).risk_neutral(0.04), math.log(2))
    found = lx.sensitivities(lx.CDS(5, 0.4), model, 0.04)
    assert found["eta_up"] == pytest.approx(0, abs=1e-6)
    assert found["p_up"] < 0 < found["intensity"]
    exact = lx.calibrate(lx.VarianceGamma, FORD, 0.045).exact()
    assert lx.sensitivities(lx.CDS(5, 0.4), exact, 0.045)["firm_value"] < 0
