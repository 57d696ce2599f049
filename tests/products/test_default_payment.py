"""The later parts of the five works, each against an independent route."""

import math
import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import levyx as lx
from tests.cases import KOU, LN2, RATE, ROOT, ZHOU, assert_mean, assert_within

FIRM = lx.FirstPassage(KOU, 0.6)
VASICEK = lx.Vasicek(0.03, 0.5, 0.05, 0.02, correlation=-0.6)
NIG = lx.NormalInverseGaussian


def test_a_swap_under_a_correlated_rate_is_a_sum_of_bonds():
    swap = lx.CDS(3, 0.4, accrual=False, frequency=2).evaluate(FIRM, VASICEK)
    zeros = [lx.ZeroCouponBond(t).price(FIRM, VASICEK) for t in np.arange(1, 7) / 2]
    assert swap.risky_annuity.value == pytest.approx(sum(zeros) / 2, abs=2e-5)
    assert swap.protection_leg.value == pytest.approx(
        lx.ZeroCouponBond(3, 0.6).price(FIRM, VASICEK) - zeros[-1], abs=2e-5
    )
    independent = lx.CDS(3, 0.4, accrual=False, frequency=2).risky_annuity(
        FIRM, replace(VASICEK, correlation=0.0)
    )
    assert abs(swap.risky_annuity.value - independent) > 2e-4


@pytest.mark.parametrize(
    "rate", [VASICEK, replace(VASICEK, correlation=0.0)], ids=["correlated", "independent"]
)
def test_paying_a_riskless_bond_at_default_is_recovery_of_treasury(rate):
    def amount(t, level, r):
        left = np.maximum(3 - t, 0)
        duration = -np.expm1(-0.5 * left) / 0.5
        log_a = (0.05 - 0.02**2 / 0.5) * (duration - left) - 0.02**2 * duration**2 / 2
        return 0.6 * np.exp(level + log_a - duration * r)

    bond = lx.ZeroCouponBond(3, lx.RecoveryOfTreasury(lambda level: 0.6 * np.exp(level)))
    right = bond.price(FIRM, rate) - lx.ZeroCouponBond(3).price(FIRM, rate)
    assert lx.DefaultPayment(3, amount).price(FIRM, rate) == pytest.approx(right, abs=2e-5)


def test_a_payment_in_time_and_level_against_simulation():
    def amount(t, level, rate):
        return np.exp(level * (1 + t)) + t % 0.5

    time, level = FIRM.sample_defaults(2.0, 400_000, rng=1)
    hit = time < np.inf
    paid = np.zeros(len(time))
    paid[hit] = np.exp(-0.04 * time[hit]) * amount(time[hit], level[hit], 0.04)
    assert_mean(paid, lx.DefaultPayment(2, amount, breaks=[0.5, 1, 1.5]).price(FIRM, 0.04))


def test_a_payment_in_time_alone_works_on_any_model():
    found = lx.DefaultPayment(5, lambda t, level, rate: t * rate).price(
        lx.HazardCurve([1], [0.06]), 0.04
    )
    assert found == pytest.approx(0.04 * 0.06 * (1 - math.exp(-0.5) * 1.5) / 0.01, abs=1e-9)


@pytest.mark.parametrize(
    "process", [KOU, ZHOU, lx.Poisson(2.0, -0.25, drift=0.3)], ids=["kou", "vg", "lattice"]
)
def test_higher_approximations_of_the_hazard_against_paths(process):
    model = lx.FirstPassage(process, 0.4)
    levels = 0.4 + process.sample_paths(np.arange(1, 5) / 2, 300_000, rng=2)
    rates = process.levy_measure.lower_tail(-levels[(levels > 1e-9).all(axis=1), -1])
    assert_mean(rates, model.approximate_jump_hazard(2.0, dates=4))


def test_the_approximations_fall_to_the_jump_hazard():
    model = lx.FirstPassage(lx.Kou(0.0, 2.0, 0.3, 8.0, 5.0, drift=0.2), 0.4)
    found = [model.approximate_jump_hazard(2.0, n) for n in (1, 2, 8, 16)]
    assert (np.diff(found) < 0).all()
    assert 2 * found[-1] - found[-2] == pytest.approx(model.hazard(2.0), rel=0.02)


@pytest.mark.parametrize(
    "process",
    [
        KOU,
        NIG(6.0, -2.0, 0.3),
        lx.Poisson(2.0, -0.2),
        lx.CompoundPoisson(2.0, lx.jumps.Normal(-0.1, 0.1)),
    ],
    ids=lambda p: type(p).__name__,
)
@pytest.mark.parametrize(
    "clock", [lx.GammaProcess(3.0, 3.0), lx.Poisson(2.0, 0.4, drift=0.2)], ids=["gamma", "poisson"]
)
def test_any_process_on_any_clock(process, clock):
    both = lx.subordinate(process, clock)
    mean, variance = process.cumulant(1), process.cumulant(2)
    right = variance * clock.cumulant(1) + mean**2 * clock.cumulant(2)
    assert both.cumulant(2) == pytest.approx(right)
    assert both.levy_measure.integrate(np.square) + both.brownian_variance == pytest.approx(
        right, rel=1e-6
    )
    assert_mean(both.sample_paths([1.0], 100_000, rng=3)[:, 0] <= -0.31, both.cdf(-0.31, 1.0))
    model = lx.FirstPassage(both, 0.5)
    assert_within(
        replace(model, method=lx.MonteCarlo(40_000, rng=4)).estimate(1.0),
        model.default_probability(1.0),
    )


