import math

import pytest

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
    with pytest.raises(ValueError, match="2024-04-24"):
        swap.upfront(model, ql.FlatForward(today - 1, 0.04, ql.Actual365Fixed()))
    with pytest.raises(ValueError, match=r"ends|reach"):
        swap.upfront(
            model, ql.DiscountCurve([today, today + 700], [1.0, 0.92], ql.Actual365Fixed())
        )
