import numpy as np
import pytest

import levyx as lx


@pytest.mark.parametrize(
    ("speeds", "rate"),
    [
        ([1, 0.05, 1.2], 0.045),
        ([0.002, 1, 1], 0.045),
        ([1, 1e-6, 1], -0.01),
        ([0.02, 0.03, 0.01], 0.045),
        ([1, 0.11, 2], 0.3),
    ],
)
def test_many_distances_on_a_slow_clock_agree_with_a_quadrature_of_each(speeds, rate):
    process = lx.VarianceGamma(0.2, 0.5, -0.2).risk_neutral(0.04)
    model = lx.TimeChanged(lx.FirstPassage(process, 0.7), [1.1, 2, 5], speeds)
    grid, distances = np.linspace(0, 4, 9), np.array([0.05, 0.4, 1.0])
    forwards = np.full(8, rate)
    found = model.laws_from(0.0, distances).integrals(grid, forwards)
    for i, distance in enumerate(distances):
        law = model.restarted(0.0, distance).default_law
        right = lx.DefaultLaw.integrals(law, grid, forwards).values
        assert (np.abs(found.values[:, i] - right) <= found.each_error()[:, i] + 1e-10).all()
        np.testing.assert_allclose(found.values[:, i], right, atol=1e-8, rtol=0)


@pytest.mark.parametrize("speeds", [[1.7, 0.3, 1], [0.6, 0.9, 1.1], [3, 0.5, 1]])
@pytest.mark.parametrize("start", [0.1, 0.3, 0.7])
def test_a_date_within_rounding_of_a_knot_counts_no_period_twice(speeds, start):
    process = lx.VarianceGamma(0.2, 0.5, -0.2).risk_neutral(0.04)
    model = lx.TimeChanged(lx.FirstPassage(process, 0.7), [1, 2, 3], speeds)
    grid = np.array([0, np.nextafter(1 - start, 9), np.nextafter(2 - start, 9), 3])
    forwards = np.full(3, 0.04)
    found = model.laws_from(start, np.array([0.4, 0.7])).integrals(grid, forwards)
    right = lx.DefaultLaw.integrals(model.restarted(start, 0.7).default_law, grid, forwards)
    np.testing.assert_allclose(found.values[:, 1], right.values, atol=1e-8, rtol=0)


def test_each_error_of_a_long_grid_is_that_of_its_own_unit_weight():
    firm = lx.TimeChanged(lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5), 0.7), [1, 5], [0.5, 2.0])
    found = firm.default_law.integrals(np.linspace(0, 30, 10_001), np.full(10_000, 0.04))
    for place in (7, 15_000, 30_000):
        unit = np.eye(1, 30_001, place)[0]
        assert found.each_error()[place] == pytest.approx(found.error(unit), rel=1e-12, abs=0)
