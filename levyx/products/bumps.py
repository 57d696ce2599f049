"""A name or a portfolio in a market and in small shifts of it, for many contracts at once."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import NamedTuple

from levyx._core import fitted, holding_warnings, require_between
from levyx.market.discount import DiscountCurve, as_curve
from levyx.models.base import DefaultModel, simulations_behind
from levyx.models.hazard_curve import HazardCurve
from levyx.models.time_changed import steadily_clocked
from levyx.products.base import MarketSet
from levyx.products.market import Market
from levyx.products.schedule import Flat, flat_forwards
from levyx.products.shifts import raised_curve
from levyx.products.subjects import Subject, is_bootstrapped, model_of


class Bump(NamedTuple):
    """As `Market.shifted` takes them, but of par spreads, whatever the kind of the quotes.

    With a `tenor`, only that one's spreads move.
    """

    spreads: float = 0.0
    rates: float = 0.0
    recovery: float = 0.0
    tenor: float | None = None


def par_tenors(market: Market) -> list[float]:
    """Those of the swaps that are alive, of any name."""
    # All that is warned of here is a 0M quote that has matured, which no position needs.
    with holding_warnings():
        return sorted({tenor for key in market._quotes for tenor in market._quoted(key).tenors})


def bumped(market: Market, subject: Subject, bumps: Sequence[Bump]) -> MarketSet:
    """Every curve is built now, so that quotes out of reach are refused at once."""
    curve = as_curve(market.discount, 0.0)
    curves = [raised_curve(curve, bump.rates) if bump.rates else curve for bump in bumps]
    if is_bootstrapped(subject, market):
        return _bootstrapped(market, subject, bumps, curves)
    par = market._copy(market.discount)
    par._quotes = {key: market._quoted(key).par for key in market._quotes}
    _steady_models(par, subject)
    markets = [
        par.shifted(spreads if tenor is None else {tenor: spreads}, rates, recovery=recovery)
        for spreads, rates, recovery, tenor in bumps
    ]
    found = MarketSet([partial(model_of, shifted, subject) for shifted in markets], curves)
    found.models  # noqa: B018 - building them checks the quotes now
    return found


def _steady_models(market: Market, subject: Subject) -> None:
    """Have a new market read each simulated curve from one table, before a bump and after it."""
    names = market._names = copy(market._names)
    names.models = dict(names.models)
    for key in [subject] if isinstance(subject, str) else map(names.key_of, subject):
        model = fitted(names.models.get(key))
        if isinstance(model, DefaultModel) and simulations_behind(model).fresh:
            names.models[key] = steadily_clocked(model, [1.0], [1.0])


def _bootstrapped(
    market: Market, key: str, bumps: Sequence[Bump], curves: list[DiscountCurve]
) -> MarketSet:
    """The same curves without a market for each, which would double the cost of a book of swaps."""
    quoted, near = market._quoted(key), market.model(key).hazards
    par, forward = quoted.par, flat_forwards(market.discount, 0.0)
    builders, flats, knots, quotes = [], [], quoted.knots, par.spreads.tolist()
    for (change, rates, extra, tenor), curve in zip(bumps, curves, strict=True):
        if tenor is None:
            spreads, first = [spread + change for spread in quotes], 0
        else:
            spreads, first = quotes.copy(), quoted.tenors.index(tenor)
            spreads[first] += change
        if extra:
            require_between(0, 1, "[)", recovery=par.recovery + extra)
        own_forward, hazards = flat_forwards(curve, 0.0) if rates else forward, near
        if change or rates or extra:
            hazards = quoted.hazards_at(spreads, own_forward, par.recovery + extra, near, first)
        builders.append(partial(HazardCurve, knots, hazards))
        flats.append((Flat(hazards, knots), own_forward))
    return MarketSet(builders, curves, flats)
