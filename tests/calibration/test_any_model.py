"""Fitting rules, rating bands and copulas."""

import numpy as np
import pytest

import levyx as lx
from levyx.cli import main
from tests.cases import shared_file

TENORS = [1, 2, 3, 5, 7, 10]


def quotes_of(model):
    return lx.Quotes(TENORS, [lx.CDS(tenor, 0.4).par_spread(model, 0.04) for tenor in TENORS])


class Weibull(lx.DefaultModel):
    def __init__(self, scale, power):
        self.scale, self.power = scale, power

    def survival(self, t):
        return np.exp(-self.scale * np.asarray(t) ** self.power)


def test_a_users_own_model():
    fit = lx.calibrate_model(
        Weibull,
        quotes_of(Weibull(0.01, 1.4)),
        0.04,
        start={"scale": 0.03, "power": 1.0},
        bounds={"scale": (1e-5, 1)},
    )
    assert (fit.status, fit.parameters) == (
        "ok",
        pytest.approx({"scale": 0.01, "power": 1.4}, rel=1e-4),
    )


@pytest.mark.parametrize(
    "name", ["JUMP_INTENSITY", "JUMP_THRESHOLD", "MADAN_UNAL_EQUITY", "MADAN_UNAL_CASH_FLOW"]
)
def test_a_ready_rule_finds_known_parameters(name):
    rule = getattr(lx.rules, name)
    true = {key: 1.15 * value for key, value in rule.start.items()}
    # A curve tells about two parameters, so any others are held.
    fit = lx.calibrate_model(
        rule, quotes_of(rule.at_rate(0.04)(**true)), 0.04, fixed=dict(list(true.items())[2:])
    )
    assert fit.rmse_bp < 0.02
    assert fit.loose or fit.parameters == pytest.approx(true, rel=0.01)


def test_what_goes_wrong_is_named():
    quotes = quotes_of(Weibull(0.01, 1.4))
    with pytest.raises(TypeError, match=r"at scale=0\.03 it returned 0\.03"):
        lx.calibrate_model(lambda scale: scale, quotes, 0.04, start={"scale": 0.03})
    with pytest.raises(ValueError, match=r"hazard=-0\.03"):
        lx.calibrate_model(
            lambda hazard: lx.HazardCurve([1], [hazard]), quotes, 0.04, start={"hazard": -0.03}
        )
    fit = lx.calibrate_model(
        lambda scale, idle: Weibull(scale, 1.4), quotes, 0.04, start={"scale": 0.03, "idle": 1.0}
    )
    assert fit.loose == ("idle",)


def test_the_command_fits_a_rule_and_prices_from_it(tmp_path, capsys):
    fits = str(tmp_path / "fits.json")
    words = [
        "--rate",
        "4.5%",
        "--name",
        "Ford",
        "--rule",
        lx.rules.MADAN_UNAL_EQUITY.name,
        "--output",
        fits,
    ]
    assert main(["calibrate", str(lx.sample_path("quotes")), *words]) == 0
    assert main(["price", fits, "--maturity", "5Y"]) == 0
    assert lx.load_fits(fits)["Ford"].rmse_bp < 5


def test_known_bands_come_back():
    process = lx.NormalInverseGaussian(1.5, -0.5, 1.2)
    made = lx.Ratings(process, [5.0, 2.0])
    fit = lx.calibrate_ratings(lx.NormalInverseGaussian, made.transition_matrix(1.0))
    assert fit.rmse < 1e-5
    assert fit.ratings.boundaries == pytest.approx(
        np.array(made.boundaries) / process.cumulant(2) ** 0.5, rel=2e-3
    )
    curves = fit.spread_curves([1, 5], 0.4, 0.04)
    assert curves["1"][1] == pytest.approx(lx.CDS(5, 0.4).par_spread(made.model(1), 0.04), rel=0.01)


def test_jumps_fit_a_published_matrix_better():
    matrix = lx.read_transitions(shared_file("JLT_transitions.csv"))
    brownian, jumps = (
        lx.calibrate_ratings(f, matrix) for f in (lx.BrownianMotion, lx.NormalInverseGaussian)
    )
    assert jumps.rmse < 0.8 * brownian.rmse


def test_a_row_that_does_not_sum_to_one_is_named():
    with pytest.raises(ValueError, match=r"rating 1 .* 0\.9"):
        lx.calibrate_ratings(lx.BrownianMotion, [[0.9, 0.08, 0.02], [0.1, 0.7, 0.1], [0, 0, 1]])


def test_a_copulas_parameter_comes_back():
    names = [lx.HazardCurve([1], [hazard]) for hazard in (0.01, 0.02, 0.03)]
    joint, basket = lx.JointDefault(names, lx.copulas.ClaytonLevy(0.8)), lx.NthToDefault(1, 5, 0.4)
    by_correlation = lx.calibrate_copula(names, correlation=(5, joint.default_correlation(5).value))
    by_spread = lx.calibrate_copula(
        names, basket=(basket, basket.par_spread(joint, 0.04)), discount=0.04
    )
    assert [by_correlation.parameter, by_spread.parameter] == pytest.approx([0.8, 0.8])
    with pytest.raises(ValueError, match=r"give from 0\.018\d* to 0\.036"):
        lx.calibrate_copula(names, basket=(basket, 0.05), discount=0.04)
