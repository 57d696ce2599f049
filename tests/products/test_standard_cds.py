import datetime
import pickle

import numpy as np
import pytest
import QuantLib as ql

import levyx as lx
from levyx.market.holidays import WEEKENDS
from levyx.products.schedule import holiday_schedule
from tests.cases import reference

ISDA = reference("isda")
CALENDAR = ql.WeekendsOnly()


def ql_date(date):
    return ql.DateParser.parseISO(str(date))


def market_curve(case):
    """Building rate curves is QuantLib's job."""
    ql.Settings.instance().evaluationDate = today = ql_date(case["trade_date"])
    terms = case["curve"]
    index = ql.IborIndex(
        "",
        ql.Period(terms["swap_float_tenor"]),
        2,
        ql.USDCurrency(),
        CALENDAR,
        ql.ModifiedFollowing,
        False,
        ql.Actual360(),
    )
    helpers = [
        ql.DepositRateHelper(
            rate, ql.Period(tenor), 2, CALENDAR, ql.ModifiedFollowing, False, ql.Actual360()
        )
        for tenor, rate in terms["deposits"].items()
    ] + [
        ql.SwapRateHelper(
            rate,
            ql.Period(tenor),
            CALENDAR,
            ql.Period(terms["swap_fixed_frequency"]).frequency(),
            ql.ModifiedFollowing,
            ql.Thirty360(ql.Thirty360.BondBasis),
            index,
        )
        for tenor, rate in terms["swaps"].items()
    ]
    return ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed())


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


def test_markits_dollar_upfronts():
    case = ISDA["markit_usd_2009"]
    curve = market_curve(case)
    for row in case["cases"]:
        swap = lx.StandardCDS(case["trade_date"], row["maturity"], 0.01, row["recovery"], 1e7)
        upfront = swap.upfront_from_spread(row["quoted_spread"], curve)
        assert upfront == pytest.approx(row["clean_upfront"], abs=0.05)
        assert swap.quoted_spread(upfront, curve) == pytest.approx(row["quoted_spread"], abs=1e-13)


def test_markits_euro_case_with_negative_rates():
    case = ISDA["markit_eur_2021"]
    curve, (row,) = ql.YieldTermStructureHandle(market_curve(case)), case["cases"]
    swap = lx.StandardCDS(case["trade_date"], "5Y", 0.01, 0.4, 1e6)
    value = swap.upfront_from_spread(row["quoted_spread"], curve) * curve.discount(
        ql_date(swap.settlement_date)
    )
    assert (str(swap.maturity), round(value, 1), swap.accrued) == (
        row["maturity"],
        row["npv_at_trade_date"],
        1000,
    )


def test_isdas_accrued_amounts():
    for date, amount in ISDA["isda_accrued"]["accrued_by_trade_date"].items():
        assert lx.StandardCDS(date, "2014-06-20", 0.01, 0.4, 1e7).accrued == pytest.approx(
            amount, abs=0.005
        )


def test_random_contracts_against_quantlib():
    rng = np.random.default_rng(1)
    # On a roll date, the Friday before one, and the days around a coupon date.
    special = ["2024-03-20", "2020-09-18", "2024-09-20", "2024-06-19", "2021-03-19", "2021-06-21"]
    days = [
        datetime.date(2010, 1, 1) + datetime.timedelta(int(n)) for n in rng.integers(6000, size=150)
    ]
    for today in special + [day for day in days if day.weekday() < 5]:
        tenor = rng.choice(["9M", "1Y", "3Y", "5Y", "10Y"])
        swap = lx.StandardCDS(today, tenor, rng.choice([0.01, 0.05]), rng.uniform(0, 0.8), 1e7)
        roll = ql.DateGeneration.CDS2015 if str(today) >= "2015-12-21" else ql.DateGeneration.CDS
        assert ql_date(swap.maturity) == ql.cdsMaturity(ql_date(today), ql.Period(tenor), roll)
        if swap.maturity.weekday() == 5:
            continue  # QuantLib watches the last period until Sunday, and ISDA until Saturday.
        model = lx.HazardCurve([1, 3, 4], np.exp(rng.uniform(-7, 1, 3)))
        rate, curve = rng.uniform(-0.02, 0.08), lx.to_quantlib(model, today, horizon=11)
        assert swap.upfront(model, rate) == pytest.approx(peer_upfront(swap, curve, rate), abs=0.05)


