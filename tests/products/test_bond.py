import math

import numpy as np
import pytest
from scipy import special

import levyx as lx
from tests.cases import KOU, LN2, PROCESSES, RATE, ZHOU, assert_mean, assert_within

SCHEMES = [lx.RecoveryOfFace, lx.RecoveryOfTreasury, lx.RecoveryOfMarket]


def by_level(y):
    return 0.6 * np.exp(y)


def test_a_flat_hazard_in_closed_form():
    model, r, h, w = lx.HazardCurve([1], [0.03]), 0.04, 0.03, 0.4
    times = np.arange(0.25, 4.3, 0.5)
    flows = 0.03 + (times == 4.25)
    expected = [
        flows @ np.exp(-(r + h) * times) + w * h / (r + h) * -math.expm1(-(r + h) * 4.25),
        flows @ (np.exp(-r * times) * (w + (1 - w) * np.exp(-h * times))),
        flows @ np.exp(-(r + (1 - w) * h) * times),
    ]
    bonds = [lx.CouponBond(4.25, 0.06, scheme(w)) for scheme in SCHEMES]
    assert [bond.price(model, r) for bond in bonds] == pytest.approx(expected, abs=1e-12)
    assert bonds[2].spread_curve(model, r, [1, 7]) == pytest.approx(0.018)
    assert bonds[0].accrued == pytest.approx(0.015)


@pytest.mark.parametrize("name", ["vg", "kou", "nig", "cgmy 1.5", "brownian", "poisson"])
def test_treasury_recovery_of_the_firms_value(name):
    model = lx.FirstPassage(PROCESSES[name], 0.5)
    bond, value = (
        lx.ZeroCouponBond(5, lx.RecoveryOfTreasury(by_level)),
        model.partial_value_at_default(5),
    )
    expected = math.exp(-5 * RATE) * (model.survival(5) + 0.6 * value)
    assert bond.price(model, RATE) == pytest.approx(expected, abs=1e-5)
    assert bond.expected_recovery(model) == pytest.approx(
        0.6 * value / model.default_probability(5), abs=1e-4
    )


@pytest.mark.parametrize("process", [ZHOU, KOU])
@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize("w", [by_level, lambda y: np.where(y > -0.1, 0.8, 0.2)])
def test_against_simulation(process, scheme, w):
    bond = lx.CouponBond(2, 0.05, scheme(w))
    simulated = lx.FirstPassage(process, 0.3, method=lx.MonteCarlo(40_000, rng=2))
    assert_within(
        bond.evaluate(simulated, RATE).price, bond.price(lx.FirstPassage(process, 0.3), RATE)
    )


def test_market_value_against_simulation():
    """With no creeping, it is the survival of a firm whose fatal jumps are sometimes undone."""
    rng, process = np.random.default_rng(3), lx.Kou(0.0, 2.0, 0.3, 15.0, 5.0, drift=0.2)
    drawn = process.sample_events(3.0, 200_000, rng=rng)
    offset, alive = np.full(200_000, 0.3), np.ones(200_000)
    for values, sizes in zip(drawn.values.T, drawn.sizes.T, strict=True):
        hit = offset + values <= 0
        alive[hit] *= by_level((offset + values)[hit])
        offset[hit] -= sizes[hit]
    bond = lx.ZeroCouponBond(3, lx.RecoveryOfMarket(by_level))
    assert_mean(alive, bond.price(lx.FirstPassage(process, 0.3), 0.0))


@pytest.mark.parametrize("name", ["vg", "kou", "nig"])
def test_market_value_between_its_limits(name):
    model = lx.FirstPassage(PROCESSES[name], 0.5)
    rates = [lambda y: 0 * y, by_level, 0.6, np.exp, lambda y: 1 + 0 * y]
    prices = [lx.ZeroCouponBond(3, lx.RecoveryOfMarket(w)).price(model, 0.0) for w in rates]
    assert prices == sorted(prices)
    assert [prices[0], prices[-1]] == pytest.approx([model.survival(3), 1], abs=1e-5)


