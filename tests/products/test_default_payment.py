import math
from dataclasses import replace

import numpy as np
import pytest
import scipy

import levyx as lx
from tests.cases import KOU, assert_mean

FIRM = lx.FirstPassage(KOU, 0.6)
VASICEK = lx.Vasicek(0.03, 0.5, 0.05, 0.02, correlation=-0.6)


@pytest.mark.parametrize(
    "rate", [VASICEK, replace(VASICEK, correlation=0.0)], ids=["correlated", "independent"]
)
def test_paying_a_riskless_bond_at_default_is_recovery_of_treasury(rate):
    def amount(t, level, r):
        left = np.maximum(3 - t, 0)
        duration = -np.expm1(-0.5 * left) / 0.5
        log_a = (0.05 - 0.02**2 / 0.5) * (duration - left) - 0.02**2 * duration**2 / 2
        return 0.6 * np.exp(level + log_a - duration * r)

    bond = lx.ZeroCouponBond(3, lx.RecoveryOfTreasury(lambda level: 0.6 * np.exp(level)))
    right = bond.price(FIRM, rate) - lx.ZeroCouponBond(3).price(FIRM, rate)
    assert lx.DefaultPayment(3, amount).price(FIRM, rate) == pytest.approx(right, abs=2e-5)


def test_a_payment_in_time_and_level_against_simulation():
    def amount(t, level, rate):
        return np.exp(level * (1 + t)) + t % 0.5

    time, level = FIRM.sample_defaults(2.0, 400_000, rng=1)
    hit = time < np.inf
    paid = np.zeros(len(time))
    paid[hit] = np.exp(-0.04 * time[hit]) * amount(time[hit], level[hit], 0.04)
    assert_mean(paid, lx.DefaultPayment(2, amount, breaks=[0.5, 1, 1.5]).price(FIRM, 0.04))


def test_a_payment_in_time_alone_works_on_any_model():
    found = lx.DefaultPayment(5, lambda t, level, rate: t * rate).price(
        lx.HazardCurve([1], [0.06]), 0.04
    )
    assert found == pytest.approx(0.04 * 0.06 * (1 - math.exp(-0.5) * 1.5) / 0.01, abs=1e-9)


def discounted_default(drift, distance, rate, years):
    """E[exp(−rate × τ); τ ≤ years] for a Brownian firm of volatility 0.2."""
    root = math.sqrt(drift**2 + 0.08 * rate) * np.array([1, -1])
    tails = scipy.special.log_ndtr((root * years - distance) / (0.2 * math.sqrt(years)))
    return np.exp(tails - distance * (drift + root) / 0.04).sum()


@pytest.mark.parametrize("distance", [1e-6, 0.005, 0.7, 30])
@pytest.mark.parametrize("years", [1e-5, 5, 250, 1000])
def test_payments_at_default_at_any_distance_maturity_and_rate(distance, years):
    firm = lx.FirstPassage(lx.BrownianMotion(0.2, drift=0.06), distance)
    for rate in (0.08, 0.9):
        value, error = (
            lx.DefaultPayment(years, lambda t, y, r: np.exp(-t)).evaluate(firm, rate).price
        )
        assert abs(value - discounted_default(0.06, distance, rate + 1, years)) <= error + 1e-14
        assert error < 1.1e-7
        paid = discounted_default(0.06, distance, rate, years)
        assert lx.CDS(years, 0.0).protection_leg(firm, rate) == pytest.approx(paid, abs=1e-10)
        bond = lx.ZeroCouponBond(years, lx.RecoveryOfFace(0.4)).evaluate(firm, rate)
        right = 0.4 * paid + math.exp(-rate * years) * firm.survival(years)
        assert bond.price.value == pytest.approx(right, abs=1e-10)
        assert bond[2].value - bond[1].value == pytest.approx(rate, abs=1e-6)


