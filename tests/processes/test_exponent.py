"""The compiled exponents, against the formulas in NumPy that define the families."""

from dataclasses import dataclass

import numpy as np
import pytest

import levyx as lx
from levyx.processes.algebra import TimeScaled
from levyx.processes.exponent import CompiledExponent
from levyx.processes.terms import Formula
from tests.cases import KOU, ZHOU, as_bilateral

BUILT_IN = [
    lx.BrownianMotion(0.3),
    ZHOU,
    lx.VarianceGamma(0.01, 40.0, 0.02),
    lx.NormalInverseGaussian(4.0, -3.9, 0.2),
    *(lx.CGMY(0.2, 3.0, 6.0, y) for y in (-3.0, -1e-9, 0, 0.6, 0.95, 1 - 1e-9, 1, 1.04, 1.9)),
    lx.Meixner(0.6, -0.8, 0.3),
    KOU,
    lx.Kou(0.0, 1.0, 0.0, 1.0, 2.0),
    lx.Kou(0.1, 0.0, 0.5, 1.0, 2.0),
    lx.Merton(0.18, 0.2, -0.3, 0.3),
    lx.Merton(0.18, 0.0, -0.3, 0.3),
    lx.GammaProcess(3.0, 2.0),
    lx.InverseGaussianProcess(0.6, 2.5),
    lx.TemperedStable(0.4, 3.0, 0.6),
    lx.CompoundPoisson(0.4, lx.jumps.Exponential(5)),
    lx.CompoundPoisson(0.4, lx.jumps.Gamma(2.5, 5)),
    lx.CompoundPoisson(0.4, lx.jumps.Normal(0.1, 0.2)),
    -0.5 * ZHOU + TimeScaled.of(KOU - lx.GammaProcess(3.0, 2.0), 1.7),
]
# From almost 0 to far out, on rays inside the sector where every exponent is tame.
POINTS = np.outer(np.geomspace(1e-9, 1e12, 43), np.exp(1j * np.array([-0.6, 0, 0.5, 2.7]))).ravel()


def formulas(process):
    return {term.formula for term in process._compiled_terms()}


@pytest.mark.parametrize("process", BUILT_IN, ids=repr)
def test_each_is_compiled_and_keeps_its_digits_near_zero_and_far_out(process):
    assert Formula.PYTHON not in formulas(process)
    # Meixner's formula is a difference of logs, so it has only an absolute accuracy near 0.
    least = 1e-15 if isinstance(process, lx.Meixner) else 0.0
    expected = process.driftless_exponent(POINTS)
    np.testing.assert_allclose(CompiledExponent(process)(POINTS), expected, 2e-12, least)


def test_jumps_of_fixed_sizes_are_compiled():
    process = lx.CompoundPoisson(0.7, lx.jumps.Discrete([-0.3, 0.1], [0.25, 0.75])) + lx.Poisson(2)
    u = np.linspace(-30, 30, 41) + 0.5j
    assert Formula.PYTHON not in formulas(process)
    np.testing.assert_allclose(CompiledExponent(process)(u), process.driftless_exponent(u), 1e-13)


def test_a_users_exponent_joins_compiled_ones():
    process = -2.0 * TimeScaled.of(as_bilateral(ZHOU), 0.3) + KOU
    assert formulas(process) == {Formula.PYTHON, Formula.KOU}
    expected = process.driftless_exponent(POINTS)
    np.testing.assert_allclose(CompiledExponent(process)(POINTS), expected, 1e-12)


class Twice:
    def driftless_exponent(self, u):
        return 2 * super().driftless_exponent(u)


class MixedIn(Twice, lx.Kou):
    pass


@dataclass(frozen=True)
class Overridden(lx.Kou):
    def driftless_exponent(self, u):
        return 2 * super().driftless_exponent(u)


class Grandchild(Overridden):
    pass


class Decorated(lx.Kou):
    pass


Decorated.driftless_exponent = lambda self, u: 2 * lx.Kou.driftless_exponent(self, u)


@pytest.mark.parametrize("family", [MixedIn, Overridden, Grandchild, Decorated])
def test_a_subclass_with_its_own_exponent_loses_the_compiled_one(family):
    own = family(0.1, 0.5, 0.3, 15.0, 5.0).risk_neutral(0.04)
    same = lx.Kou(0.1 * 2**0.5, 1.0, 0.3, 15.0, 5.0).risk_neutral(0.04)
    assert formulas(2 * own) == {Formula.PYTHON}
    assert own.drift == pytest.approx(same.drift, abs=1e-15)
    found, expected = (lx.FirstPassage(p, 0.5).default_probability([1, 5]) for p in (own, same))
    assert found == pytest.approx(expected, abs=1e-8)


def test_an_error_in_an_exponent_keeps_its_kind_and_gains_the_parameters():
    @dataclass(frozen=True)
    class Faulty(lx.VarianceGamma):
        def driftless_exponent(self, u):
            raise KeyError("table")

    with pytest.raises(KeyError, match=r"(?s)table.*Faulty\(.*sigma=0.25"):
        lx.FirstPassage(Faulty(0.25, 1.0, 0.0) + KOU, 0.5).survival(1.0)
