import math

import pytest
from scipy import stats

import levyx as lx

FORD = lx.sample_quotes()["Ford"]


@pytest.mark.parametrize(
    "model", [None, lx.FirstPassage(lx.VarianceGamma(0.3, 1.9, 0.08, drift=-0.1), 0.9)]
)
def test_a_swap_at_par(model):
    swap = lx.StandardCDS("2024-04-25", "5Y", 0.0157, 0.4, 1e7)
    risk = lx.market_risk(swap, FORD, 0.045, model=model)
    annuity = swap.risky_annuity(lx.bootstrap(FORD, 0.045, trade_date="2024-04-25"), 0.045)
    assert risk.cs01 == pytest.approx(1e-4 * annuity, rel=3e-3)
    assert risk.cs01_by_tenor["5Y"] == pytest.approx(sum(risk.cs01_by_tenor.values()), abs=2)
    assert [risk.value, risk.rate01, risk.recovery01] == pytest.approx([0, 0, 0], abs=1)
    assert risk.jump_to_default == pytest.approx(6e6, abs=1)
    assert risk.to_frame().loc["cs01 5Y", "amount"] == risk.cs01_by_tenor["5Y"]


def test_a_bond_on_a_flat_curve():
    risk = lx.market_risk(
        lx.ZeroCouponBond(5, lx.RecoveryOfMarket(0.4)), lx.Quotes([5], [0.012]), 0.04
    )
    assert risk.rate01 == pytest.approx(-5e-4 * risk.value, rel=3e-3)
    assert risk.cs01 == pytest.approx(-5e-4 * risk.value, rel=0.01)
    assert risk.jump_to_default == pytest.approx(-0.6 * risk.value)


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
