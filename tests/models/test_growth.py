"""A fitted firm's value is a martingale, and one that a user builds keeps its drift."""

import math
import pickle
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

import levyx as lx

DAY, RATE = "2024-04-25", 0.045
FORD = lx.sample_quotes()["Ford"]
DISTRESSED = lx.Quotes([1, 3, 5, 10], [0.2, 0.15, 0.125, 0.1])
SLOPED = lx.DiscountCurve.from_zero_rates([1, 5, 10], [0.01, 0.03, 0.06])
DISCOUNTS = {
    "flat": RATE,
    "curve": SLOPED,
    "function": lambda t: np.exp(-(0.02 + 0.001 * t) * t),
    "short rate": lx.Vasicek(0.01, 0.3, 0.06, 0.01),
}


@cache
def ford(discount="curve", family=lx.VarianceGamma):
    return lx.calibrate(family, FORD, DISCOUNTS[discount])


def whole_firm(model, discount, maturity):
    options = (lx.BarrierOption(0.0, maturity, knock_in=knocked) for knocked in (False, True))
    return sum(option.price(model, discount) for option in options)


@pytest.mark.parametrize("name", DISCOUNTS)
@pytest.mark.parametrize("maturity", [0.5, 4, 15])
def test_the_whole_of_a_fitted_firm_is_worth_one(name, maturity):
    fit = ford(name)
    for model in (fit, fit.exact(), pickle.loads(pickle.dumps(fit.exact()))):
        assert whole_firm(model, DISCOUNTS[name], maturity) == pytest.approx(1, abs=1e-8)


def test_a_brownian_fit_has_the_closed_form_of_a_moving_barrier():
    """Its value over the bank account, and its barrier over that, move at constant rates."""
    fit, strike, t = ford("curve", lx.BrownianMotion), 0.8, 3.0
    sigma, barrier = fit.parameters["sigma"], math.exp(-fit.distance)
    flat = lx.FirstPassage(
        lx.BrownianMotion(sigma).risk_neutral(0.0), fit.distance, barrier_growth=-fit.rate
    )
    right = lx.BarrierOption(strike * SLOPED.factor(t), t).price(flat, 0.0)
    assert lx.BarrierOption(strike, t).price(fit, SLOPED) == pytest.approx(right, abs=1e-8)
    moved = barrier * math.exp(-fit.rate * t) / SLOPED.factor(t)
    assert math.exp(fit.model.dynamics().log_barrier(t)) == pytest.approx(moved)
    assert lx.BarrierOption(strike, t).implied_volatility(fit, SLOPED) == pytest.approx(sigma)


def test_simulated_values_have_the_forward_as_their_mean():
    dynamics = ford("curve", lx.BrownianMotion).exact().dynamics()
    paths = dynamics.calendar_process().sample_paths([4.0], 200_000, rng=1)[:, 0]
    values = np.exp(dynamics.distance + paths + dynamics.log_barrier(4.0)) * SLOPED.factor(4.0)
    assert abs(values.mean() - 1) < 4 * values.std() / math.sqrt(len(values))


def test_a_distressed_exact_fit_and_one_with_a_growing_barrier():
    fit = lx.calibrate(lx.VarianceGamma, DISTRESSED, 0.04, distance="auto")
    assert whole_firm(fit.exact(), 0.04, 10) == pytest.approx(1, abs=1e-8)
    sinking = lx.FirstPassage(lx.BrownianMotion(0.3, drift=0.2), 0.9, barrier_growth=0.25)
    exact = lx.fit_exactly(sinking, FORD, SLOPED, payout=0.0)
    assert whole_firm(exact, SLOPED, 7) == pytest.approx(1)


def test_the_default_curve_and_the_released_form_are_kept():
    model = ford().model
    plain = lx.FirstPassage(model.process, model.distance)
    assert (model, repr(model), tuple(model.dynamics())) == (plain, repr(plain), plain.dynamics())
    assert model.default_probability(5) == plain.default_probability(5)


def test_a_model_that_is_built_keeps_its_drift():
    built = lx.FirstPassage(lx.BrownianMotion(0.3).risk_neutral(0.02), 0.9)
    assert whole_firm(built, SLOPED, 5) == pytest.approx(math.exp(0.1) * SLOPED.factor(5))
    faster = lx.TimeChanged(built, [1], [2.0])
    assert whole_firm(faster, 0.0, 5) == pytest.approx(math.exp(0.2))
    fit = lx.calibrate_model(lambda y: replace(built, distance=y), FORD, SLOPED, start={"y": 1.0})
    assert whole_firm(fit, 0.0, 5) == pytest.approx(math.exp(0.1))
    assert whole_firm(fit.exact(), SLOPED, 5) == pytest.approx(1)