@pytest.mark.parametrize("tenor", ["0M", "3M", "9M", "2026-06-20", "30Y"])
def test_any_model_prices_as_its_hazard_curve_does(tenor):
    swap, curve = (
        lx.StandardCDS("2021-04-22", tenor, 0.05, 0.3, 1e7),
        lx.DiscountCurve([1, 4], [1.01, 0.9]),
    )
    model = lx.HazardCurve([0.5, 2], [0.02, 1.5])
    general = swap.evaluate(lx.TimeChanged(model, [1], [1]), curve)
    assert np.array(general)[:, 0] == pytest.approx(
        np.array(swap.evaluate(model, curve))[:, 0], rel=1e-10
    )
    assert pickle.loads(pickle.dumps(swap)).upfront(model, curve) == swap.upfront(model, curve)


def test_the_last_coupon_keeps_its_extra_day():
    swap = lx.StandardCDS("2024-04-25", "0M", 0.01, 0.4, 3.6e4)
    assert swap.payment_dates == [datetime.date(2024, 6, 20)]
    assert swap.dirty_upfront(lx.HazardCurve([1], [0.0]), 0.0) == pytest.approx(-93)


@pytest.mark.parametrize(
    ("maturity", "cause"), [("0M", "after the trade date"), ("4M", "3 months"), ("soon", "tenor")]
)
def test_bad_maturities(maturity, cause):
    with pytest.raises(ValueError, match=cause):
        lx.StandardCDS("2024-07-01", maturity, 0.01, 0.4)


def test_an_upfront_that_no_hazard_gives():
    with pytest.raises(ValueError, match="at least"):
        lx.StandardCDS("2024-07-01", "5Y", 0.01, 0.4).quoted_spread(-0.2, 0.04)


SEASONED = reference("seasoned_cds")


def seasoned_swap(row):
    return lx.StandardCDS(
        *(row[key] for key in ("trade_date", "maturity", "coupon", "recovery", "notional"))
    )


@pytest.mark.parametrize("row", SEASONED["seasoned"])
def test_a_seasoned_swap(row):
    swap, day = seasoned_swap(row), row["valuation_date"]
    quotes = lx.Quotes(row["tenors"], row["par_spreads"], row["recovery"], date=day)
    for risk in (
        lx.market_risk(swap, quotes, row["rate"], trade_date=day),
        lx.market_risk(swap, quotes, row["rate"]),
    ):
        assert (risk.value, risk.cs01) == pytest.approx(
            (row["clean_upfront"], row["cs01"]), abs=0.05
        )
    assert swap.as_of(day).accrued == pytest.approx(row["accrued"], abs=1e-6)
    assert eval(
        repr(swap.as_of(day)), {"StandardCDS": lx.StandardCDS, "datetime": datetime}
    ) == swap.as_of(day)


@pytest.mark.parametrize("row", SEASONED["quoted"])
def test_a_seasoned_swap_at_a_quoted_spread(row):
    swap = seasoned_swap(row).as_of(row["valuation_date"])
    assert swap.upfront_from_spread(row["quoted_spread"], row["rate"]) == pytest.approx(
        row["clean_upfront"], abs=0.05
    )


@pytest.mark.parametrize("row", SEASONED["rolls"])
def test_tenors_roll_by_the_rule_of_their_day(row):
    assert (
        str(lx.StandardCDS(row["trade_date"], row["tenor"], 0.01, 0.4).maturity) == row["maturity"]
    )


def test_the_last_period_ends_on_a_saturday_maturity():
    swap = lx.StandardCDS("2024-04-25", "2026-06-20", 0.05, 0.4, 1e7)
    assert swap.upfront_from_spread(0.3, 0.045) == pytest.approx(3_185_951.45, abs=0.005)


def test_a_matured_swap_is_worth_nothing_and_says_so():
    swap = lx.StandardCDS("2019-04-25", "5Y", 0.01, 0.4)
    with pytest.warns(lx.QuoteWarning, match="matured on 2024-06-20"):
        assert swap.as_of("2024-06-20").upfront(lx.HazardCurve([1], [0.02]), 0.04) == 0
    with pytest.raises(ValueError, match="after the valuation date"):
        swap.as_of("2019-04-24")


def test_a_tenor_may_be_any_real_number_up_to_a_limit():
    assert lx.StandardCDS("2024-04-25", np.int64(5), 0.01, 0.4).maturity.year == 2029
    with pytest.raises(ValueError, match="up to 1,000 years"):
        lx.StandardCDS("2024-04-25", 1e6, 0.01, 0.4)


