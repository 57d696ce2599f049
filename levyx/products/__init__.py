"""Contracts. Each prices on any default model."""

from levyx.products.baskets import NthToDefault, Tranche
from levyx.products.binary import BinaryDownAndIn, BinaryDownAndOut
from levyx.products.bond import CouponBond, ZeroCouponBond
from levyx.products.cds import CDS
from levyx.products.density_bond import DensityBond, IntensityRecovery
from levyx.products.recovery import RecoveryOfFace, RecoveryOfMarket, RecoveryOfTreasury
from levyx.products.standard_cds import StandardCDS

__all__ = [
    "CDS",
    "BinaryDownAndIn",
    "BinaryDownAndOut",
    "CouponBond",
    "DensityBond",
    "IntensityRecovery",
    "NthToDefault",
    "RecoveryOfFace",
    "RecoveryOfMarket",
    "RecoveryOfTreasury",
    "StandardCDS",
    "Tranche",
    "ZeroCouponBond",
]
