import math

import numpy as np
import pytest
from scipy import stats

import levyx as lx
from levyx.hedging import LocalRiskMinimization
from tests.cases import KOU, PROCESSES, ZHOU, BilateralGamma, assert_mean, assert_within, insurer

HEDGES = {
    "martingale": LocalRiskMinimization(insurer(0.1, 10, 100), 0.01, 2),
    "drifting": LocalRiskMinimization(insurer(0.12, 10, 100), 0.02, 2),
    "call": LocalRiskMinimization(KOU.with_drift(0.3), 0.4, 1, lambda x: np.maximum(x - 0.5, 0)),
    "vg": LocalRiskMinimization(ZHOU, 0.3, 1),
}


@pytest.mark.parametrize(
    ("name", "price", "ratio"),
    [("martingale", 0.2450051850, 9.9624921), ("drifting", 0.3238311014, 9.8160166)],
)
def test_the_reference_table(name, price, ratio):
    hedge = HEDGES[name]
    assert hedge.price == pytest.approx(price, abs=2e-6)
    assert hedge.hedge_ratio(0, hedge.start) == pytest.approx(ratio, rel=2e-5)
    assert hedge.cash(0, hedge.start) == pytest.approx(price - ratio * hedge.start, abs=1e-5)
    assert not hedge.signed


@pytest.mark.parametrize("hedge", HEDGES.values(), ids=HEDGES)
def test_the_cost_is_an_orthogonal_martingale_with_the_stated_variance(hedge):
    found = hedge.backtest(np.linspace(0, hedge.maturity, 401), 20_000, rng=1)
    assert_within(found.mean_cost, hedge.price, 1e-4)
    error = found.final_costs["hedged"] - hedge.price
    stopped = np.minimum(found.default_time, hedge.maturity)
    assert_mean(error * (found.final_asset - hedge.start - hedge.process.cumulant(1) * stopped), 0)
    # Trading on 400 dates leaves a little more risk than trading always.
    assert_mean(error**2, hedge.residual_risk, 0.02 * hedge.residual_risk)
    assert not hedge.is_perfect()
    dead = found.times > found.default_time[:100, None]
    assert not np.any([found.risky[dead], found.cash[dead]])
    assert (found.cost == found.cost[:, -1:])[dead].all()


def test_nudging_the_hedge_adds_risk():
    costs = HEDGES["martingale"].backtest(np.linspace(0, 2, 201), 40_000, rng=2).final_costs
    gains = costs["unhedged"] - costs["hedged"]
    assert np.argmin([(costs["hedged"] + nudge * gains).var() for nudge in (-0.1, 0, 0.1)]) == 1
    assert costs["hedged"].var() < costs["delta"].var() < costs["unhedged"].var()


def test_brownian_motion_is_hedged_in_the_limit():
    hedge = LocalRiskMinimization(lx.BrownianMotion(0.2, drift=0.1), 0.2, 1)
    assert hedge.price == pytest.approx(2 * stats.norm.cdf(1) - 1, abs=2e-6)
    assert hedge.hedge_ratio(0, 0.2) == pytest.approx(10 * stats.norm.pdf(1), rel=1e-4)
    assert hedge.is_perfect()
    assert hedge.residual_risk < 1e-4
    risks = [
        hedge.backtest(np.linspace(0, 1, n), 4000, rng=3).final_costs["hedged"].var()
        for n in (10, 100, 1000)
    ]
    assert risks[2] < risks[1] / 4 < risks[0] / 16


def test_the_asset_itself_is_its_own_hedge_if_it_cannot_overshoot():
    hedge = LocalRiskMinimization(
        lx.BrownianMotion(0.2) + lx.GammaProcess(1, 8), 0.3, 1, lambda x: x
    )
    assert hedge.hedge_ratio([0, 0.5], [0.3, 0.1]) == pytest.approx(1, abs=1e-4)
    assert hedge.is_perfect()
    assert hedge.signed


@pytest.mark.parametrize("name", ["nig", "cgmy 1.5", "merton"])
def test_the_hedge_is_the_covariance_with_the_asset(name):
    process = PROCESSES[name]
    hedge = LocalRiskMinimization(process, 0.4, 1)
    level = hedge._level(0.0, 0.01)
    state, elements = level.history.states[-1], level.elements

    def product(x):
        value = elements.reader(np.clip(x, 0, elements.edges[-1])) @ state
        return (x - 0.4) * (value - hedge.price)

    expected = process.levy_measure.integrate(lambda y: product(0.4 + y) * (abs(y) > 1e-5))
    small = process.levy_measure.integrate(lambda y: y * y * (abs(y) <= 1e-5))
    expected += (process.brownian_variance + small) * hedge._surface.slope(0, 0.4)
    assert hedge.hedge_ratio(0, 0.4) == pytest.approx(expected / process.cumulant(2), rel=1e-4)
    assert hedge.risk_rate(0, 0.4) > 0


def test_your_own_path():
    hedge = HEDGES["martingale"]
    found = hedge.backtest([0, 0.5, 1, 2], [0.01, 0.03, -0.01, 0.05])
    ratios = hedge.hedge_ratio([0, 0.5], [0.01, 0.03])
    assert found.risky[0] == pytest.approx([*ratios, 0, 0], rel=2e-4)
    assert found.cost[0, 2:] == pytest.approx(-ratios @ [0.02, -0.04], rel=1e-3)
    assert found.default_time[0] == 1


def test_bad_input():
    class Heavy(BilateralGamma):
        strip = (0.0, 5.0)

    with pytest.raises(ValueError, match="second moment"):
        LocalRiskMinimization(Heavy(1, 5, 5), 1, 1)
    with pytest.raises(ValueError, match="start"):
        LocalRiskMinimization(KOU, 0, 1)
    with pytest.raises(ValueError, match="payoff"):
        LocalRiskMinimization(KOU, 1, 1, lambda x: x * math.nan)