def test_the_cook_johnson_copula():
    copula = lx.copulas.CookJohnson(2.0)
    drawn = copula.sample(50_000, 3, rng=5)
    assert stats.kendalltau(*drawn.T[:2]).statistic == pytest.approx(0.5, abs=0.01)
    assert_mean((drawn <= [0.3, 0.5, 0.8]).all(axis=1), copula([0.3, 0.5, 0.8]))
    assert 1e6 * copula([2e-8, 3e-8]) == pytest.approx(lx.copulas.ClaytonLevy(2.0)([0.02, 0.03]))


@pytest.mark.parametrize(
    "names",
    [
        [NIG(6.0, -3.0, 0.3), NIG(4.0, -2.0, 0.1)],
        [NIG(6.0, -3.0, 0.3), NIG(9.0, 1.0, 0.2, drift=0.1)],
        [lx.CGMY(0.5, 4.0, 9.0, 0.5), ZHOU],
        [lx.Merton(0.1, 1.0, -0.1, 0.1), lx.Merton(0.2, 0.5, -0.3, 0.2)],
    ],
    ids=["one skew", "two skews", "two families", "merton"],
)
def test_any_families_share_a_factor_and_keep_their_laws(names):
    joint = lx.FactorModel.sharing(names, 0.7)
    drawn = joint.sample_paths([1.0], 100_000, rng=6)[:, 0]
    for name, own in zip(names, drawn.T, strict=True):
        assert_mean(own[:, None] <= name.quantile([0.02, 0.5, 0.9], 1.0), [0.02, 0.5, 0.9])
    assert_mean((drawn - drawn.mean(axis=0)).prod(axis=1), joint.covariance[0, 1])
    assert np.corrcoef(drawn.T)[0, 1] > 0.2


def assert_martingales(process, rate):
    assert [name.log_moment(1.0) for name in process.marginals] == pytest.approx(
        [rate] * 2, abs=1e-7
    )
    assert_mean(np.exp(process.sample_paths([1.0], 100_000, rng=7)[:, 0]), math.exp(rate))


@pytest.mark.parametrize(
    "measure", ["esscher", "minimal_entropy", "minimal_martingale", "numeraire"]
)
def test_measures_for_transformed_jumps(measure):
    driver = lx.CompoundPoisson(4.0, lx.jumps.Normal(0.0, 0.5))
    joint = lx.TransformedJumps(
        driver, [lambda x: 0.2 * np.tanh(x), lambda x: -0.3 * np.tanh(x) ** 2], [0.04, 0.25]
    )
    assert_martingales(getattr(lx.measures, measure)(joint, 0.04).process, 0.04)


def test_esschers_measure_with_own_clocks_and_a_correlation():
    clock = lx.GammaProcess(2.0, 3.0)
    joint = lx.TimeChangedBrownian(
        clock, [0.2, 0.3], -0.1, 0.5, own_clocks=[clock, clock], drift=0.2
    )
    change, u = lx.measures.esscher(joint, 0.04), np.array([1.3, -0.7])
    tilted = joint.characteristic_exponent([u - 1j * change.parameter, -1j * change.parameter])
    assert change.process.characteristic_exponent(u) == pytest.approx(tilted[0] - tilted[1])
    assert_martingales(change.process, 0.04)


def test_a_measure_for_a_levy_copula():
    joint = lx.LevyCopulaProcess([KOU, replace(KOU, sigma=0.3)], lx.copulas.ClaytonLevy(1.0), 0.4)
    assert_martingales(lx.measures.name_by_name(joint, 0.04).process, 0.04)
    with pytest.raises(ValueError, match="equivalent"):
        lx.measures.name_by_name(
            lx.LevyCopulaProcess([KOU] * 2, lx.copulas.CompleteDependence()), 0.04
        )


def test_a_delay_conditions_on_survival():
    delayed = lx.Delayed(FIRM, 0.5)
    time, _ = FIRM.sample_defaults(2.5, 200_000, rng=8)
    assert_mean(time[time > 0.5] > 2.5, delayed.survival(2.0))
    lx.testing.check_model(delayed)


def test_zhous_simulation_against_his_two_gamma_processes(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples" / "papers")
    spread, chance = runpy.run_path(str(ROOT / "examples" / "papers" / "zhou.py"))["simulated"](
        200_000, 20, 1
    )
    root, rng = math.sqrt(ZHOU.theta**2 + 2 * ZHOU.sigma**2 / ZHOU.nu), np.random.default_rng(9)
    up, down = (
        rng.gamma(0.05 / ZHOU.nu, ZHOU.nu * (root + s * ZHOU.theta) / 2, (200_000, 20))
        for s in (1, -1)
    )
    assert_mean((up - down + ZHOU.drift / 20).cumsum(axis=1).min(axis=1) <= -LN2, chance, 8e-4)
    # Figures from the same paths keep this ratio, whatever their sampling error.
    assert spread / chance == pytest.approx(0.5 * math.exp(-RATE / 2) / 0.969, rel=0.004)
