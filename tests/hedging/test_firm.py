"""Hedging a claim on a firm."""

import math

import numpy as np
import pytest
from scipy import integrate

import levyx as lx
from levyx.hedging import FirmHedge
from tests.cases import assert_mean

RATE = 0.04
KOU = lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0).risk_neutral(RATE)
CURVE = lx.DiscountCurve.from_zero_rates([1, 3, 5], [0.05, 0.04, 0.035])


def test_a_brownian_firm_is_hedged_by_its_delta_with_no_risk():
    process, swap = lx.BrownianMotion(0.3).risk_neutral(RATE), lx.CDS(3, 0.4, coupon=0.02)
    hedge = FirmHedge(swap, lx.FirstPassage(process, 0.7), RATE)
    later = [
        lx.CDS(2, 0.4, coupon=0.02).value(lx.FirstPassage(process, y), RATE)
        for y in (0.4999, 0.5, 0.5001)
    ]
    assert hedge.value(1.0, 0.5) == pytest.approx(later[1], abs=1e-8)
    assert hedge.hedge_ratio(1.0, 0.5) == pytest.approx((later[2] - later[0]) / 2e-4, abs=1e-6)
    assert hedge.residual_risk < 1e-12


@pytest.mark.parametrize("distance", [0.1, 0.6])
def test_a_kou_firm_against_kou_and_wangs_formula(distance):
    def value(y):
        return math.exp(-2 * RATE) * (1 - lx.formulas.kou_wang(2.0, KOU, y)) if y > 0 else 0.0

    def change(z):
        return (value(distance + z) - value(distance)) * math.expm1(z) * KOU.levy_density(z)

    jumps = sum(
        integrate.quad(change, a, b, epsabs=1e-7)[0]
        for a, b in [(-8, -distance), (-distance, 0), (0, 2.5)]
    )
    slope = (value(distance + 1e-3) - value(distance - 1e-3)) / 2e-3
    right = (0.15**2 * slope + jumps) / (KOU.log_moment(2) - 2 * KOU.log_moment(1))
    hedge = FirmHedge(lx.BinaryDownAndOut(3.0), lx.FirstPassage(KOU, 0.7), RATE)
    assert hedge.hedge_ratio(1.0, distance) == pytest.approx(right, abs=2e-5)


@pytest.mark.parametrize(
    ("contract", "discount"),
    [
        (lx.CDS(2, 0.4, coupon=0.02), RATE),
        (lx.CouponBond(2, 0.06, lx.RecoveryOfFace(0.4)), CURVE),
        (lx.BinaryDownAndIn(2.0), RATE),
        (lx.BarrierOption(1.0, 0.4), RATE),
        (lx.StandardCDS("2024-04-25", "2Y", 0.01, 0.4), CURVE),
    ],
    ids=lambda x: type(x).__name__,
)
def test_a_backtest_costs_the_price_and_leaves_the_residual_risk(contract, discount):
    hedge = FirmHedge(contract, lx.FirstPassage(KOU, 0.5, barrier_growth=0.01), discount)
    costs = hedge.backtest(np.arange(0, hedge.maturity, 0.02), 40_000, rng=1).final_costs
    for own in costs.values():
        assert_mean(own, hedge.price, 2e-4)
    # Trading weekly adds a little to the risk of continuous trading.
    assert 0.95 < costs["hedged"].var() / hedge.residual_risk < 1.15
    assert costs["hedged"].var() < min(costs["delta"].var(), costs["unhedged"].var())


def test_an_exact_fit_of_ford():
    model = lx.calibrate(lx.Kou, lx.sample_quotes()["Ford"], 0.045, fixed={"eta_up": 10}).exact()
    hedge = FirmHedge(lx.CDS(5, 0.4), model, 0.045)
    costs = hedge.backtest(np.linspace(0, 5, 41), 20_000, rng=2).final_costs
    assert hedge.price == pytest.approx(0, abs=1e-9)
    assert_mean(costs["hedged"], 0.0, 2e-4)
    assert costs["hedged"].var() < min(costs["delta"].var(), costs["unhedged"].var())


def test_a_firm_with_no_variance_is_refused():
    wild = lx.FirstPassage(lx.Kou(0.1, 1.0, 0.3, 1.8, 5.0).risk_neutral(RATE), 0.7)
    with pytest.raises(ValueError, match=r"no variance.*Try"):
        FirmHedge(lx.CDS(5, 0.4), wild, RATE)


