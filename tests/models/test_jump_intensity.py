"""Default by a jump from a diffusing distance. Constants are from finite volumes."""

import math

import numpy as np
import pytest
from scipy import integrate

import levyx as lx
from tests.cases import (
    KOU,
    PROCESSES,
    assert_within,
)

VG = lx.VarianceGamma(0.25, 0.6, -0.2)
SIMULATION = lx.MonteCarlo(20_000, rng=1)
RATE = lx.Vasicek(0.05, 0.2, 0.05, 0.02)


def test_the_simulation_reflects_as_the_solver_does():
    assert_within(lx.JumpIntensity(VG, 0.4, 0.0, 0.3, method=SIMULATION).estimate(2.0), 0.37097)
    terms = (lambda r: 0.1 + 2 * r * r, 0.3, 0.4, 0.5)
    solved = lx.JumpIntensity(*terms, bounds=(0.1, 0.5)).default_probability(1.0)
    assert_within(
        lx.JumpIntensity(*terms, bounds=(0.1, 0.5), method=SIMULATION).estimate(1.0), solved, 1e-4
    )


def test_a_bound_where_the_intensity_is_not_integrable_absorbs():
    by = [
        lx.JumpIntensity.madan_unal_equity(1.3, 1.0, 0.003, 0.3, method=m)
        for m in (SIMULATION, lx.PIDE(1e-3))
    ]
    assert_within(by[0].estimate(1.0), by[1].default_probability(1.0), 2e-3)


@pytest.mark.parametrize("method", [None, lx.MonteCarlo(10)])
def test_a_drift_stops_at_its_bound(method):
    model = lx.JumpIntensity(lx.Kou(0, 1, 0.3, 10, 5), 0.2, -0.2, method=method)
    assert model.survival(3.0) == pytest.approx(math.exp(-0.7 * (3 - math.exp(-1))), abs=1e-5)


@pytest.mark.parametrize("method", [None, lx.MonteCarlo(10)])
def test_additive_jumps_take_turns(method):
    jumps = lx.AdditiveProcess([1], [lx.Kou(0.1, 1, 0.3, 10, 5), lx.Kou(0.1, 3, 0.3, 10, 4)])
    right = math.exp(-0.7 * math.exp(-2.5) - 2 * 2.1 * math.exp(-2))
    assert lx.JumpIntensity(jumps, 0.5, method=method).survival(3.0) == pytest.approx(
        right, abs=1e-5
    )


def cash_flow_model(method=None):
    return lx.JumpIntensity.madan_unal_cash_flow(
        1.0, 0.15, 0.5, 1.0, RATE, duration=8.0, method=method
    )


def test_a_bond_shares_the_models_own_rate():
    """E exp(−∫(r + h)) is 0.34541 ± 0.00003, by a separate simulation."""
    assert lx.ZeroCouponBond(5.0).price(cash_flow_model(), RATE) == pytest.approx(
        0.34541, abs=1.2e-4
    )


@pytest.mark.parametrize("scheme", [lx.RecoveryOfFace, lx.RecoveryOfMarket])
def test_the_simulation_shares_it_too(scheme):
    bond = lx.CouponBond(2.0, 0.05, scheme(0.4))
    simulated = bond.evaluate(cash_flow_model(lx.MonteCarlo(5000, rng=1)), RATE).price
    assert_within(simulated, bond.price(cash_flow_model(), RATE), 1e-4)


def test_work_past_a_limit_is_refused():
    with pytest.raises(ValueError, match="limit"):
        lx.MonteCarlo(10**10)
    with pytest.raises(ValueError, match="limit.*shorter horizon"):
        lx.JumpIntensity(VG, 0.4, 0.0, 0.3, method=SIMULATION).survival(1e6)


def test_a_square_root_intensity_is_a_cir_bond():
    model = lx.JumpIntensity(
        lambda r: r,
        0.03,
        lambda t, r: 0.3 * (0.05 - r),
        lambda t, r: 0.15 * np.sqrt(r),
        bounds=(0, math.inf),
    )
    exact = lx.CIR(0.03, 0.3, 0.05, 0.15).factor([0.5, 10])
    assert model.survival([0.5, 10]) == pytest.approx(exact, abs=1e-5)
    halved = lx.CIR(0.015, 0.3, 0.025, 0.15 / 2**0.5).factor(10)
    assert lx.ZeroCouponBond(10, lx.RecoveryOfMarket(0.5)).price(model, 0.0) == pytest.approx(
        halved, abs=1e-5
    )


def test_a_distance_that_only_drifts():
    model = lx.JumpIntensity(KOU, 0.5, drift=lambda t, r: 0.1 * t)
    total = integrate.quad(lambda t: 0.7 * math.exp(-5 * (0.5 + 0.05 * t * t)), 0, 3)[0]
    assert model.survival(3) == pytest.approx(math.exp(-total), abs=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        lambda **m: lx.JumpIntensity(PROCESSES["merton"], 0.6, 0.05, lambda t, r: 0.3 * r, **m),
        lambda **m: lx.JumpIntensity.madan_unal_equity(2.0, 1.0, 0.02, 0.3, **m),
        lambda **m: lx.JumpIntensity.madan_unal_equity(0.5, 1.0, 0.02, 0.3, **m),
        lambda **m: lx.JumpIntensity.madan_unal_cash_flow(
            1.0, 0.3, 0.8, 0.4, lx.Vasicek(0.03, 0.3, 0.05, 0.03, correlation=0.7), duration=3, **m
        ),
    ],
)
def test_jump_intensity_by_both_methods(make):
    simulated = make(method=lx.MonteCarlo(40_000, rng=7))
    assert_within(simulated.estimate([0.5, 2]), make().default_probability([0.5, 2]))


@pytest.mark.parametrize("when", [0.76, 0.775, 1.5])
def test_a_distance_whose_drift_stops(when):
    model = lx.JumpIntensity(KOU, 0.7, lambda t, r: 0.3 * (t < when))
    first = 0.7 * math.exp(-3.5) * -math.expm1(-1.5 * when) / 1.5
    rest = 0.7 * math.exp(-3.5 - 1.5 * when) * (2 - when)
    assert model.survival(2) == pytest.approx(math.exp(-first - rest), abs=1e-5)
