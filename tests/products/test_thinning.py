import numpy as np
import pytest

import levyx as lx
from levyx.products._thinning import thinned
from levyx.products.later import FreshLegs
from tests.cases import sample_fit

CURVE = lx.DiscountCurve.from_zero_rates([0.5, 2, 10, 40], [0.053, 0.047, 0.04, 0.04])
BROWNIAN = lx.FirstPassage(lx.BrownianMotion(0.25), 0.7)


@pytest.mark.parametrize("start", [0.0, 1.3])
def test_a_daily_swap_on_few_periods_is_within_its_error_of_every_payment(start):
    swap, firm = lx.CDS(10, 0.4, frequency=365, start=start), sample_fit(lx.VarianceGamma, "Ford")
    legs, distances = thinned(*FreshLegs(swap).as_leg(CURVE)), np.array([0.001, 0.05, 0.9])
    assert len(legs.grid) < 150
    value, error = legs.on_curves(firm.model.laws_from(0.0, distances))
    each = [swap.evaluate(firm.model.restarted(0.0, y), CURVE)[1:] for y in distances]
    right, own_error = np.transpose(each)
    assert (np.abs(value - right) <= error + own_error).all()
    assert value == pytest.approx(right, abs=1e-7)


def test_a_long_option_on_a_daily_swap_keeps_parity():
    model, strikes = sample_fit(lx.VarianceGamma, "Ford").exact(), np.array([0.015, 0.03])
    payer, receiver = (
        lx.CDSOption(1, 30, strikes, 0.4, frequency=365, payer=side) for side in (True, False)
    )
    _, protection, annuity = payer.swap.evaluate(model, CURVE)
    both = payer.price(model, CURVE) - receiver.price(model, CURVE)
    assert both == pytest.approx(protection.value - strikes * annuity.value, abs=1e-7)


def test_coupons_that_default_cancels_whole_are_all_kept():
    timeline, leg = lx.CouponBond(3, 0.05, frequency=365).as_leg(CURVE)
    assert thinned(timeline, leg).grid is timeline.grid


@pytest.mark.parametrize(
    ("contract", "count", "message"),
    [
        (lx.CouponBond(100, 0.05, frequency=365), 1, "payments is past the limit of 20,000"),
        (lx.CouponBond(30, 0.05, frequency=365), 100, "past the limit of 500,000"),
        (lx.CDS(5, 0.4), 5001, "past the limit of 5,000"),
        (lx.CDSOption(3, 5, 0.02, 0.4), 5001, "past the limit of 5,000"),
    ],
)
def test_work_past_a_limit_is_refused(contract, count, message):
    with pytest.raises(ValueError, match=message):
        lx.exposure(contract, BROWNIAN, 0.04, np.linspace(1, 2, count))


def test_times_after_the_end_cost_nothing_and_do_not_count():
    found = lx.exposure(lx.CDS(1, 0.4), BROWNIAN, 0.04, np.linspace(2, 3, 6000))
    assert not found.expected.any()
