"""The compiled pricer, against the public contracts at a far tighter tolerance."""

import numpy as np
import pytest

import levyx as lx
from levyx.calibration.search.built_in import space_for
from levyx.calibration.search.firm import FirmParameters
from levyx.calibration.search.problem import Problem
from levyx.calibration.targets.swaps import SwapTarget
from levyx.products.swap import SwapSet
from tests.cases import ZHOU, FullBilateralGamma, as_bilateral

CASES = {
    "drift away": (lx.VarianceGamma(0.2, 0.5, -0.23), 0.7),
    "before the kink": (lx.VarianceGamma(0.254, 3.8, 0.055), 0.92),
    "across the kink": (lx.VarianceGamma(0.35, 3.0, 0.08), 0.92),
    "after the kink": (lx.VarianceGamma(0.3, 1.0, 0.2), 0.08),
    "nig": (lx.NormalInverseGaussian(4.0, 2.0, 0.2), 0.5),
    "cgmy": (lx.CGMY(0.05, 3.0, 6.0, 1.02), 0.6),
    "meixner": (lx.Meixner(0.6, -0.8, 0.3), 0.6),
    "kou": (lx.Kou(0.1, 0.5, 0.6, 4.0, 5.0), 0.3),
    "merton": (lx.Merton(0.1, 0.3, -0.3, 0.2), 0.6),
    "brownian": (lx.BrownianMotion(0.35), 0.9),
    "a user's": (as_bilateral(ZHOU, FullBilateralGamma), 0.7),
}
CURVE = lx.DiscountCurve([0.6, 1, 4], [1.004, 1.005, 0.9])
TENORS = [0.5, 3, 7, 10]


def priced(process, distance, rule, discount, tenors=TENORS, day=None, fixed=None):
    """The compiled spreads and slopes, and the point and the function to test them by."""
    target = SwapTarget(lx.Quotes(tenors, np.full(len(tenors), 0.01), 0.35), discount, day)
    target.to_fit(None, discount)
    space = space_for(type(process), fixed or {}, None if distance else 0.0)
    firm = FirmParameters(space, rule, 0.04, None)
    pricing, _ = firm._compiled([target], Problem(firm, [target]).pricing())
    point, swaps = space.point(vars(process), distance), SwapSet(target.swaps, discount)

    def spreads(point):
        return swaps.par_spreads(firm._model(point, lx.WienerHopf(1e-11)).default_law)

    rows = pricing.at(point, digits=22)
    return rows[0], rows[1:], point, spreads


def assert_right(values, slopes, point, spreads):
    assert values == pytest.approx(spreads(point), rel=1e-7, abs=2e-8)
    steps = 1e-5 * np.eye(len(point))
    expected = np.array([(spreads(point + step) - spreads(point - step)) / 2e-5 for step in steps])
    assert slopes == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("discount", [0.04, CURVE])
@pytest.mark.parametrize("rule", ["first passage", "random barrier", "at the minimum"])
@pytest.mark.parametrize(("process", "distance"), CASES.values(), ids=CASES)
def test_spreads_and_slopes(process, distance, rule, discount):
    model = lx.FirstPassage if rule == "first passage" else lx.RandomBarrier
    assert_right(*priced(process, 0.0 if rule == "at the minimum" else distance, model, discount))


@pytest.mark.parametrize(
    "discount", [0.0, -0.01, CURVE, lambda t: np.exp(-0.03 * t - 1e-3 * t * t)]
)
@pytest.mark.parametrize("day", [None, "2024-04-25", "2024-06-19", "2025-09-20", "2020-03-20"])
def test_any_tenors_on_any_day_and_curve(day, discount):
    tenors = [0.1, 0.25, 0.9, 1, 2.37, 5]
    assert_right(*priced(*CASES["before the kink"], lx.FirstPassage, discount, tenors, day))


@pytest.mark.parametrize(
    ("case", "fixed"), [("nig", {"beta": 2.0}), ("kou", {"p_up": 0.0}), ("cgmy", {"Y": 1, "G": 3})]
)
def test_fixed_parameters(case, fixed):
    assert_right(*priced(*CASES[case], lx.FirstPassage, 0.04, fixed=fixed))


def test_hundreds_of_quotes():
    tenors = np.linspace(0.3, 12, 300)
    values, _, point, spreads = priced(*CASES["drift away"], lx.FirstPassage, CURVE, tenors)
    assert values == pytest.approx(spreads(point), abs=2e-8)
