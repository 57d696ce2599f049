import math

import numpy as np
import pytest

import levyx as lx
from tests.cases import (
    KOU,
    LN2,
    PROCESSES,
    ZHOU,
    as_bilateral,
    assert_mean,
    assert_within,
    each_process,
    each_row,
    process_of,
)


def simulated(process, distance, paths=50_000, **options):
    return lx.FirstPassage(process, distance, method=lx.MonteCarlo(paths, rng=11, **options))


@each_row()
def test_reference_rows(row):
    paths, p = 100_000, np.array(row["default_probability"])
    found = simulated(process_of(row), row["distance"], paths).default_probability(row["times"])
    assert (abs(found - p) <= 4 * np.sqrt(p * (1 - p) / paths) + 1 / paths).all()


@each_process
def test_every_process_near_the_barrier(process):
    times = [0.1, 2.0]
    exact = lx.FirstPassage(process, 0.1).default_probability(times)
    assert_within(simulated(process, 0.1, 20_000).estimate(times), exact)


@pytest.mark.parametrize("name", ["brownian", "poisson", "vg", "nig", "kou", "merton", "cgmy 0.5"])
def test_default_times_and_levels(name):
    model = lx.FirstPassage(PROCESSES[name], 0.3)
    time, level = model.sample_defaults(1.0, 50_000, rng=12)
    times = np.array([0.11, 0.52, 1.0])
    assert (np.isnan(level) == np.isinf(time)).all()
    assert_mean(time[:, None] <= times, model.default_probability(times))
    values = np.where(time[:, None] <= times, np.exp(level)[:, None], 0)
    assert_mean(values, model.partial_value_at_default(times))


@pytest.mark.parametrize("process", [ZHOU, KOU, as_bilateral(ZHOU), lx.BrownianMotion(0.4)])
def test_importance_sampling_finds_a_rare_default(process):
    exact = lx.FirstPassage(process, 2.5, method=lx.WienerHopf(1e-12)).default_probability(1)
    estimate = simulated(process, 2.5).estimate(1)
    assert_within(estimate, exact)
    assert estimate.error < 0.1 * math.sqrt(exact / 50_000)


@pytest.mark.parametrize("process", [ZHOU, KOU])
@pytest.mark.parametrize("tilt", [0.0, -1.0])
def test_a_swap_and_its_standard_error(process, tilt):
    swap, curve = lx.CDS(2, 0.4), lx.DiscountCurve([1, 2], [0.95, 0.92])
    methods = [lx.MonteCarlo(1000, rng=seed, tilt=tilt) for seed in range(100)]
    results = np.array(
        [swap.evaluate(lx.FirstPassage(process, 0.3, method=m), curve) for m in methods]
    )
    exact = np.array(swap.evaluate(lx.FirstPassage(process, 0.3), curve))[:, 0]
    assert_mean(results[:, :, 0], exact)
    assert results[:, :, 0].std(axis=0) == pytest.approx(results[:, :, 1].mean(axis=0), rel=0.25)


def test_discrete_monitoring_is_the_minimum_on_the_dates():
    dates, process = np.arange(1, 41) / 20, PROCESSES["brownian"]
    hit = process.sample_paths(dates, 400_000, rng=13).min(axis=1) <= -0.2
    estimate = simulated(process, 0.2, monitoring=dates).estimate([0.01, 2.0])
    assert_within(estimate, [0, hit.mean()])
    assert estimate.value[1] < lx.FirstPassage(process, 0.2).default_probability(2) - 0.03


def test_an_additive_process_that_only_changes_its_clock():
    process = lx.AdditiveProcess([1.0], [lx.BrownianMotion(0.4), lx.BrownianMotion(0.2)])
    exact = lx.FirstPassage(lx.BrownianMotion(0.4), 0.5).default_probability([0.5, 2.0])
    assert_within(simulated(process, 0.5).estimate([0.5, 5.0]), exact)


@pytest.mark.parametrize("distance", [-0.1, LN2, 3.0])
def test_default_at_maturity(distance):
    process = lx.AdditiveProcess([1.0], [KOU, ZHOU])
    model = lx.DefaultAtMaturity(process, distance, 3.0, method=lx.MonteCarlo(rng=14))
    exact = lx.DefaultAtMaturity(process, distance, 3.0).default_probability([2, 3, 4])
    assert_within(model.estimate([2, 3, 4]), exact)


def test_workers_change_no_number():
    one, three = (simulated(ZHOU, LN2, workers=n).estimate([1, 5]) for n in (1, 3))
    assert np.array_equal(one, three)


def test_the_density_is_close():
    exact = lx.FirstPassage(ZHOU, LN2).density([1, 4])
    assert simulated(ZHOU, LN2, 200_000).density([1, 4]) == pytest.approx(exact, rel=0.15)


def test_no_default_seen_is_not_an_error_of_zero():
    assert simulated(ZHOU, 5.0, 1000, tilt=0).estimate(0.1) == (0, 1e-3)
