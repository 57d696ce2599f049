"""Contracts. Each prices on any default model."""

from levyx.products.binary import BinaryDownAndIn, BinaryDownAndOut
from levyx.products.cds import CDS

__all__ = ["CDS", "BinaryDownAndIn", "BinaryDownAndOut"]
