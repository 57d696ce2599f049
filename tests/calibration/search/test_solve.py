import math
from dataclasses import dataclass

import numpy as np
import pytest

import levyx as lx
from levyx._core import warn_inaccurate

FORD, RATE = lx.datasets.load_quotes()["Ford"], 0.045


@dataclass(frozen=True)
class Line(lx.Target):
    x: np.ndarray
    market: np.ndarray
    weights: np.ndarray | None = None
    tolerance: float | None = None

    def values(self, model):
        return model[0] + model[1] * self.x


@dataclass(frozen=True)
class DefaultRates(lx.Target):
    times: list
    market: np.ndarray

    def values(self, model):
        return model.default_probability(self.times)


def line(**options):
    return lx.Parameters(
        lambda level, slope: (level, slope), {"level": 1.0, "slope": 1.0}, **options
    )


def test_targets_are_weighed_by_their_weights_and_tolerances():
    first = Line(np.array([0.0, 1, 2]), np.array([1.0, 2.2, 2.9]), np.array([1.0, 2, 1]), 0.5)
    second = Line(np.array([3.0, 4]), np.array([4.3, 4.6]), tolerance=1.0)
    scale = np.sqrt([0.25, 0.5, 0.25, 0.5, 0.5]) / [0.5, 0.5, 0.5, 1, 1]
    x, y = (np.append(getattr(first, name), getattr(second, name)) for name in ("x", "market"))
    solution = lx.solve(line(), [first, second])
    assert solution.model == pytest.approx(np.polyfit(x, y, 1, w=scale)[::-1], abs=1e-6)
    assert (solution.status, solution.message, solution.findings) == ("ok", "", ())
    assert solution.to_frame()["model"].tolist() == np.concatenate(solution.values).tolist()


def test_each_finding_is_a_code_with_its_message():
    target = Line(np.array([0.0, 1]), np.array([1.0, 5.0]))
    held = lx.solve(line(bounds={"slope": (0, 2)}), [target])
    assert (held.status, held.findings) == ("poor", (lx.Finding.POOR, lx.Finding.AT_BOUND))
    assert "for the Line of" in held.message
    assert "slope = 2" in held.message
    few = lx.solve(line(), [Line(np.zeros(1), np.array([3.0]))])
    assert (few.findings, few.loose) == ((lx.Finding.TOO_FEW_QUOTES, lx.Finding.LOOSE), ("slope",))


def test_one_parameter_for_one_quote_takes_the_least_root_and_names_the_other():
    starts = [{"x": x} for x in (-3.0, 0.5, 4.0)]
    solution = lx.solve(lx.Parameters(lambda x: (x * x, 0), starts), [Line(np.zeros(1), [2.0])])
    assert solution.parameters["x"] == pytest.approx(-math.sqrt(2), abs=1e-11)
    assert solution.findings == (lx.Finding.SEVERAL_SOLUTIONS,)


def test_a_users_target_settles_what_the_curve_leaves_open():
    firm = lx.FirstPassage(lx.VarianceGamma(0.25, 1.0, -0.1).risk_neutral(RATE), -math.log(0.4))
    quotes = lx.Quotes([5], [lx.CDS(5, 0.4).par_spread(firm, RATE)])
    rates = DefaultRates([1, 2, 15], firm.default_probability([1, 2, 15]))
    fit = lx.calibrate(lx.VarianceGamma, quotes, RATE, targets=[rates])
    assert fit.parameters == pytest.approx({"sigma": 0.25, "nu": 1.0, "theta": -0.1}, abs=1e-3)
    assert (fit.status, fit.findings) == ("ok", ())


def test_a_poor_target_makes_the_fit_poor():
    def flat(hazard):
        return lx.HazardCurve([1], [hazard])

    quotes, rates = lx.Quotes([5], [0.012]), DefaultRates([5], np.array([0.5]))
    fit = lx.calibrate_model(flat, quotes, RATE, start={"hazard": 0.02}, targets=[rates])
    assert fit.findings == (lx.Finding.POOR, lx.Finding.TRY_START)


@pytest.mark.parametrize("unit", [1e-9, 1e-4, 1e6])
def test_the_units_of_the_quotes_make_no_difference(unit):
    x, y = np.array([0.0, 1, 2]), np.array([1.0, 2.1, 2.9])
    parameters = lx.Parameters(lambda a, b: (unit * a, unit * b), {"a": 3.0, "b": 3.0})
    solution = lx.solve(parameters, Line(x, unit * y))
    assert list(solution.parameters.values()) == pytest.approx(np.polyfit(x, y, 1)[::-1], abs=1e-5)
    assert solution.misfit == pytest.approx(np.sqrt(np.mean((solution.values[0] - unit * y) ** 2)))
    assert not solution.findings


