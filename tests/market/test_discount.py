import math

import pytest
import QuantLib as ql

import levyx as lx

DAY = "2024-04-25"


def test_log_linear_between_knots_and_flat_forward_beyond():
    curve = lx.DiscountCurve([1, 3], [1.01, 0.9])
    expected = [1, math.sqrt(1.01), math.sqrt(1.01 * 0.9), 0.9 * 0.9 / 1.01]
    assert curve.factor([0, 0.5, 2, 5]) == pytest.approx(expected)
    assert curve.zero_rate(0) == pytest.approx(-math.log(1.01))
    assert curve.forward_rate(2) == pytest.approx(math.log(1.01 / 0.9) / 2)


def test_a_function_of_time_serves_as_a_curve():
    swap, model = lx.CDS(5, 0.4), lx.HazardCurve([1], [0.02])
    found = swap.risky_annuity(model, lambda t: math.exp(-0.03 * t))
    assert found == pytest.approx(swap.risky_annuity(model, 0.03), abs=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lx.DiscountCurve([1, 2], [0.9, 0.0]), "factors must be positive"),
        (lambda: lx.DiscountCurve([1, 2], [0.9]), "same length"),
        (lambda: lx.DiscountCurve([0, 1], [0.9, 0.8]), "time 0"),
        (lambda: lx.DiscountCurve.from_zero_rates([1], [4.5]), "as a decimal"),
        (lambda: lx.Quotes([1, 5], [27.7, 157]), "as decimals"),
        (lambda: lx.Quotes([1, 1], [0.01, 0.02]), "distinct"),
        (lambda: lx.Quotes([1], [math.nan]), "spreads"),
    ],
)
def test_bad_market_data_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_quantlib_curve_must_start_today_and_reach_far_enough():
    ql = pytest.importorskip("QuantLib")
    today, swap, model = (
        ql.Date(25, 4, 2024),
        lx.StandardCDS(DAY, "5Y", 0.01, 0.4),
        lx.HazardCurve([1], [0.02]),
    )
    sloped = ql.ZeroCurve([today - 1, today + 4000], [0.04, 0.05], ql.Actual365Fixed())
    with pytest.raises(ValueError, match="2024-04-24"):
        swap.upfront(model, sloped)
    with pytest.raises(ValueError, match=r"ends|reach"):
        swap.upfront(
            model, ql.DiscountCurve([today, today + 700], [1.0, 0.92], ql.Actual365Fixed())
        )


HAZARD = lx.HazardCurve([1], [0.03])


def dated_figures(discount):
    swap, ford = lx.StandardCDS(DAY, "5Y", 0.01, 0.4), lx.sample_quotes()["Ford"]
    bond, book = lx.FixedRateBond(DAY, "2030-05-15", 0.05, 0.4), {"Ford": ford}
    yield lambda: swap.upfront(HAZARD, discount)
    yield lambda: swap.upfront_from_spread(0.02, discount)
    yield lambda: bond.price(HAZARD, discount)
    yield lambda: bond.z_spread(95.0, discount)
    yield lambda: lx.bootstrap(ford, discount, trade_date=DAY).survival(5)
    yield lambda: lx.Market(DAY, discount, book).model("Ford").survival(5)
    yield lambda: lx.market_risk(swap, ford, discount).cs01


@pytest.mark.parametrize(
    ("curve", "rate"),
    [
        (ql.FlatForward(ql.Date(1, 3, 2031), 0.045, ql.Actual365Fixed()), 0.045),
        (ql.FlatForward(ql.Date(1, 3, 2020), -0.036, ql.Actual360()), -0.0365),
        (
            ql.ZeroCurve(
                [ql.Date(1, 3, 2020), ql.Date(1, 3, 2060)], [0.02] * 2, ql.Actual365Fixed()
            ),
            0.02,
        ),
    ],
)
def test_a_flat_quantlib_curve_serves_any_day(curve, rate):
    found = [figure() for figure in dated_figures(ql.YieldTermStructureHandle(curve))]
    assert found == pytest.approx([figure() for figure in dated_figures(rate)], rel=1e-8)


@pytest.mark.parametrize("bend", [ql.Date(2, 4, 2024), ql.Date(25, 4, 2028)], ids=str)
def test_a_sloped_quantlib_curve_of_another_day_is_refused(bend):
    days = [ql.Date(1, 4, 2024), bend, ql.Date(1, 4, 2060)]
    for figure in dated_figures(ql.ForwardCurve(days, [0.04, 0.04, 0.041], ql.Actual365Fixed())):
        with pytest.raises(ValueError, match="reference date is 2024-04-01"):
            figure()


def test_a_flat_curve_with_an_uneven_day_count_says_so():
    curve = ql.FlatForward(ql.Date(1, 2, 2023), 0.045, ql.Thirty360(ql.Thirty360.BondBasis))
    with pytest.warns(lx.AccuracyWarning, match="day count is uneven"):
        assert next(dated_figures(curve))() == pytest.approx(next(dated_figures(0.045))(), abs=2e-5)
