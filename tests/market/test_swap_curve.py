import numpy as np
import pytest

import levyx as lx
from tests.cases import reference


@pytest.mark.parametrize("case", reference("isda_curve")["cases"], ids=lambda case: case["name"])
def test_a_curve_from_swap_rates(case):
    curve = lx.DiscountCurve.from_swaps(
        case["trade_date"],
        case["swaps"],
        deposits=case["deposits"],
        frequency=12 // int(case["swap_fixed_frequency"][:-1]),
        day_count=case["swap_fixed_day_count"],
        spot_days=case["spot_lag_days"],
    )
    times = (np.array(case["dates"], "M8[D]") - np.datetime64(case["trade_date"])).astype(int) / 365
    assert curve.factor(times) == pytest.approx(case["discount_factors"], abs=1e-11)
    for row in case.get("published_upfronts", ()):
        swap = lx.StandardCDS(
            case["trade_date"], row["maturity"], row["coupon"], row["recovery"], row["notional"]
        )
        assert swap.upfront_from_spread(row["quoted_spread"], curve) == pytest.approx(
            row["clean_upfront"], abs=0.05
        )
