import math

import mpmath
import numpy as np
import pytest
from scipy import stats

import levyx as lx
from levyx import copulas
from tests.cases import KOU, ZHOU, assert_mean, assert_within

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


@pytest.mark.parametrize(
    "process",
    [
        lx.FactorModel.sharing([ZHOU, ZHOU.tilted(1.0)], 0.7),
        lx.FactorModel.brownian([0.3, 0.2], 0.6),
        lx.TimeChangedBrownian(lx.InverseGaussianProcess(2, 2), [0.3, 0.2], -0.1, 0.5),
        lx.LevyCopulaProcess([KOU, KOU], copulas.ClaytonLevy(2.0)),
    ],
)
def test_each_name_keeps_its_own_curve(process):
    joint = lx.JointFirstPassage(process, [0.2, 0.4], steps_a_year=4)
    times = joint.sample_default_times(2.0, 40_000, rng=3)
    for t in (0.5, 2.0):
        assert_mean(times <= t, [model.default_probability(t) for model in joint.models])


def test_two_brownian_firms_in_a_wedge():
    """At a correlation of −1/2 the wedge's angle is 60°, and six images give the survival."""
    start, corr = np.array([1.0, 0.7]), [[1, -0.5], [-0.5, 1]]
    mirrors, total = [np.array([[-1, 0], [1, 1]]), np.array([[1, 1], [0, -1]])], 0.0
    for k in range(6):
        total += (-1) ** k * copulas.Gaussian(corr)(stats.norm.cdf(start))
        start = mirrors[k % 2] @ start
    joint = lx.JointFirstPassage(lx.FactorModel.brownian([1, 1], corr), [1.0, 0.7], method=METHOD)
    assert_within(joint.estimate_joint_survival([1, 1]), total)


def test_discrete_monitoring_and_workers():
    process, dates = lx.FactorModel.sharing([ZHOU, ZHOU], 0.5), [0.5, 1.0]
    alive = (process.sample_paths(dates, 400_000, rng=4) > -0.2).all(axis=(1, 2))
    found = [
        lx.JointFirstPassage(
            process, 0.2, method=lx.MonteCarlo(20_000, rng=4, monitoring=dates, workers=n)
        ).estimate_joint_survival(1)
        for n in (1, 3)
    ]
    assert found[0] == found[1]
    assert_within(found[0], alive.mean())


def test_diffusing_distances():
    jumps = lx.TimeChangedBrownian(
        lx.Poisson(0.4), [0.3, 0.3], -0.1, 0.5, own_clocks=[lx.Poisson(0.4)] * 2
    )
    still = lx.JointJumpIntensity(jumps, 0.3, method=METHOD)
    rate = 2 * still.models[0].intensity() - still.joint_intensity()
    assert_within(still.estimate_joint_survival([2, 2]), math.exp(-2 * rate))
    moving = lx.JointJumpIntensity(jumps, 0.3, 0.05, lambda t, r: 0.4 * r, 0.5, method=METHOD)
    assert_within(moving.estimate_joint_survival([2, 0]), moving.models[0].survival(2))


def test_bad_input():
    with pytest.raises(ValueError, match="number of names, 4"):
        lx.NthToDefault(5, 5, 0.4).par_spread(lx.JointDefault(NAMES, copulas.Independence()), 0.04)
    with pytest.raises(ValueError, match="4 entries"):
        lx.JointDefault(NAMES, copulas.Independence()).joint_survival([1, 2])
    with pytest.raises(ValueError, match="JointFirstPassage"):
        lx.JointDefault([lx.FirstPassage(KOU, 1.0)], copulas.Independence())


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
