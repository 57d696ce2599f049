"""CDS options, barrier options and exposures."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import levyx as lx
from levyx.cli import main
from tests.cases import KOU, ZHOU, assert_mean, assert_within, reference

CURVE = lx.DiscountCurve.from_zero_rates([0.5, 2, 10], [0.053, 0.047, 0.04])


@cache
def fit_of(family, name):
    return lx.calibrate(family, lx.sample_quotes()[name], 0.045)


@pytest.mark.parametrize("case", reference("claims"), ids=lambda case: case["name"])
def test_the_reference_payers_and_puts(case):
    process = getattr(lx, case["process"])(**case["parameters"], drift=case["drift"])
    model, rate = lx.FirstPassage(process, case["distance"]), case["rate"]
    found = lx.CDSOption(case["expiry"], case["tenor"], case["strikes"], case["recovery"]).evaluate(
        model, rate
    )
    assert found.price.value == pytest.approx(case["payer"], abs=5e-7)
    assert found.implied_volatility.value == pytest.approx(case["implied_volatility"], abs=5e-4)
    assert found.forward_spread.value == pytest.approx(case["forward_spread"], abs=1e-7)
    assert found.risky_annuity.value == pytest.approx(case["annuity"], abs=1e-6)
    put = lx.BarrierOption(case["put_strikes"], case["expiry"], call=False)
    assert put.price(model, rate) == pytest.approx(case["down_and_out_put"], abs=5e-7)


@settings(max_examples=30)
@given(
    st.sampled_from([lx.VarianceGamma, lx.NormalInverseGaussian, lx.BrownianMotion, lx.Meixner]),
    st.sampled_from(["Ford", "IBM", "Boeing"]),
    st.sampled_from([1 / 52, 0.25, 0.7, 2.0, 5.0]),
    st.sampled_from([0.045, CURVE]),
    st.booleans(),
)
def test_parity_and_convexity(family, name, expiry, discount, exact):
    fit = fit_of(family, name)
    model, swap = fit.exact() if exact else fit.model, lx.CDS(expiry + 5, 0.4, start=expiry)
    spread, protection, annuity = (figure.value for figure in swap.evaluate(model, discount))
    strikes = spread * np.linspace(0.5, 2.5, 7)
    payer = lx.CDSOption(expiry, 5, strikes, 0.4)
    payers, receivers = (
        payer.price(model, discount),
        replace(payer, payer=False).price(model, discount),
    )
    assert payers - receivers == pytest.approx(protection - strikes * annuity, abs=1e-6)
    assert np.diff(payers).max() < 1e-7 > -np.diff(receivers).min()
    assert np.diff(payers, 2).min() > -2e-7


@pytest.mark.parametrize(
    "terms", [{}, {"payer": False}, {"knock_out": False}, {"coupon": 0.01}], ids=str
)
@pytest.mark.parametrize("process", [ZHOU, KOU], ids=["vg", "kou"])
def test_the_three_methods_agree(process, terms):
    model = lx.TimeChanged(lx.FirstPassage(process, 0.7), [1, 3], [0.8, 1.2])
    option = lx.CDSOption(0.5, 3, [0.01, 0.025], 0.4, **terms)

    def by(method):
        return option.estimate(replace(model, model=replace(model.model, method=method)), CURVE)

    assert by(lx.PIDE()).value == pytest.approx(by(None).value, abs=1e-5)
    assert_within(by(lx.MonteCarlo(100_000, rng=1)), by(None).value)


def test_the_hedge_ratio_is_a_ratio_of_slopes_in_the_distance():
    option, swap = lx.CDSOption(0.5, 5, 0.02, 0.4), lx.CDS(5.5, 0.4, start=0.5, coupon=0.02)
    up, down = (lx.FirstPassage(KOU, 0.7 + move) for move in (1e-3, -1e-3))
    right = (option.price(up, 0.04) - option.price(down, 0.04)) / (
        swap.value(up, 0.04) - swap.value(down, 0.04)
    )
    assert option.hedge_ratio(lx.FirstPassage(KOU, 0.7), 0.04) == pytest.approx(right, abs=2e-4)


@pytest.mark.parametrize("payer", [True, False])
def test_blacks_price_against_quantlib(payer):
    ql = pytest.importorskip("QuantLib")
    today, count = ql.Date(25, 4, 2024), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    dates = ql.Schedule([today + 73 * k for k in range(5, 31)])
    side = ql.Protection.Buyer if payer else ql.Protection.Seller
    swap = ql.CreditDefaultSwap(
        side,
        1.0,
        0.014,
        dates,
        ql.Unadjusted,
        count,
        True,
        True,
        dates[0],
        ql.FaceValueClaim(),
        count,
        False,
    )
    hazard = ql.DefaultProbabilityTermStructureHandle(
        ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(0.02)), count)
    )
    rates = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, count))
    swap.setPricingEngine(ql.MidPointCdsEngine(hazard, 0.4, rates))
    theirs = ql.CdsOption(swap, ql.EuropeanExercise(dates[0]), True)
    theirs.setPricingEngine(
        ql.BlackCdsOptionEngine(hazard, 0.4, rates, ql.QuoteHandle(ql.SimpleQuote(0.6)))
    )
    ours = lx.CDSOption(1, 5, 0.014, 0.4, payer=payer, frequency=5)
    # Their engine puts each default in the middle of its period.
    assert ours.black_price(lx.HazardCurve([1], [0.02]), 0.04, 0.6) == pytest.approx(
        theirs.NPV(), rel=2e-4
    )


@pytest.mark.parametrize("call", [True, False])
@pytest.mark.parametrize("knock_in", [True, False])
def test_a_brownian_firms_barrier_options_against_the_method_of_images(call, knock_in):
    rate, sigma, barrier, strikes, side = (
        0.04,
        0.3,
        0.7,
        np.array([0.6, 0.9, 1.3]),
        1 if call else -1,
    )

    def beyond(spot, level):
        """The option's payoff, paid only if the firm ends above a level."""
        d = (np.log(spot / level) + (rate + sigma**2 / 2) * 2) / (sigma * 2**0.5)
        return spot * norm.cdf(d) - strikes * math.exp(-2 * rate) * norm.cdf(d - sigma * 2**0.5)

    def alive(spot):
        above = beyond(spot, np.maximum(strikes, barrier))
        return above if call else above - beyond(spot, barrier)

    out = alive(1.0) - barrier ** (2 * rate / sigma**2 - 1) * alive(barrier**2)
    plain = beyond(1.0, strikes) - (side < 0) * (1 - strikes * math.exp(-2 * rate))
    model = lx.FirstPassage(lx.BrownianMotion(sigma).risk_neutral(rate), -math.log(barrier))
    option = lx.BarrierOption(strikes, 2, call=call, knock_in=knock_in)
    assert option.price(model, rate) == pytest.approx(plain - out if knock_in else out, abs=2e-8)
    rebate = replace(option, rebate=0.5).price(model, rate) - option.price(model, rate)
    paid = (
        lx.BinaryDownAndOut(2).price(model, rate)
        if knock_in
        else lx.CDS(2, 0).protection_leg(model, rate)
    )
    assert rebate == pytest.approx([0.5 * paid] * 3, abs=1e-8)
    if call and not knock_in:
        assert replace(option, strike=strikes[1:]).implied_volatility(model, rate) == pytest.approx(
            [sigma] * 2, abs=1e-6
        )


