import datetime
import pickle

import numpy as np
import pytest
import QuantLib as ql

import levyx as lx
from tests.cases import market_rows, reference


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


def accrued_days(settlement, maturity, **terms):
    return lx.FixedRateBond(settlement, maturity, 0.036, 0.4, **terms).accrued / 0.01


def test_published_accrued_interest():
    rows = market_rows("bond_prices_2024.csv")
    assert len(rows) == 759
    for row in rows:
        bond = lx.FixedRateBond(
            np.busday_offset(row["date"], 2),
            row["maturity"],
            float(row["coupon_percent"]) / 100,
            0.4,
            **{key: row[key] for key in ("day_count", "accrual_start", "first_coupon")},
        )
        assert bond.accrued == pytest.approx(float(row["accrued"]), abs=0.003), row["isin"]


def test_coupons_follow_the_first_and_the_last_is_short():
    terms = {"accrual_start": "2022-03-10", "first_coupon": "2022-09-10"}
    assert accrued_days("2024-02-14", "2028-06-10", **terms) == pytest.approx(154)
    bond = lx.FixedRateBond("2027-10-01", "2028-06-10", 0.04, 0.4, **terms)
    assert list(map(str, bond.payment_dates)) == ["2028-03-10", "2028-06-10"]
    assert bond.cash_flows.amounts == pytest.approx([0.02, 1.01])


@pytest.mark.parametrize(
    ("settlement", "maturity", "terms", "days"),
    [
        # The US rule moves February's last day only for a bond that pays at each month's end.
        (
            "2024-05-14",
            "2027-03-10",
            {"accrual_start": "2024-02-29", "first_coupon": "2024-09-10"},
            75,
        ),
        ("2025-03-15", "2029-08-28", {}, 17),
        ("2025-03-15", "2029-08-31", {}, 15),
        ("2025-03-15", "2029-08-31", {"day_count": "30/360 (Bond Basis)"}, 17),
        ("2025-01-15", "2029-06-30", {"day_count": "ACT/360"}, 15),
        ("2025-01-15", "2029-06-30", {"day_count": "ACT/360 NON-EOM"}, 16),
        ("2025-01-15", "2029-06-30", {"day_count": "ACT/360", "end_of_month": np.False_}, 16),
        ("2024-12-30", "2029-06-30", {"day_count": "30/360 NON-EOM", "frequency": 2.0}, 0),
        # A cycle of 30ths reaches the end of February without being one of month ends.
        ("2025-09-01", "2029-02-28", {"first_coupon": "2024-08-30", "day_count": "ACT/360"}, 2),
    ],
)
def test_month_ends(settlement, maturity, terms, days):
    assert accrued_days(settlement, maturity, **terms) == pytest.approx(days)


def test_a_long_first_period_is_counted_in_notional_ones():
    terms = {"accrual_start": "2023-10-31", "first_coupon": "2024-02-29", "day_count": "ACT/ACT"}
    bond = lx.FixedRateBond("2023-12-31", "2025-02-28", 0.04, 0.4, frequency=4, **terms)
    assert bond.accrued == pytest.approx(30 / 91 + 31 / 91)


def test_the_street_yield_is_simple_interest_in_the_last_period():
    bond = lx.FixedRateBond("2024-08-15", "2024-09-15", 0.06, 0.4)
    growth = 103 / (97 + 2.5)
    assert bond.yield_from_price(97, street=True) == pytest.approx(12 * (growth - 1))
    assert bond.yield_from_price(97) == pytest.approx(2 * (growth**6 - 1))
    longer = bond.as_of("2024-03-14")
    assert longer.yield_from_price(97, street=True) == longer.yield_from_price(97)


@pytest.mark.parametrize("day_count", ["30/360", "30E/360", "30E/360 ISDA", "Bond Basis"])
def test_a_yield_over_a_day_that_the_count_skips(day_count):
    bond = lx.FixedRateBond("2024-05-30", "2024-05-31", 0.05, 0.4, day_count=day_count)
    found = bond.yield_from_price(99.99, street=True)
    assert found == pytest.approx(360 * (102.5 / 102.49 - 1))
    assert bond.price_from_yield(bond.yield_from_price(99.99)) == pytest.approx(99.99)


DAY_COUNTS = [
    ql.Thirty360(ql.Thirty360.BondBasis),
    ql.Thirty360(ql.Thirty360.European),
    ql.ActualActual(ql.ActualActual.ISMA),
    ql.ActualActual(ql.ActualActual.ISDA),
    ql.Actual360(),
    ql.Actual365Fixed(),
    ql.Actual365Fixed(ql.Actual365Fixed.NoLeap),
]


