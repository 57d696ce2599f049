"""Whatever takes a slope, a root or a minimum must allow for a model that is simulated."""

import math
import re
import warnings

import numpy as np
import pytest
from scipy import stats

import levyx as lx
from levyx._core import holding_warnings, replication
from levyx.methods.exact.watched_brownian import WatchedBrownian
from levyx.models.base import simulations_behind

RATE, SWAP = 0.045, lx.CDS(5, 0.4)
TENORS = [1, 2, 3, 5, 7, 10]


def simulated(paths=20_000, **options):
    return lx.MonteCarlo(paths, rng=1, workers=1, **options)


def firm(method=None, sigma=0.3, distance=0.9):
    return lx.FirstPassage(lx.BrownianMotion(sigma).risk_neutral(RATE), distance, method=method)


class WithShock(lx.DefaultModel):
    def __init__(self, model):
        self.model = model

    def survival(self, t):
        return self.model.survival(t) * np.exp(-0.01 * np.asarray(t))


class Passed(lx.Method):
    def __init__(self, method):
        self.method = method or lx.WienerHopf()

    def first_passage(self, process, distance):
        return self.method.first_passage(process, distance)


JUMPS = lx.Kou(0.15, 1, 0.3, 15, 5)
MODELS = {
    "plain": firm,
    "clocked": lambda method: lx.TimeChanged(firm(method), [1, 5], [1.5, 0.8]),
    "delayed": lambda method: lx.Delayed(firm(method), 0.5),
    "unseen barrier": lambda method: lx.RandomBarrier(lx.BrownianMotion(0.2), 0.1, method=method),
    "threshold": lambda method: lx.JumpThreshold(JUMPS, -0.5, method=method),
    "own curve": lambda method: WithShock(firm(method)),
    "own method": lambda method: firm(Passed(method)),
}


@pytest.mark.parametrize("kind", MODELS)
def test_a_simulation_is_found_however_it_is_wrapped(kind):
    assert simulations_behind(MODELS[kind](simulated())).paths == 20_000
    assert simulations_behind(MODELS[kind](None)).paths == 0


def test_a_replication_has_other_paths_and_leaves_the_seed_as_it_was():
    model = firm(simulated())
    first = model.estimate(5)
    with replication(1):
        other = model.default_probability(5)
    assert 0 < abs(other - first.value) < 6 * first.error
    assert model.estimate(5) == first


@pytest.mark.parametrize("kind", MODELS)
def test_a_hazard_is_averaged_over_a_window(kind):
    """About 1,000 paths default in each window, so 12% is four standard errors."""
    times = [2.0, 4.0]
    found = MODELS[kind](simulated(100_000)).hazard(times)
    assert found == pytest.approx(MODELS[kind](None).hazard(times), rel=0.12)


def test_a_density_from_few_defaults_warns():
    with pytest.warns(lx.AccuracyWarning, match="simulated density at time 2"):
        firm(simulated(2000)).density(2.0)


def test_a_window_stops_where_the_density_jumps():
    def model(method):
        return lx.JumpThreshold(JUMPS, [-0.8, -0.2], [2, 5], method=method)

    times = [1.99, 2.01]
    assert model(simulated(400_000)).hazard(times) == pytest.approx(model(None).hazard(times), 0.2)


def test_an_own_curve_on_a_simulated_one_is_priced_within_its_error():
    value, error = SWAP.evaluate(WithShock(firm(simulated())), RATE).par_spread
    assert abs(value - SWAP.par_spread(WithShock(firm()), RATE)) < 4 * error < 0.1 * value


@pytest.mark.parametrize("kind", ["plain", "clocked", "delayed", "unseen barrier", "own method"])
def test_sensitivities_are_right_within_what_is_said_of_them(kind):
    right = lx.sensitivities(SWAP, MODELS[kind](None), RATE)
    with holding_warnings() as warned:
        found = lx.sensitivities(SWAP, MODELS[kind](simulated()), RATE)
    stated = {name: float(x) for name, x in re.findall(r"(\w+) \S+ ± ([\de+-]+)", "".join(warned))}
    for name, slope in right.items():
        assert abs(found[name] - slope) < 4 * stated.get(name, 0.02 * abs(slope)), name
        assert found[name] == pytest.approx(slope, rel=0.3)


def test_sensitivities_that_are_mostly_noise_say_so():
    with pytest.warns(lx.AccuracyWarning, match="is simulated.*firm_value"):
        lx.sensitivities(SWAP, firm(simulated(300)), RATE)


