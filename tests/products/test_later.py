"""The one later value, through the options that read it."""

import math

import numpy as np
import pytest

import levyx as lx

RATE, FORD = 0.045, lx.datasets.load_quotes()["Ford"]
CURVE = lx.DiscountCurve.from_zero_rates([0.5, 2, 5], [0.055, 0.045, 0.04])
FIRMS = {
    "brownian": lambda: lx.FirstPassage(lx.BrownianMotion(0.3), 0.5, barrier_growth=0.02),
    "exact fit": lambda: lx.calibrate(lx.NormalInverseGaussian, FORD, CURVE).exact(),
    "lattice": lambda: lx.FirstPassage(lx.Poisson(1.0, jump=-0.3).with_drift(0.2), 0.71),
}
OPTIONS = {
    "payer": lx.CDSOption(1, 4, 0.018, 0.4),
    "receiver": lx.CDSOption(1, 4, 0.05, 0.4, payer=False, coupon=0.01),
    "payer with its front end": lx.CDSOption(1, 4, 0.018, 0.4, knock_out=False),
    "put": lx.BarrierOption(1.0, 1, call=False),
    "call": lx.BarrierOption(0.8, 1),
}


def assert_is_a_martingale(option, firm, times):
    found, (price, error) = lx.exposure(option, firm, CURVE, times), option.estimate(firm, CURVE)
    misses = np.abs(found.mean * CURVE.factor(times) - price)
    assert (misses <= found.error + error + 1e-9).all()
    assert found.error.max() < 2e-5
    assert found.expected_negative == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("firm", FIRMS)
@pytest.mark.parametrize("option", OPTIONS)
def test_an_options_discounted_mean_value_is_its_price(option, firm):
    assert_is_a_martingale(OPTIONS[option], FIRMS[firm](), [0.0, 0.4, 1.0])


def test_that_holds_where_the_pide_is_too_rough():
    assert_is_a_martingale(OPTIONS["payer"], lx.calibrate(lx.VarianceGamma, FORD, CURVE), [0.5])


def test_that_holds_for_a_call_on_a_firm_whose_value_hardly_has_a_mean():
    firm = lx.FirstPassage(lx.Kou(0.2, 0.1, 0.3, 1.2, 5.0).risk_neutral(RATE), 0.7)
    assert_is_a_martingale(OPTIONS["call"], firm, [0.5])


def test_a_calls_quantile_is_black_and_scholes_price_at_the_firms():
    """The barrier is too far away to matter."""
    firm = lx.FirstPassage(lx.BrownianMotion(0.2).risk_neutral(RATE), 4.0)
    found = lx.exposure(lx.BarrierOption(1.0, 2.0), firm, RATE, [1.0], quantiles=[0.5])
    median = math.exp(RATE - 0.02)
    upper = (math.log(median) + RATE + 0.02) / 0.2
    chances = [(1 + math.erf(x / math.sqrt(2))) / 2 for x in (upper, upper - 0.2)]
    right = median * chances[0] - math.exp(-RATE) * chances[1]
    assert found.quantiles.item() == pytest.approx(right, abs=1e-5)


def test_an_option_is_gone_after_its_expiry():
    found = lx.exposure(OPTIONS["payer with its front end"], FIRMS["brownian"](), RATE, [1.01])
    assert (found.expected.item(), found.quantiles.max()) == (0, 0)


def test_a_hedge_reads_the_same_later_value():
    firm = lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5).risk_neutral(RATE), 0.7)
    option = OPTIONS["payer with its front end"]
    hedge = lx.hedging.FirmHedge(option, firm, RATE)
    right = option.later(0.5).price(firm.restarted(0.5, 0.4), RATE)
    assert hedge.value(0.5, [0.4, -0.1]) == pytest.approx(
        [right, 0.6 * math.exp(-RATE / 2)], abs=5e-6
    )
    costs = hedge.backtest(np.linspace(0, 1, 9), 4000, rng=1).final_costs
    assert abs(costs["hedged"].mean() - hedge.price) < 4.5 * costs["hedged"].std() / 4000**0.5
    assert costs["hedged"].std() < costs["unhedged"].std()


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (lx.CDSOption(1, 4, [0.01, 0.02], 0.4), "one strike"),
        (lx.BarrierOption(1.0, 1, knock_in=True), "how far the firm has fallen"),
    ],
)
def test_what_has_no_exposure_says_why(option, cause):
    with pytest.raises(ValueError, match=cause):
        lx.exposure(option, FIRMS["brownian"](), RATE, [0.5])


def test_a_rebate_is_kept_up_to_the_expiry():
    firm, option = FIRMS["brownian"](), lx.BarrierOption(0.8, 1, rebate=0.1)
    kept = lx.exposure(option, firm, 0.0, [0.5, 1.0], keep_payout=True)
    assert kept.mean == pytest.approx([option.price(firm, 0.0)] * 2, abs=1e-6)


@pytest.mark.parametrize(
    "contract",
    [
        lx.DefaultPayment(2, lambda t, level, rate: t),
        lx.ZeroCouponBond(2, lx.RecoveryOfFace(np.exp)),
        lx.FixedRateBond("2024-04-25", "2026-04-25", 0.04, lx.RecoveryOfMarket(0.4)),
    ],
)
def test_a_payout_that_varies_is_not_kept_in_silence(contract):
    with pytest.warns(lx.AccuracyWarning, match="depends on when and how"):
        lx.exposure(contract, FIRMS["brownian"](), RATE, [0.0], keep_payout=True)


def test_an_index_on_one_firm_has_the_exposure_of_its_names_swaps():
    terms, firm = ("2024-04-25", "3Y", 0.01), FIRMS["brownian"]()
    index = lx.CDSIndex(*terms, weights=[0.2, 0.3, 0.5], recoveries=[0.4, 0.2, 0.6], defaulted=[0])
    swap = lx.StandardCDS(*terms, 0.45, notional=0.8)
    found, right = (lx.exposure(own, firm, RATE, [1]).expected for own in (index, swap))
    assert found == pytest.approx(right)
