import numpy as np
import pytest
import QuantLib as ql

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


# Each index, with the business days to its swaps' start and their payments a year.
OVERNIGHT = [
    (ql.Sofr(), 2, 1),
    (ql.Estr(), 2, 1),
    (ql.Sonia(), 0, 1),
    (ql.Tonar(), 2, 1),
    (ql.Saron(), 2, 1),
    (ql.Corra(), 1, 2),
    (ql.Aonia(), 1, 1),
    (ql.Nzocr(), 2, 1),
    (ql.Swestr(), 2, 1),
    (ql.Destr(), 2, 1),
]


@pytest.mark.parametrize(
    ("index", "lag", "frequency"), OVERNIGHT, ids=[row[0].currency().code() for row in OVERNIGHT]
)
def test_quantlibs_overnight_swaps_are_at_par_on_the_curve(index, lag, frequency):
    rng, calendar = np.random.default_rng(1), index.fixingCalendar()
    tenors = ["1W", "1M", "6M", "1Y", "18M", "2Y", "5Y"]
    for serial in rng.integers(44500, 46500, 5).tolist():
        ql.Settings.instance().evaluationDate = today = calendar.adjust(ql.Date(serial))
        rates = dict(zip(tenors, 0.03 + 0.001 * rng.normal(size=7).cumsum(), strict=True))
        curve = lx.DiscountCurve.from_swaps(
            today, rates, currency=index.currency(), holidays=calendar
        )
        days = [today + round(365 * time) for time in (0, *curve.times)]
        peer = ql.DiscountCurve(days, [1.0, *curve.factors], ql.Actual365Fixed())
        own = index.clone(ql.YieldTermStructureHandle(peer))
        for place, (tenor, rate) in enumerate(rates.items()):
            paid = frequency if place > 3 else ql.Annual
            swap = ql.MakeOIS(
                ql.Period(tenor),
                own,
                rate,
                settlementDays=lag,
                paymentFrequency=paid,
                endOfMonth=False,
            )
            assert swap.fairRate() == pytest.approx(rate, abs=1e-11), (today, tenor)


def test_an_argument_overrules_the_currency_even_at_its_default():
    terms = "2024-04-25", {"1Y": 0.05, "5Y": 0.04}
    usual = {"frequency": 1, "day_count": "ACT/360", "spot_days": 2}
    build = lx.DiscountCurve.from_swaps
    assert build(*terms, currency="cad", **usual) == build(*terms) != build(*terms, currency="cad")
    with pytest.raises(ValueError, match="currency must be one of"):
        build(*terms, currency="MXN")


@pytest.mark.parametrize(
    ("terms", "interest"),
    [
        ({"swaps": {}, "deposits": {"1Y": 0.05}, "currency": "GBP"}, 0.05 * 366 / 365),
        ({"swaps": {}, "deposits": {"1Y": 0.05}, "deposit_day_count": "30/360"}, 0.05),
        ({"swaps": {"1Y": 0.05}, "day_count": "ACT/ACT ICMA"}, 0.05),
        ({"swaps": {"1Y": 0.05}, "day_count": "ACT/ACT"}, 0.05 * (251 / 365 + 115 / 366)),
    ],
)
def test_one_payment_by_its_day_count(terms, interest):
    curve = lx.DiscountCurve.from_swaps("2023-04-25", spot_days=0, **terms)
    assert curve.factors == pytest.approx([1 / (1 + interest)], abs=1e-14)
