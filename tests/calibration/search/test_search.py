"""The compiled search, against SciPy's and against known minima."""

from dataclasses import dataclass, make_dataclass

import numpy as np
import pytest
import scipy

import levyx as lx
from levyx.calibration.search.problem import Problem
from tests.cases import FullBilateralGamma

BOOK, RATE = lx.datasets.load_quotes(), 0.045
FORD = BOOK["Ford"]
FAMILIES = [lx.VarianceGamma, lx.NormalInverseGaussian, lx.CGMY, lx.Meixner, lx.Kou, lx.Merton]


@dataclass
class Figures(lx.Target):
    function: object
    market: np.ndarray
    in_logs = False
    step = 1e-7

    def values(self, model):
        return self.function(model)


def minimum(function, market, start, bounds=(None, None)):
    names = [f"x{i}" for i in range(len(start))]
    parameters = lx.Parameters(
        lambda **values: np.array(list(values.values())),
        dict(zip(names, start, strict=True)),
        bounds=dict.fromkeys(names, bounds),
    )
    return lx.solve(parameters, [Figures(function, np.asarray(market, float))])


@pytest.mark.parametrize(("quotes", "size"), [(3, 2), (8, 8), (20, 6), (400, 60)])
@pytest.mark.parametrize("seed", range(4))
def test_a_linear_problem_in_a_box(quotes, size, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(quotes, size)) + rng.normal(size=(quotes, 1))
    market = matrix @ rng.normal(size=size) + rng.normal(size=quotes)
    found = minimum(lambda x: matrix @ x, market, np.full(size, 0.3), (-0.5, 0.5))
    expected = scipy.optimize.lsq_linear(matrix, market, (-0.5, 0.5), method="bvls")
    assert found.misfit == pytest.approx(np.sqrt(np.mean(expected.fun**2)), rel=1e-5, abs=1e-7)
    assert found.converged
    assert (lx.Finding.AT_BOUND in found.findings) == expected.active_mask.any()


def test_rosenbrocks_bent_valley():
    found = minimum(lambda x: np.array([10 * (x[1] - x[0] ** 2), x[0]]), [0, 1], [-1.2, 1.0])
    assert found.model == pytest.approx([1, 1], abs=1e-6)


@pytest.mark.parametrize(("span", "size"), [(30, 6), (30, 7), (10, 8), (10, 9)])
def test_an_ill_conditioned_polynomial(span, size):
    x = np.linspace(0, span, 21)
    y, matrix = 2 + np.sin(10 * x / span), np.vander(x, size)
    found = minimum(lambda c: matrix @ c, y, np.zeros(size))
    best = np.polynomial.Polynomial.fit(x, y, size - 1)
    assert found.misfit == pytest.approx(np.sqrt(np.mean((best(x) - y) ** 2)), rel=1e-3)


def test_a_start_on_a_plateau():
    found = minimum(lambda x: np.exp(-((x - [9, 9.5]) ** 2) / 4), [1, 0.94], [1.0], (0, 12))
    assert found.model == pytest.approx([9], abs=0.01)


@pytest.mark.parametrize(
    ("family", "options", "rmse_bp"),
    [
        (lx.NormalInverseGaussian, {"fixed": {"alpha": 40}, "distance": 2.3026}, 2.76),
        (lx.Meixner, {"fixed": {"alpha": 0.1}}, 17.6),
        (lx.CGMY, {"distance": 5}, 4.3),
        (lx.Merton, {"distance": 6}, 4.3),
        (lx.VarianceGamma, {"distance": 7}, 7.4),
        (lx.Kou, {"distance": 7}, 6.3),
    ],
)
def test_starts_at_which_the_firm_never_defaults(family, options, rmse_bp):
    """The figures are those that SciPy's trust-region method reaches from the same starts."""
    quotes = lx.Quotes(FORD.tenors, FORD.spreads, 0.1) if len(options) == 2 else FORD
    assert lx.calibrate(family, quotes, RATE, **options).rmse_bp < 1.02 * rmse_bp + 0.05


