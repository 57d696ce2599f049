import math
from dataclasses import replace

import numpy as np
import pytest

import levyx as lx
from tests.cases import KOU, ZHOU, assert_mean


def test_an_exposure_against_simulated_firms():
    model, swap = lx.FirstPassage(KOU, 0.6), lx.CDS(5, 0.4, coupon=0.015)
    found = lx.exposure(swap, model, 0.04, [1.0], quantiles=[0.1, 0.9])
    ends, lowest = (x[:, -1] + 0.6 for x in KOU.sample_minimum([1.0], 200_000, rng=2))
    grid = np.geomspace(1e-4, 2.5, 200)
    table = [replace(swap, maturity=4).value(replace(model, distance=y), 0.04) for y in grid]
    values = np.interp(ends, grid, table) * (lowest > 0)
    assert_mean(np.maximum(values, 0), found.expected[0], 2e-5)
    assert (values[:, None] <= found.quantiles[0]).mean(axis=0) == pytest.approx(
        [0.1, 0.9], abs=0.004
    )


def test_sampled_spreads_price_an_option():
    model, swap = lx.FirstPassage(ZHOU, 0.7), lx.CDS(5, 0.4)
    spreads = lx.sample_spreads(swap, model, 0.04, [0, 1], 100_000, rng=3)
    assert spreads[0, 0] == pytest.approx(swap.par_spread(model, 0.04), abs=1e-6)
    assert_mean(spreads[:, 1] == np.inf, model.default_probability(1))
    level = np.median(spreads[:, 1])
    near = lx.CDSOption(1, 5, level * np.array([0.999, 1.001]), 0.4, payer=False).price(
        model, 0.0400
    )
    # A receiver's slope in the strike is the annuity where it is exercised: half the time here.
    assert 0.5 * 4.1 < np.diff(near)[0] / (0.002 * level) * math.exp(0.04) < 0.5 * 4.52
