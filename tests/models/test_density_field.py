import math

import numpy as np
import pytest
from scipy import integrate

import levyx as lx
from tests.cases import LN2, ZHOU, assert_mean

FLAT = lx.HazardCurve([1], [0.1])
PAPER = lx.DensityField(
    FLAT,
    volatility=lambda t, theta: 0.001 * np.maximum(theta - t, 0),
    jump_loading=lambda t, theta: np.maximum(theta - t, 0),
    jumps=lx.CompoundPoisson(10, lx.jumps.Exponential(500)),
    rate=0.05,
)
KERNELS = [
    lx.kernels.Dirac(),
    lx.kernels.Riesz(0.4),
    lx.kernels.Fractional(0.7),
    lx.kernels.Custom(lambda x: np.exp(-3 * x)),
]
JUMPS = lx.CompoundPoisson(2, lx.jumps.Exponential(25))
CORRELATED = {
    "separable": lx.DensityField(
        FLAT,
        volatility=0.02,
        jump_loading=lambda t, theta: np.exp(-abs(theta - t)),
        jumps=JUMPS,
        rate=lx.ExtendedVasicek(0.03, 0.4, 0.05, 0.03, lambda t: -0.5 + 0.1 * t),
    ),
    "general": lx.DensityField(
        lx.FirstPassage(ZHOU, 0.3),
        volatility=lambda t, theta, xi: 0.03 * np.cos(theta * xi),
        jump_loading=lambda t, theta, xi: np.tanh(5 * xi) / (5 + t),
        jumps=lx.GammaProcess(2, 20),
        kernel=lx.kernels.Fractional(0.7, cells=8),
        rate=lx.ExtendedVasicek(0.03, 0.4, 0.05, lambda t, xi: -0.05 * xi, 0.4),
    ),
}
each_field = pytest.mark.parametrize("field", CORRELATED.values(), ids=CORRELATED)


def test_the_papers_moments():
    mean, variance = PAPER.log_survival_moments(0.5, 1.0)
    assert (mean, variance) == pytest.approx((-0.1000019603, 3.9234375e-6), abs=5e-11)
    logs = np.log(PAPER.sample_survival(0.5, [1.0], 400_000, rng=1))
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


@pytest.mark.parametrize(
    "recovery",
    [0.4, lambda theta: 0.3 * theta, lx.IntensityRecovery(0.2, 0.6, lambda y: 20 * y * y)],
)
def test_the_discounted_price_is_a_martingale(recovery):
    field, bond = CORRELATED["separable"], lx.DensityBond(0.9, recovery)
    thetas = (np.arange(30) + 0.5) * 0.03
    drawn = field.sample([0.9], thetas, 50_000, rng=5)
    paid = recovery(thetas) if callable(recovery) else recovery
    if isinstance(recovery, lx.IntensityRecovery):
        paid = 0.2 + 0.6 * np.exp(-20 * drawn.intensity**2)
    assert_mean(
        drawn.discount * (drawn.azema + 0.03 * (paid * drawn.density).sum(axis=2)),
        bond.price(field),
    )


def test_the_papers_bond_before_and_after_default():
    bond, factor = lx.DensityBond(1.0, 0.4), math.exp(-0.025)
    survival = PAPER.sample_survival(0.5, [0.5, 1.0], 100, rng=6)
    expected = factor * (1 - 0.6 * (1 - survival[:, 1] / survival[:, 0]))
    assert bond.sample_prices(PAPER, 0.5, 100, rng=6) == pytest.approx(expected, abs=1e-12)
    assert bond.sample_prices(PAPER, 0.5, 3, default_time=0.2) == pytest.approx(0.4 * factor)
    by_quadrature = lx.DensityBond(1.0, lambda theta: 0.4 + 0 * theta)
    assert by_quadrature.price(CORRELATED["general"]) == pytest.approx(
        bond.price(CORRELATED["general"]), abs=1e-5
    )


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


def test_a_price_after_default_warns_where_the_density_is_negative():
    rate = lx.ExtendedVasicek(0.05, 0.3, 0.05, 0.02)
    field = lx.DensityField(lx.HazardCurve([1], [0.02]), volatility=0.01, rate=rate)
    with pytest.warns(lx.AccuracyWarning, match="intensity at the default time is negative"):
        lx.DensityBond(5.0, 0.4).sample_prices(field, 2.0, 10_000, default_time=1.0, rng=1)
