"""The partial integro-differential equation of a process above a barrier."""

from levyx.methods.jump_integrals import generator
from levyx.methods.pide.method import PIDE
from levyx.methods.pide.surface import Surface

__all__ = ["PIDE", "Surface", "generator"]
