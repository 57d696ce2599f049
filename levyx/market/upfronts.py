"""Standard swaps quoted by their upfront, or by the flat spread that stands for it."""

import datetime
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    Result,
    Table,
    as_grid,
    as_vector,
    require_between,
    require_same_length,
    side_by_side,
)
from levyx.market.dates import as_date
from levyx.market.holidays import Holidays, HolidaysLike, as_holidays
from levyx.market.quotes import Quotes, by_tenor


@dataclass(frozen=True, init=False)
class UpfrontQuotes(Result):
    """One name's clean upfronts, which `calibrate` and `bootstrap` take in place of `Quotes`.

    Parameters
    ----------
    tenors : array_like
        In years, in any order.
    upfronts : array_like
        Paid by the buyer, as a share of the notional: 0.025 for 2.5 points.
    coupon : float
        As a decimal.
    recovery : float
        In [0, 1).
    name : str
        The firm's name.
    date : datetime.date or str, optional
        The trade date, unless another is given later.
    tier : str, optional
        The seniority, such as "SNRFOR".
    currency : str, optional
        Such as "USD".
    holidays : sequence of dates or QuantLib calendar, optional
        Those of the quoted swaps, besides weekends.

    Examples
    --------
    >>> import levyx as lx
    >>> quotes = lx.UpfrontQuotes([1, 5], [-0.008, 0.025], coupon=0.01, date="2024-04-25")
    >>> swap = lx.StandardCDS("2024-04-25", "5Y", 0.01, 0.4)
    >>> round(swap.upfront(lx.bootstrap(quotes, 0.045), 0.045), 10)
    0.025
    """

    tenors: tuple[float, ...]
    upfronts: tuple[float, ...]
    coupon: float
    recovery: float
    name: str
    date: datetime.date | None
    tier: str | None = field(default=None, repr=False)
    currency: str | None = field(default=None, repr=False)
    holidays: Holidays | None = field(default=None, repr=False)

    def __init__(
        self,
        tenors: ArrayLike,
        upfronts: ArrayLike,
        coupon: float,
        recovery: float = 0.4,
        name: str = "",
        *,
        date: datetime.date | str | None = None,
        tier: str | None = None,
        currency: str | None = None,
        holidays: HolidaysLike = None,
    ) -> None:
        tenors, upfronts = side_by_side(tenors, upfronts)
        years = as_vector("tenors", tenors)
        values = as_vector("upfronts", by_tenor("upfronts", upfronts, years, quiet=True))
        require_same_length(tenors=years, upfronts=values)
        if np.abs(values).max() >= 1:
            raise ValueError(
                f"upfronts must be shares of the notional, under 1, got {values.tolist()}"
            )
        require_between(0, 1, "[]", coupon=coupon)
        require_between(0, 1, "[)", recovery=recovery)
        order = np.argsort(years)
        vars(self).update(
            tenors=tuple(as_grid("tenors", years[order], zero=True).tolist()),
            upfronts=tuple(values[order].tolist()),
            coupon=float(coupon),
            recovery=float(recovery),
            name=name,
            tier=tier,
            currency=currency,
            holidays=as_holidays(holidays),
            date=None if date is None else as_date("date", date),
        )

    def _table(self) -> Table:
        title = (
            f"UpfrontQuotes of {self.name!r}, coupon {self.coupon:g}, recovery {self.recovery:g}"
        )
        return Table(title, {"tenor": self.tenors, "upfront": self.upfronts})


@dataclass(frozen=True, init=False, eq=False, repr=False)
class QuotedSpreads(Quotes):
    """One name's quoted, or conventional, spreads of standard swaps.

    Each is the par spread on a flat hazard curve of its own, and is only a way to write an upfront.

    Parameters
    ----------
    tenors : array_like
        In years, in any order.
    spreads : array_like
        As decimals.
    coupon : float
        What the swaps pay, as a decimal: usually 0.01, or 0.05 for high yield.
    recovery : float
        The recovery rate that the quotes assume, in [0, 1).
    name : str
        The firm's name.
    date : datetime.date or str, optional
        The trade date, unless another is given later.
    tier : str, optional
        The seniority, such as "SNRFOR".
    currency : str, optional
        Such as "USD".
    holidays : sequence of dates or QuantLib calendar, optional
        Those of the quoted swaps, besides weekends.

    Examples
    --------
    >>> import levyx as lx
    >>> quotes = lx.QuotedSpreads([1, 5], [0.00277, 0.0157], date="2024-04-25")
    >>> swap = lx.StandardCDS("2024-04-25", "5Y", 0.01, 0.4, notional=1e7)
    >>> round(swap.upfront(lx.bootstrap(quotes, 0.045), 0.045))
    248016
    """

    coupon: float = 0.01
    holidays: Holidays | None = field(default=None, kw_only=True)

    def __init__(
        self,
        tenors: ArrayLike,
        spreads: ArrayLike,
        coupon: float = 0.01,
        recovery: float = 0.4,
        name: str = "",
        *,
        date: datetime.date | str | None = None,
        tier: str | None = None,
        currency: str | None = None,
        holidays: HolidaysLike = None,
    ) -> None:
        super().__init__(tenors, spreads, recovery, name, date=date, tier=tier, currency=currency)
        require_between(0, 1, "[]", coupon=coupon)
        vars(self).update(coupon=float(coupon), holidays=as_holidays(holidays))

    def _key(self) -> tuple[object, ...]:
        return *super()._key(), self.coupon, self.holidays

    @classmethod
    def of(cls, quotes: Quotes, coupon: float = 0.01, *, holidays: HolidaysLike = None) -> Self:
        """The same figures, read as quoted spreads and not as par spreads.

        Parameters
        ----------
        quotes : Quotes
            Whose tenors, spreads, recovery and labels are kept.
        coupon : float
            The running premium per year, as a decimal.
        holidays : sequence of dates or QuantLib calendar, optional
            Those of the quoted swaps, besides weekends.
        """
        terms: dict[str, Any] = vars(quotes) | {"coupon": coupon}
        return cls(**terms if holidays is None else terms | {"holidays": holidays})