def test_a_minimum_a_million_starts_away():
    found = minimum(lambda x: x[0] + x[1] * np.arange(3), [1e6, 3e6, 5e6], [1.0, 1.0])
    assert found.model == pytest.approx([1e6, 2e6], rel=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_built_in_family_is_fitted_without_python_and_scipy_finds_little_more(
    family, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(Problem, "values", None)
        patch.setattr(family, "driftless_exponent", None)
        fit = lx.calibrate(family, FORD, RATE)

    def misses(values):
        model = lx.FirstPassage(family(*values).risk_neutral(RATE), fit.distance)
        spreads = [lx.CDS(tenor, 0.4).par_spread(model, RATE) for tenor in FORD.tenors]
        return 1e4 * (spreads - FORD.spreads) / np.sqrt(len(spreads))

    start, bounds = list(fit.parameters.values()), np.transpose(list(family.bounds().values()))
    assert np.linalg.norm(misses(start)) == pytest.approx(fit.rmse_bp, abs=1e-4)
    other = scipy.optimize.least_squares(
        misses, start, bounds=bounds, x_scale=np.abs(start), diff_step=1e-5, max_nfev=6
    )
    assert fit.rmse_bp <= 1.02 * np.linalg.norm(other.fun) + 0.02


@pytest.mark.parametrize("name", BOOK)
def test_kous_own_coordinates_keep_to_his_bounds(name):
    fit = lx.calibrate(lx.Kou, BOOK[name], RATE)
    for parameter, (low, high) in lx.Kou.bounds().items():
        assert low <= fit.parameters[parameter] <= high
    assert "falls" not in fit.message
    again = lx.calibrate(lx.Kou, BOOK[name], RATE, start=fit)
    assert again.rmse_bp <= fit.rmse_bp + 0.005


def test_a_family_of_many_parameters():
    names = [f"share{i}" for i in range(14)]
    decays = np.linspace(2, 9, len(names))

    def exponent(self, u):
        pairs = zip((getattr(self, name) for name in names), decays, strict=True)
        return sum(-share * np.log(1 + (u / decay) ** 2) for share, decay in pairs)

    hooks = {
        "driftless_exponent": exponent,
        "strip": (-2.0, 2.0),
        "bounds": classmethod(lambda _: dict.fromkeys(names, (1e-6, 10.0))),
        "starting_values": classmethod(lambda _: dict.fromkeys(names, 0.05)),
    }
    family = make_dataclass("Many", names, bases=(lx.LevyProcess,), namespace=hooks, frozen=True)
    truth = lx.FirstPassage(family(*np.linspace(0.02, 0.2, 14)).risk_neutral(RATE), 0.9)
    quotes = lx.Quotes(FORD.tenors, [lx.CDS(t, 0.4).par_spread(truth, RATE) for t in FORD.tenors])
    assert lx.calibrate(family, quotes, RATE, distance=0.9).rmse_bp < 0.02


def test_a_targets_own_slopes_are_used_beside_the_swaps():
    class Variance(lx.Target):
        market, needs_only_curve, asked = (0.08,), True, 0

        def values(self, model):
            return -2 * model.process.characteristic_exponent([1e-3]).real / 1e-6

        def slopes(self, model, moves):
            self.asked += 1
            return -2 * moves.exponent(np.array([1e-3 + 0j])).real / 1e-6

    target, plain = Variance(), Variance()
    plain.needs_only_curve = False
    fits = [lx.calibrate(lx.VarianceGamma, FORD, RATE, targets=[one]) for one in (target, plain)]
    assert (target.asked > 0, plain.asked) == (True, 0)
    assert fits[0].parameters == pytest.approx(fits[1].parameters, rel=1e-2)


def faulty(error, where):
    @dataclass(frozen=True)
    class Faulty(FullBilateralGamma):
        def driftless_exponent(self, u):
            if where(self):
                raise error("no table here")
            return super().driftless_exponent(u)

    return Faulty


@pytest.mark.parametrize("error", [KeyError, ValueError, ZeroDivisionError])
@pytest.mark.parametrize("at_once", [False, True])
def test_an_error_in_a_users_exponent_arrives_whole_with_the_parameters(error, at_once):
    start = FullBilateralGamma.starting_values()
    family = faulty(error, lambda firm: at_once or abs(firm.shape / start["shape"] - 1) > 0.01)
    with pytest.raises(error, match=r"(?s)no table here.*Faulty\(.*shape=") as caught:
        lx.calibrate(family, FORD, RATE)
    assert caught.traceback[-1].name == "driftless_exponent"


def test_such_an_error_fails_one_name_of_a_book_and_says_where():
    fit = lx.calibrate_all(faulty(ValueError, lambda _: True), {"Ford": FORD}, RATE)["Ford"]
    assert fit.status == "failed"
    assert "no table here" in fit.message
    assert "shape=" in fit.message


def test_an_overflow_far_from_the_fit_is_stepped_around_with_a_warning():
    family = faulty(OverflowError, lambda firm: firm.shape > 20)
    start = FullBilateralGamma.starting_values()
    family.starting_values = classmethod(lambda _: [start | {"shape": 30.0}, start])
    with pytest.warns(RuntimeWarning, match="OverflowError.*shape=30"):
        fit = lx.calibrate(family, FORD, RATE)
    assert fit.rmse_bp == pytest.approx(
        lx.calibrate(lx.VarianceGamma, FORD, RATE).rmse_bp, abs=0.02
    )


def test_an_error_just_beyond_the_fit_does_not_refuse_it():
    """Ford's best `up` is 2.616."""
    with pytest.warns(RuntimeWarning, match="no table here"):
        fit = lx.calibrate(faulty(ValueError, lambda firm: firm.up < 2.6), FORD, RATE)
    assert fit.rmse_bp == pytest.approx(1.27, abs=0.02)
