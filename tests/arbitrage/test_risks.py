import runpy

import numpy as np
import pytest

from levyx import arbitrage
from tests.cases import ROOT

BONDS = runpy.run_path(str(ROOT / "examples" / "papers" / "okhrati_bonds.py"))
PRICES, FLOWS = BONDS["PRICES"], BONDS["as_printed"]()


def test_the_risk_measures_against_their_definitions():
    flow, weights = np.array([3.0, -5.0, 1.0, -2.0]), [0.1, 0.1, 0.3, 0.5]
    assert arbitrage.LawInvariant(weights)(flow) == pytest.approx(np.sort(-flow) @ weights)
    assert arbitrage.DefaultFree()(flow) == pytest.approx(max(-flow.cumsum() / [1, 2, 3, 4]))
    rates = np.array([0.0, 0.1, 0.2, 0.3])
    wealth = np.sort(np.polyval(flow, 1 + rates))
    assert arbitrage.CVaR(0.5, rates)(flow) == pytest.approx(-wealth[:2].mean())


@pytest.mark.parametrize("weight", [0.0, 1.0, 10.0])
def test_the_sequential_problem_and_its_frontier(weight):
    found = arbitrage.sequential(PRICES, FLOWS, income_weight=2, risk_weight=2 * weight)
    stream, corners = FLOWS @ found.portfolio, arbitrage.frontier(PRICES, FLOWS)
    assert stream.cumsum().min() > -1e-9
    assert found.objective / 2 == pytest.approx(
        found.income - weight * arbitrage.DefaultFree()(stream), abs=1e-8
    )
    assert found.objective / 2 == pytest.approx(
        max(corners.income - weight * corners.risk), abs=1e-8
    )