@pytest.mark.parametrize("start", [(0.25, 0.9), (0.6, 2.5), (0.1, 0.3)])
def test_a_fit_gets_down_to_the_sampling_error_and_states_it(start):
    """The spreads' standard errors are under 4 bp, and the parameters' 0.015 and 0.06."""
    spreads = [lx.CDS(tenor, 0.4).par_spread(firm(None, 0.35, 1.2), RATE) for tenor in TENORS]
    fit = lx.calibrate_model(
        lambda sigma, distance: firm(simulated(), sigma, distance),
        lx.Quotes(TENORS, spreads),
        RATE,
        start={"sigma": start[0], "distance": start[1]},
        bounds={"sigma": (0.05, 1), "distance": (0.1, 3)},
    )
    assert (fit.status, fit.findings) == ("ok", (lx.Finding.SIMULATED,))
    assert fit.rmse_bp < 4
    assert fit.parameters == pytest.approx({"sigma": 0.35, "distance": 1.2}, rel=0.15)
    assert 0.003 < float(re.search(r"± (\S+) in sigma", fit.message)[1]) < 0.04


def test_a_rule_that_simulates_is_fitted_too():
    class Simulated(lx.FirstPassage):
        @property
        def _solver(self):
            return simulated()

    quotes = lx.Quotes([5], [0.02])
    fit = lx.calibrate(lx.BrownianMotion, quotes, RATE, rule=Simulated)
    right = lx.calibrate(lx.BrownianMotion, quotes, RATE)
    assert fit.parameters == pytest.approx(right.parameters, rel=0.02)
    assert lx.Finding.SIMULATED in fit.findings


@pytest.mark.parametrize("kind", ["plain", "delayed", "own curve"])
def test_an_exact_fit_reprices_its_quotes(kind):
    quotes = lx.Quotes(TENORS, [0.012, 0.014, 0.016, 0.02, 0.022, 0.023])
    exact = lx.fit_exactly(MODELS[kind](simulated()), quotes, RATE)
    found = [lx.CDS(tenor, 0.4).par_spread(exact, RATE) for tenor in TENORS]
    assert found == pytest.approx(quotes.spreads, abs=1e-6)
    right = lx.fit_exactly(MODELS[kind](None), quotes, RATE)
    assert exact.default_probability(4) == pytest.approx(right.default_probability(4), rel=0.02)


def test_the_risk_of_a_quoted_swap_is_that_of_the_exact_method():
    ford = lx.sample_quotes()["Ford"]
    found, right = (lx.market_risk(SWAP, ford, RATE, model=firm(x)) for x in (simulated(), None))
    assert found.cs01 == pytest.approx(right.cs01, rel=0.005)
    assert found.cs01_by_tenor == pytest.approx(right.cs01_by_tenor, abs=0.005 * right.cs01)


