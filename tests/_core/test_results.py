"""What every fit has, and what every other result has."""

import copy
import functools
import inspect
import pickle
from xml.etree import ElementTree

import numpy as np
import pytest

import levyx as lx

RATE, DAY, FORD = 0.045, "2024-04-25", lx.datasets.load_quotes()["Ford"]
ONE, SCRIPT = lx.HazardCurve([1, 5], [0.01, 0.02]), "<script>&"
FIRM = lx.FirstPassage(lx.BrownianMotion(0.25).risk_neutral(RATE), 0.7)
TRANCHES = [(lx.Tranche(0, 0.2, 3), 0.03, 0.0)]
NOISE = np.random.default_rng(1).normal(size=100)


class Rate(lx.Target):
    market = (0.1,)

    def values(self, model):
        return model.default_probability([5])


def flat(hazard):
    return lx.HazardCurve([1], [hazard])


FITS = {
    "Fit": lambda: lx.calibrate(lx.BrownianMotion, FORD, RATE),
    "ModelFit": lambda: lx.calibrate_model(flat, FORD, RATE, start={"hazard": 0.02}),
    "Solution": lambda: lx.solve(lx.Parameters(flat, {"hazard": 0.02}), [Rate()]),
    "TrancheFit": lambda: lx.calibrate_tranches(None, [ONE] * 5, TRANCHES, RATE),
    "RatingsFit": lambda: lx.calibrate_ratings(lx.BrownianMotion, [[0.9, 0.1, 0], [0.1, 0.8, 0.1]]),
    "CopulaFit": lambda: lx.calibrate_copula([ONE, ONE], correlation=(5, 0.3)),
    "ReturnsFit": lambda: lx.fit_returns(lx.BrownianMotion, 0.01 * NOISE, 1 / 252),
    "FieldFit": lambda: lx.fit_field(
        [lx.Quotes([1, 5], [x, x]) for x in 0.01 + 1e-4 * NOISE.cumsum()], RATE, dt=1 / 252
    ),
}
OTHERS = {
    "swap": lambda: lx.CDS(5, 0.4).evaluate(ONE, RATE),
    "standard swap": lambda: lx.StandardCDS(DAY, "5Y", 0.01, 0.4).evaluate(ONE, RATE),
    "bond": lambda: lx.CouponBond(5, 0.05).evaluate(ONE, RATE),
    "dated bond": lambda: lx.FixedRateBond(DAY, "2029-05-15", 0.05, 0.4).evaluate(ONE, RATE),
    "binary": lambda: lx.BinaryDownAndIn(5).evaluate(ONE, RATE),
    "options": lambda: lx.CDSOption(0.5, 5, [0.02, 0.03], 0.4).evaluate(FIRM, RATE),
    "barrier option": lambda: lx.BarrierOption(1.0, 1).evaluate(FIRM, RATE),
    "name risk": lambda: TRANCHES[0][0].name_risk(lx.OneFactor([ONE] * 5, 0.3), RATE),
    "risk": lambda: lx.market_risk(lx.CDS(5, 0.4), FORD, RATE),
    "book": lambda: lx.book_risk([lx.Position(SCRIPT, lx.CDS(5, 0.4))], {SCRIPT: FORD}, RATE, DAY),
    "exposure": lambda: lx.exposure(lx.CDS(5, 0.4), FIRM, RATE, [1, 2]),
    "premium": lambda: lx.risk_premium(fit_of("ReturnsFit"), FORD, RATE, measures=["esscher"]),
    "hazard curve": lambda: ONE,
    "discount curve": lambda: lx.DiscountCurve([1, 2], [0.96, 0.91]),
    "quotes": lambda: lx.Quotes([5], [0.01], name=SCRIPT),
    "upfronts": lambda: lx.UpfrontQuotes([5], [0.01], 0.01),
    "bonds": lambda: lx.datasets.load_bonds()["Alder"],
    "book of quotes": lx.datasets.load_portfolio,
    "market": lambda: lx.Market(DAY, RATE, {SCRIPT: FORD}, models={"Other": ONE}),
    "base correlations": lambda: lx.base_correlations([ONE] * 5, TRANCHES, RATE),
    "fits": lambda: lx.calibrate_all(lx.BrownianMotion, {SCRIPT: FORD}, RATE),
}


@functools.cache
def fit_of(kind):
    return FITS[kind]()


