import pytest

from levyx import arbitrage


def test_real_cash_flows():
    market = arbitrage.bond_market([100], [0.04], ["2025-08-31"], settlement="2024-11-30")
    assert (365 * market.times).round().tolist() == [90, 274]
    assert market.cash_flows[:, 0].tolist() == [2, 102]
    assert market.prices[0] == pytest.approx(100 + 2 * 91 / 181)
