"""Ways to compute first passage."""

from levyx.methods.wiener_hopf import WienerHopf

__all__ = ["WienerHopf"]
