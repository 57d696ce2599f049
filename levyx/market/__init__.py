"""Market data: discount curves and quotes."""

from levyx.market.discount import DiscountCurve
from levyx.market.quotes import QuoteBook, Quotes, QuoteWarning
from levyx.market.short_rate import CIR, DiffusionRate, Vasicek
from levyx.market.upfronts import QuotedSpreads, UpfrontQuotes

__all__ = [
    "CIR",
    "DiffusionRate",
    "DiscountCurve",
    "QuoteBook",
    "QuoteWarning",
    "QuotedSpreads",
    "Quotes",
    "UpfrontQuotes",
    "Vasicek",
]
