import datetime
import pickle
import tracemalloc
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


@pytest.mark.parametrize("terms", [{}, {"coupon": 0.01, "payer": False, "knock_out": False}])
def test_many_strikes_give_what_a_loop_gives_in_little_memory(terms):
    model = sample_fit(lx.VarianceGamma, "Ford").exact()
    strikes = np.random.default_rng(1).uniform(0.012, 0.05, 2000)
    option = lx.CDSOption(0.5, 5, strikes, 0.4, **terms)
    tracemalloc.start()
    prices, volatilities = option.price(model, CURVE), option.implied_volatility(model, CURVE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6
    for i in range(3):
        one = replace(option, strike=strikes[i])
        assert prices[i] == pytest.approx(one.price(model, CURVE), abs=1e-9)
        assert volatilities[i] == pytest.approx(one.implied_volatility(model, CURVE), abs=1e-6)


# Options with dates

TODAY, RATE = "2024-04-25", 0.045
FORD_QUOTES = lx.sample_quotes()["Ford"]
JUMPING = lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5).risk_neutral(0.04), 0.9)
DATED = lx.CDSOption("2024-10-16", "5Y", 0.03, 0.4, trade_date=TODAY)


def in_quantlib(ql, option, hazard, volatility, calendar):
    """Its forward swap and its option, on a flat hazard and rate."""
    today, expiry, end = (
        ql.Date(day.isoformat(), "%Y-%m-%d")
        for day in (option.valuation_date, option.expiry, option.swap.maturity)
    )
    ql.Settings.instance().evaluationDate = today
    years = ql.Actual365Fixed()
    rates = ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, years))
    defaults = ql.DefaultProbabilityTermStructureHandle(
        ql.FlatHazardRate(today, ql.makeQuoteHandle(hazard), years)
    )
    rule = ql.DateGeneration.CDS2015
    dates = ql.Schedule(
        expiry + 1, end, ql.Period("3M"), calendar, ql.Following, ql.Unadjusted, rule, False
    )
    side = ql.Protection.Buyer if option.payer else ql.Protection.Seller
    terms = dates, ql.Following, ql.Actual360(), True, True, expiry + 1, ql.FaceValueClaim()
    swap = ql.CreditDefaultSwap(side, 1.0, option.strike, *terms, ql.Actual360(True), True, expiry)
    swap.setPricingEngine(ql.IsdaCdsEngine(defaults, option.recovery, rates))
    peer = ql.CdsOption(swap, ql.EuropeanExercise(expiry), option.knock_out)
    quote = ql.makeQuoteHandle(volatility)
    peer.setPricingEngine(ql.BlackCdsOptionEngine(defaults, option.recovery, rates, quote))
    return swap, peer


@pytest.mark.parametrize("terms", [{}, {"payer": False}, {"knock_out": False}], ids=str)
@pytest.mark.parametrize("expiry", ["2024-06-19", "2024-12-19", "2025-03-19"])
def test_blacks_price_is_quantlibs_on_the_eve_of_a_coupon(expiry, terms):
    """No premium has accrued then. QuantLib's annuity keeps any that has, and ours is clean."""
    ql = pytest.importorskip("QuantLib")
    option, curve = (
        replace(DATED, expiry=expiry, strike=0.018, **terms),
        lx.HazardCurve([1], [0.03]),
    )
    swap, peer = in_quantlib(ql, option, 0.03, 0.6, ql.WeekendsOnly())
    assert option.forward_spread(curve, RATE) == pytest.approx(swap.fairSpread(), rel=1e-9)
    assert option.risky_annuity(curve, RATE) == pytest.approx(peer.riskyAnnuity(), rel=1e-9)
    assert option.black_price(curve, RATE, 0.6) == pytest.approx(peer.NPV(), rel=1e-8)


@pytest.mark.parametrize("japan", [False, True])
def test_between_coupons_the_legs_are_quantlibs_less_a_rebate_that_default_cancels(japan):
    ql = pytest.importorskip("QuantLib")
    calendar, curve = ql.Japan() if japan else ql.WeekendsOnly(), lx.HazardCurve([1], [0.03])
    option = replace(DATED, holidays=calendar if japan else None).as_of("2024-07-01")
    swap, _ = in_quantlib(ql, option, 0.03, 0.6, calendar)
    rebate = swap.accrualRebateNPV() * curve.survival(option.years_to_end())
    annuity = -(swap.couponLegNPV() + rebate) / option.strike
    assert option.risky_annuity(curve, RATE) == pytest.approx(annuity, rel=1e-9)
    spread = swap.defaultLegNPV() / annuity
    assert option.forward_spread(curve, RATE) == pytest.approx(spread, rel=1e-9)


