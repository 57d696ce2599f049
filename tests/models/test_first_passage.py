import math

import numpy as np
import pytest
from scipy import special, stats

import levyx as lx
from tests.cases import (
    KOU,
    PROCESSES,
    ZHOU,
    assert_mean,
    insurer,
)


@pytest.mark.parametrize("distance", [0.0, -0.2])
def test_no_distance_is_default_already(distance):
    model = lx.FirstPassage(ZHOU, distance)
    assert model.survival([0, 1]).tolist() == [0, 0]
    assert model.partial_value_at_default(1) == pytest.approx(math.exp(distance))
    assert lx.CDS(5, 0.4).protection_leg(model, 0.03) == pytest.approx(0.6)
    assert lx.CDS(5, 0.4).par_spread(model, 0.03) == math.inf


def test_a_growing_barrier_matches_black_and_cox():
    model = lx.FirstPassage(lx.BrownianMotion(0.25, drift=0.02), 0.5, barrier_growth=0.06)
    expected = stats.invgauss.cdf(4.0, mu=0.25**2 / (0.5 * 0.04), scale=(0.5 / 0.25) ** 2)
    assert model.default_probability(4.0) == pytest.approx(expected, abs=1e-13)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="distance"):
        lx.FirstPassage(ZHOU, math.nan)
    with pytest.raises(ValueError, match="hazards"):
        lx.HazardCurve([1], [-0.1])
    with pytest.raises(ValueError, match="sorted"):
        lx.HazardCurve([2, 1], [0.1, 0.1])


@pytest.mark.parametrize(
    "process", [KOU, ZHOU, lx.Poisson(2.0, -0.25, drift=0.3)], ids=["kou", "vg", "lattice"]
)
def test_higher_approximations_of_the_hazard_against_paths(process):
    model = lx.FirstPassage(process, 0.4)
    levels = 0.4 + process.sample_paths(np.arange(1, 5) / 2, 300_000, rng=2)
    rates = process.levy_measure.lower_tail(-levels[(levels > 1e-9).all(axis=1), -1])
    assert_mean(rates, model.approximate_jump_hazard(2.0, dates=4))


def test_the_approximations_fall_to_the_jump_hazard():
    model = lx.FirstPassage(lx.Kou(0.0, 2.0, 0.3, 8.0, 5.0, drift=0.2), 0.4)
    found = [model.approximate_jump_hazard(2.0, n) for n in (1, 2, 8, 16)]
    assert (np.diff(found) < 0).all()
    assert 2 * found[-1] - found[-2] == pytest.approx(model.hazard(2.0), rel=0.02)


@pytest.mark.parametrize("process", [insurer(0.2, 2, 8), KOU, ZHOU, insurer(-0.1, 2, 8)])
def test_jump_defaults_less_the_integrated_intensity_have_mean_zero(process):
    """The integral is sampled at a random time, which leaves no bias."""
    model, times = (
        lx.FirstPassage(process, 0.3),
        np.sort(np.random.default_rng(1).uniform(0, 0.1) + np.arange(10) / 10),
    )
    values, minimum = process.sample_minimum(times, 100_000, rng=1)
    integral = model.intensity_along(times, values) * (minimum > -0.3)
    parts = model.hazard_parts(times)
    assert_mean(integral, parts.jump * model.survival(times))
    _, level = model.sample_defaults(1.0, 50_000, rng=2)
    nodes = (np.arange(50) + 0.5) / 50
    assert_mean(level < 0, np.mean(model.hazard_parts(nodes).jump * model.survival(nodes)))


def test_luos_split_for_exponential_jumps_and_a_drift():
    t, n = 0.8, np.arange(60)
    room, model = 8 * (0.5 - 0.2 * t), lx.FirstPassage(insurer(-0.2, 1, 8), 0.5)
    jump = (np.exp(-t - room) * (t * room) ** n / special.factorial(n) ** 2).sum() / model.survival(
        t
    )
    assert model.hazard_parts(t) == pytest.approx((jump, model.hazard(t) - jump), abs=1e-4)
    assert model.approximate_jump_hazard(t) == pytest.approx(jump, abs=1e-8)
    assert lx.FirstPassage(PROCESSES["nig"], 0.5).approximate_jump_hazard(1) == math.inf


@pytest.mark.parametrize(
    ("intensity", "horizon", "published"),
    [
        (0.6, 1, [0.168439, 0.063237, 0.005520, 0.000338]),
        (1, 10, [6.50619, 4.477918, 2.922774, 1.786208]),
    ],
)
def test_luos_coin_tossing_table(intensity, horizon, published):
    coin = lx.CompoundPoisson(intensity, lx.jumps.Discrete([-1, 1], [0.5, 0.5]))
    times = np.linspace(0, horizon, 101)
    for steps, figure in enumerate(published, 1):
        model = lx.FirstPassage(coin, steps)
        gaps = model.approximate_jump_hazard(times) - model.hazard(times)
        assert 100 * gaps.max() == pytest.approx(figure, abs=5e-6 if figure > 6 else 1e-6)


@pytest.mark.parametrize("name", ["vg", "nig", "merton", "sum"])
def test_a_long_path_is_as_accurate_as_single_points(name):
    model, distances = lx.FirstPassage(PROCESSES[name], 1.0), np.geomspace(1e-6, 5, 20_000)
    expected = PROCESSES[name].levy_measure.lower_tail(-distances[::499])
    assert model.intensity(distances)[::499] == pytest.approx(expected, rel=1e-8, abs=1e-12)
