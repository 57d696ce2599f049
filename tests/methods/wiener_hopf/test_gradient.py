"""The engine's derivatives in the parameters, against differences of much tighter runs."""

import numpy as np
import pytest

import levyx as lx
from levyx.calibration.search.space import Space
from levyx.methods.wiener_hopf._problem import Payoff, Problem
from levyx.methods.wiener_hopf._transform import TransformLaw
from levyx.products.swap import SwapSet

SWAPS = [lx.CDS(tenor, 0.4) for tenor in (0.5, 3, 7, 10)]
CASES = {
    "drift away": (lx.VarianceGamma(0.2, 0.5, -0.23), 0.7),
    "before the kink": (lx.VarianceGamma(0.254, 3.8, 0.055), 0.92),
    "across the kink": (lx.VarianceGamma(0.35, 3.0, 0.08), 0.92),
    "after the kink": (lx.VarianceGamma(0.3, 1.0, 0.2), 0.08),
    "nig": (lx.NormalInverseGaussian(4.0, 2.0, 0.2), 0.5),
    "kou": (lx.Kou(0.1, 0.5, 0.6, 4.0, 5.0), 0.3),
    "merton": (lx.Merton(0.1, 0.3, -0.3, 0.1), 0.6),
}


@pytest.mark.parametrize("discount", [0.04, lx.DiscountCurve([1, 4], [1.005, 0.9])])
@pytest.mark.parametrize("rule", ["first passage", "random barrier", "at the minimum"])
@pytest.mark.parametrize(("process", "distance"), CASES.values(), ids=CASES)
def test_spread_slopes(process, distance, rule, discount):
    space = Space(type(process), {}, 0.0 if rule == "at the minimum" else None)
    payoff = Payoff.ONE if rule == "first passage" else Payoff.SHORTFALL
    point, strip = space.point(vars(process), distance), SwapSet(SWAPS, discount)

    def integrals(point, tol):
        parameters, distance = space.unpack(point)
        firm = space.family(**parameters).risk_neutral(0.04)
        problem = Problem(firm, distance, payoff, differentiable=True)
        return strip.timeline.integrals(TransformLaw(problem, tol))

    def spreads(point):
        return strip.spreads_from(integrals(point, 1e-11))

    steps = 1e-5 * np.eye(len(point))
    expected = [(spreads(point + step) - spreads(point - step)) / 2e-5 for step in steps]
    found = integrals(point, 1e-8)
    slopes = strip.spread_slopes(found, found.slopes(*space.slopes(point)))
    assert slopes == pytest.approx(np.array(expected), rel=1e-6, abs=1e-7)
