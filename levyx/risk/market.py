"""How a position's value moves with the market."""

import dataclasses
import datetime
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from levyx._core import FloatArray, Table, require_between
from levyx.calibration import Fit, fit_exactly
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.quotes import Quotes, tenor_label
from levyx.models import DefaultModel
from levyx.models.hazard_curve import HazardCurve
from levyx.products.base import Contract, Markets, require_contract
from levyx.products.quoted import QuotedSwaps, SwapQuotes, TradeDate
from levyx.products.schedule import Flat, flat_forwards

_BP, _POINT = 1e-4, 0.01


@dataclasses.dataclass(frozen=True, eq=False)
class Risk:
    """Changes in value, for the buyer of protection or the holder of a bond.

    Attributes
    ----------
    value : float
        The clean upfront, or the price.
    cs01 : float
        With every par spread 1 bp higher.
    cs01_by_tenor : dict
        With one of them 1 bp higher.
    rate01 : float
        With every zero rate 1 bp higher, and the spreads held.
    recovery01 : float
        With the recovery 1 point higher, in the contract and in the quotes, and the spreads held.
    jump_to_default : float
        If the firm defaults now.
    """

    value: float
    cs01: float
    cs01_by_tenor: dict[str, float]
    rate01: float
    recovery01: float
    jump_to_default: float

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each figure."""
        rows = self._rows()
        return Table(
            "", {"figure": list(rows), "amount": list(rows.values())}, index="figure"
        ).to_frame()

    def __repr__(self) -> str:
        return "\n".join(["Risk", *(f"  {name:16}{x:14.6g}" for name, x in self._rows().items())])

    def _rows(self) -> dict[str, float]:
        rows = {name: x for name, x in vars(self).items() if name != "cs01_by_tenor"}
        return rows | {f"cs01 {tenor}": x for tenor, x in self.cs01_by_tenor.items()}


def market_risk(
    contract: Contract,
    quotes: SwapQuotes,
    discount: Discount,
    *,
    model: DefaultModel | Fit | None = None,
    coupon: float | None = None,
    trade_date: TradeDate = None,
) -> Risk:
    """Bump the market, rebuild the default curve, and reprice.

    Parameters
    ----------
    contract : Contract
        Such as a swap or a bond.
    quotes, discount, trade_date
        As for `bootstrap`. A contract with dates is valued on `trade_date`. By default that is
        its own valuation date, or the quotes' date if that is later.
    model : DefaultModel or Fit, optional
        The curve is this model on the clock that reprices the quotes. By default it is a
        bootstrapped hazard curve.
    coupon : float, optional
        The premium of a `CDS`; by default its par spread.

    Examples
    --------
    >>> import levyx as lx
    >>> swap = lx.StandardCDS("2024-04-25", "5Y", 0.01, 0.4, notional=1e7)
    >>> risk = lx.market_risk(swap, lx.sample_quotes()["Ford"], 0.045)
    >>> round(risk.cs01, -2), round(risk.cs01_by_tenor["7Y"], 6)
    (4300.0, 0.0)
    """
    require_contract(contract)
    markets = BumpedMarkets(
        quotes, discount, trade_date or _valuation_date(contract, quotes), contract.horizon, model
    )
    return markets.risk(
        contract if markets.today is None else contract.as_of(markets.today), coupon
    )


class _Market(NamedTuple):
    build: Callable[[], DefaultModel]
    curve: DiscountCurve
    flat: tuple[Flat, Flat] | None


class BumpedMarkets:
    """One name's market, and each bump of it. They are built once, for any number of positions."""

    def __init__(
        self,
        quotes: SwapQuotes,
        discount: Discount,
        trade_date: TradeDate,
        horizon: float,
        model: DefaultModel | Fit | None = None,
    ) -> None:
        quoted = self._quoted = QuotedSwaps(quotes, discount, trade_date)
        self.today, self._shape = quoted.today, model.model if isinstance(model, Fit) else model
        require_curve_covers(discount, horizon)
        curve = as_curve(discount, max(quoted.tenors[-1], horizon) + 1)
        spreads, recovery = quoted.par.spreads.tolist(), quoted.par.recovery
        require_between(0, 1, "[)", recovery=recovery + _POINT)
        rates, dearer = (curve, flat_forwards(curve, 0.0)), _shifted(curve)
        self._hazards: FloatArray | None = None
        markets = [
            self._market(spreads, *rates, recovery),
            self._market([spread + _BP for spread in spreads], *rates, recovery),
            self._market(spreads, dearer, flat_forwards(dearer, 0.0), recovery),
        ]
        self._signs = {}
        for i, tenor in enumerate(quoted.tenors):
            # A quote falls instead if the next one is within 1 bp of needing a negative hazard.
            for sign in (1.0, -1.0):
                try:
                    bumped = [*spreads[:i], spreads[i] + sign * _BP, *spreads[i + 1 :]]
                    markets.append(self._market(bumped, *rates, recovery, i))
                    break
                except ValueError:
                    if sign < 0:
                        raise
            self._signs[tenor_label(tenor)] = sign
        self._model, self._curve = markets[0].build(), curve
        self._markets = _together(markets)
        self._recovering = _together([self._market(spreads, *rates, recovery + _POINT)])

    def risk(self, contract: Contract, coupon: float | None = None) -> Risk:
        struck = contract.struck(self._model, self._curve, coupon)
        value, wider, dearer, recovering, default, by_tenor = self.figures(struck)
        return Risk(value, wider, by_tenor, dearer, recovering, default)

    def figures(
        self, contract: Contract, size: float = 1.0
    ) -> tuple[float, float, float, float, float, dict[str, float]]:
        """The value, CS01, rate risk, recovery risk, jump to default, and CS01 by tenor."""
        value, wider, dearer, *bumped = contract.values_in(self._markets)
        (recovering,) = contract.with_higher_recovery(_POINT).values_in(self._recovering)
        pairs = zip(self._signs.items(), bumped, strict=True)
        # Adding 0 turns −0 into 0.
        return (
            size * value + 0.0,
            size * (wider - value) + 0.0,
            size * (dearer - value) + 0.0,
            size * (recovering - value) + 0.0,
            size * (contract.value_at_default(self._model, self._curve) - value) + 0.0,
            {tenor: size * sign * (own - value) + 0.0 for (tenor, sign), own in pairs},
        )

    def _market(
        self,
        spreads: list[float],
        curve: DiscountCurve,
        forward: Flat,
        recovery: float,
        first: int = 0,
    ) -> _Market:
        """The first call is of the market as it is. Later ones differ from the quote `first` on."""
        quoted = self._quoted
        if self._shape is None:
            hazards = quoted.hazards_at(spreads, forward, recovery, self._hazards, first)
            self._hazards = hazards if self._hazards is None else self._hazards
            flat = Flat(hazards, quoted.knots), forward
            return _Market(partial(HazardCurve, quoted.knots, hazards), curve, flat)
        model = fit_exactly(
            self._shape, Quotes(quoted.par.tenors, spreads, recovery), curve, trade_date=self.today
        )
        return _Market(lambda: model, curve, None)


def _together(markets: list[_Market]) -> Markets:
    builders, curves, flats = zip(*markets, strict=True)
    return Markets(builders, curves, list(flats) if flats[0] else None)


@lru_cache(maxsize=1)
def _shifted(curve: DiscountCurve) -> DiscountCurve:
    """Every name of a book has the same curve."""
    return DiscountCurve(curve.times, curve.factors * np.exp(-_BP * np.array(curve.times)))


def _valuation_date(contract: Contract, quotes: SwapQuotes) -> datetime.date | None:
    own, quoted = contract.valuation_date, getattr(quotes, "date", None)
    return own and max(own, quoted or own)
