"""The piecewise-flat hazard curve that reprices every quote."""

from levyx.calibration.targets.bonds import AnyQuotes, curve_target
from levyx.market.discount import Discount
from levyx.market.holidays import HolidaysLike
from levyx.models import HazardCurve
from levyx.products.quoted import TradeDate


def bootstrap(
    quotes: AnyQuotes,
    discount: Discount,
    *,
    trade_date: TradeDate = None,
    holidays: HolidaysLike = None,
) -> HazardCurve:
    """The hazard curve with a piece for each quote, on which each is repriced exactly.

    Parameters
    ----------
    quotes : Quotes, UpfrontQuotes, QuotedSpreads or BondQuotes
        One name's swaps or bonds.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve.
    trade_date : datetime.date or str, optional
        With one, the quotes are of `StandardCDS` contracts; "quoted" takes their own date.
        Without, they are of `CDS(tenor, recovery)`.
    holidays : sequence of dates or QuantLib calendar, optional
        Those of the standard contracts, besides weekends. They need a trade date.

    Examples
    --------
    >>> import levyx as lx
    >>> curve = lx.bootstrap(lx.sample_quotes()["Ford"], discount=0.045)
    >>> round(lx.CDS(5, 0.4).par_spread(curve, 0.045), 12)
    0.0157
    """
    return curve_target(quotes, discount, trade_date, holidays).hazard_curve()
