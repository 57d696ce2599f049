import numpy as np
import pytest

import levyx as lx
from tests.cases import shared_file


def test_known_bands_come_back():
    process = lx.NormalInverseGaussian(1.5, -0.5, 1.2)
    made = lx.Ratings(process, [5.0, 2.0])
    fit = lx.calibrate_ratings(lx.NormalInverseGaussian, made.transition_matrix(1.0))
    assert fit.rmse < 1e-5
    assert fit.ratings.boundaries == pytest.approx(
        np.array(made.boundaries) / process.cumulant(2) ** 0.5, rel=2e-3
    )
    curves = fit.spread_curves([1, 5], 0.4, 0.04)
    assert curves["1"][1] == pytest.approx(lx.CDS(5, 0.4).par_spread(made.model(1), 0.04), rel=0.01)


def test_jumps_fit_a_published_matrix_better():
    matrix = lx.read_transitions(shared_file("JLT_transitions.csv"))
    brownian, jumps = (
        lx.calibrate_ratings(f, matrix) for f in (lx.BrownianMotion, lx.NormalInverseGaussian)
    )
    assert jumps.rmse < 0.8 * brownian.rmse


def test_a_row_that_does_not_sum_to_one_is_named():
    with pytest.raises(ValueError, match=r"rating 1 .* 0\.9"):
        lx.calibrate_ratings(lx.BrownianMotion, [[0.9, 0.08, 0.02], [0.1, 0.7, 0.1], [0, 0, 1]])
