import pytest
import QuantLib as ql

import levyx as lx
from tests.cases import bonds_on

# The equinox closes Tokyo on a coupon date, and Golden Week delays cash settlement.
TODAY, TOKYO, RATE = "2024-04-25", ql.Japan(), 0.045
FORD = lx.sample_quotes()["Ford"]
DATED = {"trade_date": TODAY, "holidays": TOKYO}
SWAPS = [lx.StandardCDS(TODAY, tenor, 0.01, 0.4, holidays=TOKYO) for tenor in FORD.tenors]


def spreads_on(model):
    return [swap.par_spread(model, RATE) for swap in SWAPS]


def test_a_curve_reprices_swaps_that_have_holidays():
    assert spreads_on(lx.bootstrap(FORD, RATE, **DATED)) == pytest.approx(FORD.spreads, abs=1e-13)
    without = lx.bootstrap(FORD, RATE, trade_date=TODAY)
    assert spreads_on(without) != pytest.approx(FORD.spreads, abs=5e-8)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: lx.calibrate(lx.VarianceGamma, FORD, RATE, **DATED),
        lambda: lx.calibrate_all(lx.Kou, {"Ford": FORD}, RATE, **DATED)["Ford"],
        lambda: lx.calibrate_model(lx.rules.MADAN_UNAL_EQUITY, FORD, RATE, **DATED),
    ],
)
def test_a_fit_keeps_its_holidays(fit):
    fit = fit()
    assert spreads_on(fit) == pytest.approx(fit.spreads, abs=2e-8)
    assert spreads_on(fit.exact()) == pytest.approx(FORD.spreads, abs=2e-8)
    assert fit.exact() == lx.fit_exactly(fit, FORD, RATE, trade_date=TODAY, holidays=fit.holidays)


def test_upfronts_and_quoted_spreads_have_holidays():
    pairs = zip(SWAPS, FORD.spreads, strict=True)
    upfronts = [swap.upfront_from_spread(spread, RATE) for swap, spread in pairs]
    for quotes, holidays in [
        (lx.QuotedSpreads.of(FORD), TOKYO),
        (lx.QuotedSpreads.of(FORD, holidays=TOKYO), None),
        (lx.UpfrontQuotes(FORD.tenors, upfronts, 0.01, holidays=TOKYO), TOKYO),
    ]:
        curve = lx.bootstrap(quotes, RATE, trade_date=TODAY, holidays=holidays)
        assert [swap.upfront(curve, RATE) for swap in SWAPS] == pytest.approx(upfronts, abs=1e-13)


def test_a_market_keeps_its_holidays_when_it_moves():
    curve = lx.bootstrap(FORD, RATE, **DATED)
    upfronts = lx.UpfrontQuotes(FORD.tenors, [swap.upfront(curve, RATE) for swap in SWAPS], 0.01)
    book = {"par": FORD, "upfronts": upfronts, "given": FORD}
    market = lx.Market(TODAY, RATE, book, models={"given": curve}, holidays=TOKYO).shifted(0.001)
    for name in book:
        assert spreads_on(market.model(name)) == pytest.approx(FORD.spreads + 0.001, abs=1e-12)


def test_risk_reads_quotes_with_the_contracts_holidays():
    at_par = lx.StandardCDS(TODAY, "5Y", 0.0157, 0.4, 1e7, holidays=TOKYO)
    assert lx.market_risk(at_par, FORD, RATE).value == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("quotes", "trade_date", "cause"),
    [
        (FORD, None, "need a trade_date"),
        (bonds_on(lx.HazardCurve([1], [0.02])), None, "not moved for holidays"),
        (lx.QuotedSpreads.of(FORD, holidays=["2024-06-20"]), TODAY, "holidays of their own"),
    ],
)
def test_holidays_that_cannot_be_honoured_are_refused(quotes, trade_date, cause):
    with pytest.raises(ValueError, match=cause):
        lx.bootstrap(quotes, RATE, trade_date=trade_date, holidays=TOKYO)
    with pytest.raises(ValueError, match=cause):
        lx.calibrate_all(lx.Kou, {"A": quotes}, RATE, trade_date=trade_date, holidays=TOKYO)
