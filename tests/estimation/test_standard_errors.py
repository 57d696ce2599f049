"""The climb and the standard errors serve a likelihood that knows nothing of returns."""

import numpy as np
import pytest

from levyx.estimation.climb import climb, polish
from levyx.estimation.likelihood import Likelihood
from levyx.estimation.standard_errors import standard_errors

DEFAULTS, YEARS = np.arange(5.0), np.array([60, 70, 40, 20, 10])
MEAN = DEFAULTS @ YEARS / YEARS.sum()


class PoissonCounts(Likelihood):
    """Its one coordinate is the log of the rate."""

    def __init__(self, greatest=10.0):
        super().__init__(np.log([0.01]), np.log([greatest]), YEARS)

    def logs(self, point):
        return DEFAULTS * point[0] - np.exp(point[0])

    def parameters(self, point):
        return {"rate": float(np.exp(point[0]))}


@pytest.mark.parametrize("search", [climb, polish])
def test_a_poisson_rate_has_its_textbook_estimate_and_error(search):
    found, error = search(PoissonCounts(), np.array([-1.0])), (MEAN / YEARS.sum()) ** 0.5
    assert found.settled
    assert np.exp(found.point[0]) == pytest.approx(MEAN, abs=0.05 * error)
    errors = standard_errors(found.likelihood, found.point, smooth=True)
    assert errors == pytest.approx({"rate": error}, rel=0.01)


def test_without_a_second_derivative_the_error_is_that_of_the_scores():
    errors = standard_errors(PoissonCounts(), np.log([MEAN]), smooth=False)
    assert errors["rate"] == pytest.approx(MEAN / (YEARS @ (DEFAULTS - MEAN) ** 2) ** 0.5, rel=0.01)


def test_a_climb_stays_in_its_box():
    assert climb(PoissonCounts(greatest=1.0), np.array([-1.0])).point == pytest.approx([0])
