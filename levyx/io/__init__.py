"""Quote files and saved fits."""

from levyx.io.fits import load_fits, save_fits
from levyx.io.quotes import QuoteWarning, read_quotes, sample_quotes

__all__ = ["QuoteWarning", "load_fits", "read_quotes", "sample_quotes", "save_fits"]
