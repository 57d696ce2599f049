"""How a position's value moves with the market."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from levyx._core import Result, Table, fitted
from levyx.market.discount import Discount
from levyx.market.quotes import tenor_label
from levyx.models.base import WrongModel, as_model
from levyx.models.joint.base import as_joint
from levyx.products.base import Contract, fix_coupon, require_contract
from levyx.products.market import Market
from levyx.products.quoted import SwapQuotes, TradeDate, trade_date_of
from levyx.products.subjects import (
    Subject,
    at_par,
    build_curves,
    market_set,
    model_of,
    on_curve,
    part_of,
    repricing,
    unshifted,
)

_BP, _POINT = 1e-4, 0.01
_PORTFOLIO = "the portfolio"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Risk(Result):
    """Changes in value, for the buyer of protection or the holder of a bond.

    Attributes
    ----------
    value : float
        The clean upfront, or the price.
    cs01 : float
        With every par spread 1 bp higher.
    cs01_by_tenor : dict
        With the spreads of one tenor 1 bp higher.
    rate01 : float
        With every zero rate 1 bp higher, and the spreads held.
    recovery01 : float
        With the recovery 1 point higher, in the contract and in the quotes, and the spreads held.
    jump_to_default : float
        If the firm, or every name of a portfolio, defaults now.
    """

    value: float
    cs01: float
    cs01_by_tenor: dict[str, float]
    rate01: float
    recovery01: float
    jump_to_default: float

    def _table(self) -> Table:
        rows = {name: x for name, x in vars(self).items() if name != "cs01_by_tenor"}
        rows |= {f"cs01 {tenor}": x for tenor, x in self.cs01_by_tenor.items()}
        columns = {"figure": list(rows), "amount": list(rows.values())}
        return Table("Risk", columns, formats={"amount": ".6g"})


def market_risk(
    contract: Contract,
    quotes: SwapQuotes | Mapping[str, SwapQuotes],
    discount: Discount,
    *,
    model: Any = None,
    coupon: float | None = None,
    trade_date: TradeDate = None,
) -> Risk:
    """Bump the market, rebuild the default curves, and reprice.

    Parameters
    ----------
    contract : Contract
        Such as a swap, a bond, an option or a tranche.
    quotes : Quotes, UpfrontQuotes, QuotedSpreads, or a mapping of them
        The name's CDS quotes. For a contract on several names, those of each by its name.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve.
    model : DefaultModel, JointModel or fit, optional
        Each name's curve is its model on the clock that reprices its quotes. By default it is a
        bootstrapped hazard curve. An option needs a firm, and a tranche a joint model.
    coupon : float, optional
        The premium per year of a swap that has none; by default its par spread.
    trade_date : datetime.date or str, optional
        The day of the market, whose quotes are then of standard swaps; "quoted" takes their own.
        For a contract with dates it is by default its valuation date, or the quotes' if later.

    Examples
    --------
    >>> import levyx as lx
    >>> swap = lx.StandardCDS("2024-04-25", "5Y", 0.01, 0.4, notional=1e7)
    >>> risk = lx.market_risk(swap, lx.sample_quotes()["Ford"], 0.045)
    >>> round(risk.cs01, -2), round(risk.cs01_by_tenor["7Y"], 6)
    (4300.0, 0.0)
    """
    require_contract(contract)
    book = quotes if isinstance(quotes, Mapping) else {getattr(quotes, "name", ""): quotes}
    if not book:
        raise ValueError("quotes must hold at least one name")
    days = {trade_date_of(own, trade_date or _day_of(contract, own)) for own in book.values()}
    if len(days) > 1:
        raise ValueError("the quotes are of several days; give a trade_date")
    market = Market(days.pop(), discount, book)
    market = on_curve(market, contract.horizon, book)
    if isinstance(quotes, Mapping):
        market, subject = _with_portfolio(market, contract, fitted(model))
    elif contract.needs_joint_model:
        raise WrongModel(
            f"a {type(contract).__name__} is on several names. Give the quotes of each in a "
            "mapping, and a joint model such as model=lx.OneFactor(models, 0.3)"
        )
    else:
        (subject,) = book
        market = market if model is None else _with_models(market, {subject: model})
    bumps = Bumps(part_of(market, subject), subject)
    held = contract if market.date is None else contract.as_of(market.date)
    value, wider, dearer, recovering, default, by_tenor = bumps.figures(bumps.fixed(held, coupon))
    return Risk(value, wider, by_tenor, dearer, recovering, default)


class Bumps:
    """A name or a portfolio in its market and in each bump of it, for any number of contracts."""

    def __init__(self, market: Market, subject: Subject) -> None:
        self._today = model_of(unshifted(market), subject), unshifted(market).discount
        base = at_par(market)
        markets = [base, base.shifted(_BP), base.shifted(rates=_BP)]
        self._signs: dict[str, float] = {}
        for tenor in sorted({t for own in base.quotes.values() for t in map(float, own.tenors)}):
            # A quote falls instead if the next one is within 1 bp of needing a negative hazard.
            for sign in (1.0, -1.0):
                try:
                    build_curves(bumped := base.shifted({tenor: sign * _BP}), subject)
                    break
                except ValueError:
                    if sign < 0:
                        raise
            markets.append(bumped)
            self._signs[tenor_label(tenor)] = sign
        self._base = model_of(market, subject), base.discount
        self._markets = market_set(markets, subject)
        self._recovering = market_set([base.shifted(recovery=_POINT)], subject)

    def fixed(self, contract: Contract, coupon: float | None = None) -> Contract:
        """With any open coupon at par in the market as it was before any shift."""
        return fix_coupon(contract, *self._today, coupon)

    def figures(
        self, contract: Contract, size: float = 1.0
    ) -> tuple[float, float, float, float, float, dict[str, float]]:
        """The value of one, and the changes for `size` of them, in a `PositionRisk`'s order."""
        value, wider, dearer, *bumped = contract.values_in(self._markets)
        (recovering,) = contract.with_higher_recovery(_POINT).values_in(self._recovering)
        pairs = zip(self._signs.items(), bumped, strict=True)
        # Adding 0 turns −0 into 0.
        return (
            value,
            size * (wider - value) + 0.0,
            size * (dearer - value) + 0.0,
            size * (recovering - value) + 0.0,
            size * (contract.value_at_default(*self._base) - value) + 0.0,
            {tenor: size * sign * (own - value) + 0.0 for (tenor, sign), own in pairs},
        )


