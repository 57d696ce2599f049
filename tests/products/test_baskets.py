import math

import numpy as np
import pytest
from scipy import stats

import levyx as lx
from levyx import copulas
from tests.cases import KOU, assert_within

HAZARDS = [0.05, 0.02, 0.08, 0.03]
NAMES = [lx.HazardCurve([1], [h]) for h in HAZARDS]
METHOD = lx.MonteCarlo(40_000, rng=1)


def test_independence_and_complete_dependence():
    def single(hazard):
        return pytest.approx(
            lx.CDS(5, 0.4).par_spread(lx.HazardCurve([1], [hazard]), 0.04), abs=1e-11
        )

    apart, together = (
        lx.JointDefault(NAMES, c) for c in (copulas.Independence(), copulas.CompleteDependence())
    )
    assert lx.NthToDefault(1, 5, 0.4).par_spread(apart, 0.04) == single(sum(HAZARDS))
    for n, hazard in enumerate(sorted(HAZARDS, reverse=True), 1):
        assert lx.NthToDefault(n, 5, 0.4).par_spread(together, 0.04) == single(hazard)
    pool = lx.JointDefault(NAMES[:1] * 10, copulas.Independence()).loss_distribution(5)
    assert pool.probabilities == pytest.approx(
        stats.binom.pmf(range(11), 10, -math.expm1(-0.25)), abs=1e-11
    )


@pytest.mark.parametrize(
    "copula", [copulas.ClaytonLevy(0.7), copulas.CommonJumps(0.1, [0.2] * 5, copulas.Gaussian(0.5))]
)
@pytest.mark.parametrize(
    "swap",
    [
        lx.NthToDefault(2, 5, 0.4),
        lx.Tranche(0.1, 0.3, 5),
        lx.Tranche(0, 1, 4.1, frequency="continuous"),
    ],
)
def test_simulation_agrees_with_the_closed_form(copula, swap):
    names, curve = (
        [*NAMES, lx.HazardCurve([2, 5], [0.01, 0.1])],
        lx.DiscountCurve([1, 5], [0.95, 0.8]),
    )
    exact = swap.evaluate(lx.JointDefault(names, copula), curve)
    for found, expected in zip(
        swap.evaluate(lx.JointDefault(names, copula, method=METHOD), curve), exact, strict=True
    ):
        assert_within(found, expected.value)


def test_a_large_pool_of_unequal_names():
    joint = lx.JointDefault(NAMES * 10, copulas.ClaytonLevy(0.5), method=lx.MonteCarlo(5000, rng=2))
    notionals = np.tile([1, 2, 3, 4], 10)
    losses, chances, _ = joint.loss_distribution(3, 0.4, notionals)
    expected = 0.6 * -np.expm1(-3 * np.array(HAZARDS)) @ [0.1, 0.2, 0.3, 0.4]
    assert_within(
        (losses @ chances, math.sqrt((losses - expected) ** 2 @ chances / 5000)), expected
    )


def test_bad_input():
    with pytest.raises(ValueError, match="number of names, 4"):
        lx.NthToDefault(5, 5, 0.4).par_spread(lx.JointDefault(NAMES, copulas.Independence()), 0.04)
    with pytest.raises(ValueError, match="4 entries"):
        lx.JointDefault(NAMES, copulas.Independence()).joint_survival([1, 2])
    with pytest.raises(ValueError, match="JointFirstPassage"):
        lx.JointDefault([lx.FirstPassage(KOU, 1.0)], copulas.Independence())
