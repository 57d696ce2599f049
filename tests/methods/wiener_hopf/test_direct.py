"""The curve in one compiled call, against the same model's law."""

import numpy as np
import pytest
from hypothesis import given, settings

import levyx as lx
from levyx.methods.automatic import direct_passage
from tests.cases import LN2, ZHOU, as_bilateral, log_uniform, random_processes

TIMES = [0.25, 0.5, 1, 3, 5, 7, 10]


def assert_same_as_the_law(model, times):
    found, expected = model.estimate(times), model.default_law.probability(np.array(times, float))
    np.testing.assert_allclose(found.value, expected.value, rtol=0, atol=1e-15)
    np.testing.assert_allclose(found.error, expected.error, rtol=1e-6, atol=1e-15)


@settings(max_examples=60)
@given(random_processes, log_uniform(0.005, 5))
def test_it_gives_the_laws_values_and_errors(process, distance):
    assert_same_as_the_law(lx.FirstPassage(process, distance, barrier_growth=0.02), TIMES)


@pytest.mark.parametrize("process", [ZHOU, as_bilateral(ZHOU), ZHOU + lx.BrownianMotion(0.1)])
@pytest.mark.parametrize("times", [TIMES, tuple(TIMES), np.arange(1, 2000), np.array(TIMES)[::2]])
def test_usual_times_take_it(process, times):
    assert direct_passage(process, LN2, 0.0, times[:7]) is not None
    assert_same_as_the_law(lx.FirstPassage(process, LN2), times)


def test_a_time_near_the_kink_has_the_error_of_its_own_rounding():
    model = lx.FirstPassage(lx.VarianceGamma(0.3, 3.0, 0.1, drift=-0.125), 0.5)
    assert_same_as_the_law(model, [4 * (1 - 1e-6)])


@pytest.mark.parametrize("times", [[5, 1], [0, 1], [1, 1], [[1, 2]], [], np.array(3.0)])
def test_other_times_are_left_to_the_law(times):
    assert direct_passage(ZHOU, LN2, 0.0, times) is None
    model = lx.FirstPassage(ZHOU, LN2)
    each = [model.survival(float(t)) for t in np.ravel(times)]
    assert model.survival(times) == pytest.approx(np.reshape(each, np.shape(times)), abs=1e-8)


@pytest.mark.parametrize("times", [True, ["1"], [1, np.nan], [1, np.inf], [-1, 1]])
def test_bad_times_are_still_refused(times):
    with pytest.raises(ValueError, match="time must"):
        lx.FirstPassage(ZHOU, LN2).survival(times)


def test_a_number_gives_a_number_and_an_array_can_be_written_to():
    model = lx.FirstPassage(ZHOU, LN2)
    assert type(model.survival(5)) is type(model.default_probability(5.0)) is float
    assert model.default_probability(TIMES).flags.writeable


def test_a_first_attempt_that_misses_falls_back_on_the_retries():
    process = lx.Merton(0.02, 2.0, -0.3, 0.02).risk_neutral(0.03)
    assert direct_passage(process, LN2, 0.0, TIMES) is None
    value, error = lx.FirstPassage(process, LN2).estimate(TIMES)
    other = lx.FirstPassage(process, LN2, method=lx.PIDE(1e-5)).default_probability(TIMES)
    assert error.max() <= 1e-8
    assert value == pytest.approx(other, abs=1e-5)
