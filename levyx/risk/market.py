"""How a position's value moves with the market."""

import dataclasses
import datetime
from typing import Any

import numpy as np

from levyx._core import FloatArray, frame
from levyx.calibration import Fit, bootstrap, fit_exactly
from levyx.calibration.instruments import AnyQuotes, QuotedSwaps, TradeDate
from levyx.market.discount import Discount, DiscountCurve, as_curve
from levyx.market.quotes import Quotes, tenor_label
from levyx.models import DefaultModel
from levyx.products.base import Contract, require_contract

_BP = 1e-4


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
    quotes: AnyQuotes,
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
    quoted = QuotedSwaps(quotes, discount, trade_date or _valuation_date(contract, quotes))
    today, par = quoted.today, quoted.par
    contract = contract if today is None else contract.as_of(today)
    curve = as_curve(discount, max(par.tenors[-1], contract.horizon) + 1)
    shape = model.model if isinstance(model, Fit) else model

    def build(spreads: FloatArray, rates: DiscountCurve, recovery: float) -> DefaultModel:
        bumped = Quotes(par.tenors, spreads, recovery)
        if shape is None:
            return bootstrap(bumped, rates, trade_date=today)
        return fit_exactly(shape, bumped, rates, trade_date=today)

    base = build(par.spreads, curve, par.recovery)
    contract = contract.struck(base, curve, coupon)
    value = contract.value(base, curve)

    def change(bump: Any = 0.0, rates: DiscountCurve = curve, extra: float = 0.0) -> float:
        rebuilt = build(par.spreads + bump, rates, par.recovery + extra)
        return (contract.with_higher_recovery(extra) if extra else contract).value(
            rebuilt, rates
        ) - value

    def one_tenor(bump: FloatArray) -> float:
        try:
            return change(bump)
        except ValueError:
            # The next quote is within 1 bp of needing a negative hazard.
            return 0.0 - change(-bump)

    shifted = DiscountCurve(curve.times, curve.factors * np.exp(-_BP * np.array(curve.times)))
    bumps = zip(par.tenors, _BP * np.eye(len(par.tenors)), strict=True)
    return Risk(
        value,
        change(_BP),
        {tenor_label(tenor): one_tenor(bump) for tenor, bump in bumps},
        change(rates=shifted),
        change(extra=0.01),
        contract.value_at_default(base, curve) - value,
    )


def _valuation_date(contract: Contract, quotes: AnyQuotes) -> datetime.date | None:
    own, quoted = contract.valuation_date, getattr(quotes, "date", None)
    return own and max(own, quoted or own)
