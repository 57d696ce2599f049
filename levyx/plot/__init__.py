"""Pictures, which need the extra `plot`. Each takes an optional Axes, and returns the one used."""

from levyx.plot.curves import fit, fits, term_structure
from levyx.plot.estimates import return_density, return_quantiles, returns
from levyx.plot.hedging import backtest
from levyx.plot.options import exposure, smile, smiles
from levyx.plot.portfolios import base_correlations, tranche_errors, tranches
from levyx.plot.processes import levy_density, paths, surface

__all__ = [
    "backtest",
    "base_correlations",
    "exposure",
    "fit",
    "fits",
    "levy_density",
    "paths",
    "return_density",
    "return_quantiles",
    "returns",
    "smile",
    "smiles",
    "surface",
    "term_structure",
    "tranche_errors",
    "tranches",
]
