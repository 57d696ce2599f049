"""An option of a method is honoured on every path, or refused there."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

import levyx as lx
from tests.cases import KOU, LN2, ZHOU, assert_within

WATCHED = lx.FirstPassage(
    lx.BrownianMotion(0.25), 0.3, method=lx.MonteCarlo(20_000, rng=1, monitoring=[2.0])
)
MERTONS_BOND = math.exp(-0.08) * ndtr(0.3 / (0.25 * 2**0.5))
CORRELATED = lx.Vasicek(0.04, 0.3, 0.05, 0.04, correlation=0.7)


def test_monitoring_holds_under_recovery_of_market_value():
    assert_within(
        lx.ZeroCouponBond(2.0, lx.RecoveryOfMarket(0.4)).evaluate(WATCHED, 0.04).price, MERTONS_BOND
    )


def test_monitoring_holds_under_a_correlated_rate():
    rate = lx.Vasicek(0.04, 0.3, 0.04, 1e-4, correlation=0.3)
    assert_within(lx.ZeroCouponBond(2.0).evaluate(WATCHED, rate).price, MERTONS_BOND)


def test_a_watched_barrier_has_no_intensity():
    assert lx.ZeroCouponBond(2.0).instantaneous_spread(WATCHED, 0.04) == 0
    for ask in (WATCHED.intensity, lambda: WATCHED.hazard_parts(1.0)):
        with pytest.raises(ValueError, match="monitoring"):
            ask()


def test_joint_names_keep_their_monitoring():
    joint = lx.JointFirstPassage(
        lx.FactorModel.brownian([0.25] * 2, 0.5), 0.3, method=WATCHED.method
    )
    assert_within(joint.models[0].estimate(2.0), 1 - MERTONS_BOND * math.exp(0.08))


@pytest.mark.parametrize("option", [{"monitoring": [1.0]}, {"tilt": -1.0}])
@pytest.mark.parametrize(
    "build",
    [
        lambda method: lx.JumpIntensity(KOU, 0.5, method=method),
        lambda method: lx.JumpThreshold(KOU, -0.5, method=method),
        lambda method: lx.JointDefault(
            [lx.HazardCurve([1], [0.1])], lx.copulas.Independence(), method=method
        ),
        lambda method: lx.JointJumpIntensity(
            lx.FactorModel.sharing([KOU] * 2, 0.5), 0.5, method=method
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused(build, option):
    with pytest.raises(ValueError, match=f"leave out {next(iter(option))}"):
        build(lx.MonteCarlo(100, **option))


def test_a_tilt_reaches_the_random_barrier():
    plain, tilted = (
        lx.RandomBarrier(KOU, 1.5, method=lx.MonteCarlo(20_000, rng=1, tilt=s)).estimate(1.0)
        for s in (0.0, -3.0)
    )
    assert_within(tilted, lx.RandomBarrier(KOU, 1.5).default_probability(1.0))
    assert tilted.error < plain.error / 2


def test_a_tolerance_reaches_recovery_of_market_value():
    model = lx.FirstPassage(KOU, LN2, method=lx.WienerHopf(1e-7))
    assert lx.ZeroCouponBond(2, lx.RecoveryOfMarket(0.4)).evaluate(model, 0.04).price.error < 1e-7


@pytest.mark.parametrize("scheme", [lx.RecoveryOfFace, lx.RecoveryOfTreasury, lx.RecoveryOfMarket])
def test_a_correlated_rate_by_simulation_and_by_the_pide(scheme):
    bond = lx.CouponBond(2.0, 0.05, scheme(lambda level: 0.6 * np.exp(level)))
    simulated = lx.FirstPassage(KOU, 0.3, method=lx.MonteCarlo(40_000, rng=1))
    assert_within(
        bond.evaluate(simulated, CORRELATED).price,
        bond.price(lx.FirstPassage(KOU, 0.3), CORRELATED),
    )


def test_the_jump_part_by_simulation_and_by_the_pide():
    laws = [method.jump_part(KOU, 0.3) for method in (lx.MonteCarlo(40_000, rng=1), lx.PIDE())]
    assert_within(laws[0].probability(np.ones(1)), laws[1].probability(np.ones(1)).value)


def test_the_random_barriers_hazard_is_random():
    """E exp((1 − w) min(0, min X)), from Black and Cox's law of the minimum."""
    bond = lx.ZeroCouponBond(5.0, lx.RecoveryOfMarket(0.4))
    spread = 0.6 * 0.4 * 5**0.5
    right = 2 * math.exp(spread**2 / 2) * ndtr(-spread)
    assert bond.price(lx.RandomBarrier(lx.BrownianMotion(0.4)), 0.0) == pytest.approx(
        right, abs=1e-8
    )


def test_a_later_defaults_hazard_is_random():
    joint = lx.JointDefault([lx.HazardCurve([1], [0.02])] * 3, lx.copulas.Independence())
    bond = lx.ZeroCouponBond(5.0, lx.RecoveryOfMarket(0.4))
    assert bond.credit_spread(joint.nth_default(1), 0.0) == pytest.approx(0.036)
    with pytest.raises(ValueError, match="random"):
        bond.price(joint.nth_default(2), 0.0)


def test_the_barriers_intensity_follows_the_pieces():
    calm, wild = (-lx.CompoundPoisson(n, lx.jumps.Exponential(e)) for n, e in ((0.04, 5), (2.5, 3)))
    model = lx.RandomBarrier(lx.AdditiveProcess([1], [calm, wild]))
    assert model.intensity_along(np.zeros(2), times=[0.5, 2.0]) == pytest.approx(
        [0.04 / 6, 2.5 / 4]
    )
    with pytest.raises(ValueError, match="times"):
        model.intensity_along(np.zeros(2))


def test_a_discount_function_has_a_longest_horizon():
    with pytest.raises(ValueError, match="at most 1,010 years"):
        lx.BinaryDownAndIn(2e4).price(lx.FirstPassage(ZHOU, LN2), lambda t: np.exp(-1e-5 * t))
