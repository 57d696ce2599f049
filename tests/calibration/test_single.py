import math

import numpy as np
import pytest

import levyx as lx
from tests.cases import FullBilateralGamma, reference, shared_file, swaps_of

BOOK = lx.sample_quotes()
BEST = {row["name"]: row["best"] for row in reference("best_fits")}
FORD = BOOK["Ford"]
INVERTED = lx.Quotes([1, 3, 5, 7, 10], np.array([1437, 902, 710, 636, 588]) / 1e4)


@pytest.mark.parametrize("name", BOOK)
@pytest.mark.parametrize("family", [lx.VarianceGamma, lx.NormalInverseGaussian])
def test_reaches_the_best_known_fit(name, family):
    fit = lx.calibrate(family, BOOK[name], 0.045)
    assert fit.converged
    assert fit.rmse_bp <= 1.03 * BEST[name][family.__name__]["rmse_bp"] + 0.05
    repriced = [lx.CDS(tenor, 0.4).par_spread(fit.model, 0.045) for tenor in BOOK[name].tenors]
    assert fit.spreads == pytest.approx(repriced, abs=2e-8)


@pytest.mark.parametrize(
    "truth",
    [
        lx.VarianceGamma(0.20722, 0.50215, -0.22898),
        lx.NormalInverseGaussian(4.0, -1.0, 0.2),
        lx.CGMY(0.2, 3.0, 6.0, 0.6),
        lx.Meixner(0.6, -0.8, 0.3),
        lx.Kou(0.15, 0.6, 0.3, 10.0, 4.0),
        lx.Merton(0.18, 0.2, -0.3, 0.3),
        lx.BrownianMotion(0.31),
    ],
    ids=lambda process: type(process).__name__,
)
def test_recovers_a_curve_of_its_own_family(truth):
    model = lx.FirstPassage(truth.risk_neutral(0.03), -math.log(0.4))
    quotes = lx.Quotes(FORD.tenors, [lx.CDS(t, 0.4).par_spread(model, 0.03) for t in FORD.tenors])
    assert lx.calibrate(type(truth), quotes, 0.03).rmse_bp < 0.05


def test_a_users_family_calibrates():
    fit = lx.calibrate(FullBilateralGamma, FORD, 0.045)
    assert fit.rmse_bp == pytest.approx(BEST["Ford"]["VarianceGamma"]["rmse_bp"], abs=0.02)


def test_an_inverted_curve_needs_its_distance_fitted():
    stuck = lx.calibrate(lx.VarianceGamma, INVERTED, 0.04)
    assert stuck.status == "poor"
    assert 'distance="fit"' in stuck.message
    assert stuck.rmse_bp == pytest.approx(248, abs=3)
    assert lx.calibrate(lx.VarianceGamma, INVERTED, 0.04, distance="fit").rmse_bp < 36


def test_a_bound_is_reported():
    class Narrow(lx.BrownianMotion):
        @classmethod
        def bounds(cls):
            return {"sigma": (0.1, 0.25)}

    spread = lx.CDS(5, 0.4).par_spread(
        lx.FirstPassage(lx.BrownianMotion(0.251).risk_neutral(0.03), -math.log(0.4)), 0.03
    )
    fit = lx.calibrate(Narrow, lx.Quotes([5], [spread]), 0.03)
    assert fit.status == "at bound"
    assert "sigma = 0.25" in fit.message


def test_fixed_parameters_and_weights():
    assert lx.calibrate(lx.VarianceGamma, FORD, 0.045, fixed={"nu": 1.0}).parameters["nu"] == 1.0
    fit = lx.calibrate(lx.BrownianMotion, FORD, 0.045, weights=[0, 0, 0, 1, 0, 0])
    assert abs(fit.residuals_bp[3]) < 1e-3 < 1 < fit.rmse_bp


def test_yesterdays_fit_is_a_start():
    yesterday = lx.calibrate(lx.VarianceGamma, FORD, 0.045)
    today = lx.Quotes(FORD.tenors, FORD.spreads * 1.02)
    warm = lx.calibrate(lx.VarianceGamma, today, 0.045, start=yesterday)
    assert warm.rmse_bp == pytest.approx(
        lx.calibrate(lx.VarianceGamma, today, 0.045).rmse_bp, abs=0.01
    )


def test_with_a_curve_the_firm_grows_at_the_longest_zero_rate():
    curve = lx.DiscountCurve.from_zero_rates([1, 10], [0.05, 0.035])
    fit = lx.calibrate(lx.VarianceGamma, FORD, curve)
    assert fit.model.process.characteristic_exponent(-1j).real == pytest.approx(0.035)
    assert fit.spreads[3] == pytest.approx(lx.CDS(5, 0.4).par_spread(fit.model, curve), abs=2e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"vol": 1}}, "no parameter 'vol'"),
        ({"weights": [1, 2]}, "same length"),
        ({"distance": -1}, "distance"),
        ({"distance": "free"}, "distance"),
        ({"start": {"sigma": 0.2}}, "lacks nu, theta"),
        ({"fixed": {"sigma": -1.0}}, "sigma"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        lx.calibrate(lx.VarianceGamma, FORD, 0.045, **options)


def test_the_ore_curves_out_to_30_years():
    book = lx.read_quotes(shared_file("ore_cdx_ig36_2021-04-22_market.txt"))
    for quotes in list(book.values())[::12]:
        exact = lx.calibrate(lx.VarianceGamma, quotes, 0.01, trade_date="quoted").exact()
        found = [swap.par_spread(exact, 0.01) for swap in swaps_of(quotes, quotes.date)]
        assert found == pytest.approx(quotes.spreads, abs=1e-6)


def test_the_distance_is_freed_only_for_a_poor_fit():
    inverted, ford = lx.Quotes([1, 3, 5, 10], [0.2, 0.15, 0.125, 0.1]), lx.sample_quotes()["Ford"]
    fixed, freed = (
        lx.calibrate(lx.VarianceGamma, inverted, 0.04, distance=d) for d in (None, "auto")
    )
    assert fixed.status == "poor"
    assert freed.rmse_bp < fixed.rmse_bp / 3
    assert lx.calibrate(lx.VarianceGamma, ford, 0.04, distance="auto").distance == -math.log(0.4)
