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


@pytest.mark.parametrize("knock_in", [False, True])
def test_the_slope_of_equity_in_the_firm_holds_the_debt_in_money(knock_in):
    """Merton's down-and-out call, and the plain call less that. The rebate is money too."""
    sigma, rate, distance, strike, t = 0.25, 0.045, 0.9, 0.6, 5.0

    def call(v):
        d = (math.log(v / strike) + (rate + sigma**2 / 2) * t) / (sigma * math.sqrt(t))
        return v * stats.norm.cdf(d) - strike * math.exp(-rate * t) * stats.norm.cdf(
            d - sigma * math.sqrt(t)
        )

    def value(h):
        v, barrier = math.exp(h), math.exp(-distance)
        image = (barrier / v) ** (2 * rate / sigma**2 - 1) * call(barrier**2 / v)
        return image if knock_in else call(v) - image

    def slope(contract):
        return lx.sensitivities(contract, model, rate)["firm_value"]

    model = lx.FirstPassage(lx.BrownianMotion(sigma).risk_neutral(rate), distance)
    option = lx.BarrierOption(strike, t, knock_in=knock_in)
    assert slope(option) == pytest.approx((value(1e-5) - value(-1e-5)) / 2e-5, abs=1e-6)
    unit = lx.BinaryDownAndOut(t) if knock_in else lx.DefaultPayment(t, lambda t, y, r: 1 + 0 * t)
    with_rebate = lx.BarrierOption(strike, t, knock_in=knock_in, rebate=0.3)
    assert slope(with_rebate) - slope(option) == pytest.approx(0.3 * slope(unit), abs=1e-4)
