import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import integrate, special

import levyx as lx
from tests.cases import (
    KOU,
    LN2,
    ZHOU,
    as_bilateral,
    each_row,
    insurer,
    log_uniform,
    process_of,
    random_processes,
)

TIMES = np.array([1 / 365, 0.02, 0.25, 1, 3, 10, 25, 50])
TIGHT = lx.WienerHopf(1e-11)


@each_row()
def test_reference_default_probabilities(row):
    model = lx.FirstPassage(process_of(row), row["distance"], method=lx.WienerHopf())
    value, error = model.estimate(row["times"])
    assert value == pytest.approx(row["default_probability"], abs=1e-8)
    assert error.max() <= 1e-8
    # Contours depend on the times asked for, so each time is tried alone too.
    alone = [model.default_probability(t) for t in row["times"]]
    assert alone == pytest.approx(row["default_probability"], abs=1e-8)


@each_row("partial_value_at_default")
def test_reference_values_at_default(row):
    found = lx.FirstPassage(process_of(row), row["distance"]).partial_value_at_default(row["times"])
    assert found == pytest.approx(row["partial_value_at_default"], abs=1e-8)


def test_zhous_curve_to_its_last_digit():
    expected = [0.0093706730, 0.0263871840, 0.1140241376, 0.1910250327, 0.2514568657, 0.3195924424]
    found = lx.FirstPassage(ZHOU, LN2, method=TIGHT).default_probability([0.5, 1, 3, 5, 7, 10])
    assert found == pytest.approx(expected, abs=5.1e-11)


def test_kou_and_wangs_published_value():
    rises = lx.Kou(0.2, 3, 0.5, 50, 100 / 3, drift=0.1)
    assert lx.FirstPassage(-rises, 0.3).default_probability(1.0) == pytest.approx(
        0.25584304, abs=6e-9
    )


@pytest.mark.parametrize(
    ("parameters", "horizon", "capital", "expected"),
    [
        ((0.1, 10, 100), 2, 0.01, 0.754994814965),
        ((0.1, 10, 100), 2, 0.02, 0.643862415945),
        ((0.1, 10, 100), 2, 0.05, 0.371305437535),
        ((1, 0.2, 0.02), 3, 10, 0.381119112962),
    ],
)
def test_okhratis_ruin_probabilities(parameters, horizon, capital, expected):
    model = lx.FirstPassage(insurer(*parameters), capital, method=TIGHT)
    assert model.default_probability(horizon) == pytest.approx(expected, abs=1e-11)


def checked(process, distance, method=None):
    return lx.FirstPassage(process, distance, method=method).estimate(TIMES)


@settings(max_examples=120)
@given(random_processes, log_uniform(0.005, 5))
def test_curves_are_ordered_and_as_accurate_as_they_say(process, distance):
    value, error = checked(process, distance)
    assert ((value >= 0) & (value <= 1) & (error <= 1e-8)).all()
    assert (np.diff(value) >= 0).all()
    farther = checked(process, 1.1 * distance)
    assert (farther.value <= value + error + farther.error).all()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lx.AccuracyWarning)
        tight = checked(process, distance, lx.WienerHopf(1e-12))
    assert (np.abs(value - tight.value) <= error + tight.error).all()
    assert tight.error.max() < 1e-9


@settings(max_examples=40)
@given(random_processes, log_uniform(0.05, 2))
def test_density_and_value_at_default_are_consistent(process, distance):
    model = lx.FirstPassage(process, distance)
    times = np.array([0.5, 2.0, 7.0])
    assert (model.partial_value_at_default(times) <= model.default_probability(times) + 2e-8).all()
    smooth = times[np.abs(distance + process.drift * times) > 0.1 * distance]
    nodes, weights = np.polynomial.legendre.leggauss(8)
    for t in smooth:
        rise = np.diff(model.default_probability([0.99 * t, 1.01 * t]))[0]
        assert 0.01 * t * model.density(t * (1 + 0.01 * nodes)) @ weights == pytest.approx(
            rise, abs=3e-8
        )


