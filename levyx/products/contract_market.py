"""The market for one contract, from its quotes and any model that are given loose."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from levyx._core import as_mapping, labelled
from levyx.market.discount import Discount
from levyx.models.base import WrongModel, as_model
from levyx.models.joint.base import as_joint
from levyx.products.base import Contract
from levyx.products.index import warn_of_single_name_roll
from levyx.products.market import Market
from levyx.products.quoted import SwapQuotes, TradeDate, trade_date_of, warn_if_stale
from levyx.products.shifts import exactly
from levyx.products.subjects import Subject, on_curve, part_of

_PORTFOLIO = "the portfolio"


def market_for(
    contract: Contract, quotes: Any, discount: Discount, model: Any, trade_date: TradeDate
) -> tuple[Market, Subject]:
    """The market, and what the contract is valued on. One name's model is made exact there."""
    quotes, model = as_mapping(quotes), labelled(model) or model
    book = dict(quotes) if isinstance(quotes, Mapping) else {getattr(quotes, "name", ""): quotes}
    if not book:
        raise ValueError("quotes must hold at least one name")
    days = {trade_date_of(own, trade_date or _day_of(contract, own)) for own in book.values()}
    if len(days) > 1:
        raise ValueError("the quotes are of several days; give a trade_date")
    (day,), quoted_on = days, {own.date for own in book.values()} - {None}
    if day and len(quoted_on) == 1 and day not in quoted_on:
        # Last night's close serves a trade of today. Only a history has a day to choose.
        warn_if_stale("the quotes are", min(filter(None, quoted_on)), day)
        book = {name: replace(own, date=day) for name, own in book.items()}
    # The quoted swaps on a name have the holidays of the contract on it.
    market_on = partial(Market, day, holidays=getattr(contract, "holidays", None) if day else None)
    market = on_curve(market_on(discount, book), [contract], book)
    if isinstance(quotes, Mapping):
        models, subject = _portfolio(contract, tuple(market._names.current), model)
        return part_of(market_on(market.discount, book, models=models), subject), subject
    if contract.needs_joint_model:
        raise WrongModel(
            f"a {type(contract).__name__} is on several names. Give the quotes of each in a "
            "mapping, and a joint model such as model=lx.OneFactor(models, 0.3)"
        )
    warn_of_single_name_roll(contract)
    if model is not None:
        exact = exactly(as_model(model), market._quoted(quotes.name))
        market = market_on(market.discount, book, models={quotes.name: exact})
    return market, quotes.name


def _day_of(contract: Contract, quotes: SwapQuotes) -> TradeDate:
    own, quoted = contract.valuation_date, getattr(quotes, "date", None)
    return own and max(own, quoted or own)


def _portfolio(contract: Contract, names: tuple[str, ...], model: Any) -> tuple[Any, Subject]:
    """The models as a market takes them, and the subject. Members with no names go in order."""
    if not contract.needs_joint_model and isinstance(model, Mapping | None):
        return model, contract.member_names() or names
    joint = as_joint(model, type(contract).__name__)
    if joint.names is not None and all(isinstance(name, str) for name in joint.names):
        return {_PORTFOLIO: model}, _PORTFOLIO
    if len(names) != len(joint.models):
        raise ValueError(f"the model has {len(joint.models)} names, and the quotes {len(names)}")
    return {_PORTFOLIO: joint.with_models(dict(zip(names, joint.models, strict=True)))}, _PORTFOLIO
