import math

import numpy as np
import pytest

import levyx as lx
from tests.cases import CORRELATED_FIELDS, PAPER_FIELD, assert_mean


@pytest.mark.parametrize(
    "recovery",
    [0.4, lambda theta: 0.3 * theta, lx.IntensityRecovery(0.2, 0.6, lambda y: 20 * y * y)],
)
def test_the_discounted_price_is_a_martingale(recovery):
    field, bond = CORRELATED_FIELDS["separable"], lx.DensityBond(0.9, recovery)
    thetas = (np.arange(30) + 0.5) * 0.03
    drawn = field.sample([0.9], thetas, 50_000, rng=5)
    paid = recovery(thetas) if callable(recovery) else recovery
    if isinstance(recovery, lx.IntensityRecovery):
        paid = 0.2 + 0.6 * np.exp(-20 * drawn.intensity**2)
    assert_mean(
        drawn.discount * (drawn.azema + 0.03 * (paid * drawn.density).sum(axis=2)),
        bond.price(field),
    )


def test_the_papers_bond_before_and_after_default():
    bond, factor = lx.DensityBond(1.0, 0.4), math.exp(-0.025)
    survival = PAPER_FIELD.sample_survival(0.5, [0.5, 1.0], 100, rng=6)
    expected = factor * (1 - 0.6 * (1 - survival[:, 1] / survival[:, 0]))
    assert bond.sample_prices(PAPER_FIELD, 0.5, 100, rng=6) == pytest.approx(expected, abs=1e-12)
    assert bond.sample_prices(PAPER_FIELD, 0.5, 3, default_time=0.2) == pytest.approx(0.4 * factor)
    by_quadrature = lx.DensityBond(1.0, lambda theta: 0.4 + 0 * theta)
    assert by_quadrature.price(CORRELATED_FIELDS["general"]) == pytest.approx(
        bond.price(CORRELATED_FIELDS["general"]), abs=1e-5
    )


def test_a_price_after_default_warns_where_the_density_is_negative():
    rate = lx.ExtendedVasicek(0.05, 0.3, 0.05, 0.02)
    field = lx.DensityField(lx.HazardCurve([1], [0.02]), volatility=0.01, rate=rate)
    with pytest.warns(lx.AccuracyWarning, match="intensity at the default time is negative"):
        lx.DensityBond(5.0, 0.4).sample_prices(field, 2.0, 10_000, default_time=1.0, rng=1)


@pytest.mark.parametrize(
    "recovery", [0.4, lambda t: 0.5 - 0.05 * t, lx.IntensityRecovery(0.2, 0.4, 3.0)]
)
def test_as_a_contract_it_has_the_fields_price_at_the_given_discount(recovery):
    bond, curve = lx.DensityBond(3, recovery), lx.HazardCurve([1, 2], [0.05, 0.1])
    field = lx.DensityField(curve, volatility=0.01, rate=0.05)
    assert bond.value(field, 0.03) == pytest.approx(bond.price(field) * math.exp(0.06), abs=1e-7)
    own = lx.DensityField(curve, volatility=0.01, rate=lx.ExtendedVasicek(0.03, 0.5, 0.05, 0.02))
    assert bond.value(own, own.rate) == bond.price(own)
    risk = lx.market_risk(bond, lx.Quotes([1, 3], [0.02, 0.03]), 0.03, model=field)
    assert risk.jump_to_default < risk.cs01 < 0


def test_its_later_recovery_keeps_todays_clock():
    later = lx.DensityBond(3, lambda t: 0.5 - 0.05 * t).later(2.0)
    assert later.value_at_default(lx.HazardCurve([1], [0.1]), 0.0) == pytest.approx(0.4)
