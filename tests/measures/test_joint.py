import math
from dataclasses import replace

import numpy as np
import pytest

import levyx as lx
from tests.cases import (
    JOINT_PROCESSES,
    KOU,
    RATE,
    ZHOU,
    assert_mean,
)

MEASURES = [
    lx.measures.esscher,
    lx.measures.minimal_entropy,
    lx.measures.minimal_martingale,
    lx.measures.numeraire,
]


@pytest.mark.parametrize("measure", MEASURES)
def test_several_assets_become_martingales(measure):
    own = [lx.Kou(0.2, 1, 0.3, 15, 8, drift=0.12), lx.BrownianMotion(0.25, drift=0.05)]
    change = measure(lx.FactorModel([ZHOU.with_drift(0.21)], [1.0, 0.6], own), RATE)
    assert change.process.characteristic_exponent(-1j * np.eye(2)) == pytest.approx(RATE, abs=1e-9)
    alone = measure(lx.FactorModel([KOU], [1.0]), RATE)
    assert alone.parameter == pytest.approx(measure(KOU, RATE).parameter, abs=1e-9)


def test_esscher_keeps_a_time_change():
    change = lx.measures.esscher(JOINT_PROCESSES["common clock"], RATE)
    assert change.process.characteristic_exponent(-1j * np.eye(2)) == pytest.approx(RATE, abs=1e-10)


def assert_martingales(process, rate):
    assert [name.log_moment(1.0) for name in process.marginals] == pytest.approx(
        [rate] * 2, abs=1e-7
    )
    assert_mean(np.exp(process.sample_paths([1.0], 100_000, rng=7)[:, 0]), math.exp(rate))


@pytest.mark.parametrize(
    "measure", ["esscher", "minimal_entropy", "minimal_martingale", "numeraire"]
)
def test_measures_for_transformed_jumps(measure):
    driver = lx.CompoundPoisson(4.0, lx.jumps.Normal(0.0, 0.5))
    joint = lx.TransformedJumps(
        driver, [lambda x: 0.2 * np.tanh(x), lambda x: -0.3 * np.tanh(x) ** 2], [0.04, 0.25]
    )
    assert_martingales(getattr(lx.measures, measure)(joint, 0.04).process, 0.04)


def test_esschers_measure_with_own_clocks_and_a_correlation():
    clock = lx.GammaProcess(2.0, 3.0)
    joint = lx.TimeChangedBrownian(
        clock, [0.2, 0.3], -0.1, 0.5, own_clocks=[clock, clock], drift=0.2
    )
    change, u = lx.measures.esscher(joint, 0.04), np.array([1.3, -0.7])
    tilted = joint.characteristic_exponent([u - 1j * change.parameter, -1j * change.parameter])
    assert change.process.characteristic_exponent(u) == pytest.approx(tilted[0] - tilted[1])
    assert_martingales(change.process, 0.04)


def test_a_measure_for_a_levy_copula():
    joint = lx.LevyCopulaProcess([KOU, replace(KOU, sigma=0.3)], lx.copulas.ClaytonLevy(1.0), 0.4)
    assert_martingales(lx.measures.name_by_name(joint, 0.04).process, 0.04)
    with pytest.raises(ValueError, match="equivalent"):
        lx.measures.name_by_name(
            lx.LevyCopulaProcess([KOU] * 2, lx.copulas.CompleteDependence()), 0.04
        )
