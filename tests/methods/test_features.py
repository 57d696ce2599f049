import numpy as np
import pytest
import scipy

import levyx as lx
from levyx.methods.features import features_between
from tests.cases import sample_fit

KOU = lx.Kou(0.15, 1, 0.3, 15, 5).risk_neutral(0.04)
JUMPING = lx.FirstPassage(KOU, 0.7)
BROWNIAN = lx.FirstPassage(lx.BrownianMotion(0.25, drift=0.01), 0.7)


def band(low, high):
    return lambda y: 1.0 * ((y > low) & (y <= high))


def test_a_smooth_function_has_no_features_and_a_band_has_a_mark_inside():
    blocks = np.linspace(0, 2, 41)
    assert not len(features_between(np.sin, blocks))
    assert band(0.7311, 0.7315)(features_between(band(0.7311, 0.7315), blocks)).any()


@pytest.mark.parametrize("width", [1e-2, 1e-4, 1e-5])
def test_a_band_by_the_method_of_images(width):
    def above(level):
        direct, image = scipy.special.ndtr((np.array([0.7, -0.7]) + 0.01 - level) / 0.25)
        return direct - np.exp(-2 * 0.01 * 0.7 / 0.25**2) * image

    for low in (0.3137, 0.7071, 1.2345):
        found = BROWNIAN.expectation(band(low, low + width), 1.0).value
        assert found == pytest.approx(above(low) - above(low + width), abs=1e-10)


@pytest.mark.parametrize("family", [lx.VarianceGamma, lx.NormalInverseGaussian])
def test_a_band_on_top_of_a_growing_payoff_on_an_exact_fit(family):
    model, ends = sample_fit(family, "Ford").exact(), [0.5137, 0.5147]
    both = model.expectation(lambda y: np.exp(y) + band(*ends)(y), 1.0).value
    chance = -np.diff(model.survival_above(1.0, ends)).item()
    assert both - model.expectation(np.exp, 1.0).value == pytest.approx(chance, abs=5e-8)


@pytest.mark.parametrize("method", [None, lx.PIDE(1e-6)], ids=str)
def test_bands_and_spikes_by_each_method(method):
    model = lx.FirstPassage(KOU, 0.7, method=method)
    chance = -np.diff(JUMPING.survival_above(1.0, [0.6137, 0.6147])).item()
    assert model.expectation(band(0.6137, 0.6147), 1.0).value == pytest.approx(chance, abs=1e-6)
    spike = model.expectation(lambda y: np.exp(-np.pi * ((y - 0.6142) / 1e-3) ** 2), 1.0)
    assert spike.value == pytest.approx(chance, abs=1e-6)


def test_the_solver_itself_finds_a_band():
    chance = -np.diff(JUMPING.survival_above(1.0, [0.6137, 0.6157])).item()
    surface = lx.PIDE().solve(KOU, 1.0, terminal=band(0.6137, 0.6157))
    assert surface.value(0.0, 0.7) == pytest.approx(chance, abs=1e-5)


def test_a_band_too_narrow_to_find_warns_and_is_right_with_its_breaks():
    ends = [0.7, 0.7 + 1e-8]
    with pytest.warns(lx.AccuracyWarning, match="breaks"):
        BROWNIAN.expectation(band(*ends), 1.0)
    found = BROWNIAN.expectation(band(*ends), 1.0, breaks=ends).value
    assert found == pytest.approx(-np.diff(BROWNIAN.survival_above(1.0, ends)).item(), rel=1e-4)
    assert BROWNIAN.expectation(lambda y: 1.0 * (y > 50), 1.0).value == 0


@pytest.mark.parametrize("scheme", [lx.RecoveryOfFace, lx.RecoveryOfTreasury, lx.RecoveryOfMarket])
def test_a_recovery_on_a_band_since_kous_overshoot_is_exponential(scheme):
    share = np.exp(-5 * 0.3137) - np.exp(-5 * 0.3237)
    narrow, spread = (
        lx.ZeroCouponBond(5, scheme(w)).price(JUMPING, 0.04)
        for w in (band(-0.3237, -0.3137), lambda level: share * (level < -1e-9))
    )
    assert narrow == pytest.approx(spread, abs=2e-6)
    assert JUMPING.jump_payment(band(-0.3237, -0.3137)) == pytest.approx(
        share * JUMPING.intensity()
    )


def test_a_recovery_on_a_band_in_mertons_model():
    model = lx.DefaultAtMaturity(lx.BrownianMotion(0.25), 0.3, 4)
    bond = lx.ZeroCouponBond(4, lx.RecoveryOfTreasury(band(-0.101, -0.1)))
    chance = np.diff(scipy.special.ndtr(np.array([-0.401, -0.4]) / 0.5)).item()
    assert bond.price(model, 0.0) - model.survival(4.0) == pytest.approx(chance, abs=1e-9)


def test_too_many_claims_by_breaks_are_refused():
    levels = np.linspace(0.1, 2, 10_000)
    with pytest.raises(ValueError, match="past the limit"):
        BROWNIAN.expectation(lambda y: 1.0 * (y > levels[:, None]), 1.0, breaks=levels)
