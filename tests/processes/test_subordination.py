from dataclasses import replace

import numpy as np
import pytest

import levyx as lx
from tests.cases import KOU, assert_mean, assert_within


@pytest.mark.parametrize(
    "process",
    [
        KOU,
        lx.NormalInverseGaussian(6.0, -2.0, 0.3),
        lx.Poisson(2.0, -0.2),
        lx.CompoundPoisson(2.0, lx.jumps.Normal(-0.1, 0.1)),
    ],
    ids=lambda p: type(p).__name__,
)
@pytest.mark.parametrize(
    "clock", [lx.GammaProcess(3.0, 3.0), lx.Poisson(2.0, 0.4, drift=0.2)], ids=["gamma", "poisson"]
)
def test_any_process_on_any_clock(process, clock):
    both = lx.subordinate(process, clock)
    mean, variance = process.cumulant(1), process.cumulant(2)
    right = variance * clock.cumulant(1) + mean**2 * clock.cumulant(2)
    assert both.cumulant(2) == pytest.approx(right)
    assert both.levy_measure.integrate(np.square) + both.brownian_variance == pytest.approx(
        right, rel=1e-6
    )
    assert_mean(both.sample_paths([1.0], 100_000, rng=3)[:, 0] <= -0.31, both.cdf(-0.31, 1.0))
    model = lx.FirstPassage(both, 0.5)
    assert_within(
        replace(model, method=lx.MonteCarlo(40_000, rng=4)).estimate(1.0),
        model.default_probability(1.0),
    )
