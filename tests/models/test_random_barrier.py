import math

import numpy as np
import pytest
from scipy import integrate, special

import levyx as lx
from tests.cases import (
    KOU,
    LN2,
    PROCESSES,
    ZHOU,
    assert_mean,
    assert_within,
    each_process,
    each_row,
    insurer,
    process_of,
)

DONG = lx.VarianceGamma(0.15, 0.1, 0.01, drift=-0.02)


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


def test_jump_threshold():
    model = lx.JumpThreshold.implied(ZHOU, 0.0132, 0.5)
    assert lx.CDS(5, 0.5, frequency="continuous").par_spread(model, 0.04) == pytest.approx(0.0132)
    stepped = lx.JumpThreshold(KOU, [-0.5, -0.2], [1, 2])
    drawn = KOU.sample_events(3.0, 100_000, rng=3)
    hits = drawn.sizes <= np.where(drawn.times <= 1, -0.5, -0.2)
    assert_mean(hits.any(axis=1), stepped.default_probability(3))
    time = np.where(hits, drawn.times, 3.0).min(axis=1)
    assert_mean(hits.any(axis=1) + np.log(stepped.survival(time)), 0)
    simulated = lx.JumpThreshold(KOU, [-0.5, -0.2], [1, 2], method=lx.MonteCarlo(rng=3))
    assert_within(simulated.estimate([0.5, 3]), stepped.default_probability([0.5, 3]))
    with pytest.raises(ValueError, match="only 0.7 downward jumps"):
        lx.JumpThreshold.implied(KOU, 0.9, 0.0)
    with pytest.raises(ValueError, match="level"):
        lx.JumpThreshold(KOU, 0.1)


@each_row("random_barrier_default_probability")
def test_random_barrier_reference_rows(row):
    expected = row["random_barrier_default_probability"]
    for method, tol in ((None, 1e-8), (lx.PIDE(), 1e-5)):
        model = lx.RandomBarrier(process_of(row), row["distance"], method=method)
        assert model.default_probability(row["times"]) == pytest.approx(expected, abs=tol)


@each_process
def test_a_random_barrier_at_the_minimum(process):
    times = [0.1, 3.0]
    value, error = lx.RandomBarrier(process).estimate(times)
    near = lx.RandomBarrier(process, 1e-7).estimate(times)
    assert (abs(value - near.value) <= 1e-7 + error + near.error).all()
    assert_mean(-np.expm1(process.sample_minimum(times, 4000, rng=4).minimum), value, error)


def test_dong_and_zhengs_example():
    model, decay = lx.RandomBarrier(DONG, 0.0585), -DONG.strip[0]
    assert model.default_probability(1) == pytest.approx(0.05675405, abs=1e-8)
    d = np.geomspace(1e-7, 1, 5000)
    exact = (special.exp1(decay * d) - np.exp(d) * special.exp1((decay + 1) * d)) / 0.1
    assert model.jump_intensity(d) == pytest.approx(exact, rel=1e-8, abs=1e-12)
    assert model.intensity(0) == pytest.approx(0.02 + math.log(1 + 1 / decay) / 0.1)
    assert model.spread_curve([0, 1e-6]) == pytest.approx(model.intensity(), rel=1e-3)
    assert model.conditional_survival(1, 0.0) == lx.RandomBarrier(DONG).survival(1)
    assert_within(
        lx.RandomBarrier(DONG, 0.0585, method=lx.MonteCarlo(rng=5)).estimate(1), 0.05675405
    )


@pytest.mark.parametrize("process", [DONG, lx.Kou(0, 2, 0.5, 8, 6, drift=-0.15)])
def test_the_random_barriers_intensity_compensates_default(process):
    model, times = lx.RandomBarrier(process, 0.02), (np.arange(100) + 0.5) / 100
    values, minimum = process.sample_minimum(np.append(times, 1), 8000, rng=6)
    alive = np.exp(np.minimum(minimum + 0.02, 0))
    integral = (alive * model.intensity_along(values, minimum))[:, :-1].mean(axis=1)
    assert_mean(1 - alive[:, -1] - integral, 0)


def test_infinite_variation_has_a_curve_but_no_intensity():
    model = lx.RandomBarrier(PROCESSES["nig"])
    assert 0 < model.survival(1) < 1
    with pytest.raises(ValueError, match="finite variation"):
        model.intensity()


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


@pytest.mark.parametrize("process", [KOU, ZHOU])
def test_ratings(process):
    scale = lx.Ratings(process, [1.0, 0.5])
    matrix = scale.transition_matrix(1.0)
    assert matrix[:3, 3] == pytest.approx(
        [scale.model(i).default_probability(1) for i in range(3)], abs=1e-5
    )
    values, minimum = process.sample_minimum([1.0], 100_000, rng=8)
    rating = np.where(minimum > -0.75, np.digitize(0.75 + values, [1.0, 0.5]), 3)
    assert_mean(rating == np.arange(4), matrix[1])
    rates, measure = scale.generator(), process.levy_measure
    assert rates.sum(axis=1) == pytest.approx(0, abs=1e-12)
    assert rates[1, [0, 2, 3]] == pytest.approx(
        measure.mass([0.25, -0.75, -9e9], [9e9, -0.25, -0.75])
    )


def test_the_generator_is_the_first_instant():
    scale = lx.Ratings(KOU, [1.0, 0.5], [1.3, 0.7, LN2 / 2])
    slope = (scale.transition_matrix(2e-4, tol=1e-7) - np.eye(4)) / 2e-4
    assert slope == pytest.approx(scale.generator(), abs=2e-3)


@pytest.mark.parametrize("when", [0.76, 0.775, 1.5])
def test_a_distance_whose_drift_stops(when):
    model = lx.JumpIntensity(KOU, 0.7, lambda t, r: 0.3 * (t < when))
    first = 0.7 * math.exp(-3.5) * -math.expm1(-1.5 * when) / 1.5
    rest = 0.7 * math.exp(-3.5 - 1.5 * when) * (2 - when)
    assert model.survival(2) == pytest.approx(math.exp(-first - rest), abs=1e-5)
