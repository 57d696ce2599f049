"""Files, and other libraries."""

from levyx.io.bonds import read_bonds
from levyx.io.curves import read_curve
from levyx.io.fits import load_fits, save_fits
from levyx.io.quantlib import to_quantlib
from levyx.io.quotes import read_quotes, sample_quotes
from levyx.io.transitions import read_transitions

__all__ = [
    "load_fits",
    "read_bonds",
    "read_curve",
    "read_quotes",
    "read_transitions",
    "sample_quotes",
    "save_fits",
    "to_quantlib",
]
