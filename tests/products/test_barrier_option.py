import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import levyx as lx


@pytest.mark.parametrize("call", [True, False])
@pytest.mark.parametrize("knock_in", [True, False])
def test_a_brownian_firms_barrier_options_against_the_method_of_images(call, knock_in):
    rate, sigma, barrier, strikes, side = (
        0.04,
        0.3,
        0.7,
        np.array([0.6, 0.9, 1.3]),
        1 if call else -1,
    )

    def beyond(spot, level):
        """The option's payoff, paid only if the firm ends above a level."""
        d = (np.log(spot / level) + (rate + sigma**2 / 2) * 2) / (sigma * 2**0.5)
        return spot * norm.cdf(d) - strikes * math.exp(-2 * rate) * norm.cdf(d - sigma * 2**0.5)

    def alive(spot):
        above = beyond(spot, np.maximum(strikes, barrier))
        return above if call else above - beyond(spot, barrier)

    out = alive(1.0) - barrier ** (2 * rate / sigma**2 - 1) * alive(barrier**2)
    plain = beyond(1.0, strikes) - (side < 0) * (1 - strikes * math.exp(-2 * rate))
    model = lx.FirstPassage(lx.BrownianMotion(sigma).risk_neutral(rate), -math.log(barrier))
    option = lx.BarrierOption(strikes, 2, call=call, knock_in=knock_in)
    assert option.price(model, rate) == pytest.approx(plain - out if knock_in else out, abs=2e-8)
    rebate = replace(option, rebate=0.5).price(model, rate) - option.price(model, rate)
    paid = (
        lx.BinaryDownAndOut(2).price(model, rate)
        if knock_in
        else lx.CDS(2, 0).protection_leg(model, rate)
    )
    assert rebate == pytest.approx([0.5 * paid] * 3, abs=1e-8)
    if call and not knock_in:
        assert replace(option, strike=strikes[1:]).implied_volatility(model, rate) == pytest.approx(
            [sigma] * 2, abs=1e-6
        )


@pytest.mark.parametrize("knock_in", [False, True])
@pytest.mark.parametrize("call", [False, True])
def test_many_strikes_give_what_a_loop_gives_in_little_memory(call, knock_in):
    firm = lx.FirstPassage(lx.VarianceGamma(0.3, 1.9, 0.08).risk_neutral(0.045), 0.9)
    strikes = np.random.default_rng(1).uniform(0.5, 2, 2000)
    terms = {"maturity": 1, "call": call, "knock_in": knock_in}
    tracemalloc.start()
    prices = lx.BarrierOption(strikes, **terms).price(firm, 0.045)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
    each = [lx.BarrierOption(strike, **terms).price(firm, 0.045) for strike in strikes[:5]]
    assert prices[:5] == pytest.approx(each, abs=1e-8)


@pytest.mark.parametrize("knock_in", [False, True])
@pytest.mark.parametrize("call", [False, True])
def test_a_brownian_firm_implies_its_own_volatility_at_many_strikes(call, knock_in):
    firm = lx.FirstPassage(lx.BrownianMotion(0.12).risk_neutral(0.04), 0.35, barrier_growth=0.01)
    option = lx.BarrierOption(np.linspace(0.9, 1.1, 200), 1.5, call=call, knock_in=knock_in)
    assert option.implied_volatility(firm, 0.04) == pytest.approx(0.12, abs=1e-5)


def test_many_strikes_by_the_pide_come_from_a_table_within_their_errors():
    process = lx.Kou(0.2, 1, 0.3, 15, 5).risk_neutral(0.04)
    option = lx.BarrierOption(np.linspace(0.6, 1.4, 2000), 1, call=False)
    found = option.estimate(lx.FirstPassage(process, 0.7, method=lx.PIDE(1e-4)), 0.04)
    gaps = np.abs(found.value - option.price(lx.FirstPassage(process, 0.7), 0.04))
    assert (gaps <= found.error).all()
    assert found.error.max() < 2e-4


def test_many_strikes_without_a_volatility_share_a_warning():
    firm = lx.FirstPassage(lx.BrownianMotion(0.25), 0.7)
    with pytest.warns(lx.AccuracyWarning) as caught:
        lx.BarrierOption(np.linspace(0.1, 0.4, 100), 1, call=False).implied_volatility(firm, 0.04)
    assert len(caught) == 10
    assert "90 more strikes" in str(caught[-1].message)