@pytest.mark.parametrize(
    ("shape", "rate", "drift"), [(0.3, 4.0, -0.1), (2.0, 10.0, -0.05), (0.05, 2.0, -0.3)]
)
def test_both_sides_of_the_kink_for_a_falling_path(shape, rate, drift):
    """A path that only falls has defaulted exactly when it is below the barrier."""
    kink = 0.5 / -drift
    times = kink * np.array([0.1, 0.9, 0.999, 1 - 1e-6, 1 + 1e-6, 1.001, 1.8])
    expected = special.gammaincc(shape * times, rate * np.maximum(0.5 + drift * times, 0))
    model = lx.FirstPassage((-lx.GammaProcess(shape, rate)).with_drift(drift), 0.5)
    assert model.default_probability(times) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("shape", "rate", "drift"), [(0.3, 4.0, -0.1), (2.0, 10.0, -0.3)])
def test_both_sides_of_the_kink_by_kendalls_identity(shape, rate, drift):
    """With upward jumps alone, τ has density (x/t) × that of the path at the barrier."""
    kink = 0.5 / -drift

    def density(t):
        a = shape * t
        return (
            0.5
            / t
            * (rate * -drift) ** a
            * math.exp(-rate * (-drift * t - 0.5))
            / (math.gamma(a) * -drift)
            * (t - kink) ** (a - 1)
        )

    times = kink * np.array([0.9, 1.001, 1.1, 1.8, 4.0])
    expected = [0.0] + [integrate.quad(density, kink, t, epsabs=1e-11)[0] for t in times[1:]]
    model = lx.FirstPassage(lx.GammaProcess(shape, rate, drift=drift), 0.5)
    assert model.default_probability(times) == pytest.approx(expected, abs=1e-8)
    assert model.partial_value_at_default(times) == pytest.approx(expected, abs=1e-8)
    assert model.density(times[2:]) == pytest.approx([density(t) for t in times[2:]], abs=1e-7)


def test_a_compound_poisson_firm_has_an_atom_at_the_kink():
    model = lx.FirstPassage(lx.CompoundPoisson(0.4, lx.jumps.Exponential(5), drift=-0.25), 0.5)
    assert model.default_probability([2 - 1e-9, 2]) == pytest.approx([0, math.exp(-0.8)], abs=1e-8)


@pytest.mark.parametrize("drift", [-0.4, 0.0, 0.3])
def test_brownian_motion_matches_black_and_cox(drift):
    process = lx.BrownianMotion(0.2, drift=drift)
    engine, exact = (
        lx.FirstPassage(process, 0.4, method=lx.WienerHopf()),
        lx.FirstPassage(process, 0.4),
    )
    assert engine.default_probability(TIMES) == pytest.approx(
        exact.default_probability(TIMES), abs=1e-8
    )
    assert engine.density(TIMES) == pytest.approx(exact.density(TIMES), abs=1e-7)


def test_the_density_starts_at_the_rate_of_jumps_past_the_barrier():
    """Soon after, a jump that lands just short diffuses the rest of the way."""
    times = np.array([0, 1e-6])
    expected = 0.021875 * (1 + KOU.eta_down * KOU.sigma * np.sqrt(2 * times / math.pi))
    assert lx.FirstPassage(KOU, LN2).hazard(times) == pytest.approx(expected, rel=5e-5)


@pytest.mark.parametrize("vg", [ZHOU, lx.VarianceGamma(0.3, 1.1, 0.126, drift=-0.146)])
def test_a_users_process_matches_the_built_in_one(vg):
    own, built_in = lx.FirstPassage(as_bilateral(vg), LN2), lx.FirstPassage(vg, LN2)
    assert own.survival(TIMES) == pytest.approx(built_in.survival(TIMES), abs=1e-8)
    swap = lx.CDS(7, 0.4)
    assert swap.par_spread(own, 0.04) == pytest.approx(swap.par_spread(built_in, 0.04), abs=1e-8)


def test_a_missed_tolerance_warns():
    with pytest.warns(lx.AccuracyWarning, match="misses tol=1e-17"):
        value = lx.FirstPassage(ZHOU, LN2, method=lx.WienerHopf(1e-17)).default_probability(5)
    assert value == pytest.approx(0.191025032737, abs=1e-10)
