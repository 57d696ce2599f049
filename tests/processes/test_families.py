import math

import mpmath
import numpy as np
import pytest

import levyx as lx
from tests.cases import ZHOU, BilateralGamma, as_bilateral


def test_zhous_risk_neutral_drift():
    assert ZHOU.drift == pytest.approx(0.2394953997406161, abs=1e-15)


@pytest.mark.parametrize("y", [-1.0, 0.0, 1e-9, 0.5, 1 - 1e-9, 1.0, 1.04, 1.9])
def test_cgmy_exponent_in_high_precision(y):
    u = 3.0 - 0.5j
    with mpmath.workdps(80):
        power, z = mpmath.mpf(y) + mpmath.mpf("1e-30"), mpmath.mpc(u) * 1j
        expected = mpmath.gamma(-power) * (
            (10 - z) ** power - 10**power + (4 + z) ** power - 4**power
        )
    assert lx.CGMY(1, 4, 10, y).characteristic_exponent(u) == pytest.approx(
        complex(expected), rel=1e-12
    )


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: lx.BrownianMotion(-0.1), "sigma"),
        (lambda: lx.BrownianMotion(0.1, drift=math.nan), "drift"),
        (lambda: lx.VarianceGamma(0.2, 0.0, 0.1), "nu"),
        (lambda: lx.VarianceGamma(0.2, 1.0, math.nan), "theta"),
        (lambda: lx.NormalInverseGaussian(2.0, 2.0, 1.0), "beta"),
        (lambda: lx.Meixner(1.0, 3.2, 1.0), "beta"),
        (lambda: lx.CGMY(1, 1, 1, 2.0), "Y"),
        (lambda: lx.TemperedStable(1, 1, 1.0), "alpha"),
        (lambda: lx.Kou(0.1, 1, 1.5, 5, 5), "p_up"),
        (lambda: lx.Merton(0.1, -1, 0, 1), "intensity"),
        (lambda: lx.Poisson(1.0, jump=0), "jump"),
        (lambda: lx.GammaProcess("1", 1.0), "shape"),
        (lambda: lx.jumps.Discrete([1, 2], [0.5, 0.6]), "probabilities"),
        (lambda: ZHOU.cumulant(0), "n must"),
        (lambda: lx.GammaProcess(1.0, 0.9).risk_neutral(0.01), "no risk-neutral drift"),
    ],
)
def test_bad_parameters_are_named(make, name):
    with pytest.raises(ValueError, match=name):
        make()


def test_a_users_exponent_gives_cumulants_and_path_type():
    own = as_bilateral(ZHOU)
    for n in range(1, 6):
        assert own.cumulant(n) == pytest.approx(ZHOU.cumulant(n), rel=1e-10)
    assert own.finite_variation
    assert not (own + lx.BrownianMotion(0.1)).finite_variation


def test_a_missing_hook_is_named():
    class Steps(lx.BrownianMotion):
        def driftless_exponent(self, u):
            return np.expm1(0.2j * u)

    with pytest.raises(NotImplementedError, match="levy_density.*jump_atoms.*the PIDE"):
        Steps(1.0).levy_measure.density(np.array([0.1]))
    with pytest.raises(NotImplementedError, match="starting_values"):
        lx.calibrate(BilateralGamma, lx.sample_quotes()["Ford"], 0.04)
