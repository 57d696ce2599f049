import math
from dataclasses import replace

import numpy as np
import pytest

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
