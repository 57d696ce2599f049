"""Which swaps a curve of quotes stands for."""

import datetime
from typing import TypeAlias

from levyx._core import warn_caller
from levyx.market.dates import as_date, standard_maturity
from levyx.market.quotes import Quotes, QuoteWarning
from levyx.market.upfronts import UpfrontQuotes
from levyx.products import CDS, StandardCDS

AnyQuotes: TypeAlias = Quotes | UpfrontQuotes
TradeDate: TypeAlias = datetime.date | str | None

_ONE_DAY = 1 / 365


def trade_date_of(quotes: AnyQuotes, trade_date: TradeDate) -> datetime.date | None:
    """None stands for textbook swaps."""
    if not isinstance(quotes, Quotes | UpfrontQuotes):
        raise TypeError(f'quotes must be a Quotes, such as book["Ford"], got {quotes!r}')
    if trade_date == "quoted" or (trade_date is None and isinstance(quotes, UpfrontQuotes)):
        if quotes.date is None:
            raise ValueError("these quotes have no date; give a trade_date")
        return quotes.date
    return None if trade_date is None else as_date("trade_date", trade_date)


def first_live(quotes: AnyQuotes, today: datetime.date | None) -> int:
    """For half of the year the 0M contract has already matured."""
    if today is None or quotes.tenors[0] or standard_maturity(today, 0) > today:
        return 0
    if len(quotes.tenors) == 1:
        raise ValueError(f"the only quote is 0M, which has matured by {today}")
    warn_caller(f"the 0M contract has matured by {today}, so its quote is left out", QuoteWarning)
    return 1


def contract(tenor: float, recovery: float, today: datetime.date | None) -> CDS | StandardCDS:
    """With a trade date, a tenor that is not standard ends that many years later."""
    if today is None:
        return CDS(max(tenor, _ONE_DAY), recovery)
    standard = abs(4 * tenor - round(4 * tenor)) < 1e-9 and tenor >= 0
    end = float(tenor) if standard else today + datetime.timedelta(round(365 * tenor))
    return StandardCDS(today, end, 0.0, recovery)
