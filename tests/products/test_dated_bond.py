import pytest

import levyx as lx
from tests.cases import reference


@pytest.mark.parametrize("case", reference("dated_bonds")["cases"], ids=lambda case: case["name"])
def test_a_dated_bond(case):
    terms = {
        key: case[key]
        for key in ("frequency", "day_count", "accrual_start", "first_coupon", "end_of_month")
    }
    bond = lx.FixedRateBond(
        case["settlement_date"], case["maturity"], case["coupon"], case["recovery"], **terms
    )
    clean, rate, model = case["clean_price"], case["rate"], lx.HazardCurve([1], [case["hazard"]])
    found = (
        bond.accrued,
        bond.yield_from_price(clean),
        bond.z_spread(clean, rate),
        bond.price(model, rate),
        bond.clean_price(model, rate),
    )
    keys = "accrued", "yield", "z_spread", "risky_dirty_price", "risky_clean_price"
    assert found == pytest.approx([case[key] for key in keys], abs=1e-8)
    assert bond.price_from_yield(case["yield"]) == pytest.approx(clean, abs=1e-6)
