"""Constants are from finite volumes."""

import math

import numpy as np
import pytest

import levyx as lx
from tests.cases import KOU, assert_within

VG = lx.VarianceGamma(0.25, 0.6, -0.2)
SIMULATION = lx.MonteCarlo(20_000, rng=1)
METHOD = lx.MonteCarlo(40_000, rng=1)


def first_name(jumps, t):
    joint = lx.JointJumpIntensity(jumps, 0.4, volatility=0.3, method=SIMULATION)
    return joint.estimate_joint_survival([t, 0.0]), joint.models[0]


@pytest.mark.parametrize(
    ("jumps", "t", "right"),
    [
        (lx.FactorModel.sharing([lx.Kou(0.2, 1, 0.3, 10, 5)] * 2, 0.5), 5.0, 0.5439),
        (lx.FactorModel.brownian([0.2, 0.2], 0.5), 5.0, 1.0),
        (lx.FactorModel.sharing([VG] * 2, 0.5), 2.0, 0.62903),
    ],
)
def test_only_jumps_bring_joint_names_down(jumps, t, right):
    assert_within(first_name(jumps, t)[0], right)


@pytest.mark.parametrize(
    "jumps",
    [
        lx.TimeChangedBrownian(
            lx.GammaProcess(2, 2), [0.3, 0.2], -0.1, own_clocks=[lx.Poisson(1.0, 0.5)] * 2
        ),
        lx.LevyCopulaProcess([KOU, VG], lx.copulas.ClaytonLevy(1.0)),
        lx.TransformedJumps(KOU, [np.negative, np.sinh]),
    ],
)
def test_every_construction_keeps_each_names_law(jumps):
    simulated, alone = first_name(jumps, 1.5)
    assert_within(simulated, alone.survival(1.5))


def test_diffusing_distances():
    jumps = lx.TimeChangedBrownian(
        lx.Poisson(0.4), [0.3, 0.3], -0.1, 0.5, own_clocks=[lx.Poisson(0.4)] * 2
    )
    still = lx.JointJumpIntensity(jumps, 0.3, method=METHOD)
    rate = 2 * still.models[0].intensity() - still.joint_intensity()
    assert_within(still.estimate_joint_survival([2, 2]), math.exp(-2 * rate))
    moving = lx.JointJumpIntensity(jumps, 0.3, 0.05, lambda t, r: 0.4 * r, 0.5, method=METHOD)
    assert_within(moving.estimate_joint_survival([2, 0]), moving.models[0].survival(2))
