import pytest

import levyx as lx
from tests.cases import ZHOU, bonds_on


def test_bond_prices_give_their_firm_back():
    quotes = bonds_on(lx.FirstPassage(ZHOU, 0.7))
    assert lx.calibrate(lx.VarianceGamma, quotes, 0.0421, distance=0.7).parameters == pytest.approx(
        {"sigma": 0.20722, "nu": 0.50215, "theta": -0.22898}, abs=2e-3
    )
    assert bonds_on(lx.bootstrap(quotes, 0.0421)).prices == pytest.approx(quotes.prices, abs=1e-8)
    with pytest.raises(ValueError, match="2028"):
        lx.bootstrap(lx.BondQuotes(quotes.bonds[:2], [quotes.prices[0], 130]), 0.0421)