@pytest.mark.parametrize("coupon", [None, 0.01])
def test_a_payer_less_a_receiver_is_the_standard_swap_on_the_expiry(coupon):
    """On a Brownian firm, by a quadrature over the distance at the expiry."""
    process, option = lx.BrownianMotion(0.25, drift=0.01), replace(DATED, coupon=coupon)
    firm, years = lx.FirstPassage(process, 0.7), 174 / 365
    swap, later = lx.StandardCDS("2024-10-16", "5Y", coupon or 0.03, 0.4), CURVE.since(years)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    levels, spread = 1 + nodes, 0.25 * np.sqrt(years)
    direct, image = (
        np.exp(-(((levels - x - 0.01 * years) / spread) ** 2) / 2) for x in (0.7, -0.7)
    )
    density = (direct - np.exp(-0.014 / 0.25**2) * image) / (spread * np.sqrt(2 * np.pi))
    upfronts = np.array([swap.upfront(lx.FirstPassage(process, y), later) for y in levels])
    upfronts -= swap.upfront_from_spread(0.03, later)
    settled = CURVE.factor(years + 5 / 365)
    both = option.price(firm, CURVE) - replace(option, payer=False).price(firm, CURVE)
    assert both == pytest.approx(settled * weights @ (density * upfronts), abs=1e-8)


@pytest.mark.parametrize("family", [lx.VarianceGamma, lx.NormalInverseGaussian])
def test_parity_with_the_forward_on_an_exact_fit(family):
    model, strikes = sample_fit(family, "Ford").exact(), np.array([0.01, 0.017, 0.03])
    payer = replace(DATED, strike=strikes)
    found, receiver = payer.evaluate(model, CURVE), replace(payer, payer=False)
    forward = found.risky_annuity.value * (found.forward_spread.value - strikes)
    assert found.price.value - receiver.price(model, CURVE) == pytest.approx(forward, abs=2e-7)
    black = payer.black_price(model, CURVE, found.implied_volatility.value)
    assert black == pytest.approx(found.price.value, abs=2e-7)
    assert (np.diff(found.hedge_ratio.value) < 0).all()


def test_on_its_expiry_it_is_worth_the_standard_swap():
    swap = lx.StandardCDS("2024-10-16", "5Y", 0.01, 0.4)
    option = replace(DATED, strike=0.01).as_of("2024-10-16")
    worth = swap.protection_leg(JUMPING, RATE) - 0.01 * swap.risky_annuity(JUMPING, RATE)
    assert option.price(JUMPING, RATE) == pytest.approx(worth, abs=1e-9)
    assert option.forward_spread(JUMPING, RATE) == pytest.approx(swap.par_spread(JUMPING, RATE))


def test_a_later_day_is_the_same_as_a_trade_on_that_day():
    held, fresh = DATED.as_of("2024-07-01"), replace(DATED, trade_date="2024-07-01")
    assert held.price(JUMPING, RATE) == fresh.price(JUMPING, RATE) != DATED.price(JUMPING, RATE)
    assert held == DATED.later(67 / 365) == pickle.loads(pickle.dumps(held))
    assert held.as_of(TODAY) == DATED
    assert DATED.later(0.5) is None
    assert eval(repr(held), {"CDSOption": lx.CDSOption, "datetime": datetime}) == held
    assert "date" not in repr(lx.CDSOption(1, 5, 0.02, 0.4).as_of(TODAY))


def test_the_ways_to_give_its_dates_agree():
    same = [(174 / 365, 5), (np.datetime64("2024-10-16"), "2029-12-20"), ("2024-10-16", "60M")]
    for expiry, tenor in same:
        option = lx.CDSOption(expiry, tenor, 0.03, 0.4, trade_date=datetime.date(2024, 4, 25))
        assert option.swap == DATED.swap


