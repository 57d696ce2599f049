"""Market data: discount curves and quotes."""

from levyx.market.discount import DiscountCurve
from levyx.market.quotes import QuoteBook, Quotes
from levyx.market.short_rate import CIR, DiffusionRate, Vasicek

__all__ = ["CIR", "DiffusionRate", "DiscountCurve", "QuoteBook", "Quotes", "Vasicek"]
