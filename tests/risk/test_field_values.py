from dataclasses import replace

import numpy as np

import levyx as lx
from tests.cases import assert_mean

INITIAL = lx.HazardCurve([1, 3, 5], [0.03, 0.05, 0.07])
FIELD = lx.DensityField(
    INITIAL,
    volatility=lambda t, theta: 0.008 * (theta >= t),
    jump_loading=lambda t, theta: 1.0 * (theta >= t),
    jumps=lx.CompoundPoisson(1.0, lx.jumps.Exponential(200)),
)


def test_an_option_by_simulation():
    option = lx.CDSOption(1, 3, [0.025, 0.033, 0.045], 0.4)
    payer, receiver = (
        option.evaluate(FIELD, 0.04),
        replace(option, payer=False).estimate(FIELD, 0.04),
    )
    forward = payer.risky_annuity.value * (payer.forward_spread.value - np.array(option.strike))
    assert (
        np.abs(payer.price.value - receiver.value - forward)
        < 4 * (payer.price.error + receiver.error)
    ).all()
    assert (np.diff(payer.hedge_ratio.value) < 0).all()
    values, alive = lx.sample_values(
        lx.CDS(4, 0.4, coupon=0.033), FIELD, 0.04, [0.5, 1.0], 50_000, rng=3
    )
    assert_mean(
        np.exp(-0.04) * alive[:, 1] * np.maximum(values[:, 1], 0),
        payer.price.value[1],
        3 * payer.price.error[1],
    )
