import math

import numpy as np
import pytest

import levyx as lx
from tests.cases import (
    KOU,
    LN2,
    ZHOU,
    assert_mean,
)


def test_a_rating_band_excludes_its_floor():
    scale = lx.Ratings(lx.Poisson(1.0, jump=-0.25), [0.75, 0.5], [1.0, 0.7, 0.25])
    assert scale.transition_matrix(1.0)[0, :2] == pytest.approx([math.exp(-1)] * 2)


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
