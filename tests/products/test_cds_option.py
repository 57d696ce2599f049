from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levyx as lx
from tests.cases import KOU, ZHOU, assert_within, reference, sample_fit

CURVE = lx.DiscountCurve.from_zero_rates([0.5, 2, 10], [0.053, 0.047, 0.04])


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
    fit = sample_fit(family, name)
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


def test_a_small_flat_volatility_gives_bacheliers_price():
    field, option = (
        lx.DensityField(lx.HazardCurve([1], [0.02]), volatility=0.001),
        lx.CDSOption(1, 2, 0.012, 0.4, frequency="continuous"),
    )
    right = option.risky_annuity(field, 0.03) * 0.6 * 0.001 / np.sqrt(2 * np.pi)
    assert option.price(field, 0.03) == pytest.approx(right, rel=0.02)
