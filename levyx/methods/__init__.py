"""Ways to compute first passage."""

from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.pide import PIDE, Surface, generator
from levyx.methods.wiener_hopf import WienerHopf

__all__ = ["PIDE", "MonteCarlo", "Surface", "WienerHopf", "generator"]
