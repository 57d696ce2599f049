"""One factor: against published recursions, a separate quadrature, and simulation."""

import math
import pickle
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import scipy
from scipy import integrate, stats

import levyx as lx
from tests.cases import market_file, reference

CASES = reference("tranches")
NIG = lx.NormalInverseGaussian(1.2, -0.8, 0.5)
FACTORS = {
    "nig": NIG,
    "vg": lx.VarianceGamma(0.2, 0.5, -0.2),
    "gamma": -lx.GammaProcess(1.0, 1.0),
    "rising gamma": lx.GammaProcess(2.0, 1.0),
    "kou": lx.Kou(0.1, 1.0, 0.3, 8.0, 4.0),
    "merton": lx.Merton(0.1, 0.4, -0.3, 0.1),
    "meixner": lx.Meixner(0.4, -1.0, 0.6),
    "sum": NIG + lx.BrownianMotion(0.3),
}
BOUNDS = [(0, 0.03), (0.03, 0.07), (0.07, 0.15), (0.15, 1)]


def portfolio(count=125, low=0.002, high=0.04):
    return [lx.HazardCurve([1], [hazard]) for hazard in np.geomspace(low, high, count)]


@pytest.mark.parametrize("case", CASES["cases"])
def test_gaussian_expected_losses(case):
    names = portfolio(case["names"], case["hazard_min"], case["hazard_max"])
    model, recovery = (
        lx.OneFactor(names, case["correlation"]),
        np.resize(case["recoveries"], len(names)),
    )
    for bounds, right in zip(case["tranches"], np.transpose(case["expected_loss"]), strict=True):
        found = lx.Tranche(*bounds, 5, recovery).estimate_expected_loss(model, case["horizons"])
        assert found.value == pytest.approx(right, abs=3e-7)
        assert (np.abs(found.value - right) <= found.error + 1e-12).all()


@pytest.mark.parametrize("case", CASES["published"]["cases"])
def test_hull_and_whites_spreads(case):
    model = lx.OneFactor(portfolio(100, 0.01, 0.01), case["correlation"])
    spreads = [
        1e4 * lx.Tranche(*b, 5).par_spread(model, 0.05) for b in CASES["published"]["tranches"]
    ]
    assert spreads == pytest.approx(case["par_spreads_bp"], rel=0.04, abs=0.7)


@pytest.mark.parametrize(("shape", "rho"), [(1.0, 0.3), (0.5, 0.7), (4.0, 0.5)])
def test_a_gamma_factor_against_adaptive_quadrature(shape, rho):
    names = portfolio(12, 0.005, 0.05)
    levels = stats.gamma.isf([name.default_probability(5) for name in names], shape)

    def given(u):
        counts = np.ones(1)
        for p in stats.gamma.sf(levels - stats.gamma.ppf(u, shape * rho), shape * (1 - rho)):
            counts = np.convolve(counts, [1 - p, p])
        return counts @ np.clip((0.05 * np.arange(13) - 0.03) / 0.09, 0, 1)

    cuts = np.sort([0, *stats.gamma.cdf(levels, shape * rho), 1])
    right = sum(integrate.quad(given, a, b, epsabs=1e-9)[0] for a, b in pairwise(cuts))
    model = lx.OneFactor(names, rho, -lx.GammaProcess(shape, 3.0))
    assert lx.Tranche(0.03, 0.12, 5).expected_loss(model, 5) == pytest.approx(right, abs=1e-6)


@pytest.mark.parametrize("process", FACTORS.values(), ids=FACTORS)
def test_a_factor_agrees_with_draws_of_the_process_itself(process):
    names, paths, rho = portfolio(20, 0.01, 0.08), 60_000, 0.4
    levels = process.quantile([name.default_probability(5) for name in names], 1.0)
    common = process.sample_paths([0, rho], paths, rng=1)[:, -1:]
    own = process.sample_paths([0, 1 - rho], 20 * paths, rng=2)[:, -1].reshape(paths, 20)
    losses = 0.03 * (common + own <= levels).sum(axis=1)
    model = lx.OneFactor(names, rho, process)
    for low, high in BOUNDS:
        drawn = np.clip((losses - low) / (high - low), 0, 1)
        found = lx.Tranche(low, high, 5).expected_loss(model, 5)
        assert abs(found - drawn.mean()) < 4 * drawn.std() / math.sqrt(paths)