def random_bonds(day_count, count, seed):
    """Ours and QuantLib's, with odd periods at either end, and some of them ex coupon."""
    rng, unmoved = np.random.default_rng(seed), ql.Unadjusted
    for _ in range(count):
        months, coupon = int(rng.choice([3, 6, 12])), rng.uniform(0.01, 0.1)
        at_ends = day_count.name().startswith("Act") and rng.random() < 0.25
        first = ql.Date(int(rng.integers(1, 28)), int(rng.integers(1, 13)), 2024)
        last = first + ql.Period(months * int(rng.integers(1, 9)), ql.Months)
        first, last = (ql.Date.endOfMonth(day) if at_ends else day for day in (first, last))
        # QuantLib's notional periods leave the month's end inside a long period.
        longest = (27 if at_ends and "ISMA" in day_count.name() else 55) * months
        issued, end = (
            first - int(rng.integers(20, longest)),
            last + int(rng.integers(20, longest)),
        )
        if not day_count.name().startswith("Act"):
            # There QuantLib's years of a yield depend on how the 31st splits a period.
            issued, end = (day - int(day.dayOfMonth() == 31) for day in (issued, end))
        near = [first, last, end][rng.integers(3)] - int(rng.integers(1, 15))
        today = near if rng.random() < 0.5 else issued + int(rng.integers(-10, end - issued - 1))
        ex_days, in_business_days = int(rng.choice([0, 7])), bool(rng.integers(2))
        if "ISMA" in day_count.name() and today > last + ql.Period(months, ql.Months) - 4:
            ex_days = 0  # QuantLib refuses to count from inside a long last period.
        calendar = ql.UnitedKingdom() if in_business_days else ql.NullCalendar()
        ql.Settings.instance().evaluationDate = today
        dates = ql.Schedule(
            *(issued, end, ql.Period(months, ql.Months), ql.NullCalendar(), unmoved, unmoved),
            *(ql.DateGeneration.Backward, at_ends, first, last),
        )
        peer = ql.FixedRateBond(
            *(0, 100.0, dates, [coupon], day_count, unmoved, 100.0, ql.Date(), ql.NullCalendar()),
            *(ql.Period(ex_days, ql.Days) if ex_days else ql.Period(), calendar),
        )
        bond = lx.FixedRateBond(
            *(today, end, coupon, 0.4),
            frequency=12 // months,
            day_count=day_count,
            accrual_start=issued,
            first_coupon=first,
            penultimate_coupon=last,
            ex_coupon_days=ex_days,
            ex_coupon_calendar=calendar if ex_days and in_business_days else None,
        )
        yield bond, peer, today, rng.uniform(-0.01, 0.15)


@pytest.mark.parametrize("day_count", DAY_COUNTS, ids=lambda count: count.name())
def test_random_bonds_against_quantlib(day_count):
    tools, ex = ql.BondFunctions, 0
    for bond, peer, today, rate in random_bonds(day_count, 80, seed=1):
        assert bond.accrued == pytest.approx(peer.accruedAmount(today), abs=1e-10), bond
        ex += bond.accrued < 0
        curve = ql.FlatForward(today, 0.03, ql.Actual365Fixed())
        clean = tools.cleanPrice(peer, curve, today)
        assert bond.clean_price(lx.HazardCurve([1], [0.0]), 0.03) == pytest.approx(clean, abs=1e-9)
        is_last = today >= peer.cashflows()[-3].date()
        for street in (False, True):
            way = ql.Simple if street and is_last else ql.Compounded
            quoted = ql.InterestRate(rate, day_count, way, bond.frequency)
            clean = tools.cleanPrice(peer, quoted, today)
            assert bond.price_from_yield(rate, street=street) == pytest.approx(clean, abs=1e-9), (
                bond
            )
            assert bond.yield_from_price(clean, street=street) == pytest.approx(rate, abs=1e-9)
            found = [
                bond.duration(clean, street=street),
                bond.duration(rate=rate, kind="macaulay", street=street),
                bond.convexity(clean, street=street),
            ]
            kinds = ql.Duration.Modified, ql.Duration.Simple
            right = [tools.duration(peer, quoted, kind, today) for kind in kinds]
            assert found == pytest.approx([*right, tools.convexity(peer, quoted, today)], rel=1e-8)
    assert ex > 5


