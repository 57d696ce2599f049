import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

import levyx as lx
from tests.cases import CORRELATED_FIELDS, LN2, PAPER_FIELD, ZHOU, assert_mean

FLAT = lx.HazardCurve([1], [0.1])
KERNELS = [
    lx.kernels.Dirac(),
    lx.kernels.Riesz(0.4),
    lx.kernels.Fractional(0.7),
    lx.kernels.Custom(lambda x: np.exp(-3 * x)),
]
JUMPS = lx.CompoundPoisson(2, lx.jumps.Exponential(25))
each_field = pytest.mark.parametrize("field", CORRELATED_FIELDS.values(), ids=CORRELATED_FIELDS)

INITIAL = lx.HazardCurve([1, 3, 5], [0.03, 0.05, 0.07])
FIELD = lx.DensityField(
    INITIAL,
    volatility=lambda t, theta: 0.008 * (theta >= t),
    jump_loading=lambda t, theta: 1.0 * (theta >= t),
    jumps=lx.CompoundPoisson(1.0, lx.jumps.Exponential(200)),
)


def test_the_papers_moments():
    mean, variance = PAPER_FIELD.log_survival_moments(0.5, 1.0)
    assert (mean, variance) == pytest.approx((-0.1000019603, 3.9234375e-6), abs=5e-11)
    logs = np.log(PAPER_FIELD.sample_survival(0.5, [1.0], 400_000, rng=1))
    assert_mean(logs, mean)
    assert_mean((logs - mean) ** 2, variance)


@pytest.mark.parametrize("kernel", KERNELS)
def test_survival_and_density_are_martingales(kernel):
    initial, thetas = lx.FirstPassage(ZHOU, LN2), np.array([0.3, 2.0, 4.0])
    field = lx.DensityField(
        initial,
        volatility=lambda t, theta, xi: 0.06 * xi * np.exp(-0.1 * t * theta),
        jump_loading=1.0,
        jumps=JUMPS,
        kernel=kernel,
    )
    drawn = field.sample([0, 1, 3], thetas, 100_000, rng=2)
    assert_mean(drawn.survival, initial.survival(thetas), 1e-8)
    assert_mean(drawn.density, initial.density(thetas), 1e-7)
    assert_mean(drawn.azema, initial.survival([0, 1, 3]), 1e-8)
    assert 0 < drawn.negative_share < 1


@pytest.mark.parametrize(
    ("kernel", "c"),
    [
        (KERNELS[1], lambda x: x**-0.4),
        (KERNELS[2], lambda x: 0.28 * x**-0.6),
        (KERNELS[3], lambda x: math.exp(-3 * x)),
    ],
)
def test_the_fields_covariance_is_its_kernels(kernel, c):
    noise = lx.DensityField(FLAT, kernel=kernel).sample_noise(2.0, 100_000, rng=3)
    left, right = noise[:, :16].sum(axis=1), noise[:, 16:].sum(axis=1)
    across = integrate.quad(lambda x: c(x) * min(x, 1 - x), 0, 1, points=[0.5])[0]
    assert kernel.covariance[:16, 16:].sum() == pytest.approx(across, rel=1e-7)
    assert_mean(left * right, 2 * across)
    assert_mean(left * left, 4 * integrate.quad(lambda x: c(x) * (0.5 - x), 0, 0.5)[0])


@each_field
@pytest.mark.parametrize("f", [0.0, 3.0])
def test_the_kernels_three_ways(field, f):
    theta, start = 1.2, field.initial.hazard(1.2)
    rates, intensities = np.array([0.03, 0.08]), start + np.array([0, 0.05])
    closed = field.pricing_kernel(0.0, 2.0, theta, rates, intensities, f)
    solved = field.pricing_kernel(0.0, 2.0, theta, rates, intensities, f, method=lx.PIDE(1e-6))
    assert solved == pytest.approx(closed, abs=1e-6)
    drawn = field.sample([2.0], [theta], 100_000, rng=4)
    values = (drawn.density * np.exp(-f * drawn.intensity))[:, 0] * drawn.discount
    assert_mean(values, field.initial.survival(theta) * closed[0])
    assert_mean(drawn.discount, field.riskless_bond(2.0))