def test_an_exposure_against_simulated_firms():
    model, swap = lx.FirstPassage(KOU, 0.6), lx.CDS(5, 0.4, coupon=0.015)
    found = lx.exposure(swap, model, 0.04, [1.0], quantiles=[0.1, 0.9])
    ends, lowest = (x[:, -1] + 0.6 for x in KOU.sample_minimum([1.0], 200_000, rng=2))
    grid = np.geomspace(1e-4, 2.5, 200)
    table = [replace(swap, maturity=4).value(replace(model, distance=y), 0.04) for y in grid]
    values = np.interp(ends, grid, table) * (lowest > 0)
    assert_mean(np.maximum(values, 0), found.expected[0], 2e-5)
    assert (values[:, None] <= found.quantiles[0]).mean(axis=0) == pytest.approx(
        [0.1, 0.9], abs=0.004
    )


def test_sampled_spreads_price_an_option():
    model, swap = lx.FirstPassage(ZHOU, 0.7), lx.CDS(5, 0.4)
    spreads = lx.sample_spreads(swap, model, 0.04, [0, 1], 100_000, rng=3)
    assert spreads[0, 0] == pytest.approx(swap.par_spread(model, 0.04), abs=1e-6)
    assert_mean(spreads[:, 1] == np.inf, model.default_probability(1))
    level = np.median(spreads[:, 1])
    near = lx.CDSOption(1, 5, level * np.array([0.999, 1.001]), 0.4, payer=False).price(
        model, 0.0400
    )
    # A receiver's slope in the strike is the annuity where it is exercised: half the time here.
    assert 0.5 * 4.1 < np.diff(near)[0] / (0.002 * level) * math.exp(0.04) < 0.5 * 4.52


