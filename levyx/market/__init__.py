"""Market data: discount curves and quotes."""

from levyx.market.discount import DiscountCurve
from levyx.market.piecewise import PiecewiseRate
from levyx.market.quotes import QuoteBook, Quotes, QuoteWarning
from levyx.market.short_rate import CIR, DiffusionRate, ShortRate, Vasicek
from levyx.market.upfronts import QuotedSpreads, UpfrontQuotes

__all__ = [
    "CIR",
    "DiffusionRate",
    "DiscountCurve",
    "PiecewiseRate",
    "QuoteBook",
    "QuoteWarning",
    "QuotedSpreads",
    "Quotes",
    "ShortRate",
    "UpfrontQuotes",
    "Vasicek",
]