def test_a_long_payment_near_the_barrier_by_kou_and_wangs_transform():
    found = lx.DefaultPayment(250, lambda t, y, r: 1.0).price(lx.FirstPassage(KOU, 0.005), 0.1)
    assert found == pytest.approx(lx.formulas.kou_wang_transform(KOU, 0.005, 0.1).real, abs=1e-7)


def test_narrow_windows_in_time_and_level_are_found():
    def window(t, level, rate):
        return 1.0 * ((t > 2.001) & (t <= 2.003))

    payment = lx.DefaultPayment(5, window)
    chance = np.diff(FIRM.default_probability([2.001, 2.003])).item()
    assert payment.price(FIRM, 0.0) == pytest.approx(chance, abs=1e-7)
    assert not payment.has_fixed_payout()

    def band(level):
        return 1.0 * ((level < -0.3137) & (level > -0.3237))

    bond = lx.ZeroCouponBond(5, lx.RecoveryOfFace(band)).price(FIRM, 0.04)
    found = lx.DefaultPayment(5, lambda t, level, rate: band(level)).price(FIRM, 0.04)
    assert found > 1e-4
    assert found == pytest.approx(bond - lx.ZeroCouponBond(5).price(FIRM, 0.04), abs=2e-6)


def test_a_payment_of_the_short_rate_over_centuries():
    """E[exp(−∫r)·r] is the riskless bond times the forward rate, which is its slope."""
    rate, firm = lx.Vasicek(0.15, 2.0, 0.05, 0.005), lx.HazardCurve([1], [0.5])
    found = lx.DefaultPayment(300, lambda t, level, r: 1 + r).price(firm, rate)
    paid = scipy.integrate.quad(lambda t: 0.5 * math.exp(-0.5 * t) * rate.factor(t), 0, 80)[0]
    assert found == pytest.approx(paid + 0.5 * (1 - paid), abs=1e-6)


def test_the_pide_meets_its_tolerance_or_warns_over_a_long_discounted_period():
    bond = lx.ZeroCouponBond(250, lx.RecoveryOfFace(lambda level: 0.4 + 0 * level))
    right = 0.4 * lx.formulas.kou_wang_transform(KOU, 0.6, 0.08).real
    assert bond.price(FIRM, 0.08) == pytest.approx(right, abs=1e-5)


@pytest.mark.parametrize(
    "amount",
    [
        lambda t, level, rate: 0.4 + 0.1 * t * t,
        lambda t, level, rate: np.exp(-rate * (3 - t)),
        lambda t, level, rate: 1.0 * ((t > 1.2345) & (t < 1.25)),
    ],
)
def test_an_amount_that_ignores_the_level_is_a_leg(amount):
    curve = lx.DiscountCurve.from_zero_rates([1, 2, 5], [0.02, 0.04, 0.05])
    payment, model = lx.DefaultPayment(3, amount), lx.HazardCurve([1], [0.3])
    timeline, leg = payment.as_leg(curve)

    def paid(t):
        return amount(t, 0, curve.forward_rate(t)) * curve.factor(t) * model.density(t)

    right = scipy.integrate.quad(paid, 0, 3, points=[1, 1.2345, 1.25, 2])[0]
    assert leg.value(timeline.integrals(model.default_law)) == pytest.approx(right, abs=1e-8)
    assert lx.DefaultPayment(3, lambda t, level, rate: np.exp(level)).as_leg(curve) is None


@pytest.mark.parametrize("growth", [0.0, 0.3])
def test_a_default_on_a_fixed_date_is_paid_the_amount_of_that_date(growth):
    merton = lx.DefaultAtMaturity(lx.BrownianMotion(0.3).risk_neutral(0.04), 0.3, 1.0)
    from_then = lx.DefaultPayment(2, lambda t, level, rate: (t >= 1) + growth * t)
    until_then = lx.DefaultPayment(2, lambda t, level, rate: (t < 1) + growth * t)
    chance = merton.default_probability(1.0)
    assert from_then.price(merton, 0.0) == pytest.approx((1 + growth) * chance, abs=1e-7)
    assert until_then.price(merton, 0.0) == pytest.approx(growth * chance, abs=1e-7)
