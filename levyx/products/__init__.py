"""Contracts, the market that they are valued in, and their value at later times."""

from levyx.products.barrier_option import BarrierOption
from levyx.products.base import Contract, LaterParts, MarketSet
from levyx.products.baskets import NthToDefault
from levyx.products.binary import BinaryDownAndIn, BinaryDownAndOut
from levyx.products.bond import CouponBond, ZeroCouponBond
from levyx.products.cds import CDS
from levyx.products.cds_option import CDSOption
from levyx.products.dated_bond import FixedRateBond
from levyx.products.default_payment import DefaultPayment
from levyx.products.density_bond import DensityBond, IntensityRecovery
from levyx.products.index import CDSIndex
from levyx.products.index_option import IndexOption
from levyx.products.legs import Leg, Timeline
from levyx.products.market import Market
from levyx.products.recovery import (
    CashFlows,
    Recovery,
    RecoveryOfFace,
    RecoveryOfMarket,
    RecoveryOfTreasury,
)
from levyx.products.standard_cds import StandardCDS
from levyx.products.swap import Swap
from levyx.products.tranche import Tranche

__all__ = [
    "CDS",
    "BarrierOption",
    "BinaryDownAndIn",
    "BinaryDownAndOut",
    "CDSIndex",
    "CDSOption",
    "CashFlows",
    "Contract",
    "CouponBond",
    "DefaultPayment",
    "DensityBond",
    "FixedRateBond",
    "IndexOption",
    "IntensityRecovery",
    "LaterParts",
    "Leg",
    "Market",
    "MarketSet",
    "NthToDefault",
    "Recovery",
    "RecoveryOfFace",
    "RecoveryOfMarket",
    "RecoveryOfTreasury",
    "StandardCDS",
    "Swap",
    "Timeline",
    "Tranche",
    "ZeroCouponBond",
]