def test_a_short_last_period_from_the_first_coupon_alone_against_quantlib():
    rng, count, unmoved = np.random.default_rng(2), ql.Actual360(), ql.Unadjusted
    for serial, lead, life in rng.integers([45000, 10, 30], [46000, 300, 3000], (200, 3)).tolist():
        first = ql.Date(serial)
        dates = ql.Schedule(
            *(first, first + life, ql.Period("6M"), ql.NullCalendar(), unmoved, unmoved),
            *(ql.DateGeneration.Forward, ql.Date.isEndOfMonth(first)),
        )
        terms = {"accrual_start": first - lead, "first_coupon": first, "day_count": count}
        bond = lx.FixedRateBond(first - 1, first + life, 0.05, 0.4, **terms)
        assert bond.payment_dates == [day.to_date() for day in dates]


@pytest.mark.parametrize("months", [3, 6])
def test_asset_swap_spreads_against_quantlib(months):
    days, unmoved, tenor = ql.NullCalendar(), ql.Unadjusted, ql.Period(months, ql.Months)
    for bond, peer, today, rate in random_bonds(ql.Actual365Fixed(), 40, seed=3):
        if bond.accrued < 0:
            continue  # QuantLib's swap passes on a coupon that the buyer does not get.
        curve = ql.ZeroCurve(
            [today, today + 900, today + 9000], [0.05, 0.03, 0.04], ql.Actual365Fixed()
        )
        rates = ql.YieldTermStructureHandle(curve)
        index = ql.IborIndex(
            "", tenor, 0, ql.USDCurrency(), days, unmoved, False, ql.Actual360(), rates
        )
        dates = ql.Schedule(
            today,
            peer.maturityDate(),
            tenor,
            days,
            unmoved,
            unmoved,
            ql.DateGeneration.Backward,
            False,
        )
        clean = bond.price_from_yield(rate)
        swap = ql.AssetSwap(True, peer, clean, index, 0.0, dates, ql.Actual360(), True)
        swap.setPricingEngine(ql.DiscountingSwapEngine(rates, True))
        found = bond.asset_swap_spread(clean, curve, frequency=12 // months)
        assert found == pytest.approx(swap.fairSpread(), abs=1e-9)


def test_a_holder_keeps_the_coupon_that_a_later_buyer_loses():
    plain = lx.FixedRateBond("2024-04-25", "2029-05-15", 0.06, 0.4)
    bond = lx.FixedRateBond("2024-04-25", "2029-05-15", 0.06, 0.4, ex_coupon_days=7)
    assert bond.as_of("2024-05-07").accrued == plain.as_of("2024-05-07").accrued
    bought = bond.as_of("2024-05-08")
    assert bought.accrued == pytest.approx(-6 * 7 / 360)
    assert bond.later(15 / 365) == plain.later(15 / 365)
    assert bought.later(2 / 365).payment_dates[0] == datetime.date(2024, 11, 15)
    assert eval(repr(bought), {"FixedRateBond": lx.FixedRateBond, "datetime": datetime}) == bought
    weekdays = lx.FixedRateBond(
        "2024-05-06", "2029-05-15", 0.06, 0.4, ex_coupon_days=7, ex_coupon_calendar=[]
    )
    assert pickle.loads(pickle.dumps(weekdays)).as_of("2024-05-06").accrued < 0


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"first_coupon": "2030-01-01"}, "not after the maturity"),
        ({"penultimate_coupon": "2029-06-30"}, "before the maturity"),
        ({"first_coupon": "2020-01-15", "penultimate_coupon": "2029-02-15"}, "periods apart"),
        ({"ex_coupon_days": 91}, "at most 90"),
        ({"ex_coupon_days": -1}, "ex_coupon_days"),
        ({"ex_coupon_days": 1.5}, "ex_coupon_days"),
        ({"ex_coupon_calendar": []}, "needs ex_coupon_days"),
        ({"day_count": "30/360 NON-EOM", "end_of_month": True}, "contradicts"),
    ],
)
def test_terms_that_cannot_be_honoured(terms, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        lx.FixedRateBond("2024-04-25", "2029-06-30", 0.05, 0.4, **terms)


def test_a_yield_is_not_taken_for_a_price():
    bond = lx.FixedRateBond("2024-04-25", "2029-06-30", 0.05, 0.4)
    with pytest.raises(ValueError, match="rate="):
        bond.duration(0.05)
    with pytest.raises(TypeError, match="either"):
        bond.convexity(99, rate=0.05)
