"""Each sample file, as its reader returns it."""

from levyx.calibration import BondQuotes, TrancheQuote
from levyx.datasets.files import sample_path
from levyx.io import (
    Prices,
    read_bond_quotes,
    read_positions,
    read_prices,
    read_quotes,
    read_tranches,
)
from levyx.market import QuoteBook
from levyx.risk import Position


def load_quotes() -> QuoteBook:
    """Twelve members of CDX.NA.IG 42 on 2024-04-25, when 5-year SOFR swaps paid 4.5%.

    The figures are from the public course data in the repository linroger/Credit-Markets.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.datasets.load_quotes()["Walmart"].tenors
    array([ 1.,  2.,  3.,  5.,  7., 10.])
    """
    return read_quotes(sample_path("quotes"))


def load_positions() -> list[Position]:
    """A made-up book of swaps and bonds on the names of `load_quotes`, to value on 2024-04-25.

    Examples
    --------
    >>> import levyx as lx
    >>> len(lx.datasets.load_positions())
    8
    """
    return read_positions(sample_path("positions"))


def load_prices() -> dict[str, Prices]:
    """Ten years of one share's daily prices, by its name. They are simulated, and are not Ford's.

    Examples
    --------
    >>> import levyx as lx
    >>> list(lx.datasets.load_prices())
    ['Ford (simulated)']
    """
    return read_prices(sample_path("prices"))


def load_portfolio() -> QuoteBook:
    """The CDS curves of a made-up portfolio of 125 names on 2024-04-25.

    Examples
    --------
    >>> import levyx as lx
    >>> len(lx.datasets.load_portfolio())
    125
    """
    return read_quotes(sample_path("portfolio"))


def load_tranches() -> list[TrancheQuote]:
    """Made-up quotes of four tranches on the portfolio of `load_portfolio`.

    Examples
    --------
    >>> import levyx as lx
    >>> [quote.tranche.label for quote in lx.datasets.load_tranches()]
    ['0-3%', '3-7%', '7-15%', '15-100%']
    """
    return read_tranches(sample_path("tranches"))


def load_bonds() -> dict[str, BondQuotes]:
    """Five made-up issuers' bonds with their clean prices on 2024-04-25, by issuer.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.datasets.load_bonds()["Alder"].prices
    (98.85,)
    """
    return read_bond_quotes(sample_path("bonds"))


# The two that are also at the top of the package.
sample_quotes, sample_positions = load_quotes, load_positions