@pytest.mark.parametrize("rho", [0.0, 0.02, 0.5, 0.97, 1.0])
@pytest.mark.parametrize("process", [None, *FACTORS.values()], ids=["gaussian", *FACTORS])
def test_tranches_add_up_to_the_names_own_losses(process, rho):
    names, times = portfolio(30), np.array([0.0, 0.1, 5.0])
    model, recovery = lx.OneFactor(names, rho, process), np.resize([0.4, 0.25], 30)
    total = sum(
        (b - a) * lx.Tranche(a, b, 5, recovery).expected_loss(model, times) for a, b in BOUNDS
    )
    right = (1 - recovery) @ [name.default_probability(times) for name in names] / 30
    assert total == pytest.approx(right, abs=5e-7)


def test_the_scale_and_the_drift_drop_out():
    tranche, names = lx.Tranche(0.03, 0.07, 5), portfolio(40)
    first, second = (
        tranche.par_spread(lx.OneFactor(names, 0.4, p), 0.03)
        for p in (NIG, 37.0 * replace(NIG, drift=2.0))
    )
    assert first == pytest.approx(second, abs=2e-7)
    gaussians = [
        tranche.par_spread(lx.OneFactor(names, 0.4, p), 0.03)
        for p in (None, lx.BrownianMotion(0.02))
    ]
    assert gaussians[0] == pytest.approx(gaussians[1], abs=2e-7)


def test_losses_with_no_common_unit_against_every_set_of_names():
    rng = np.random.default_rng(3)
    names, recovery, notionals = (
        portfolio(10, 0.01, 0.1),
        rng.uniform(0.1, 0.6, 10),
        rng.uniform(1, 3, 10),
    )
    sets = (np.arange(1024)[:, None] >> np.arange(10)) & 1
    taken = np.clip((sets @ ((1 - recovery) * notionals / notionals.sum()) - 0.05) / 0.15, 0, 1)
    z = np.linspace(-7, 7, 281)
    levels = stats.norm.ppf([name.default_probability(5) for name in names])
    p = stats.norm.cdf((levels - 0.6 * z[:, None]) / 0.8)[:, None]
    right = 0.05 * stats.norm.pdf(z) @ np.where(sets, p, 1 - p).prod(axis=-1) @ taken
    tranche = lx.Tranche(0.05, 0.2, 5, recovery, notionals=notionals)
    assert tranche.expected_loss(lx.OneFactor(names, 0.36), 5) == pytest.approx(right, abs=1e-6)


@pytest.mark.parametrize("process", [None, NIG, FACTORS["gamma"]])
def test_every_figure_agrees_with_the_models_own_simulation(process):
    model = lx.OneFactor(portfolio(8, 0.02, 0.1), 0.35, process)
    drawn = replace(model, method=lx.MonteCarlo(100_000, rng=4))
    dated = lx.Tranche(0.3, 1, "5Y", trade_date="2024-04-25", write_down=True, coupon=0.01)
    for figure in (
        lambda m: m.estimate_joint_survival(np.arange(1.0, 9)),
        lambda m: m.default_correlation(5, 1, 6),
        lambda m: m.nth_default(3).estimate(4.0),
        lambda m: lx.NthToDefault(2, 5, 0.4).evaluate(m, 0.04).par_spread,
        lambda m: lx.Tranche(0.1, 0.2, 5, frequency="continuous").evaluate(m, 0.04).par_spread,
        lambda m: dated.evaluate(m, 0.04).risky_annuity,
        lambda m: dated.estimate_upfront(m, 0.04),
        lambda m: dated.estimate_expected_loss(m, 3.0),
    ):
        assert abs(figure(model).value - figure(drawn).value) < 4 * figure(drawn).error
    exact, counted = model.loss_distribution(5), drawn.loss_distribution(5)
    assert exact.losses == pytest.approx(counted.losses)
    assert (np.abs(exact.probabilities - counted.probabilities) < 4 * counted.errors).all()


def test_sampled_default_times_follow_each_curve():
    firm = lx.FirstPassage(FACTORS["vg"].risk_neutral(0.03), 0.5)
    names = [firm, lx.HazardCurve([1, 3], [0.2, 0.02])]
    times = lx.OneFactor(names, 0.6, NIG).sample_default_times(5, 100_000, rng=5)
    for name, own in zip(names, times.T, strict=True):
        for t in (0.3, 2.0, 5.0):
            assert (own <= t).mean() == pytest.approx(name.default_probability(t), abs=0.006)


