"""Files, and other libraries."""

from levyx._core import share_docstrings
from levyx.io.bonds import read_bond_quotes, read_bonds
from levyx.io.curves import read_curve
from levyx.io.fits import load_fits, save_fits
from levyx.io.positions import read_positions, sample_positions
from levyx.io.prices import Prices, read_prices
from levyx.io.quantlib import to_quantlib
from levyx.io.quotes import read_quotes, sample_quotes
from levyx.io.sample_files import sample_path
from levyx.io.tranches import read_tranches
from levyx.io.transitions import read_transitions

__all__ = [
    "Prices",
    "load_fits",
    "read_bond_quotes",
    "read_bonds",
    "read_curve",
    "read_positions",
    "read_prices",
    "read_quotes",
    "read_tranches",
    "read_transitions",
    "sample_path",
    "sample_positions",
    "sample_quotes",
    "save_fits",
    "to_quantlib",
]

share_docstrings(globals())