def test_a_creeping_firm_recovers_no_market_value():
    model = lx.FirstPassage(lx.BrownianMotion(0.3), 0.5)
    bond = lx.ZeroCouponBond(3, lx.RecoveryOfMarket(0.5))
    assert bond.price(model, 0.0) == pytest.approx(model.survival(3), abs=1e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_instantaneous_spread_is_the_short_end(scheme):
    model, recovery = lx.FirstPassage(KOU, LN2, method=lx.PIDE(1e-8)), scheme(by_level)
    assert recovery.after_jump(model) == pytest.approx(0.6 * 5 / 6)
    bond = lx.ZeroCouponBond(1e-3, recovery)
    assert bond.instantaneous_spread(model, RATE) == pytest.approx(0.021875 * 0.5, rel=1e-3)
    assert bond.credit_spread(model, RATE) == pytest.approx(0.021875 * 0.5, rel=0.03)


def test_mertons_bond_and_zhous_default_probability():
    firm, spread = lx.BrownianMotion(0.25).risk_neutral(RATE), 0.25 * 2
    d2 = (0.4 + 4 * firm.drift) / spread
    expected = math.exp(0.4) * special.ndtr(-d2 - spread) + math.exp(-4 * RATE) * special.ndtr(d2)
    bond = lx.ZeroCouponBond(4, lx.RecoveryOfFace(np.exp))
    assert bond.price(lx.DefaultAtMaturity(firm, 0.4, 4), RATE) == pytest.approx(expected, abs=1e-8)
    jumpy, n = lx.Merton(0.15, 0.5, -0.2, 0.25, drift=0.1), np.arange(40)
    terms = (
        special.ndtr(-(0.8 - 0.2 * n) / np.sqrt(0.09 + 0.0625 * n)) * 2.0**n / special.factorial(n)
    )
    found = lx.ZeroCouponBond(4).price(lx.DefaultAtMaturity(jumpy, 0.4, 4), 0.0)
    assert found == pytest.approx(1 - terms.sum() * math.exp(-2), abs=1e-10)


RATES = {
    "vasicek": lambda rho: lx.Vasicek(0.03, 0.3, 0.05, 0.03, correlation=rho),
    "cir": lambda rho: lx.CIR(0.03, 0.3, 0.05, 0.15, correlation=rho),
    "own": lambda rho: lx.DiffusionRate(
        0.03, lambda r: 0.3 * (0.05 - r), lambda r: 0.01 + 0.2 * r, -0.05, correlation=rho
    ),
}


@pytest.mark.parametrize("make", RATES.values(), ids=RATES)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_independent_rate_gives_the_product_formula(make, scheme):
    bond = lx.CouponBond(5, 0.05, scheme(by_level), frequency=1)
    solved = bond.price(lx.FirstPassage(KOU, 0.5, method=lx.PIDE(3e-5)), make(0.0))
    assert solved == pytest.approx(bond.price(lx.FirstPassage(KOU, 0.5), make(0.0)), abs=4e-5)


@pytest.mark.parametrize("process", [KOU, lx.BrownianMotion(0.2) + ZHOU])
@pytest.mark.parametrize("rho", [-1.0, 0.6])
def test_a_correlated_vasicek_rate_by_the_forward_measure(process, rho):
    rate, sigma = RATES["vasicek"](rho), math.sqrt(process.brownian_variance)
    forward = lx.PIDE().solve(
        process,
        5,
        below=lambda t, y: by_level(y),
        drift=lambda t: rho * sigma * 0.03 * math.expm1(-0.3 * (5 - t)) / 0.3,
    )
    bond, model = (
        lx.ZeroCouponBond(5, lx.RecoveryOfTreasury(by_level)),
        lx.FirstPassage(process, 0.5),
    )
    price = bond.price(model, rate)
    assert price == pytest.approx(rate.factor(5) * forward(0, 0.5), abs=2e-5)
    assert abs(price - bond.price(model, RATES["vasicek"](0.0))) > 2e-3


def test_bad_input():
    for recovery in (1.2, -0.1, lambda y: 1 - y, lambda y: y * math.nan):
        with pytest.raises(ValueError, match="recovery"):
            lx.RecoveryOfFace(recovery)
    with pytest.raises(ValueError, match="correlation must be in"):
        RATES["cir"](1.5)
    with pytest.raises(ValueError, match="no level at default"):
        lx.ZeroCouponBond(1, lx.RecoveryOfFace(by_level)).price(lx.HazardCurve([1], [0.1]), 0.0)
    with pytest.raises(ValueError, match="correlation must be 0"):
        lx.CDS(5, 0.4).par_spread(
            lx.HazardCurve([1], [0.02]), lx.Vasicek(0.03, 0.3, 0.05, 0.02, correlation=0.5)
        )
    with pytest.raises(ValueError, match="has none"):
        lx.ZeroCouponBond(1).price(lx.FirstPassage(ZHOU, 1.0), RATES["cir"](0.5))
