import numpy as np
import pytest
from scipy import stats

import levyx as lx
from levyx import copulas
from tests.cases import KOU, ZHOU, assert_mean, assert_within

METHOD = lx.MonteCarlo(40_000, rng=1)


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
