"""The market for one contract, from its quotes and any model that are given loose."""

from collections.abc import Mapping
from typing import Any

from levyx.market.discount import Discount
from levyx.models.base import DefaultModel, WrongModel, as_model
from levyx.models.hazard_curve import HazardCurve
from levyx.models.joint.base import JointModel, as_joint
from levyx.products.base import Contract
from levyx.products.market import Market
from levyx.products.quoted import SwapQuotes, TradeDate, trade_date_of
from levyx.products.shifts import exactly
from levyx.products.subjects import Subject, on_curve, part_of

_PORTFOLIO = "the portfolio"


def market_for(
    contract: Contract, quotes: Any, discount: Discount, model: Any, trade_date: TradeDate
) -> tuple[Market, Subject]:
    """A market in which any model reprices its quotes, and what the contract is valued on."""
    book = quotes if isinstance(quotes, Mapping) else {getattr(quotes, "name", ""): quotes}
    if not book:
        raise ValueError("quotes must hold at least one name")
    days = {trade_date_of(own, trade_date or _day_of(contract, own)) for own in book.values()}
    if len(days) > 1:
        raise ValueError("the quotes are of several days; give a trade_date")
    models, subject = _models_of(contract, quotes, model)
    market = on_curve(Market(days.pop(), discount, book), [contract], book)
    if models:
        exact = {name: _repricing(market, name, own) for name, own in models.items()}
        market = Market(market.date, market.discount, book, models=exact)
    return part_of(market, subject) if book is quotes else market, subject


def _day_of(contract: Contract, quotes: SwapQuotes) -> TradeDate:
    own, quoted = contract.valuation_date, getattr(quotes, "date", None)
    return own and max(own, quoted or own)


def _models_of(contract: Contract, quotes: Any, model: Any) -> tuple[dict[str, Any], Subject]:
    """The models by name, and the name or the members that the contract is valued on."""
    kind = type(contract).__name__
    if not isinstance(quotes, Mapping):
        if contract.needs_joint_model:
            raise WrongModel(
                f"a {kind} is on several names. Give the quotes of each in a mapping, and a joint "
                "model such as model=lx.OneFactor(models, 0.3)"
            )
        return ({} if model is None else {quotes.name: as_model(model)}), quotes.name
    if contract.needs_joint_model or not isinstance(model, Mapping | None):
        return {_PORTFOLIO: as_joint(model, kind)}, _PORTFOLIO
    models = {name: as_model(own) for name, own in (model or {}).items()}
    return models, contract.member_names() or tuple(quotes)


def _repricing(market: Market, name: str, model: DefaultModel | JointModel) -> Any:
    if not isinstance(model, JointModel):
        (key,) = market._keys_of(name)
        return exactly(model, market._quoted(key))
    names = model.names or tuple(market.quotes)
    if len(names) != len(model.models):
        raise ValueError(f"the model has {len(model.models)} names, and the quotes {len(names)}")
    # A hazard curve says nothing that the quotes do not, and some copulas need it to stay one.
    members = {
        name: market.model(name) if type(own) is HazardCurve else _repricing(market, name, own)
        for name, own in zip(names, model.models, strict=True)
    }
    return model.with_models(members)
