"""Pictures, which need the extra `plot`. Each takes an optional Axes, and returns the one used."""

from levyx.plot.curves import fit, fits

__all__ = ["fit", "fits"]
