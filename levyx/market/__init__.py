"""Market data: discount curves and quotes."""

from levyx.market.discount import DiscountCurve
from levyx.market.quotes import QuoteBook, Quotes

__all__ = ["DiscountCurve", "QuoteBook", "Quotes"]
