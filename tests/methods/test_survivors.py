"""Claims on the surviving firm, and curves from many distances."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import levyx as lx

CLAIMS = json.loads((Path(__file__).parents[1] / "data" / "claims.json").read_text())
ZHOU = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
KOU = lx.Kou(0.15, 1, 0.3, 15, 5).risk_neutral(0.04)
SINKING = lx.VarianceGamma(0.35, 3.0, 0.05, drift=-0.125)
LATTICE = lx.Poisson(1.0, jump=-0.25, drift=0.1)
PROCESSES = [
    ZHOU,
    KOU,
    SINKING,
    lx.CGMY(0.1, 3, 6, 1.3),
    lx.BrownianMotion(0.3, drift=-0.1),
    LATTICE,
]


@pytest.mark.parametrize("case", CLAIMS, ids=lambda case: case["name"])
@pytest.mark.parametrize(("method", "tol"), [(None, 1e-7), (lx.PIDE(), 1e-5)])
def test_published_puts(case, method, tol):
    process = getattr(lx, case["process"])(**case["parameters"], drift=case["drift"])
    model = lx.FirstPassage(process, case["distance"], method=method)
    strikes = np.array(case["put_strikes"])[:, None]
    value, error = model.expectation(
        lambda y: np.maximum(strikes - np.exp(y - case["distance"]), 0), case["expiry"]
    )
    value *= math.exp(-case["rate"] * case["expiry"])
    assert_allclose(value, case["down_and_out_put"], atol=tol, rtol=0)
    assert error.max() < tol


@pytest.mark.parametrize("family", [lx.VarianceGamma, lx.NormalInverseGaussian])
def test_puts_on_every_real_fit_agree_by_two_methods(family):
    for quotes in lx.sample_quotes().values():
        model = lx.calibrate(family, quotes, 0.045).model

        def put(y, start=model.distance):
            return np.maximum(1 - np.exp(y - start), 0)

        solved = replace(model, method=lx.PIDE()).expectation(put, 1.0)
        assert model.expectation(put, 1.0).value == pytest.approx(solved.value, abs=solved.error)


@pytest.mark.parametrize("process", PROCESSES, ids=repr)
@pytest.mark.parametrize("time", [0.02, 1.0, 3.9, 4.1])
def test_survivors_add_up_on_both_sides_of_the_kink(process, time):
    model = lx.FirstPassage(process, 0.5)
    found = model.expectation(lambda y: np.array([np.ones_like(y), y > 0.43]), time).value
    assert_allclose(found, [model.survival(time), model.survival_above(time, 0.43)], atol=3e-8)


@pytest.mark.parametrize("process", [ZHOU, KOU, SINKING, lx.NormalInverseGaussian(2.0, 0.7, 0.2)])
def test_the_stopped_value_is_a_martingale(process):
    model = lx.FirstPassage(process.risk_neutral(0.0), 0.5)
    stopped = model.expectation(np.exp, 2.0).value + model.partial_value_at_default(2.0)
    assert stopped == pytest.approx(math.exp(0.5), abs=5e-8)


@pytest.mark.parametrize("process", [KOU, ZHOU, LATTICE, lx.AdditiveProcess([0.5], [KOU, ZHOU])])
def test_simulation_agrees_within_four_errors(process):
    model = lx.FirstPassage(process, 0.5)
    simulated = replace(model, method=lx.MonteCarlo(50_000, rng=1))
    value, error = simulated.expectation(np.tanh, 1.0)
    assert abs(value - model.expectation(np.tanh, 1.0).value) < 4 * error
    value, error = simulated.estimate_surface([1, 3], [0.25, 0.6])
    assert (np.abs(value - model.default_surface([1, 3], [0.25, 0.6])) < 4 * error).all()


@pytest.mark.parametrize("process", PROCESSES, ids=repr)
def test_a_surface_is_its_curves(process):
    times, distances = [7.0, 0.0, 0.5, 3.0], [1.5, -1.0, 0.0, 1e-3, 0.4, 0.4]
    curves = [lx.FirstPassage(process, y).default_probability(times) for y in distances]
    surface = lx.FirstPassage(process, 0.7).default_surface(times, distances)
    assert_allclose(surface, np.transpose(curves), atol=2e-8)


def test_a_surface_by_the_pide_and_on_a_clock():
    model, distances = lx.FirstPassage(ZHOU, 0.7), np.linspace(0.05, 2, 30)
    exact = model.default_surface([1, 5], distances)
    assert_allclose(
        replace(model, method=lx.PIDE()).default_surface([1, 5], distances), exact, atol=1e-5
    )
    clocked = lx.TimeChanged(model, [1, 2], [1.0, 2.0])
    assert_allclose(clocked.default_surface([1, 3], distances), exact, atol=2e-8)
    assert clocked.survival_above(3, 0.8) == pytest.approx(model.survival_above(5, 0.8))


def test_bad_claims_are_refused():
    model = lx.FirstPassage(KOU, 0.7)
    with pytest.raises(ValueError, match="nan at level"):
        model.expectation(lambda y: np.sqrt(y - 0.3), 1.0)
    with pytest.raises(ValueError, match="mean is infinite: from level"):
        model.expectation(lambda y: np.exp(16 * y), 1.0)
    with pytest.raises(ValueError, match=r"at level 0\.6"):
        model.expectation(lambda y: (y - 0.61) ** -2.0, 1.0)
    with pytest.raises(ValueError, match="at most 5,000,000 points"):
        model.default_surface(np.ones(10_000), np.ones(10_000))
    with pytest.raises(ValueError, match="HazardCurve has only a default curve"):
        lx.TimeChanged(lx.HazardCurve([1], [0.1]), [1], [2.0]).survival_above(1, 0.5)


def test_now_and_in_default():
    assert lx.FirstPassage(KOU, 0.7).expectation(np.square, 0.0).value == pytest.approx(0.49)
    assert lx.FirstPassage(KOU, -0.1).expectation(np.exp, 1.0).value == 0


def test_the_pide_copes_with_a_drift_that_outruns_the_jumps():
    model = lx.FirstPassage(lx.NormalInverseGaussian(10.0, 0.0, 0.03, drift=0.35), 0.05)
    solved = replace(model, method=lx.PIDE()).default_probability(2.0)
    assert solved == pytest.approx(model.default_probability(2.0), abs=1e-5)


def test_a_payoff_may_be_written_for_one_level_at_a_time():
    model = lx.FirstPassage(lx.VarianceGamma(0.2, 0.5, -0.2).risk_neutral(0.04), 0.7)
    scalar = model.expectation(lambda y: max(math.exp(y) - 2, 0), 1.0)
    vector = model.expectation(lambda y: np.maximum(np.exp(y) - 2, 0), 1.0)
    assert scalar.value == pytest.approx(vector.value, abs=1e-10)