@pytest.mark.parametrize("write_down", [False, True])
def test_the_whole_portfolio_is_the_index(write_down):
    names = [
        lx.HazardCurve([1, 3, 5], np.array([1, 2, 3]) * h) for h in np.geomspace(0.002, 0.03, 25)
    ]
    whole = lx.Tranche(0, 1, "5Y", trade_date="2025-11-19", write_down=write_down)
    index = lx.CDSIndex("2025-11-19", "5Y", 0.01)
    model = lx.OneFactor(names, 0.5, NIG)
    assert whole.protection_leg(model, 0.04) == pytest.approx(
        index.protection_leg(names, 0.04), abs=1e-7
    )
    assert (abs(whole.upfront(model, 0.04, 0.01) - index.upfront(names, 0.04)) < 1e-7) == write_down


def test_the_stated_error_of_the_legs_holds():
    model, tranche = lx.OneFactor(portfolio(50), 0.7), lx.Tranche(0, 0.03, 5, frequency=1)

    class Loss(lx.DefaultModel):
        def default_probability(self, t):
            return tranche.expected_loss(replace(model, tol=1e-8), t)

    right = lx.CDS(5, 0.0, frequency=1).evaluate(Loss(), 0.05)
    for found, wanted in zip(tranche.evaluate(model, 0.05), right, strict=True):
        assert abs(found.value - wanted.value) <= found.error < 3e-5


@pytest.mark.parametrize("process", [None, NIG, FACTORS["gamma"]])
@pytest.mark.parametrize("bounds", [(0, 0.03), (0.07, 0.15), (0.3, 1)])
def test_name_risk_is_a_full_repricing(process, bounds):
    names, recovery = portfolio(20, 0.005, 0.05), np.resize([0.4, 0.2], 20)
    tranche = lx.Tranche(
        *bounds, "5Y", recovery, trade_date="2024-04-25", coupon=0.01, write_down=True
    )
    model = lx.OneFactor(names, 0.4, process, tol=1e-7)
    risk, before = tranche.name_risk(model, 0.04), tranche.upfront(model, 0.04)

    def change(i, extra):
        name = lx.HazardCurve([1], names[i].hazards + extra)
        swap = lx.StandardCDS("2024-04-25", "5Y", 0.01, recovery[i])
        moved = replace(model, models=[*names[:i], name, *names[i + 1 :]])
        return tranche.upfront(moved, 0.04) - before, swap.upfront(name, 0.04) - swap.upfront(
            names[i], 0.04
        )

    for i in (0, 13):
        delta, own = change(i, 1e-4 / (1 - recovery[i]))
        assert risk.delta[i] == pytest.approx(delta, rel=3e-3, abs=3e-8)
        assert risk.hedge[i] * own == pytest.approx(risk.delta[i], rel=1e-5)
        assert risk.jump_to_default[i] == pytest.approx(change(i, 1e7)[0], abs=3e-6)


