"""Okhrati, Credit Risk Modeling under Jump Processes: Tables 6.1 to 6.9, Figures 6.1 to 6.4."""

import numpy as np
from okhrati_bonds import COUPONS, MATURITIES, NAMES, PRICES, as_printed
from report import compare, contours, heading, page

import levyx as lx
from levyx.arbitrage import CVaR, measure

TABLE_1, TABLE_2, TABLE_3 = [[10, 9], [1010, 909]], [[10, 1], [1010, 909]], [[10, 1], [101000, 909]]
SPREADS = {
    "Tables 6.6 and 6.8": (0.03857, [3.81, 3.86, 3.82, 0]),
    "Tables 6.7 and 6.9": (0.04432, [4.38, 4.43, 4.39, 0.67, 0]),
}


def income(
    flows: list = TABLE_2,
    alpha: float = 0.05,
    high: float = 0.05,
    low: float = 0.03,
    q: float = 0.9,
    price: float = 908.9,
) -> float:
    return measure([1010, price], flows, CVaR(alpha, [high, low], [1 - q, q])).income


def two_bonds() -> None:
    heading("Okhrati, chapter 6: the income from two bonds")
    compare("Table 6.1, CVaR", round(income(TABLE_1), 10), "about 0")
    for name, flows, cvar, free in (
        ("6.2", TABLE_2, 0.00869, 0.00861),
        ("6.3", TABLE_3, 0.9989874, 0.888876),
    ):
        compare(f"Table {name}, CVaR", income(flows), cvar)
        compare(f"Table {name}, default-free", measure([1010, 908.9], flows).income, free)
    titles = [
        "6.1 | α | income",
        "6.2 | the rate r₁ | income",
        "6.3 | the rate r₂ | income",
        "6.4 The income on Table 6.1 | q | the second bond's price",
    ]
    with page("okhrati_arbitrage", [f"Figure {title}" for title in titles], 2) as panels:
        rates, shares = np.linspace(0.005, 0.1, 20), np.linspace(0.01, 0.99, 50)
        for ax, name, x in zip(
            panels, ("alpha", "high", "low"), (shares, rates, rates), strict=False
        ):
            ax.plot(x, [income(**{name: value}) for value in x])
        prices = np.linspace(898.9, 918.9, 21)
        table = [[income(TABLE_1, q=q, price=price) for q in shares[::7]] for price in prices]
        contours(panels[3], shares[::7], prices, table)


def real_bonds() -> None:
    flows = as_printed()
    for title, (published, spreads) in SPREADS.items():
        heading(f"Okhrati, {title}")
        found = measure(PRICES[: len(spreads)], flows[:, : len(spreads)])
        compare("income", found.income, published)
        for j, (spread, (low, high)) in enumerate(zip(spreads, found.spread_ranges, strict=True)):
            label = f"{NAMES[j]}: rank {found.ranks[j]}, spread in [{low:.2f}, {high:.2f}]"
            compare(label, round(found.spreads[j], 2), spread)
    compare("income from the first three", measure(PRICES[:3], flows[:, :3]).income, 0)
    market = lx.arbitrage.bond_market(PRICES, COUPONS, MATURITIES, settlement="2010-12-13")
    compare("income with the real coupons", measure(market.prices, market.cash_flows).income, "")


def main() -> None:
    two_bonds()
    real_bonds()
