"""The sample files that are installed with the library, each with a loader."""

from levyx.datasets.files import sample_path
from levyx.datasets.loaders import (
    load_bonds,
    load_portfolio,
    load_positions,
    load_prices,
    load_quotes,
    load_tranches,
)

__all__ = [
    "load_bonds",
    "load_portfolio",
    "load_positions",
    "load_prices",
    "load_quotes",
    "load_tranches",
    "sample_path",
]