def test_a_fit_to_options_gives_their_volatilities_back(tmp_path):
    quotes, process = lx.sample_quotes()["Ford"], lx.NormalInverseGaussian(4.0, -1.0, 0.25)
    true = lx.fit_exactly(
        lx.FirstPassage(process.risk_neutral(0.045), -math.log(0.4)), quotes, 0.045
    )
    options = [lx.CDSOption(0.5, 5, strike, 0.4) for strike in (0.012, 0.018, 0.027, 0.04)]
    made = [(option, option.implied_volatility(true, 0.045)) for option in options]
    fit = lx.calibrate(lx.NormalInverseGaussian, quotes, 0.045, options=made)
    lx.save_fits({"Ford": fit}, tmp_path / "fit.json")
    model = lx.load_fits(tmp_path / "fit.json")["Ford"].model
    for option, volatility in made:
        assert option.implied_volatility(model, 0.045) == pytest.approx(volatility, abs=1e-3)
    assert lx.CDS(7, 0.4).par_spread(model, 0.045) == pytest.approx(0.01978, abs=1e-8)


def test_bad_input():
    model, option = lx.FirstPassage(KOU, 0.7), lx.CDSOption(0.5, 5, [0.01, 0.02], 0.4)
    with pytest.raises((TypeError, ValueError), match="black_price"):
        option.price(lx.HazardCurve([1], [0.02]), 0.04)
    with pytest.raises(ValueError, match="basis points"):
        lx.CDSOption(0.5, 5, 150, 0.4)
    with pytest.warns(lx.AccuracyWarning, match="strike 0.02 has no implied"):
        found = option.implied_volatility(
            model, 0.04, [option.black_price(model, 0.04, 0.5)[0], 0.9]
        )
    assert found == pytest.approx([0.5, np.nan], nan_ok=True)
    intrinsic = [max(lx.CDS(5, 0.4, coupon=k).value(model, 0.04), 0) for k in (0.01, 0.02)]
    assert replace(option, expiry=0).price(model, 0.04) == pytest.approx(intrinsic, abs=1e-7)


def test_the_command(tmp_path, capsys):
    fits, picture = str(tmp_path / "fits.json"), tmp_path / "smile.png"
    lx.save_fits({"Ford": fit_of(lx.VarianceGamma, "Ford")}, fits)
    assert main(["options", fits, "--expiry", "3M", "1Y", "--plot", str(picture)]) == 0
    assert "volatility" in capsys.readouterr().out
    assert picture.stat().st_size > 5000
