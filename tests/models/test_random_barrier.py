import math

import numpy as np
import pytest
from scipy import special

import levyx as lx
from tests.cases import (
    PROCESSES,
    assert_mean,
    assert_within,
    each_process,
    each_row,
    process_of,
)

DONG = lx.VarianceGamma(0.15, 0.1, 0.01, drift=-0.02)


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
