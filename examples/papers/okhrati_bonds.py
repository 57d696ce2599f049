"""The bonds of Okhrati's Tables 6.4 to 6.7, as quoted on 7 December 2010."""

import numpy as np

import levyx as lx

NAMES = ["Colgate", "JPMorgan", "Coca-Cola", "Chicago GO", "Chicago taxable"]
PRICES = np.array([98.77, 99.96, 99.00, 112.70, 114.35])
COUPONS = np.array([0.01375, 0.026, 0.015, 0.05, 0.054])
MATURITIES = ["2015-11-01", "2016-01-15", "2015-11-15", "2014-01-01", "2014-01-01"]


def as_printed() -> np.ndarray:
    """A whole year's coupon every half year. JPMorgan's first is in July, not in January."""
    market = lx.arbitrage.bond_market(PRICES, 2 * COUPONS, MATURITIES, settlement="2010-12-07")
    return np.delete(market.cash_flows, 1, axis=0)
