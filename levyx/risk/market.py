"""How a position's value moves with the market."""

import dataclasses
import datetime
from typing import Any

import numpy as np

from levyx._core import frame, require_between
from levyx.calibration import Fit, fit_exactly
from levyx.calibration.instruments import QuotedSwaps, SwapQuotes, TradeDate
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.quotes import Quotes, tenor_label
from levyx.models import DefaultModel
from levyx.products.base import Contract, Scenario, require_contract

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
        return frame({"figure": list(rows), "amount": list(rows.values())}, "figure")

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
        curve = as_curve(discount, max(quoted.par.tenors[-1], horizon) + 1)
        shifted = DiscountCurve(curve.times, curve.factors * np.exp(-_BP * np.array(curve.times)))
        self._base, self._wider = self._market(0.0, curve), self._market(_BP, curve)
        self._dearer, self._recovering = (
            self._market(0.0, shifted),
            self._market(0.0, curve, _POINT),
        )
        self._by_tenor = {}
        for tenor, bump in zip(quoted.par.tenors, _BP * np.eye(len(quoted.tenors)), strict=True):
            try:
                self._by_tenor[tenor_label(tenor)] = 1.0, self._market(bump, curve)
            except ValueError:
                # The next quote is within 1 bp of needing a negative hazard.
                self._by_tenor[tenor_label(tenor)] = -1.0, self._market(-bump, curve)

    def risk(self, contract: Contract, coupon: float | None = None) -> Risk:
        model, curve = self._base.model, self._base.curve
        contract = contract.struck(model, curve, coupon)
        value = contract.value_in(self._base)
        return Risk(
            value,
            contract.value_in(self._wider) - value,
            {
                tenor: sign * (contract.value_in(market) - value) + 0.0
                for tenor, (sign, market) in self._by_tenor.items()
            },
            contract.value_in(self._dearer) - value,
            contract.with_higher_recovery(_POINT).value_in(self._recovering) - value,
            contract.value_at_default(model, curve) - value,
        )

    def _market(self, bump: Any, curve: DiscountCurve, extra: float = 0.0) -> Scenario:
        par = self._quoted.par
        spreads, recovery = par.spreads + bump, par.recovery + extra
        require_between(0, 1, "[)", recovery=recovery)
        if self._shape is None:
            return Scenario(self._quoted.hazard_curve_at(spreads, curve, recovery), curve)
        bumped = Quotes(par.tenors, spreads, recovery)
        return Scenario(fit_exactly(self._shape, bumped, curve, trade_date=self.today), curve)


def _valuation_date(contract: Contract, quotes: SwapQuotes) -> datetime.date | None:
    own, quoted = contract.valuation_date, getattr(quotes, "date", None)
    return own and max(own, quoted or own)
