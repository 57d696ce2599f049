import math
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