def swap_of(row):
    terms = (row[key] for key in ("trade_date", "maturity", "coupon", "recovery", "notional"))
    return lx.StandardCDS(*terms).as_of(row["valuation_date"])


@pytest.mark.parametrize("row", SEASONED["quoted"])
def test_a_quoted_spread(row):
    assert swap_of(row).upfront_from_spread(row["quoted_spread"], row["rate"]) == pytest.approx(
        row["clean_upfront"], abs=0.01
    )


@pytest.mark.parametrize("row", SEASONED["rolls"])
def test_a_tenor_rolls_by_the_rule_of_its_day(row):
    assert (
        str(lx.StandardCDS(row["trade_date"], row["tenor"], 0.01, 0.4).maturity) == row["maturity"]
    )


def test_a_coupon_date_on_juneteenth_moves_a_day_on():
    plain = lx.StandardCDS("2022-07-15", "5Y", 0.05, 0.4, 7200)
    swap = lx.StandardCDS("2022-07-15", "5Y", 0.05, 0.4, 7200, holidays=["2022-06-20"])
    assert (plain.accrued, swap.accrued) == pytest.approx((26, 25))
    assert swap.as_of("2022-07-20").accrued == pytest.approx(30)
    assert swap.later(5 / 365).with_higher_recovery(0.1).accrued == pytest.approx(30)
    assert swap != plain == lx.StandardCDS("2022-07-15", "5Y", 0.05, 0.4, 7200, holidays=[])
    assert {pickle.loads(pickle.dumps(swap))} == {swap}
    assert eval(repr(swap), {"StandardCDS": lx.StandardCDS, "datetime": datetime}) == swap


def test_the_schedule_for_holidays_is_the_compiled_one_on_weekends_alone():
    rng = np.random.default_rng(2)
    for start, length in zip(rng.integers(6000, size=1500), rng.geometric(0.01, 1500), strict=True):
        today = datetime.date(2010, 1, 1) + datetime.timedelta(int(start))
        end = today + datetime.timedelta(int(length))
        ours = holiday_schedule(today, end, WEEKENDS).__reduce__()[1]
        compiled = lx.StandardCDS(today, end, 0.01, 0.4)._schedule().__reduce__()[1]
        assert np.array_equal(ours[0], compiled[0])
        assert ours[1:] == compiled[1:]


@pytest.mark.parametrize(
    "calendar", [ql.Japan(), ql.UnitedStates(ql.UnitedStates.GovernmentBond), ql.Israel()], ids=str
)
def test_random_contracts_with_holidays_against_quantlib(calendar):
    rng, model, moved = np.random.default_rng(3), lx.HazardCurve([1], [0.2]), 0
    for serial in rng.integers(42400, 46500, size=60):
        ql.Settings.instance().evaluationDate = today = calendar.adjust(ql.Date(int(serial)))
        terms = today, rng.choice(["1Y", "5Y", "10Y"]), 0.05, 0.4, 1e7
        swap = lx.StandardCDS(*terms, holidays=calendar)
        end, rule, basis = ql_date(swap.maturity), ql.DateGeneration.CDS2015, ql.Actual365Fixed()
        if calendar.adjust(end) > end + 1:
            continue  # QuantLib watches the last period until it is paid, and ISDA until it ends.
        dates = ql.Schedule(
            today, end, ql.Period("3M"), calendar, ql.Following, ql.Unadjusted, rule, False
        )
        settled = calendar.advance(today, 3, ql.Days)
        peer = ql.CreditDefaultSwap(
            *(ql.Protection.Buyer, 1e7, 0.0, 0.05, dates, ql.Following, ql.Actual360(), True, True),
            *(today, settled, ql.FaceValueClaim(), ql.Actual360(True), True, today),
        )
        hazard = ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(0.2)), basis)
        rates = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, basis))
        curve = ql.DefaultProbabilityTermStructureHandle(hazard)
        peer.setPricingEngine(ql.IsdaCdsEngine(curve, 0.4, rates))
        paid = [flow.date() for flow in peer.coupons() if flow.date() > today + 1]
        assert list(map(ql_date, swap.payment_dates)) == paid
        assert ql_date(swap.settlement_date) == settled
        assert swap.accrued == pytest.approx(peer.accrualRebate().amount(), abs=1e-6)
        assert swap.upfront(model, 0.04) == pytest.approx(1e7 * peer.fairUpfront(), abs=0.01)
        moved += abs(swap.upfront(model, 0.04) - lx.StandardCDS(*terms).upfront(model, 0.04)) > 0.1
    assert moved > 10
