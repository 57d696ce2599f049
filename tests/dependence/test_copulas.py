import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import levyx as lx
from levyx import copulas
from tests.cases import (
    ZHOU,
    assert_mean,
    log_uniform,
)

LEVY_COPULAS = st.one_of(
    st.builds(copulas.ClaytonLevy, log_uniform(0.05, 30)),
    st.sampled_from([copulas.Independence(), copulas.CompleteDependence()]),
    st.builds(
        copulas.CommonJumps,
        st.floats(0, 1),
        st.just([1.0, 2.0, 3.0]),
        st.builds(copulas.Gaussian, st.floats(0, 1))
        | st.builds(copulas.CuadrasAuge, st.floats(0, 1)),
    ),
)
RANKS = st.lists(log_uniform(0.01, 10), min_size=3, max_size=3).map(np.array)


@settings(max_examples=80)
@given(LEVY_COPULAS, RANKS, RANKS, st.booleans(), st.integers(0, 2))
def test_a_levy_copula_is_grounded_increasing_and_has_uniform_margins(
    copula, low, widths, endless, name
):
    alone = np.arange(3) == name
    assert copula(np.where(alone, 0, low)) == 0
    assert copula(np.where(alone, low, math.inf)) == low[name]
    high = np.where(endless & ~alone, math.inf, low + widths)
    corners = np.array(list(itertools.product((0, 1), repeat=3)))
    assert (-1.0) ** (3 - corners.sum(axis=1)) @ copula(np.where(corners, high, low)) >= -1e-11


@pytest.mark.parametrize(
    "copula",
    [copulas.Gaussian(-0.6), copulas.CuadrasAuge([0.3, 0.8]), copulas.TimeCopula(ZHOU, 0.5, 2.0)],
)
def test_an_ordinary_copula_is_the_law_of_its_samples(copula):
    drawn, u = (
        copula.sample(100_000, rng=3),
        np.array([[0.3, 0.6], [0.8, 0.2], [0.4, 1], [1, 0.7], [0, 0.5]]),
    )
    assert_mean((drawn[:, None] <= u).all(axis=2), copula(u))
    assert_mean((1 - drawn[:, None] <= u).all(axis=2), copula.survival(u), 1e-6)
    assert copula(u[2:]) == pytest.approx([0.4, 0.7, 0], abs=2e-6)


def test_the_time_copula_of_brownian_motion_is_gaussian():
    found = copulas.TimeCopula(lx.BrownianMotion(0.3, drift=0.1), 1.0, 3.0)([0.2, 0.7])
    assert found == pytest.approx(copulas.Gaussian(3**-0.5)([0.2, 0.7]), abs=1e-6)


def test_the_cook_johnson_copula():
    copula = lx.copulas.CookJohnson(2.0)
    drawn = copula.sample(50_000, 3, rng=5)
    assert stats.kendalltau(*drawn.T[:2]).statistic == pytest.approx(0.5, abs=0.01)
    assert_mean((drawn <= [0.3, 0.5, 0.8]).all(axis=1), copula([0.3, 0.5, 0.8]))
    assert 1e6 * copula([2e-8, 3e-8]) == pytest.approx(lx.copulas.ClaytonLevy(2.0)([0.02, 0.03]))
