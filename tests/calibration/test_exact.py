import re

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import levyx as lx
from tests.cases import ZHOU, swaps_of

FORD = lx.sample_quotes()["Ford"]
CURVE = lx.DiscountCurve.from_zero_rates([1, 5, 10], [-0.005, 0.01, 0.02])
CURVES = {
    "ford": FORD,
    "distressed": lx.Quotes([0.5, 1, 3], [1.6, 1.5, 1.45], 0.25),
    "short tenors in text order": lx.Quotes(
        [0, 10, 1, 0.25, 5, 0.75], np.array([7, 60, 9, 7.5, 37, 8]) / 1e4
    ),
}


@pytest.mark.parametrize("quotes", CURVES.values(), ids=CURVES)
@pytest.mark.parametrize("date", [None, "2021-04-22", "2020-03-20"])
def test_every_quote_is_repriced(quotes, date):
    hazards = lx.bootstrap(quotes, CURVE, trade_date=date)
    assert hazards == lx.bootstrap(quotes, CURVE, trade_date=date)
    exact = lx.fit_exactly(
        lx.FirstPassage(ZHOU.with_drift(0.1), 0.9), quotes, CURVE, trade_date=date
    )
    for model, tol in ((hazards, 1e-12), (exact, 1e-6)):
        found = [swap.par_spread(model, CURVE) for swap in swaps_of(quotes, date)]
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


@pytest.mark.parametrize("name", ["sinking", "with_barrier_growth"])
def test_a_rule_may_raise_its_barrier_under_either_name(name):
    rates = []

    def raised(self, rate):
        rates.append(rate)
        return lx.FirstPassage(self.process, self.distance, barrier_growth=rate)

    rule, fixed = type("Own", (lx.FirstPassage,), {name: raised}), {"sigma": 0.1, "nu": 0.5}
    ford = lx.sample_quotes()["Ford"]
    fit = lx.calibrate(lx.VarianceGamma, ford, 0.045, rule=rule, fixed=fixed | {"theta": -0.05})
    assert fit.exact().model.barrier_growth == rates[-1]


@pytest.mark.parametrize(
    "quotes",
    [
        lx.QuotedSpreads([5], [0.0157], 0.05),
        lx.QuotedSpreads(FORD.tenors, FORD.spreads, 0.05),
        lx.UpfrontQuotes([5], [-0.12], 0.05),
        lx.UpfrontQuotes([1, 3, 5], [0.05, 0.2, 0.3], 0.05),
    ],
)
def test_an_upfront_is_repriced_and_not_the_par_spread_of_a_flat_curve(quotes):
    day = "2024-05-01"
    fit = lx.calibrate(lx.VarianceGamma, quotes, CURVE, trade_date=day)
    hazards = lx.bootstrap(quotes, CURVE, trade_date=day)
    for tenor in quotes.tenors:
        swap = lx.StandardCDS(day, tenor, 0.05, 0.4)
        right = pytest.approx(swap.upfront(hazards, CURVE), abs=1e-6)
        assert swap.upfront(fit.exact(), CURVE) == right
    assert swap.upfront(lx.fit_exactly(fit, quotes, CURVE, trade_date=day), CURVE) == right
    assert lx.market_risk(swap, quotes, CURVE, model=fit).value == right
