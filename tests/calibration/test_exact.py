import math
import re

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import levyx as lx
from tests.cases import ZHOU, shared_file

FORD = lx.sample_quotes()["Ford"]
CURVE = lx.DiscountCurve.from_zero_rates([1, 5, 10], [-0.005, 0.01, 0.02])
CURVES = {
    "ford": FORD,
    "distressed": lx.Quotes([0.5, 1, 3], [1.6, 1.5, 1.45], 0.25),
    "short tenors in text order": lx.Quotes(
        [0, 10, 1, 0.25, 5, 0.75], np.array([7, 60, 9, 7.5, 37, 8]) / 1e4
    ),
}


def swaps(quotes, date):
    if date:
        return [lx.StandardCDS(date, tenor, 0.01, quotes.recovery) for tenor in quotes.tenors]
    return [lx.CDS(max(tenor, 1 / 365), quotes.recovery) for tenor in quotes.tenors]


@pytest.mark.parametrize("quotes", CURVES.values(), ids=CURVES)
@pytest.mark.parametrize("date", [None, "2021-04-22", "2020-03-20"])
def test_every_quote_is_repriced(quotes, date):
    hazards = lx.bootstrap(quotes, CURVE, trade_date=date)
    assert hazards == lx.bootstrap(quotes, CURVE, trade_date=date)
    exact = lx.fit_exactly(
        lx.FirstPassage(ZHOU.with_drift(0.1), 0.9), quotes, CURVE, trade_date=date
    )
    for model, tol in ((hazards, 1e-12), (exact, 1e-6)):
        found = [swap.par_spread(model, CURVE) for swap in swaps(quotes, date)]
        assert found == pytest.approx(quotes.spreads, abs=tol)


def test_a_quote_that_needs_a_negative_hazard_names_one_that_works():
    with pytest.raises(ValueError, match="3Y spread of 100 bp needs a negative hazard") as caught:
        lx.bootstrap(lx.Quotes([1, 3], [0.05, 0.01]), 0.04)
    lowest = float(re.findall(r"[\d.]+", str(caught.value))[-1]) / 1e4
    assert 0 <= lx.bootstrap(lx.Quotes([1, 3], [0.05, lowest]), 0.04).hazards[1] < 1e-6
    with pytest.raises(ValueError, match="highest spread"):
        lx.bootstrap(lx.Quotes([1, 3], [0.01, 0.9]), 0.04)
    with pytest.raises(ValueError, match="3Y spread of 100 bp needs a negative hazard"):
        lx.fit_exactly(lx.FirstPassage(ZHOU, 0.9), lx.Quotes([1, 3], [0.05, 0.01]), 0.04)


def test_a_model_that_cannot_reach_a_quote_says_so():
    with pytest.raises(ValueError, match="cannot be matched"):
        lx.fit_exactly(lx.FirstPassage(lx.BrownianMotion(0.2, drift=0.1), 0.9), FORD, 0.04)


def test_a_matured_0m_quote_is_left_out_aloud():
    with pytest.warns(lx.QuoteWarning, match="0M"):
        curve = lx.bootstrap(CURVES["short tenors in text order"], 0.04, trade_date="2021-07-01")
    assert len(curve.times) == 5


def test_upfronts_fit_as_their_spreads_do():
    date, contracts = "2024-04-25", swaps(FORD, "2024-04-25")
    curve = lx.bootstrap(FORD, 0.045, trade_date=date)
    upfronts = lx.UpfrontQuotes(
        FORD.tenors, [s.upfront(curve, 0.045) for s in contracts], 0.01, date=date
    )
    assert lx.bootstrap(upfronts, 0.045).hazards == pytest.approx(curve.hazards, abs=1e-12)
    fit = lx.calibrate(lx.VarianceGamma, upfronts, 0.045)
    assert fit.spreads == pytest.approx(
        [s.par_spread(fit.model, 0.045) for s in contracts], abs=1e-7
    )
    assert fit.rmse_bp == pytest.approx(
        lx.calibrate(lx.VarianceGamma, FORD, 0.045, trade_date=date).rmse_bp, abs=0.01
    )


def test_the_ore_curves_out_to_30_years():
    book = lx.read_quotes(shared_file("ore_cdx_ig36_2021-04-22_market.txt"))
    for quotes in list(book.values())[::12]:
        exact = lx.calibrate(lx.VarianceGamma, quotes, 0.01, trade_date="quoted").exact()
        found = [swap.par_spread(exact, 0.01) for swap in swaps(quotes, quotes.date)]
        assert found == pytest.approx(quotes.spreads, abs=1e-6)


@settings(max_examples=25)
@example([-2.0, -7.0], lx.BrownianMotion)
@example([-1.0, -5.0], lx.BrownianMotion)
@given(
    st.lists(st.floats(-7.5, -0.7), min_size=1, max_size=5),
    st.sampled_from([lx.VarianceGamma, lx.NormalInverseGaussian, lx.BrownianMotion]),
)
def test_a_fit_can_be_made_exact_wherever_a_bootstrap_works(log_hazards, family):
    tenors = [1, 3, 5, 7, 10][: len(log_hazards)]
    curve, swaps = lx.HazardCurve(tenors, np.exp(log_hazards)), [lx.CDS(t, 0.4) for t in tenors]
    quotes = lx.Quotes(tenors, [swap.par_spread(curve, 0.03) for swap in swaps])
    model = lx.calibrate(family, quotes, 0.03).exact()
    assert [swap.par_spread(model, 0.03) for swap in swaps] == pytest.approx(
        quotes.spreads, abs=1e-7
    )


def test_the_distance_is_freed_only_for_a_poor_fit():
    inverted, ford = lx.Quotes([1, 3, 5, 10], [0.2, 0.15, 0.125, 0.1]), lx.sample_quotes()["Ford"]
    fixed, freed = (
        lx.calibrate(lx.VarianceGamma, inverted, 0.04, distance=d) for d in (None, "auto")
    )
    assert fixed.status == "poor"
    assert freed.rmse_bp < fixed.rmse_bp / 3
    assert lx.calibrate(lx.VarianceGamma, ford, 0.04, distance="auto").distance == -math.log(0.4)