def test_a_book_holds_it_until_its_expiry():
    option, day = replace(DATED, strike=0.018), "2024-07-01"
    quotes = replace(FORD_QUOTES, date=day)
    fit = lx.calibrate(lx.NormalInverseGaussian, quotes, RATE, trade_date=day)
    model = fit.exact()
    market = lx.Market(day, RATE, {"Ford": quotes}, models={"Ford": model})
    position = lx.Position("Ford", option, 1e7)
    value = position.value(market)
    assert value == pytest.approx(1e7 * option.as_of(day).price(model, RATE))
    (row,) = lx.book_risk([position], market).rows
    assert (row.status, row.value) == ("ok", pytest.approx(value))
    assert row.jump_to_default == pytest.approx(-value)
    assert row.cs01 == pytest.approx(position.value(market.shifted(1e-4)) - value, rel=1e-3)
    assert (
        position.value(lx.Market("2024-10-17", RATE, {"Ford": replace(FORD_QUOTES, date=None)}))
        == 0
    )
    for call in (option.price, option.forward_spread, option.hedge_ratio, option.evaluate):
        with pytest.raises(ValueError, match="2024-07-01"):
            call(fit, RATE)


@pytest.mark.parametrize("knock_out", [True, False])
def test_its_discounted_exposure_is_its_price(knock_out):
    option = replace(DATED, knock_out=knock_out).as_of("2024-05-01")
    times = np.array([0.25, option.years_to_end(), 0.6])
    found = lx.exposure(option, JUMPING, RATE, times).expected * np.exp(-RATE * times)
    price = option.price(JUMPING, RATE)
    assert found == pytest.approx([price, price, 0], abs=2e-6)


def test_its_hedge_is_near_that_of_the_textbook_option():
    textbook = lx.CDSOption(174 / 365, 1891 / 365, 0.03 * 365 / 360, 0.4)
    dated, plain = (lx.hedging.FirmHedge(option, JUMPING, RATE) for option in (DATED, textbook))
    assert dated.delta(0.1, 0.8) == pytest.approx(plain.delta(0.1, 0.8), rel=2e-3)


def test_a_fit_holds_the_options_on_its_own_day_and_is_saved(tmp_path):
    day, strikes = "2024-05-02", [0.014, 0.02]
    option = replace(DATED, strike=strikes, holidays=["2024-10-17", "2024-12-20"])
    quotes = replace(FORD_QUOTES, date=day)
    firm = lx.FirstPassage(lx.BrownianMotion(0.3).risk_neutral(RATE), 0.9)
    truth = lx.fit_exactly(firm, quotes, RATE, trade_date=day)
    smile = [(option, option.as_of(day).implied_volatility(truth, RATE))]
    fit = lx.calibrate(lx.BrownianMotion, quotes, RATE, trade_date=day, distance=0.9, options=smile)
    assert fit.options[0][0] == option.as_of(day)
    assert fit.parameters["sigma"] == pytest.approx(0.3, abs=2e-3)
    lx.save_fits({"Ford": fit}, tmp_path / "fit.json")
    opened = lx.load_fits(tmp_path / "fit.json")["Ford"]
    assert opened.options == fit.options
    assert opened.options[0][0].implied_volatility(opened, RATE) == pytest.approx(fit.volatilities)
    with pytest.raises(ValueError, match="valued on 2024-05-01"):
        lx.calibrate(
            lx.Kou, quotes, RATE, trade_date=day, options=[(option.as_of("2024-05-01"), 0.6)]
        )


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"trade_date": None}, "give it a trade_date"),
        ({"trade_date": None, "expiry": 1, "tenor": 5, "holidays": []}, "give it a trade_date"),
        ({"expiry": "2024-04-24"}, "expired on 2024-04-24"),
        ({"expiry": "soon"}, "expiry must be a date"),
        ({"tenor": "2024-10-16"}, "must mature after the expiry"),
        ({"tenor": 5.1}, "multiple of 3 months"),
        ({"frequency": 2}, "pays quarterly"),
        ({"valued_on": "2024-04-24"}, "traded on 2024-04-25"),
        ({"valued_on": "2024-10-17"}, "expired on 2024-10-16"),
    ],
)
def test_bad_dates_are_refused(terms, message):
    with pytest.raises((TypeError, ValueError), match=message):
        replace(DATED, **terms)
