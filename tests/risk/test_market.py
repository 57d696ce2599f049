import pytest

import levyx as lx
from tests.cases import reference

FORD = lx.sample_quotes()["Ford"]
SEASONED = reference("seasoned_cds")


@pytest.mark.parametrize(
    "model", [None, lx.FirstPassage(lx.VarianceGamma(0.3, 1.9, 0.08, drift=-0.1), 0.9)]
)
def test_a_swap_at_par(model):
    swap = lx.StandardCDS("2024-04-25", "5Y", 0.0157, 0.4, 1e7)
    risk = lx.market_risk(swap, FORD, 0.045, model=model)
    annuity = swap.risky_annuity(lx.bootstrap(FORD, 0.045, trade_date="2024-04-25"), 0.045)
    assert risk.cs01 == pytest.approx(1e-4 * annuity, rel=3e-3)
    assert risk.cs01_by_tenor["5Y"] == pytest.approx(sum(risk.cs01_by_tenor.values()), abs=2)
    assert [risk.value, risk.rate01, risk.recovery01] == pytest.approx([0, 0, 0], abs=1)
    assert risk.jump_to_default == pytest.approx(6e6, abs=1)
    assert risk.to_frame().loc["cs01 5Y", "amount"] == risk.cs01_by_tenor["5Y"]


def test_a_bond_on_a_flat_curve():
    risk = lx.market_risk(
        lx.ZeroCouponBond(5, lx.RecoveryOfMarket(0.4)), lx.Quotes([5], [0.012]), 0.04
    )
    assert risk.rate01 == pytest.approx(-5e-4 * risk.value, rel=3e-3)
    assert risk.cs01 == pytest.approx(-5e-4 * risk.value, rel=0.01)
    assert risk.jump_to_default == pytest.approx(-0.6 * risk.value)


def swap_of(row):
    terms = (row[key] for key in ("trade_date", "maturity", "coupon", "recovery", "notional"))
    return lx.StandardCDS(*terms).as_of(row["valuation_date"])


@pytest.mark.parametrize("row", SEASONED["seasoned"])
def test_a_seasoned_swap(row):
    swap, quotes = swap_of(row), lx.Quotes(row["tenors"], row["par_spreads"], row["recovery"])
    risk = lx.market_risk(swap, quotes, row["rate"])
    assert (risk.value, risk.cs01, swap.accrued) == pytest.approx(
        (row["clean_upfront"], row["cs01"], row["accrued"]), abs=0.01
    )
