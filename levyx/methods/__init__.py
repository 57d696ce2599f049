"""Ways to compute first passage."""

from levyx.methods.base import Method
from levyx.methods.jump_integrals import generator
from levyx.methods.law import DefaultLaw, Integrals, RateLaws
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.pide import PIDE, Surface
from levyx.methods.survivors import Survivors
from levyx.methods.wiener_hopf import WienerHopf

__all__ = [
    "PIDE",
    "DefaultLaw",
    "Integrals",
    "Method",
    "MonteCarlo",
    "RateLaws",
    "Surface",
    "Survivors",
    "WienerHopf",
    "generator",
]