def assert_shows_its_table(result):
    """The display is well-formed, so users' text is escaped, and it has the frame's first row."""
    frame, page = result.to_frame(), ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    rows = page.findall("table/tbody/tr")
    assert len(rows) == min(len(frame), 60) > 0
    first = frame.index[0]
    assert rows[0][0].text == (f"{first:.4g}" if isinstance(first, float) else str(first))
    assert lx.to_frame(result).index.equals(frame.index)


def test_every_exported_fit_is_tried():
    exported = {name for name in lx.__all__ if inspect.isclass(getattr(lx, name))}
    assert {name for name in exported if name.endswith("Fit")} | {"Solution"} == set(FITS)


@pytest.mark.parametrize("kind", FITS)
def test_every_fit_has_the_same_parts(kind):
    fit = fit_of(kind)
    assert (type(fit).__name__, isinstance(fit, lx.FitResult)) == (kind, True)
    assert fit.status in ("ok", "poor", "at bound")
    assert fit.status == "ok" or fit.message in repr(fit)
    assert np.isfinite(list(fit.parameters.values())).all()
    assert fit.model is not None
    assert_shows_its_table(fit)


@pytest.mark.parametrize("kind", OTHERS)
def test_every_other_result_has_a_table(kind):
    assert_shows_its_table(OTHERS[kind]())


def test_the_named_tuples_still_unpack():
    model, parameter, error = copula = fit_of("CopulaFit")
    assert (model, {"parameter": parameter}, error) == (copula.model, copula.parameters, copula[2])
    field, *_, factor = fit = fit_of("FieldFit")
    assert (field, factor.status, len(fit)) == (fit.model, fit.status, 6)
    spread, protection, annuity = valuation = OTHERS["swap"]()
    assert spread.value == pytest.approx(protection.value / annuity.value)
    assert pickle.loads(pickle.dumps(valuation)) == copy.copy(valuation) == valuation
    assert pickle.loads(pickle.dumps(copula))._replace(error=1.0)[1:] == (parameter, 1.0)


def test_a_failed_fit_shows_why():
    book = {"x": lx.Quotes([5], [0.01], recovery=0)}
    fit = lx.calibrate_all(lx.BrownianMotion, book, RATE)["x"]
    assert fit.to_frame().empty
    assert "implies no barrier" in fit._repr_html_()
    with pytest.raises(ValueError, match="its fit failed"):
        lx.CDS(5, 0.4).par_spread(fit, RATE)


@pytest.mark.parametrize(
    ("kind", "ask"),
    [
        ("Fit", lambda model: lx.TimeChanged(model, [1], [2.0]).survival(1)),
        ("Fit", lambda model: lx.Delayed(model, 0.5).survival(1)),
        ("Fit", lambda model: lx.DensityField(model).survival(1)),
        ("Fit", lambda model: lx.fit_exactly(model, FORD, RATE).speeds),
        ("Fit", lambda model: lx.exposure(lx.CDS(5, 0.4), model, RATE, [1]).expected.item()),
        ("Fit", lambda model: lx.hedging.FirmHedge(lx.CDS(5, 0.4), model, RATE).delta(0, 0.9)),
        ("Fit", lambda model: lx.sample_spreads(lx.CDS(5, 0.4), model, RATE, [1], 1, rng=1).item()),
        ("Fit", lambda model: lx.RecoveryOfFace(np.exp).after_jump(model)),
        ("Fit", lambda model: len(lx.plot.paths(model, rng=1).lines)),
        ("Fit", lx.testing.check_model),
        ("ModelFit", lambda model: lx.base_correlations([model] * 5, TRANCHES, RATE)[0]),
        ("ModelFit", lambda model: lx.calibrate_copula([model] * 2, correlation=(5, 0.3))[1]),
        ("ModelFit", lambda model: lx.CDSIndex(DAY, "5Y", 0.01).adjusted([model], RATE, 0.01)),
        ("Solution", lambda model: lx.CDS(5, 0.4).par_spread(model, RATE)),
        ("TrancheFit", lambda model: TRANCHES[0][0].expected_loss(model, 1.0)),
        ("TrancheFit", lambda model: lx.CDSIndex(DAY, "5Y", 0.01).par_spread(model, RATE)),
        ("FieldFit", lambda model: lx.DensityBond(1.0, 0.4).price(model)),
        ("FieldFit", lambda m: lx.sample_values(lx.CDS(2, 0.4), m, RATE, [1], 1, rng=1)[0].item()),
        ("ReturnsFit", lambda model: lx.unlever(model, 0.5, RATE)),
    ],
)
def test_whatever_takes_a_model_takes_a_fit(kind, ask):
    assert ask(fit_of(kind)) == ask(fit_of(kind).model)