@pytest.mark.parametrize(
    "discount",
    [
        lx.DiscountCurve.from_swaps("2024-04-25", {"1Y": 0.052, "5Y": 0.045, "10Y": 0.043}),
        lambda t: np.exp(-(0.01 + 0.004 * t) * t),
    ],
)
def test_a_hedge_keeps_the_measure_of_a_fit_on_any_curve(discount):
    ford = lx.sample_quotes()["Ford"]
    fit = lx.calibrate(lx.VarianceGamma, ford, discount, trade_date="2024-04-25")
    swap = lx.StandardCDS("2024-04-25", "5Y", 0.0157, 0.4)
    assert FirmHedge(swap, fit.exact(), discount).price == pytest.approx(0, abs=1e-6)
    assert FirmHedge(swap, fit, discount).price == pytest.approx(swap.value(fit, discount))


def test_the_whole_firm_is_worth_one_under_the_measure_of_a_hedge_on_a_clock():
    safe = lx.FirstPassage(lx.BrownianMotion(0.1).risk_neutral(0.12), 3.0)
    hedge = FirmHedge(lx.BarrierOption(0.0, 3), lx.TimeChanged(safe, [1], [2.0]), 0.04)
    assert hedge.price == pytest.approx(1, abs=1e-8)


def test_equity_on_variance_gamma_has_the_delta_and_the_cost_of_two_default_curves():
    """Its strike is under the barrier, so it is V(1 − P*) − KD(1 − P), for the share measure P*."""
    process = lx.VarianceGamma(0.3, 1.9, 0.08).risk_neutral(0.045)

    def equity(h):
        alive = (lx.FirstPassage(p, 0.9 + h).survival(5) for p in (process.tilted(1.0), process))
        return math.exp(h) * next(alive) - 0.4 * math.exp(-0.225) * next(alive)

    hedge = FirmHedge(lx.BarrierOption(0.4, 5), lx.FirstPassage(process, 0.9), 0.045)
    assert hedge.delta(0, 0.9) == pytest.approx((equity(1e-3) - equity(-1e-3)) / 2e-3, abs=1e-4)
    cost = hedge.backtest([1.0], 2000, rng=1, workers=1).summary()["hedged"]["mean"]
    assert cost == pytest.approx(equity(0), abs=0.03)


@pytest.mark.parametrize(
    "option", [lx.CDSOption(0.5, 5, 0.0029, 0.4), lx.BarrierOption(1.1, 0.25)], ids=["swap", "firm"]
)
def test_the_delta_of_an_option_near_a_cusp_of_its_value(option):
    """The drift carries the barrier and the strike away, and variance gamma hardly smooths them."""
    firm = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Walmart"], 0.045).model

    def price(y):
        return option.value_on_firm_worth(math.exp(y - firm.distance), firm.restarted(0, y), 0.045)

    hedge, distances = FirmHedge(option, firm, 0.045), [0.03, firm.distance]
    slopes = [(price(y + 2e-5) - price(y - 2e-5)) / 4e-5 for y in distances]
    assert hedge.delta(0, distances) == pytest.approx(slopes, abs=2e-4, rel=2e-4)
    assert hedge.value(0, distances) == pytest.approx([price(y) for y in distances], abs=1e-5)


def test_equity_under_a_measure_that_is_slightly_signed():
    """The transform gives its price, and the PIDE its later values."""
    firm = lx.FirstPassage(KOU.risk_neutral(0.06), 0.9)
    hedge = FirmHedge(lx.BarrierOption(0.8, 3), firm, 0.04)
    assert hedge.value(0, 0.9) == pytest.approx(hedge.price, abs=1e-6)
    tilted = lx.measures.minimal_martingale(firm.process, 0.04).process.tilted(0.5).tilted(0.5)
    with pytest.raises(ValueError, match="signed"):
        tilted.sample_paths([1.0], 10, rng=1)


def test_too_many_dates_are_refused():
    hedge = FirmHedge(lx.CDS(5, 0.4), lx.FirstPassage(KOU, 0.9), RATE)
    times = np.linspace(0, 5, 100_000)
    for call in (lambda: hedge.value(times, 0.9), lambda: hedge.backtest(times, 10)):
        with pytest.raises(ValueError, match="limit"):
            call()
