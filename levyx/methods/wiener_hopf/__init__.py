"""First passage by the Wiener-Hopf factorisation, on sinh-shaped contours."""

from levyx.methods.wiener_hopf.method import WienerHopf

__all__ = ["WienerHopf"]
