"""Pictures, which need the extra `plot`. Each takes an optional Axes, and returns the one used."""

from levyx.plot.curves import fit, fits, term_structure
from levyx.plot.hedging import backtest
from levyx.plot.processes import levy_density, paths, surface

__all__ = ["backtest", "fit", "fits", "levy_density", "paths", "surface", "term_structure"]
