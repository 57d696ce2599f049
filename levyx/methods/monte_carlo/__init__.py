"""Simulation of default, with no time grid."""

from levyx.methods.monte_carlo.method import MonteCarlo

__all__ = ["MonteCarlo"]
