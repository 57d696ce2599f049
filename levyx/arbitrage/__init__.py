"""Okhrati's ρ-arbitrage: how far bond prices are from consistent, under a risk measure."""

from levyx.arbitrage.cash_flows import BondMarket, bond_market
from levyx.arbitrage.measurement import Arbitrage, Frontier, frontier, measure, sequential
from levyx.arbitrage.risks import (
    Coherent,
    CVaR,
    DefaultFree,
    LawInvariant,
    Natural,
    RiskMeasure,
    Weights,
)

__all__ = [
    "Arbitrage",
    "BondMarket",
    "CVaR",
    "Coherent",
    "DefaultFree",
    "Frontier",
    "LawInvariant",
    "Natural",
    "RiskMeasure",
    "Weights",
    "bond_market",
    "frontier",
    "measure",
    "sequential",
]