def test_a_book_bumps_a_given_simulated_model_on_one_set_of_paths():
    day, quotes = "2024-04-25", {"Ford": lx.sample_quotes()["Ford"]}
    book = [lx.Position("Ford", lx.StandardCDS(day, "5Y", 0.02, 0.4))]
    markets = [lx.Market(day, RATE, quotes, models={"Ford": firm(x)}) for x in (simulated(), None)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the model is simulated")
        found, right = (lx.book_risk(book, market).total.cs01 for market in markets)
    assert found == pytest.approx(right, rel=0.02)
    with pytest.warns(lx.AccuracyWarning, match="differ by sampling error"):
        markets[0].shifted(spreads=1e-4).model("Ford")


def test_risk_that_is_noise_says_so():
    option, ford = lx.BarrierOption(0.9, 1.0), lx.sample_quotes()["Ford"]
    with pytest.warns(lx.AccuracyWarning, match="other seeds move the risk of a BarrierOption"):
        lx.market_risk(option, ford, RATE, model=firm(simulated(5000)))


def test_a_hedge_refuses_a_simulation_behind_an_own_method():
    with pytest.raises(ValueError, match="noise would swamp"):
        lx.hedging.FirmHedge(lx.CDS(5, 0.4, coupon=0.01), MODELS["own method"](simulated()), RATE)


# A barrier that is watched on dates


def chance_above(level, distance, time):
    return stats.norm.sf(level, distance + (RATE - 0.045) * time, 0.3 * math.sqrt(time))


@pytest.mark.parametrize("distance", [-0.1, 0.0])
def test_a_firm_may_start_under_a_barrier_that_is_watched_later(distance):
    """On one date it is Merton's model. The standard error is 0.0035."""
    model = firm(simulated(monitoring=[1.0]), distance=distance)
    right = 1 - chance_above(0, distance, 1)
    times, levels = [0, 0.5, 1, 2], np.array([-0.2, 0, 0.1])
    curve = pytest.approx([0, 0, right, right], abs=0.014)
    assert model.default_probability(times) == curve
    assert firm(model.method).default_surface(times, distance) == curve
    assert model.survival_above(0.5, levels) == pytest.approx(
        chance_above(levels, distance, 0.5), abs=0.014
    )
    assert model.expectation(np.exp, [0, 0.5]).value == pytest.approx(
        np.exp(distance + RATE * np.array([0, 0.5])), abs=0.007
    )
    assert np.mean(model.sample_defaults(2, 20_000, rng=1).time == 1) == pytest.approx(
        right, abs=0.014
    )
    assert model.restarted(1.5, -0.3).default_probability(5) == 0
    assert model.hazard([0, 0.99, 1.0]).tolist() == [0, 0, 0]


def test_a_barrier_that_is_watched_today_is_default_at_once():
    assert firm(simulated(monitoring=[0, 1]), distance=-0.1).default_probability(0) == 1


def test_the_convolution_gives_the_law_of_two_dates():
    model = firm(WatchedBrownian(np.array([1.0, 2.0])), distance=0.3)
    alive = stats.multivariate_normal([-0.3, -0.3], 0.09 * np.array([[1, 1], [1, 2]])).cdf([0, 0])
    assert model.survival([0.5, 1, 3]) == pytest.approx(
        [1, chance_above(0, 0.3, 1), alive], abs=2e-5
    )


@pytest.mark.parametrize(
    ("distance", "terms"),
    [(0.5, {}), (-0.05, {"rebate": 0.1}), (0.3, {"knock_in": True, "call": False})],
)
def test_a_brownian_firm_that_is_watched_on_dates_implies_its_own_volatility(distance, terms):
    model = firm(simulated(100_000, monitoring=[1, 2]), distance=distance)
    option = lx.BarrierOption([1.0, 0.7], 2.0, **terms)
    value, error = option.evaluate(model, RATE).implied_volatility
    assert np.all(np.abs(value - 0.3) < 4 * error + 1e-4)
    assert error.max() < 0.005


def test_the_dates_of_an_implied_volatility_run_on_the_clock():
    slow = lx.TimeChanged(firm(simulated(100_000, monitoring=[2, 4]), 0.2, 0.3), [1], [2.0])
    value, error = lx.BarrierOption(0.9, 2.0).evaluate(slow, RATE).implied_volatility
    assert abs(value - 0.2 * math.sqrt(2)) < 4 * error < 0.03


def test_a_later_value_refuses_dates():
    model = firm(simulated(100, monitoring=[1, 2]))
    with pytest.raises(ValueError, match="monitoring"):
        lx.CDSOption(0.5, 5, 0.02, 0.4).price(model, RATE)
    with pytest.raises(ValueError, match="monitoring"):
        lx.exposure(SWAP, model, RATE, [0.5])


def test_an_exact_fit_says_that_it_moves_the_dates():
    model = firm(simulated(2000, monitoring=np.arange(1, 200) / 12))
    with holding_warnings() as warned:
        lx.fit_exactly(model, lx.Quotes([5], [0.02]), RATE)
    assert "moves the monitoring dates" in warned[0]


# A state that reaches a bound


def mean_reverting(volatility, method=None, sign=1):
    """The state is the intensity, or with a `sign` of −1 its mirror image under an upper bound."""
    return lx.JumpIntensity(
        lambda x: sign * x,
        sign * 0.01,
        drift=lambda _, x: 0.3 * (sign * 0.04 - x),
        volatility=lambda _, x: volatility(np.abs(x)),
        bounds=sorted([0, sign * 30]),
        method=method,
    )


@pytest.mark.parametrize(("size", "sign"), [(0.3, 1), (0.8, -1)])
def test_a_square_root_intensity_that_reaches_zero_has_its_closed_form(size, sign):
    model = mean_reverting(lambda x: size * np.sqrt(x), simulated(8000), sign)
    value, error = model.estimate(2)
    assert abs(value - (1 - lx.CIR(0.01, 0.3, 0.04, size).factor(2))) < 4 * error < 0.15 * value


def test_a_bound_that_the_steps_cannot_get_right_is_warned_of():
    with pytest.warns(lx.AccuracyWarning, match="leave a bias"):
        mean_reverting(lambda x: 0.2 * x**0.35, simulated(4000)).default_probability(2)


@pytest.mark.parametrize("speed", [50, 150])
def test_a_state_that_moves_too_fast_for_the_steps_is_warned_of(speed):
    model = lx.JumpIntensity(
        lambda x: x, 0.5, lambda _, x: speed * (0.04 - x), method=simulated(10)
    )
    with holding_warnings() as warned:
        model.default_probability([0.02, 5])
    assert re.search("leave a bias.* at time 0.02", warned[0])


def test_a_square_root_short_rate_that_reaches_zero_has_its_closed_form():
    rate = lx.CIR(0.01, 0.3, 0.04, 0.8)
    model = lx.JumpIntensity(lambda _, r: r, 0.0, rate=rate, method=simulated(8000))
    value, error = model.estimate(2)
    assert abs(value - (1 - rate.factor(2))) < 4 * error < 0.15 * value
