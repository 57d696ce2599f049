"""The density field as a default model."""

from dataclasses import replace

import numpy as np
import pytest

import levyx as lx
from tests.cases import assert_mean, market_file

INITIAL = lx.HazardCurve([1, 3, 5], [0.03, 0.05, 0.07])
FIELD = lx.DensityField(
    INITIAL,
    volatility=lambda t, theta: 0.008 * (theta >= t),
    jump_loading=lambda t, theta: 1.0 * (theta >= t),
    jumps=lx.CompoundPoisson(1.0, lx.jumps.Exponential(200)),
)


def test_todays_prices_are_the_initial_curves():
    assert lx.CDS(5, 0.4).par_spread(FIELD, 0.04) == pytest.approx(
        lx.CDS(5, 0.4).par_spread(INITIAL, 0.04), abs=1e-12
    )
    assert lx.CouponBond(5, 0.05, 0.4).price(FIELD, 0.04) == pytest.approx(
        lx.CouponBond(5, 0.05, 0.4).price(INITIAL, 0.04)
    )


def test_sampled_default_times_follow_the_initial_curve():
    times = FIELD.sample_default_times(4.0, 150_000, rng=1)
    assert_mean(
        times[:, None] <= [0.13, 1.0, 2.77, 4.0],
        INITIAL.default_probability([0.13, 1.0, 2.77, 4.0]),
    )
    assert times[times > 4].min() == np.inf
    with pytest.warns(lx.AccuracyWarning, match="negative"):
        replace(FIELD, volatility=0.08).sample_default_times(4.0, 20_000, rng=1)


def test_under_its_own_rate_against_paths():
    rate = lx.ExtendedVasicek(0.03, 0.5, 0.05, volatility=0.03, jump_loading=2.0)
    field, grid = replace(FIELD, volatility=0.02, rate=rate), np.linspace(0, 0.9, 19)
    bond = lx.ZeroCouponBond(3, lx.RecoveryOfTreasury(0.0))
    assert bond.price(field, rate) == pytest.approx(lx.DensityBond(3).price(field), abs=1e-7)
    paths = field.sample(grid, [1.0], 100_000, rng=2)
    density = paths.discount * paths.short_intensity * paths.azema
    found = lx.CDS(0.9, 0.0).protection_leg(field, rate)
    assert_mean((density[:, 1:] + density[:, :-1]).sum(axis=1) * 0.025, found)
    assert (
        abs(found - lx.CDS(0.9, 0.0).protection_leg(INITIAL, np.vectorize(field.riskless_bond)))
        > 2e-5
    )


def test_an_option_by_simulation():
    option = lx.CDSOption(1, 3, [0.025, 0.033, 0.045], 0.4)
    payer, receiver = (
        option.evaluate(FIELD, 0.04),
        replace(option, payer=False).estimate(FIELD, 0.04),
    )
    forward = payer.risky_annuity.value * (payer.forward_spread.value - np.array(option.strike))
    assert (
        np.abs(payer.price.value - receiver.value - forward)
        < 4 * (payer.price.error + receiver.error)
    ).all()
    assert (np.diff(payer.hedge_ratio.value) < 0).all()
    values, alive = lx.sample_values(
        lx.CDS(4, 0.4, coupon=0.033), FIELD, 0.04, [0.5, 1.0], 50_000, rng=3
    )
    assert_mean(
        np.exp(-0.04) * alive[:, 1] * np.maximum(values[:, 1], 0),
        payer.price.value[1],
        3 * payer.price.error[1],
    )


def test_a_small_flat_volatility_gives_bacheliers_price():
    field, option = (
        lx.DensityField(lx.HazardCurve([1], [0.02]), volatility=0.001),
        lx.CDSOption(1, 2, 0.012, 0.4, frequency="continuous"),
    )
    right = option.risky_annuity(field, 0.03) * 0.6 * 0.001 / np.sqrt(2 * np.pi)
    assert option.price(field, 0.03) == pytest.approx(right, rel=0.02)


def test_an_estimate_finds_the_field_that_made_the_history():
    rng, tenors = np.random.default_rng(4), np.array([1.0, 3, 5, 10])
    shape = np.array([0.6, 0.9, 1.1, 1.2])
    moves = 0.002 * rng.normal(size=1000) / 252**0.5 + (rng.random(1000) < 12 / 252) * rng.normal(
        0, 0.0008, 1000
    )
    swaps = [lx.CDS(tenor, 0.4) for tenor in tenors]
    curves = [lx.HazardCurve(tenors, 0.03 + shape * level) for level in moves.cumsum()]
    fit = lx.fit_field(
        [lx.Quotes(tenors, [s.par_spread(c, 0.04) for s in swaps]) for c in curves],
        0.04,
        dt=1 / 252,
    )
    assert fit.volatility == pytest.approx(0.002 * shape, rel=0.08)
    assert fit.jump_loading * fit.field.jumps.cumulant(2) ** 0.5 == pytest.approx(
        0.0008 * 12**0.5 * shape, rel=0.3
    )
    assert fit.explained > 0.999


@pytest.mark.parametrize("name", ["IBM", "Ford"])
def test_real_histories_give_fields_that_price_options(name):
    book = lx.read_quotes(market_file("cds_ibm_ford_2024.csv"))
    fit = lx.fit_field(
        [q for key, q in book.items() if key.startswith((name, name[0] + " "))], 0.045
    )
    forward = lx.CDS(5.25, 0.4, start=0.25).par_spread(fit.field, 0.045)
    field = replace(fit.field, method=lx.MonteCarlo(20_000, rng=5))
    assert 0.05 < lx.CDSOption(0.25, 5, forward, 0.4).implied_volatility(field, 0.045) < 0.6