def _day_of(contract: Contract, quotes: SwapQuotes) -> TradeDate:
    own, quoted = contract.valuation_date, getattr(quotes, "date", None)
    return own and max(own, quoted or own)


def _with_models(market: Market, models: Mapping[str, Any]) -> Market:
    exact = {name: repricing(market, name, as_model(own)) for name, own in models.items()}
    return Market(market.date, market.discount, market.quotes, models=exact)


def _with_portfolio(market: Market, contract: Contract, model: Any) -> tuple[Market, Subject]:
    """The members are those that the joint model or the contract names, or else all in order."""
    if model is None and not contract.needs_joint_model:
        return market, contract.member_names() or tuple(market.quotes)
    if isinstance(model, Mapping) and not contract.needs_joint_model:
        return _with_models(market, model), contract.member_names() or tuple(market.quotes)
    joint = as_joint(model, type(contract).__name__)
    names = joint.names or tuple(market.quotes)
    if len(names) != len(joint.models):
        raise ValueError(f"the model has {len(joint.models)} names, and the quotes {len(names)}")
    exact = {
        name: repricing(market, name, own) for name, own in zip(names, joint.models, strict=True)
    }
    models = {_PORTFOLIO: joint.with_models(exact)}
    return Market(market.date, market.discount, market.quotes, models=models), _PORTFOLIO