def test_bad_input():
    with pytest.raises(ValueError, match="alpha"):
        lx.kernels.Riesz(1.0)
    with pytest.raises(ValueError, match="hurst"):
        lx.kernels.Fractional(0.4)
    with pytest.raises(ValueError, match="jump_loading must not be negative"):
        lx.DensityField(FLAT, jump_loading=lambda t, theta: t - theta, jumps=JUMPS)
    with pytest.raises(ValueError, match="positive semidefinite"):
        lx.DensityField(FLAT, kernel=lx.kernels.Custom(lambda x: x))


@pytest.mark.parametrize(
    ("loading", "integral"),
    [
        (lambda t, theta: 0.2 * (theta < 3.3) * (t < 0.7), lambda t: 0.66 * (t < 0.7)),
        (lambda t, theta: np.exp(-5 * abs(theta - t)), lambda t: (2 - math.exp(-5 * t)) / 5),
        (lambda t, theta: 0.1 * min(max(theta - t, 0), 1.7), lambda t: 0.17 * (29.15 - t)),
    ],
)
def test_rough_coefficients(loading, integral):
    field = lx.DensityField(FLAT, volatility=loading, jump_loading=loading, jumps=JUMPS)

    def over_time(f):
        return integrate.quad(lambda t: f(integral(t)), 0, 10, points=[0.7])[0]

    drift = over_time(lambda i: i * i / 2 + 2 * (25 / (25 + i) - 1 + i / 25))
    variance = over_time(lambda i: i * i * (1 + 4 / 625))
    assert field.log_survival_moments(10, 30) == pytest.approx((-3 - drift, variance), rel=1e-5)
    jumping = lx.DensityField(FLAT, jump_loading=loading, jumps=JUMPS)
    assert_mean(jumping.sample_survival(10, [30], 100_000, rng=7), math.exp(-3))


def test_a_coefficient_that_cannot_be_resolved_warns():
    field = lx.DensityField(FLAT, volatility=lambda t, theta: 0.01 * np.sin(1e6 * t))
    with pytest.warns(lx.AccuracyWarning, match="too rough in time"):
        field.log_survival_moments(1, 2)


def test_todays_prices_are_the_initial_curves():
    assert lx.CDS(5, 0.4).par_spread(FIELD, 0.04) == pytest.approx(
        lx.CDS(5, 0.4).par_spread(INITIAL, 0.04), abs=1e-12
    )
    assert lx.CouponBond(5, 0.05, 0.4).price(FIELD, 0.04) == pytest.approx(
        lx.CouponBond(5, 0.05, 0.4).price(INITIAL, 0.04)
    )


def test_sampled_default_times_follow_the_initial_curve():
    times = FIELD.sample_default_times(4.0, 150_000, rng=1)
    assert_mean(
        times[:, None] <= [0.13, 1.0, 2.77, 4.0],
        INITIAL.default_probability([0.13, 1.0, 2.77, 4.0]),
    )
    assert times[times > 4].min() == np.inf
    with pytest.warns(lx.AccuracyWarning, match="negative"):
        replace(FIELD, volatility=0.08).sample_default_times(4.0, 20_000, rng=1)


def test_under_its_own_rate_against_paths():
    rate = lx.ExtendedVasicek(0.03, 0.5, 0.05, volatility=0.03, jump_loading=2.0)
    field, grid = replace(FIELD, volatility=0.02, rate=rate), np.linspace(0, 0.9, 19)
    bond = lx.ZeroCouponBond(3, lx.RecoveryOfTreasury(0.0))
    assert bond.price(field, rate) == pytest.approx(lx.DensityBond(3).price(field), abs=1e-7)
    paths = field.sample(grid, [1.0], 100_000, rng=2)
    density = paths.discount * paths.short_intensity * paths.azema
    found = lx.CDS(0.9, 0.0).protection_leg(field, rate)
    assert_mean((density[:, 1:] + density[:, :-1]).sum(axis=1) * 0.025, found)
    assert (
        abs(found - lx.CDS(0.9, 0.0).protection_leg(INITIAL, np.vectorize(field.riskless_bond)))
        > 2e-5
    )