def test_a_model_pickles_without_its_tables():
    model, tranche = lx.OneFactor(portfolio(5), 0.3, NIG), lx.Tranche(0, 0.1, 5)
    assert tranche.par_spread(model, 0.0) == tranche.par_spread(
        pickle.loads(pickle.dumps(model)), 0.0
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lx.OneFactor(portfolio(3), 0.3, lx.Poisson(1.0)), "has an atom"),
        (lambda: lx.OneFactor({"Ford": None}, 0.3), "'Ford' is missing"),
        (lambda: lx.OneFactor([], 0.3), "at least one"),
        (lambda: lx.OneFactor(portfolio(3), 1.2), "correlation"),
        (lambda: lx.Tranche(0, 0.1, "5Y"), "needs a trade_date"),
        (
            lambda: lx.Tranche(0, 0.1, 5).upfront(lx.OneFactor(portfolio(3), 0.3), 0.0),
            "running coupon",
        ),
        (
            lambda: lx.Tranche(0, 0.1, 5).name_risk(
                lx.JointDefault(portfolio(3), lx.copulas.Independence()), 0.0
            ),
            "needs a OneFactor",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_high_yield_tranche_with_its_real_recoveries_does_not_warn():
    book = lx.read_quotes(market_file("cdx_hy36_constituents.csv"))
    model = lx.OneFactor([lx.bootstrap(quotes, 0.01) for quotes in book.values()], 0.45)
    found = lx.Tranche(0.15, 0.25, 5, [q.recovery for q in book.values()]).evaluate(model, 0.01)
    assert found.par_spread.error < 2e-6


def binomial_tranche(count, hazard, correlation, low, high):
    """By the binomial law's tails, under a fine Gauss rule that is finest at the threshold."""
    level, width = scipy.special.ndtri(-np.expm1(-5 * hazard)), np.sqrt(1 / correlation - 1)
    steep = level / correlation**0.5 + width * np.linspace(-7, 7, 400)
    edges = np.union1d(np.linspace(-8, 8, 400), steep.clip(-8, 8))
    x, w = np.polynomial.legendre.leggauss(8)
    z = (edges[:-1, None] + np.outer(np.diff(edges), x + 1) / 2).ravel()
    weights = np.outer(np.diff(edges), w / 2).ravel() * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    p = scipy.special.ndtr((level / correlation**0.5 - z) / width)

    def beyond(share):
        strike = share * count / 0.6
        if (k := int(strike)) >= count:
            return 0.0
        mean = count * p * (scipy.special.betainc(k, count - k, p) if k else 1)
        return weights @ (mean - strike * scipy.special.betainc(k + 1, count - k, p)) * 0.6 / count

    return (beyond(low) - beyond(high)) / (high - low)


def random_tranches(count):
    rng = np.random.default_rng(7)
    for _ in range(count):
        low = rng.choice([0, 0.03, 0.07, 0.15, 0.3])
        terms = 10 ** rng.uniform(-4, 0.3), rng.uniform(0.001, 0.999)
        yield int(10 ** rng.uniform(0.31, 3)), *terms, low, rng.choice([1, low + 0.04])


@pytest.mark.parametrize("tol", [1e-5, 1e-6, 1e-7])
def test_the_tolerance_is_met_far_from_the_usual_portfolios(tol):
    # In these the tranche's corner hides under the rest of the integrand at low frequencies.
    hard = [(100, 0.38, 0.8, 0.07, 1), (182, 0.12469, 0.64951, 0.03, 1)]
    hard += [(310, 0.01047, 0.98318, 0.03, 1), (367, 0.26181, 0.51551, 0.15, 1)]
    for count, hazard, rho, low, high in [*hard, *random_tranches(30)]:
        model = lx.OneFactor([lx.HazardCurve([1], [hazard])] * count, rho, tol=tol)
        right = binomial_tranche(count, hazard, rho, low, high)
        assert lx.Tranche(low, high, 5).expected_loss(model, 5) == pytest.approx(right, abs=tol)


@pytest.mark.parametrize("hazard", [30.0, 1e4, 1e9])
def test_the_legs_follow_a_name_that_defaults_at_once(hazard):
    names = [lx.HazardCurve([1], [own]) for own in (hazard, 0.02)]
    found = lx.Tranche(0, 1, 5, 0.0).evaluate(lx.OneFactor(names, 0.3), 0.04).risky_annuity
    right = np.mean([lx.CDS(5, 0.0).risky_annuity(name, 0.04) for name in names])
    assert abs(found.value - right) <= found.error < 1e-5


def test_a_few_unequal_names_meet_the_tolerance():
    """Against every set of defaults. Coarse grids agree by chance in some of these."""
    rng = np.random.default_rng(0)
    for _ in range(60):
        chances, lost = rng.uniform(0.05, 0.6, 4), rng.uniform(0.05, 0.25, 4)
        sets = (np.arange(16)[:, None] >> np.arange(4)) & 1
        right = np.where(sets, chances, 1 - chances).prod(axis=1) @ (sets @ lost - 0.2).clip(0, 0.2)
        names = [lx.HazardCurve([1], [hazard]) for hazard in -np.log1p(-chances)]
        found = lx.Tranche(0.2, 0.4, 1, 1 - 4 * lost).expected_loss(lx.OneFactor(names, 0.0), 1)
        assert found == pytest.approx(right / 0.2, abs=1e-6)


def test_a_correlation_next_to_one_is_not_trusted():
    names = [lx.HazardCurve([1], [0.1])] * 3
    with pytest.warns(lx.AccuracyWarning, match="correlation"):
        lx.OneFactor(names, 1 - 1e-7)