def test_a_search_on_a_simulated_target_steps_over_its_noise():
    class Simulated(DefaultRates):
        noise = 0.007

    def firm(distance):
        return lx.FirstPassage(lx.BrownianMotion(0.3), distance, method=lx.MonteCarlo(3000, rng=1))

    wanted = lx.FirstPassage(lx.BrownianMotion(0.3), 0.6).default_probability([5])
    solution = lx.solve(lx.Parameters(firm, {"distance": 1.0}), [Simulated([5], wanted)])
    assert solution.parameters["distance"] == pytest.approx(0.6, abs=0.05)


def test_fixed_parameters_alone_are_scored():
    fit = lx.calibrate_model(lx.rules.JUMP_THRESHOLD, FORD, RATE, fixed={"level": -4.0})
    assert (fit.parameters, fit.status) == ({"level": -4.0}, "poor")


def test_figures_in_another_shape_or_under_other_labels_are_refused():
    pandas = pytest.importorskip("pandas")
    quotes = pandas.Series([1.0, 2.0], index=["a", "b"])
    both = [lx.solve(line(), [Line(np.ones(2), quotes, own)]) for own in (quotes, quotes[::-1])]
    assert both[0].parameters == both[1].parameters
    with pytest.raises(TypeError, match="same labels"):
        lx.solve(line(), [Line(np.ones(2), quotes, quotes.set_axis(["a", "c"]))])
    with pytest.raises(TypeError, match=r"shape of its quotes, \(2, 3\)"):
        lx.solve(line(), [Line(np.ones((3, 2)), np.ones((2, 3)))])


def test_a_figure_that_only_a_limit_reaches_is_refused():
    with pytest.raises(ValueError, match="no copula reaches 0"):
        lx.calibrate_copula([lx.HazardCurve([1], [h]) for h in (0.01, 0.02)], correlation=(5, 0))


NAMES, TRANCHE = [lx.HazardCurve([1], [0.02])] * 5, lx.Tranche(0, 0.2, 3)
ENTRY_POINTS = {
    "swaps": lambda: lx.calibrate(lx.BrownianMotion, FORD, RATE),
    "bonds": lambda: lx.calibrate(lx.BrownianMotion, lx.datasets.load_bonds()["Alder"], RATE),
    "options": lambda: lx.calibrate(
        lx.BrownianMotion, FORD, RATE, options=[(lx.CDSOption(0.5, 5, 0.02, 0.4), 0.9)]
    ),
    "any model": lambda: lx.calibrate_model(lx.rules.JUMP_THRESHOLD, FORD, RATE),
    "tranches": lambda: lx.calibrate_tranches(None, NAMES, [(TRANCHE, 0.05, 0.0)], RATE),
    "ratings": lambda: lx.calibrate_ratings(lx.BrownianMotion, [[0.9, 0.1, 0], [0.1, 0.8, 0.1]]),
    "copulas": lambda: lx.calibrate_copula(NAMES[:2], correlation=(5, 0.3)),
}


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_every_calibration_runs_the_one_search(name, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("levyx.calibration.search.solve.minimise", stop)
    with pytest.raises(KeyboardInterrupt):
        ENTRY_POINTS[name]()


@pytest.mark.parametrize(
    ("ask", "error", "cause"),
    [
        (lambda: lx.solve(line(), []), ValueError, "at least one target"),
        (lambda: lx.solve(line(), [FORD]), TypeError, "each target must be a Target"),
        (lambda: lx.solve({"level": 1}, []), TypeError, "must be a Parameters"),
        (
            lambda: lx.solve(line(), [Line(np.zeros(2), [1.0])]),
            TypeError,
            r"values of Line.*\(1,\)",
        ),
        (lambda: lx.solve(line(), [Line(np.zeros(1), [math.nan])]), ValueError, "market must be"),
        (
            lambda: lx.solve(line(), [Line(np.zeros(1), [1.0], [1, 2])]),
            TypeError,
            "weights of Line",
        ),
        (lambda: lx.calibrate(lx.Kou, FORD, RATE, start=[0.2]), TypeError, "start must be a fit"),
        (
            lambda: lx.calibrate(lx.Kou, FORD, RATE, start=ENTRY_POINTS["any model"]()),
            ValueError,
            "start is a fit of jump-threshold, not Kou",
        ),
        (
            lambda: lx.calibrate(lx.Kou, FORD, RATE, start=ENTRY_POINTS["tranches"]()),
            ValueError,
            "the start for Kou lacks sigma",
        ),
        (
            lambda: lx.calibrate_all(lx.Kou, {"Ford": FORD}, RATE, start={"Ford": {"sigma": 0.2}}),
            TypeError,
            "each start must be a Fit",
        ),
    ],
)
def test_bad_input_is_named(ask, error, cause):
    with pytest.raises(error, match=cause):
        ask()


def test_a_search_that_a_warning_stopped_passes_it_on():
    def flat(hazard):
        if hazard > 0.01:
            warn_inaccurate("the curve is rough")
        return lx.HazardCurve([1], [hazard])

    with pytest.warns(lx.AccuracyWarning, match="kept away from, as there the curve is rough"):
        fit = lx.calibrate_model(flat, lx.Quotes([5], [0.03]), RATE, start={"hazard": 0.005})
    assert fit.status == "poor"
