import pytest
import QuantLib as ql

import levyx as lx
from tests.cases import LN2, ZHOU, field_fit


def ql_date(date):
    return ql.DateParser.parseISO(str(date))


def peer_upfront(swap, default_curve, rate):
    ql.Settings.instance().evaluationDate = today = ql_date(swap.trade_date)
    contract = ql.MakeCreditDefaultSwap(
        ql_date(swap.maturity),
        swap.coupon,
        nominal=swap.notional,
        dateGenerationRule=ql.DateGeneration.CDS2015,
    )
    rates = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))
    contract.setPricingEngine(ql.IsdaCdsEngine(default_curve, swap.recovery, rates))
    return contract.fairUpfront() * swap.notional


def test_quantlibs_engine_prices_on_a_levy_model():
    swap, model = lx.StandardCDS("2024-04-25", "5Y", 0.01, 0.4, 1e7), lx.FirstPassage(ZHOU, LN2)
    theirs = peer_upfront(swap, lx.to_quantlib(model, swap.trade_date, horizon=6), 0.04)
    assert swap.upfront(model, 0.04) == pytest.approx(theirs, abs=0.05)


def test_a_fit_stands_for_its_model():
    curve = lx.to_quantlib(field_fit(), "2024-04-25", horizon=6)
    assert curve.survivalProbability(5.0) == pytest.approx(field_fit().model.survival(5))
