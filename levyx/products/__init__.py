"""Contracts. Each prices on any default model."""

from levyx.products.binary import BinaryDownAndIn, BinaryDownAndOut
from levyx.products.bond import CouponBond, ZeroCouponBond
from levyx.products.cds import CDS
from levyx.products.recovery import RecoveryOfFace, RecoveryOfMarket, RecoveryOfTreasury

__all__ = [
    "CDS",
    "BinaryDownAndIn",
    "BinaryDownAndOut",
    "CouponBond",
    "RecoveryOfFace",
    "RecoveryOfMarket",
    "RecoveryOfTreasury",
    "ZeroCouponBond",
]