@pytest.mark.parametrize(("discount", "growth"), [(RATE, RATE), (RATE, 0.01), (SLOPED, 0.08)])
def test_it_keeps_that_drift_in_an_exact_fit_and_in_risk(discount, growth):
    built = lx.FirstPassage(lx.BrownianMotion(0.3).risk_neutral(growth), 0.9)
    exact, equity = lx.fit_exactly(built, FORD, discount), lx.BarrierOption(0.6, 5)
    assert whole_firm(exact, 0.0, 5) == pytest.approx(math.exp(5 * growth))
    risk = lx.market_risk(equity, FORD, discount, model=built)
    assert risk.value == pytest.approx(equity.price(exact, discount), abs=1e-7)


def test_a_copy_keeps_the_barrier():
    model, exact = ford().model, ford().exact()
    by_pide = replace(model, method=lx.PIDE())
    clocked = lx.TimeChanged(by_pide, exact.times, exact.speeds)
    for copy, own in ((by_pide, model), (replace(exact, model=by_pide), exact), (clocked, exact)):
        assert copy.dynamics().log_barrier(3) == pytest.approx(own.dynamics().log_barrier(3))
    richer = replace(model, process=model.process.risk_neutral(ford().rate + 0.02))
    assert whole_firm(richer, SLOPED, 5) == pytest.approx(math.exp(0.1))


@pytest.mark.parametrize("exact", [False, True])
def test_a_restarted_firm_earns_the_later_forward_rates(exact):
    model = ford().exact() if exact else ford().model
    later = model.restarted(2.5, 0.6)
    assert whole_firm(later, SLOPED.since(2.5), 4) == pytest.approx(1)
    gain = model.dynamics().log_barrier(6.5) - model.dynamics().log_barrier(2.5)
    assert later.dynamics().log_barrier(4) + 0.6 == pytest.approx(gain)


def test_a_payout_slows_an_exact_fit():
    exact = lx.fit_exactly(ford(), FORD, SLOPED, payout=0.03)
    assert whole_firm(exact, SLOPED, 5) == pytest.approx(math.exp(-0.15))
    assert exact.default_probability(5) == lx.fit_exactly(ford(), FORD, SLOPED).estimate(5).value
    put = lx.BarrierOption(1.0, 2, call=False)
    assert lx.market_risk(put, FORD, SLOPED, model=exact).value == pytest.approx(
        put.price(exact, SLOPED), abs=1e-7
    )
    with pytest.raises(ValueError, match="payout"):
        lx.fit_exactly(lx.HazardCurve([1], [0.01]), FORD, RATE, payout=0.03)


def test_a_shifted_market_keeps_each_kind_of_growth():
    built = lx.FirstPassage(lx.BrownianMotion(0.3).risk_neutral(0.02), 0.9)
    fit = lx.calibrate(lx.BrownianMotion, FORD, RATE, trade_date=DAY)
    market = lx.Market(DAY, RATE, {"A": FORD, "B": FORD}, models={"A": fit, "B": built})
    moved = market.shifted(0.01, 0.02)
    assert whole_firm(moved.model("A"), moved.discount, 5) == pytest.approx(1)
    assert whole_firm(moved.model("B"), 0.0, 5) == pytest.approx(math.exp(0.1))


def test_fits_to_options_and_saved_fits(tmp_path):
    options = [(lx.CDSOption(0.5, 5, 0.02, 0.4), 0.9)]
    fits = {"A": ford(), "B": lx.calibrate(lx.BrownianMotion, FORD, SLOPED, options=options)}
    lx.save_fits(fits, tmp_path / "fits.json")
    for fit in (*fits.values(), *lx.load_fits(tmp_path / "fits.json").values()):
        assert whole_firm(fit, SLOPED, 3) == pytest.approx(1)


def test_a_target_sees_the_firm_that_the_fit_returns():
    seen = []

    @dataclass(frozen=True)
    class Whole(lx.Target):
        market = np.ones(1)

        def values(self, model):
            seen.append(model.dynamics().log_barrier(3) + model.dynamics().log_moment(1, 3))
            return np.ones(1)

    fit = lx.calibrate(lx.BrownianMotion, FORD, SLOPED, targets=[Whole()])
    assert seen == pytest.approx([3 * SLOPED.zero_rate(3) - fit.distance] * len(seen))


def test_later_values_and_hedges_are_of_the_same_firm():
    exact, equity = ford("curve", lx.BrownianMotion).exact(), lx.BarrierOption(0.7, 4)
    price = equity.price(exact, SLOPED)
    later = lx.exposure(equity, exact, SLOPED, [1.5, 4])
    assert later.mean * SLOPED.factor(later.times) == pytest.approx([price] * 2, abs=2e-5)
    hedge = lx.hedging.FirmHedge(equity, exact, SLOPED)
    assert hedge.price == pytest.approx(price, abs=1e-10)
    slope = lx.sensitivities(equity, exact, SLOPED)["firm_value"]
    assert hedge.delta(0, exact.model.distance) == pytest.approx(slope, abs=1e-4)
