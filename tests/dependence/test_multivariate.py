import numpy as np
import pytest

import levyx as lx
from tests.cases import (
    JOINT_PROCESSES,
    KOU,
    PROCESSES,
    RATE,
    ZHOU,
    assert_mean,
)

NIG = PROCESSES["nig"]


@pytest.mark.parametrize("joint", JOINT_PROCESSES.values(), ids=JOINT_PROCESSES)
def test_samples_match_the_exponents_and_the_covariance(joint):
    values = joint.sample_paths([0.2, 1.0], 50_000, rng=1)[:, -1]
    for u in np.array([[3.0, 0], [0, 3], [2, 3], [4, -3]]):
        expected = np.exp(joint.characteristic_exponent(u))
        assert_mean(np.cos(values @ u), expected.real)
        assert_mean(np.sin(values @ u), expected.imag)
    for i, marginal in enumerate(joint.marginals):
        own = joint.characteristic_exponent(2.5 * np.eye(2)[i])
        assert marginal.characteristic_exponent(2.5) == pytest.approx(own, abs=1e-6)
    centred = values - [p.cumulant(1) for p in joint.marginals]
    assert_mean(centred[:, :, None] * centred[:, None], joint.covariance)


@pytest.mark.parametrize("joint", JOINT_PROCESSES.values(), ids=JOINT_PROCESSES)
def test_the_joint_tail_is_the_rate_of_large_moves_in_a_short_step(joint):
    values = joint.sample_paths([0.004], 1_000_000, rng=2)[:, 0]
    for levels in ([-0.15, -0.12], [0, -0.2]):
        rate = joint.joint_tail(levels)
        hits = ((values <= levels) | np.equal(levels, 0)).all(axis=1)
        assert_mean(hits / 0.004, rate, 0.03 * rate + 2e-3)


def test_sharing_keeps_each_law():
    for names in ([ZHOU, ZHOU.tilted(1.0)], [KOU, lx.Kou(0.2, 2, 0, 9, 9)]):
        for own, kept in zip(names, lx.FactorModel.sharing(names, 1.0).marginals, strict=True):
            assert kept.characteristic_exponent(3.0) == pytest.approx(
                own.characteristic_exponent(3.0)
            )


def test_truncation_is_stated():
    joint = JOINT_PROCESSES["complete"]
    assert 0 < joint.truncation_error.max() < 0.03
    assert joint.covariance[0, 1] == pytest.approx(NIG.cumulant(2), rel=1e-3)


def test_bad_input():
    with pytest.raises(ValueError, match="positive semidefinite"):
        lx.FactorModel.brownian([0.2] * 3, -0.9)
    with pytest.raises(ValueError, match="loadings must have shape"):
        lx.FactorModel([ZHOU], [[1, 2]])
    with pytest.raises(ValueError, match="never fall"):
        lx.TimeChangedBrownian(ZHOU, [0.2])
    with pytest.raises(ValueError, match="arbitrage"):
        lx.measures.esscher(lx.FactorModel([lx.BrownianMotion(0.2, drift=0.1)], [1, 2]), RATE)


@pytest.mark.parametrize(
    "names",
    [
        [lx.NormalInverseGaussian(6.0, -3.0, 0.3), lx.NormalInverseGaussian(4.0, -2.0, 0.1)],
        [
            lx.NormalInverseGaussian(6.0, -3.0, 0.3),
            lx.NormalInverseGaussian(9.0, 1.0, 0.2, drift=0.1),
        ],
        [lx.CGMY(0.5, 4.0, 9.0, 0.5), ZHOU],
        [lx.Merton(0.1, 1.0, -0.1, 0.1), lx.Merton(0.2, 0.5, -0.3, 0.2)],
    ],
    ids=["one skew", "two skews", "two families", "merton"],
)
def test_any_families_share_a_factor_and_keep_their_laws(names):
    joint = lx.FactorModel.sharing(names, 0.7)
    drawn = joint.sample_paths([1.0], 100_000, rng=6)[:, 0]
    for name, own in zip(names, drawn.T, strict=True):
        assert_mean(own[:, None] <= name.quantile([0.02, 0.5, 0.9], 1.0), [0.02, 0.5, 0.9])
    assert_mean((drawn - drawn.mean(axis=0)).prod(axis=1), joint.covariance[0, 1])
    assert np.corrcoef(drawn.T)[0, 1] > 0.2
