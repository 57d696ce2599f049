import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import levyx as lx
from tests.cases import KOU, LN2, RATE, ZHOU

TIGHT = lx.FirstPassage(ZHOU, LN2, method=lx.WienerHopf(1e-11))
CURVE = lx.DiscountCurve.from_zero_rates([0.4, 2, 5.1], [-0.01, 0.02, 0.05])

FIRM = lx.FirstPassage(KOU, 0.6)
VASICEK = lx.Vasicek(0.03, 0.5, 0.05, 0.02, correlation=-0.6)


def test_zhous_spreads_to_their_last_digit():
    continuous = [lx.CDS(t, 0.5, frequency="continuous").par_spread(TIGHT, RATE) for t in (1, 5)]
    assert 1e4 * np.array(continuous) == pytest.approx([132.79898, 208.51681], abs=5.1e-6)
    quarterly = [lx.CDS(t, 0.4).par_spread(TIGHT, RATE) for t in (1, 3, 5, 7, 10)]
    expected = [160.1994, 239.1402, 251.5393, 247.7063, 235.6261]
    assert 1e4 * np.array(quarterly) == pytest.approx(expected, abs=5.1e-5)


@pytest.mark.parametrize("hazard", [0.0, 0.02, 5.0])
def test_credit_triangle(hazard):
    swap = lx.CDS(7.3, 0.35, frequency="continuous")
    assert swap.par_spread(lx.HazardCurve([1], [hazard]), CURVE) == pytest.approx(
        0.65 * hazard, abs=1e-13
    )


@pytest.mark.parametrize(
    ("model", "breaks"),
    [
        (lx.FirstPassage(ZHOU, LN2), []),
        (lx.FirstPassage(lx.VarianceGamma(0.3, 1.1, 0.126, drift=-0.146), 0.6), [0.6 / 0.146]),
        (lx.FirstPassage(lx.BrownianMotion(0.3), LN2), []),
        (lx.FirstPassage(lx.Poisson(1.0, -0.3), LN2), []),
        (lx.HazardCurve([1.1, 3.3], [0.01, 0.2]), [1.1]),
    ],
)
@pytest.mark.parametrize("curve", [CURVE, lx.DiscountCurve([1], [0.96])])
@pytest.mark.parametrize(("frequency", "accrual"), [(4, True), (2, False)])
def test_legs_against_quadrature_of_the_density(model, breaks, curve, frequency, accrual):
    maturity = 6.1
    dates = np.append(0, np.arange(maturity, 0, -1 / frequency)[::-1])
    cuts = np.unique([*dates, *breaks, *curve.times])
    nodes, weights = np.polynomial.legendre.leggauss(24)
    t = np.array([a + (b - a) * (nodes + 1) / 2 for a, b in itertools.pairwise(cuts)])
    mass = model.density(t) * curve.factor(t) * weights * np.diff(cuts)[:, None] / 2
    annuity = np.diff(dates) @ (model.survival(dates[1:]) * curve.factor(dates[1:]))
    annuity += accrual * (mass * (t - dates[np.searchsorted(dates, t) - 1])).sum()

    found = lx.CDS(maturity, 0.4, frequency=frequency, accrual=accrual).evaluate(model, curve)
    assert found.protection_leg.value == pytest.approx(0.6 * mass.sum(), abs=2e-8)
    assert found.risky_annuity.value == pytest.approx(annuity, abs=5e-8)
    assert found.par_spread.error < 1e-8


def test_a_single_step_pays_at_its_time():
    model = lx.DefaultAtMaturity(lx.BrownianMotion(0.25), 0.5, 2.1)
    expected = 0.6 * model.default_probability(3) * math.exp(-0.03 * 2.1)
    assert lx.CDS(5, 0.4).protection_leg(model, 0.03) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: lx.CDS(-1, 0.4), "maturity"),
        (lambda: lx.CDS(5, 40), "recovery"),
        (lambda: lx.CDS(5, 0.4, frequency=0), "frequency"),
        (lambda: lx.CDS(5, 0.4).par_spread(TIGHT, math.nan), "discount"),
        (lambda: lx.CDS(5, 0.4).par_spread(TIGHT, 4.5), "as a decimal"),
    ],
)
def test_bad_terms_are_named(make, name):
    with pytest.raises(ValueError, match=name):
        make()


def test_a_swap_under_a_correlated_rate_is_a_sum_of_bonds():
    swap = lx.CDS(3, 0.4, accrual=False, frequency=2).evaluate(FIRM, VASICEK)
    zeros = [lx.ZeroCouponBond(t).price(FIRM, VASICEK) for t in np.arange(1, 7) / 2]
    assert swap.risky_annuity.value == pytest.approx(sum(zeros) / 2, abs=2e-5)
    assert swap.protection_leg.value == pytest.approx(
        lx.ZeroCouponBond(3, 0.6).price(FIRM, VASICEK) - zeros[-1], abs=2e-5
    )
    independent = lx.CDS(3, 0.4, accrual=False, frequency=2).risky_annuity(
        FIRM, replace(VASICEK, correlation=0.0)
    )
    assert abs(swap.risky_annuity.value - independent) > 2e-4
