import math

import mpmath
import numpy as np
import pytest
from scipy import stats

import levyx as lx
from levyx import copulas
from tests.cases import KOU, assert_within

HAZARDS = [0.05, 0.02, 0.08, 0.03]
NAMES = [lx.HazardCurve([1], [h]) for h in HAZARDS]
METHOD = lx.MonteCarlo(40_000, rng=1)


def test_marshall_and_olkin():
    names = [lx.JumpThreshold(KOU, -0.2), lx.HazardCurve([1], [0.4])]
    a, b = names[0].hazard(1.0), 0.4
    both, copula = (a**-2 + b**-2) ** -0.5, copulas.ClaytonLevy(2.0)
    exact, drawn = (lx.JointDefault(names, copula, method=m) for m in (None, METHOD))
    survival = math.exp(-a * 1 - b * 3 + both * 1)
    assert exact.joint_survival([1, 3]) == pytest.approx(survival, abs=1e-12)
    assert_within(drawn.estimate_joint_survival([1, 3]), survival)
    for rank, expected in (
        (False, both / (a + b - both)),
        (True, 3 * both / (2 * a + 2 * b - both)),
    ):
        assert exact.default_time_correlation(rank=rank).value == pytest.approx(expected, abs=1e-12)
        assert_within(drawn.default_time_correlation(rank=rank, horizon=70), expected)
    assert_within(drawn.default_correlation(2), exact.default_correlation(2).value)


@pytest.mark.parametrize("theta", [1e-3, 0.05, 0.7, 5.0, 1e3])
def test_claytons_joint_survival_for_many_names(theta):
    rates = np.array([0.01] * 7 + [0.013] * 7)
    with mpmath.workdps(40):
        total = -sum(
            (-1) ** (i + j)
            * math.comb(7, i)
            * math.comb(7, j)
            * (i * mpmath.mpf(0.01) ** -theta + j * mpmath.mpf(0.013) ** -theta)
            ** (-1 / mpmath.mpf(theta))
            for i in range(8)
            for j in range(8)
            if i + j
        )
    joint = lx.JointDefault([lx.HazardCurve([1], [h]) for h in rates], copulas.ClaytonLevy(theta))
    assert joint.joint_survival(5) == pytest.approx(math.exp(-5 * total), abs=1e-11)


def test_the_extremes_are_exact_for_a_whole_index():
    apart = lx.JointDefault(NAMES[:1] * 125, copulas.Independence())
    expected = stats.binom.sf(29, 125, -math.expm1(-0.25))
    assert apart.nth_default(30).default_probability(5) == pytest.approx(expected, abs=1e-12)
    together = lx.JointDefault(NAMES * 30, copulas.CompleteDependence())
    assert together.nth_default(31).survival(5) == pytest.approx(math.exp(-0.25), abs=1e-12)
    assert together.joint_survival(5) == pytest.approx(math.exp(-0.4), abs=1e-12)


@pytest.mark.parametrize("rank", [False, True])
def test_the_closed_form_of_a_correlation_of_times_heeds_a_horizon(rank):
    names, copula = [lx.HazardCurve([1], [h]) for h in (0.1, 0.2)], lx.copulas.ClaytonLevy(1.0)
    joint = lx.JointDefault(names, copula)
    drawn = lx.JointDefault(names, copula, method=lx.MonteCarlo(200_000, rng=1))
    value, error = drawn.default_time_correlation(horizon=3, rank=rank)
    found = joint.default_time_correlation(horizon=3, rank=rank).value
    assert found == pytest.approx(value, abs=4 * error)
    far = joint.default_time_correlation(horizon=1e3, rank=rank).value
    assert far == pytest.approx(joint.default_time_correlation(rank=rank).value, abs=1e-10)
