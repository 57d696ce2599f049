"""What positions and risk ask of a market: the part that one contract depends on."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, TypeAlias, TypeGuard

from levyx.market.discount import DiscountCurve, as_curve, require_curve_covers
from levyx.products._names import Lacking
from levyx.products.base import Contract
from levyx.products.later import fixed_curve
from levyx.products.market import Market

# What a contract is valued on: one of a market's names, or the members that the contract lists.
Subject: TypeAlias = str | tuple[str, ...]


def subject_of(market: Market, name: str, contract: Contract) -> Subject:
    """The market's own entry for a name, or else the members that the contract lists."""
    try:
        return market._names.key_of(name)
    except Lacking:
        if not (members := contract.member_names()):
            raise
    for member in members:
        market._names.key_of(member)
    return members


def model_of(market: Market, subject: Subject) -> Any:
    if isinstance(subject, str):
        return market.model(subject)
    return {name: market.model(name) for name in subject}


def unshifted(market: Market) -> Market:
    return market._origin or market


def recovery_of(market: Market, subject: Subject) -> float:
    keys = market._keys_of(subject)
    if not isinstance(subject, str) or keys != [subject]:
        raise ValueError("a portfolio has no one recovery in the market; use the contract's own")
    return market._quotes[subject].recovery


def is_bootstrapped(subject: Subject, market: Market) -> TypeGuard[str]:
    """Whether it is one name with no given model."""
    return isinstance(subject, str) and subject not in market._names.models


def part_of(market: Market, subject: Subject) -> Market:
    """A market of only what a subject depends on, which is quick to shift and to send away."""
    if is_bootstrapped(subject, market) and market._origin is None:
        quotes = {subject: market._quotes[subject]}
        return Market(market._date, market._discount, quotes, holidays=market._holidays)
    names = [subject] if isinstance(subject, str) else map(market._names.key_of, subject)
    models = {name: market._names.models[name] for name in names if name in market._names.models}
    keys, origin = market._keys_of(subject), unshifted(market)
    quotes = {key: origin._quotes[key] for key in keys}
    part = Market(market._date, origin._discount, quotes, models=models, holidays=market._holidays)
    if market._origin is not None:
        part = part._copy(market._discount)
        part._quotes = {key: market._quotes[key] for key in keys}
    return part


def to_send(market: Market, subject: Subject) -> Market:
    """The subject's part, or else the whole market, in which a worker finds why there is none."""
    with suppress(ValueError):
        return part_of(market, subject)
    return market


def on_curve(market: Market, contracts: Iterable[Contract], subjects: Iterable[Subject]) -> Market:
    """The same market, with its discount read once as a curve.

    That reaches the horizon of each contract, and the longest quote of any of these subjects.
    """
    origin, horizon = unshifted(market), 0.0
    if not isinstance(origin._discount, float | DiscountCurve):
        horizon = max((contract.horizon for contract in contracts), default=0.0)
        for subject in subjects:
            # A subject that has no quotes is refused where it is valued.
            with suppress(ValueError):
                longest = (market._quotes[key].tenors[-1] for key in market._keys_of(subject))
                horizon = max(horizon, *longest)
        require_curve_covers(origin._discount, horizon)
        if market._names.models:
            # A given model may move with a random rate, which a curve would ignore.
            fixed_curve(origin._discount, horizon, "the risk of a market with models")
    curve = as_curve(origin._discount, horizon + 1)
    other = origin._copy(curve)
    other._origin = None
    if market._origin is not None:
        is_same = market._discount is origin._discount
        other = other._copy(curve if is_same else as_curve(market._discount, horizon + 1))
        other._quotes, other._all_shifted = market._quotes, market._all_shifted
    return other
