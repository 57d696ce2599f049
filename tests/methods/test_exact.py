import math

import numpy as np
import pytest
from scipy import special, stats

import levyx as lx

TIMES = np.array([0.0, 0.3, 1.0, 4.0, 20.0])


@pytest.mark.parametrize(("distance", "jumps"), [(0.25, 3), (0.3, 3), (0.3001, 4)])
def test_poisson_default_time_is_erlang(distance, jumps):
    model = lx.FirstPassage(lx.Poisson(2.0, jump=-0.1), distance)
    law = stats.gamma(jumps, scale=0.5)
    assert model.default_probability(TIMES) == pytest.approx(law.cdf(TIMES), abs=1e-12)
    assert model.density(TIMES) == pytest.approx(law.pdf(TIMES), abs=1e-12)
    expected = math.exp(distance - 0.1 * jumps) * law.cdf(TIMES)
    assert model.partial_value_at_default(TIMES) == pytest.approx(expected, abs=1e-11)


def test_coin_tossing_has_a_bessel_density():
    coin = lx.CompoundPoisson(1.5, lx.jumps.Discrete([-1, 1], [0.5, 0.5]))
    times = TIMES[1:]
    expected = 3 / times * special.ive(3, 1.5 * times)
    assert lx.FirstPassage(coin, 3.0).density(times) == pytest.approx(expected, abs=1e-12)


def test_upward_jumps_against_a_drift_give_borel_tanner_atoms():
    model = lx.FirstPassage(lx.Poisson(0.8, jump=0.5, drift=-1.0), 1.0)
    counts = np.arange(6)
    times = 1 + 0.5 * counts
    expected = np.cumsum(stats.poisson.pmf(counts, 0.8 * times) / times)
    assert model.default_probability(times) == pytest.approx(expected, abs=1e-12)
    assert model.default_probability(times[1:] - 1e-6) == pytest.approx(expected[:-1], abs=1e-12)


def test_downward_jumps_against_a_drift_reach_the_ruin_probability():
    """From no capital, ruin has probability intensity × claim / premium."""
    model = lx.FirstPassage(lx.Poisson(1.0, jump=-1.0, drift=4.0), 1e-9)
    assert model.default_probability(30.0) == pytest.approx(0.25, abs=1e-8)


def test_the_transform_owns_up_to_fixed_downward_jumps_with_a_brownian_part():
    """One jump is fatal here, since the diffusion never climbs that far."""
    diffusion = lx.BrownianMotion(0.2, drift=0.01)
    model = lx.FirstPassage(diffusion + lx.Poisson(0.3, jump=-5.0), 0.5, method=lx.WienerHopf())
    expected = 1 - lx.FirstPassage(diffusion, 0.5).survival(TIMES[:4]) * np.exp(-0.3 * TIMES[:4])
    with pytest.warns(lx.AccuracyWarning, match="lattice"):
        value, error = model.estimate(TIMES[:4])
    assert (abs(value - expected) <= error).all()


def test_with_no_method_given_the_pide_takes_over():
    diffusion = lx.BrownianMotion(0.2, drift=0.01)
    model = lx.FirstPassage(diffusion + lx.Poisson(0.3, jump=-5.0), 0.5)
    expected = lx.FirstPassage(diffusion, 0.5).survival(TIMES[:4]) * np.exp(-0.3 * TIMES[:4])
    assert model.survival(TIMES[:4]) == pytest.approx(expected, abs=1e-8)
