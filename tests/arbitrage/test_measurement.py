import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import levyx as lx
from levyx import arbitrage
from tests.cases import ROOT

BONDS = runpy.run_path(str(ROOT / "examples" / "papers" / "okhrati_bonds.py"))
PRICES, FLOWS = BONDS["PRICES"], BONDS["as_printed"]()
TREE = arbitrage.CVaR(0.05, [0.05, 0.03], [0.1, 0.9])


@pytest.mark.parametrize(
    ("last", "default_free", "cvar"),
    [(1010, 0.0086055327, 0.0088643598), (101000, 0.8888766641, 0.98998839)],
)
def test_two_bonds(last, default_free, cvar):
    prices, flows = [1010, 908.9], [[10, 1], [last, 909]]
    assert arbitrage.measure(prices, flows).income == pytest.approx(default_free, abs=1e-10)
    assert arbitrage.measure(prices, flows, TREE).income == pytest.approx(cvar, abs=1e-8)


@pytest.mark.parametrize(("count", "income"), [(3, 0), (4, 0.0385725910), (5, 0.0443182274)])
def test_real_bonds(count, income):
    assert FLOWS.shape == (37, 5)
    assert arbitrage.measure(PRICES[:count], FLOWS[:, :count]).income == pytest.approx(
        income, abs=1e-10
    )


def test_the_ranges_hold_both_known_duals():
    low, high = arbitrage.measure(PRICES[:4], FLOWS[:, :4]).spread_ranges.T
    for spreads in ([3.81, 3.86, 3.82, 0], [3.81, 0, 3.00, 0]):
        assert ((low - 0.006 < spreads) & (spreads < high + 0.006)).all()


def random_market(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 12)
    market = arbitrage.bond_market(
        rng.uniform(85, 110, count),
        rng.choice([0, 0.03, 0.05], count),
        rng.integers(1, 12, count) / 2,
    )
    dates = len(market.times)
    rows = rng.dirichlet(np.ones(dates), 2)
    risks = [
        arbitrage.DefaultFree(),
        arbitrage.CVaR(0.3, rng.uniform(0, 0.05, 5), rng.dirichlet(np.ones(5)), market.times),
        arbitrage.Natural(),
        arbitrage.Coherent(rows),
        arbitrage.LawInvariant(np.sort(rows)),
    ]
    return market.prices, market.cash_flows, risks[seed % 5], rng


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_random_markets(seed):
    prices, flows, risk, rng = random_market(seed)
    found = arbitrage.measure(prices, flows, risk)
    units = found.portfolio
    assert risk(flows @ units) < 1e-8
    assert prices @ np.maximum(-units, 0) < 1 + 1e-8
    assert -prices @ units == pytest.approx((found.spreads / prices).max(), abs=1e-8)
    assert found.discount_factors @ flows == pytest.approx(found.theoretical_prices, abs=1e-7)
    assert arbitrage.measure(found.theoretical_prices, flows, risk).income < 1e-8
    order = rng.permutation(len(prices))
    shuffled = arbitrage.measure(prices[order], flows[:, order], risk)
    for name in ("spreads", "ranks", "portfolio"):
        assert (getattr(shuffled, name) == getattr(found, name)[order]).all()
    low, high = found.discount_bounds.T
    assert ((low - 1e-9 <= found.discount_factors) & (found.discount_factors <= high + 1e-9)).all()


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_spreads_do_not_depend_on_the_solver(seed):
    prices, flows, risk, _ = random_market(seed)
    found, simplex = arbitrage.measure(prices, flows, risk), optimize.linprog
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(optimize, "linprog", lambda *a, **k: simplex(*a[:6], "highs-ipm", **k))
        assert arbitrage.measure(prices, flows, risk).spreads == pytest.approx(
            found.spreads, abs=1e-5
        )


def test_bad_input(monkeypatch):
    with pytest.raises(ValueError, match="price of B"):
        arbitrage.measure([1, 0], [[1, 1]], names="AB")
    with pytest.raises(ValueError, match="shape"):
        arbitrage.measure([1, 1], [[1, 1, 1]])
    with pytest.raises(ValueError, match="sum to 1"):
        arbitrage.CVaR(0.05, [0.01, 0.02], [0.5, 0.6])
    with pytest.raises(ValueError, match="not convex"):
        arbitrage.Natural([0.7, 0.3])
    with pytest.raises(ValueError, match="unbounded"):
        arbitrage.sequential([1010, 908.9], [[10, 1], [1010, 909]], TREE)
    failure = optimize.OptimizeResult(status=4, message="numerical difficulties")
    monkeypatch.setattr(optimize, "linprog", lambda *_, **__: failure)
    with pytest.raises(RuntimeError, match="numerical difficulties"):
        arbitrage.measure(PRICES, FLOWS)


def test_ranks_do_not_depend_on_the_face_amount():
    prices = np.array([98.77, 99.96, 99.00, 112.70, 114.35])
    maturities = ["2015-11-01", "2016-01-15", "2015-11-15", "2014-01-01", "2014-01-01"]
    market = lx.arbitrage.bond_market(
        prices, [0.0275, 0.052, 0.03, 0.1, 0.108], maturities, settlement="2010-12-07"
    )
    flows, faces = np.delete(market.cash_flows, 1, axis=0), np.array([1, 1, 0.01, 1, 1])
    scaled = lx.arbitrage.measure(prices * faces, flows * faces)
    assert scaled.ranks.tolist() == lx.arbitrage.measure(prices, flows).ranks.tolist()
