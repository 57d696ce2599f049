"""Fits as plain data, for the files that hold them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from levyx.calibration.fit import STATUSES, Fit, Rule
from levyx.market.dates import as_date
from levyx.market.discount import DiscountCurve
from levyx.market.quotes import Quotes
from levyx.models import FirstPassage, RandomBarrier
from levyx.processes.base import LevyProcess

RULES: dict[str, Rule] = {"first-passage": FirstPassage, "random-barrier": RandomBarrier}


def to_record(fit: Fit) -> dict[str, Any]:
    record = {
        "name": fit.name,
        "family": fit.family.__name__,
        "status": fit.status,
        "message": fit.message,
        "quotes": None if fit.quotes is None else quotes_record(fit.quotes),
    }
    if fit.status == "failed":
        return record
    return record | {
        "converged": fit.converged,
        "parameters": {name: float(value) for name, value in fit.parameters.items()},
        "distance": fit.distance,
        "drift": fit.drift,
        "rate": fit.rate,
        "rule": _rule_name(fit),
        "discount": discount_record(fit.discount),
        "trade_date": fit.trade_date and fit.trade_date.isoformat(),
        "spreads": fit.spreads.tolist(),
        "rmse_bp": fit.rmse_bp,
    }


def quotes_record(quotes: Quotes) -> dict[str, Any]:
    return {
        "name": quotes.name,
        "tenors": quotes.tenors.tolist(),
        "spreads": quotes.spreads.tolist(),
        "recovery": quotes.recovery,
        "date": quotes.date and quotes.date.isoformat(),
        "tier": quotes.tier,
        "currency": quotes.currency,
    }


def from_record(record: Mapping[str, Any], families: Iterable[type[LevyProcess]]) -> Fit:
    name = record["name"]
    family = {family.__name__: family for family in families}.get(record["family"])
    if family is None:
        raise ValueError(
            f"{name!r} is a fit of {record['family']!r}; pass that class in families=[...]"
        )
    if record["status"] not in STATUSES:
        raise ValueError(f"{name!r} has an unknown status, {record['status']!r}")
    common = {key: record[key] for key in ("name", "status", "message")}
    common["family"] = family
    if record["status"] == "failed":
        return Fit(**common, quotes=record["quotes"] and Quotes(**record["quotes"]))
    figures = {key: record[key] for key in ("converged", "parameters", "distance", "drift", "rate")}
    discount, date = record["discount"], record["trade_date"]
    figures["discount"] = DiscountCurve(**discount) if isinstance(discount, dict) else discount
    figures["trade_date"] = date and as_date("trade_date", date)
    if record["rule"] not in RULES:
        raise ValueError(f"{name!r} has an unknown rule, {record['rule']!r}")
    figures["rule"] = RULES[record["rule"]]
    quotes, spreads = Quotes(**record["quotes"]), np.array(record["spreads"], dtype=float)
    if spreads.shape != quotes.spreads.shape:
        raise ValueError(f"{name!r} has {spreads.size} spreads for {len(quotes.tenors)} tenors")
    fit = Fit(**common, **figures, quotes=quotes, spreads=spreads)
    fit.model  # noqa: B018 - building it checks the parameters now
    return fit


def discount_record(discount: float | DiscountCurve) -> Any:
    if isinstance(discount, DiscountCurve):
        return {"times": discount.times, "factors": discount.factors}
    return discount


def _rule_name(fit: Fit) -> str:
    for name, rule in RULES.items():
        if rule is fit.rule:
            return name
    raise ValueError(
        f"{fit.name!r} uses your own rule, {fit.rule.__name__}, which a file cannot name"
    )
