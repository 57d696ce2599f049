"""Ways to compute first passage."""

from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.wiener_hopf import WienerHopf

__all__ = ["MonteCarlo", "WienerHopf"]
