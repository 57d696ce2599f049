import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levyx as lx
from levyx import copulas
from tests.cases import KOU, PROCESSES, RATE, ZHOU, assert_mean, log_uniform

NIG = PROCESSES["nig"]
JOINT = {
    "factor": lx.FactorModel([ZHOU, KOU], [[1, 0.5], [0.7, -1]], [NIG, lx.BrownianMotion(0.1)]),
    "sharing": lx.FactorModel.sharing([ZHOU, lx.VarianceGamma(0.3, 1.5, 0.05)], 0.6),
    "time copula": lx.FactorModel.from_time_copula(ZHOU, [1.0, 0.4]),
    "common clock": lx.TimeChangedBrownian(lx.GammaProcess(2, 3), [0.2, 0.3], [-0.2, 0.1], 0.5),
    "correlated clocks": lx.TimeChangedBrownian(
        lx.TemperedStable(0.5, 2, 0.3),
        [0.2, 0.3],
        -0.1,
        -0.4,
        drift=0.1,
        own_clocks=[lx.InverseGaussianProcess(1, 2), lx.Poisson(1.0, 0.5)],
    ),
    "transformed": lx.TransformedJumps(NIG, [np.expm1, lambda x: 0.5 * x + 0.1 * x**3], [0.1, 0]),
    "tempered": lx.TransformedJumps(KOU.tempered(2, 1).tilted(0.5), [np.tanh, lambda x: -abs(x)]),
    "clayton": lx.LevyCopulaProcess([ZHOU, KOU], copulas.ClaytonLevy(1.5), jumps_a_year=15),
    "complete": lx.LevyCopulaProcess(
        [NIG, NIG + lx.BrownianMotion(0.1)], copulas.CompleteDependence(), jumps_a_year=60
    ),
    "common jumps": lx.LevyCopulaProcess(
        [KOU, KOU], copulas.CommonJumps(0.5, [0.7, 0.7], copulas.CuadrasAuge(0.5)), 0.3
    ),
}


@pytest.mark.parametrize("joint", JOINT.values(), ids=JOINT)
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


@pytest.mark.parametrize("joint", JOINT.values(), ids=JOINT)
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
    joint = JOINT["complete"]
    assert 0 < joint.truncation_error.max() < 0.03
    assert joint.covariance[0, 1] == pytest.approx(NIG.cumulant(2), rel=1e-3)


LEVY_COPULAS = st.one_of(
    st.builds(copulas.ClaytonLevy, log_uniform(0.05, 30)),
    st.sampled_from([copulas.Independence(), copulas.CompleteDependence()]),
    st.builds(
        copulas.CommonJumps,
        st.floats(0, 1),
        st.just([1.0, 2.0, 3.0]),
        st.builds(copulas.Gaussian, st.floats(0, 1))
        | st.builds(copulas.CuadrasAuge, st.floats(0, 1)),
    ),
)
RANKS = st.lists(log_uniform(0.01, 10), min_size=3, max_size=3).map(np.array)


@settings(max_examples=80)
@given(LEVY_COPULAS, RANKS, RANKS, st.booleans(), st.integers(0, 2))
def test_a_levy_copula_is_grounded_increasing_and_has_uniform_margins(
    copula, low, widths, endless, name
):
    alone = np.arange(3) == name
    assert copula(np.where(alone, 0, low)) == 0
    assert copula(np.where(alone, low, math.inf)) == low[name]
    high = np.where(endless & ~alone, math.inf, low + widths)
    corners = np.array(list(itertools.product((0, 1), repeat=3)))
    assert (-1.0) ** (3 - corners.sum(axis=1)) @ copula(np.where(corners, high, low)) >= -1e-11


@pytest.mark.parametrize(
    "copula",
    [copulas.Gaussian(-0.6), copulas.CuadrasAuge([0.3, 0.8]), copulas.TimeCopula(ZHOU, 0.5, 2.0)],
)
def test_an_ordinary_copula_is_the_law_of_its_samples(copula):
    drawn, u = (
        copula.sample(100_000, rng=3),
        np.array([[0.3, 0.6], [0.8, 0.2], [0.4, 1], [1, 0.7], [0, 0.5]]),
    )
    assert_mean((drawn[:, None] <= u).all(axis=2), copula(u))
    assert_mean((1 - drawn[:, None] <= u).all(axis=2), copula.survival(u), 1e-6)
    assert copula(u[2:]) == pytest.approx([0.4, 0.7, 0], abs=2e-6)


def test_the_time_copula_of_brownian_motion_is_gaussian():
    found = copulas.TimeCopula(lx.BrownianMotion(0.3, drift=0.1), 1.0, 3.0)([0.2, 0.7])
    assert found == pytest.approx(copulas.Gaussian(3**-0.5)([0.2, 0.7]), abs=1e-6)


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
    change = lx.measures.esscher(JOINT["common clock"], RATE)
    assert change.process.characteristic_exponent(-1j * np.eye(2)) == pytest.approx(RATE, abs=1e-10)


def test_bad_input():
    with pytest.raises(ValueError, match="positive semidefinite"):
        lx.FactorModel.brownian([0.2] * 3, -0.9)
    with pytest.raises(ValueError, match="loadings must have shape"):
        lx.FactorModel([ZHOU], [[1, 2]])
    with pytest.raises(ValueError, match="never fall"):
        lx.TimeChangedBrownian(ZHOU, [0.2])
    with pytest.raises(ValueError, match="arbitrage"):
        lx.measures.esscher(lx.FactorModel([lx.BrownianMotion(0.2, drift=0.1)], [1, 2]), RATE)
