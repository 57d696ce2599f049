"""Files, and other libraries."""

from levyx._core import moved_from
from levyx.io.bonds import read_bond_quotes, read_bonds
from levyx.io.curves import read_curve
from levyx.io.fits import load_fits, save_fits
from levyx.io.positions import read_positions
from levyx.io.prices import Prices, read_prices
from levyx.io.quantlib import to_quantlib
from levyx.io.quotes import read_quotes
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

# The samples are now in `levyx.datasets`.
__getattr__ = moved_from(__name__)
