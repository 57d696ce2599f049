"""Fits as plain data, for the files that hold them."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from levyx._core import as_vector
from levyx.calibration.results import Fit, ModelFit, Rule
from levyx.calibration.rules import READY_RULES
from levyx.calibration.search.findings import STATUSES
from levyx.calibration.targets.bonds import AnyQuotes, BondQuotes, BondSpreads
from levyx.calibration.targets.options import as_option_quotes
from levyx.market.dates import as_date
from levyx.market.discount import DiscountCurve
from levyx.market.quotes import Quotes, is_par
from levyx.market.upfronts import QuotedSpreads, UpfrontQuotes
from levyx.models import FirstPassage, RandomBarrier
from levyx.processes.base import LevyProcess
from levyx.products.cds_option import CDSOption
from levyx.products.dated_bond import FixedRateBond
from levyx.products.recovery import Recovery, RecoveryOfFace, RecoveryOfMarket, RecoveryOfTreasury

RULES: dict[str, Rule] = {"first-passage": FirstPassage, "random-barrier": RandomBarrier}

_KINDS: dict[str, Any] = {
    "upfronts": UpfrontQuotes,
    "quoted spreads": QuotedSpreads,
    "bonds": BondQuotes,
    "par spreads": Quotes,
}
_SCHEMES = {"face": RecoveryOfFace, "treasury": RecoveryOfTreasury, "market": RecoveryOfMarket}


def to_record(fit: Fit) -> dict[str, Any]:
    record: dict[str, Any] = {
        "name": fit.name,
        "family": fit.family and fit.family.__name__,
        "status": fit.status,
        "message": fit.message,
        "quotes": None if fit.quotes is None else quotes_record(fit.quotes),
    }
    if fit.given is not None and not is_par(fit.given):
        record["given"] = given_record(fit.given)
    if isinstance(fit, ModelFit):
        record |= {"rule": _rule_name(fit), "loose": list(fit.loose)}
    if fit.options:
        record["options"] = [[asdict(option), volatility] for option, volatility in fit.options]
        volatilities = [_or_null(x) for x in fit.volatilities.tolist()]
        record |= {"volatilities": volatilities, "clock": fit.clock}
    if fit.status == "failed":
        return record
    return record | {
        "converged": fit.converged,
        "parameters": {name: float(value) for name, value in fit.parameters.items()},
        "distance": _or_null(fit.distance),
        "drift": _or_null(fit.drift),
        "rate": fit.rate,
        "rule": _rule_name(fit),
        "discount": discount_record(fit.discount),
        "trade_date": fit.trade_date and fit.trade_date.isoformat(),
        "spreads": fit.spreads.tolist(),
        "rmse_bp": fit.rmse_bp,
    }


def quotes_record(quotes: Any) -> dict[str, Any]:
    return {name: _plain(value) for name, value in _fields(quotes).items()}


def given_record(quotes: AnyQuotes) -> dict[str, Any]:
    """Quotes with their kind."""
    kind = next(name for name, cls in _KINDS.items() if isinstance(quotes, cls))
    return {"kind": kind} | quotes_record(quotes)


def _fields(value: Any) -> dict[str, Any]:
    return {item.name: getattr(value, item.name) for item in fields(value)}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        return value.tolist()
    if value is None or isinstance(value, str | float):
        return value
    if isinstance(value, FixedRateBond):
        return quotes_record(value)
    if isinstance(value, Recovery):
        names = [name for name, cls in _SCHEMES.items() if type(value) is cls]
        if not names or callable(value.w):
            raise ValueError(f"a bond has your own recovery, {value!r}, which a file cannot name")
        return {"of": names[0], "w": value.w}
    if isinstance(value, np.ndarray | tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, datetime.date) else value


def _given_from(record: Mapping[str, Any]) -> AnyQuotes:
    terms = {name: value for name, value in record.items() if name != "kind"}
    if record["kind"] not in _KINDS:
        raise ValueError(f"there is an unknown kind of quotes, {record['kind']!r}")
    if "bonds" in terms:
        terms["bonds"] = [
            FixedRateBond(**bond | {"recovery": _recovery_from(bond["recovery"])})
            for bond in terms["bonds"]
        ]
    return _KINDS[record["kind"]](**terms)


def _recovery_from(record: Any) -> Recovery | float:
    return _SCHEMES[record["of"]](record["w"]) if isinstance(record, dict) else record


def _or_null(value: float) -> float | None:
    """JSON has no NaN."""
    return None if math.isnan(value) else value


def from_record(record: Mapping[str, Any], families: Iterable[type[LevyProcess]]) -> Fit:
    """Version 2 only adds fields to version 1, so this reads both."""
    name = record["name"]
    if record["status"] not in STATUSES:
        raise ValueError(f"{name!r} has an unknown status, {record['status']!r}")
    terms = {key: record[key] for key in ("name", "status", "message")}
    kind: type[Fit] = Fit if record["family"] is not None else ModelFit
    if kind is Fit:
        terms["family"] = {family.__name__: family for family in families}.get(record["family"])
        if terms["family"] is None:
            raise ValueError(
                f"{name!r} is a fit of {record['family']!r}; pass that class in families=[...]"
            )
    else:
        terms["loose"] = tuple(record["loose"])
    if kind is ModelFit or record["status"] != "failed":
        rules: Mapping[str, Rule] = RULES if kind is Fit else READY_RULES
        if record["rule"] not in rules:
            raise ValueError(f"{name!r} has an unknown rule, {record['rule']!r}")
        terms["rule"] = rules[record["rule"]]
    given = terms["given"] = _given_from(record["given"]) if "given" in record else None
    terms["quotes"] = record["quotes"] and _fitted_quotes(record["quotes"], given)
    if record["status"] == "failed":
        return kind(**terms)
    terms |= {key: record[key] for key in ("converged", "parameters", "rate")}
    terms |= {
        key: math.nan if record[key] is None else record[key] for key in ("distance", "drift")
    }
    discount, date = record["discount"], record["trade_date"]
    terms["discount"] = DiscountCurve(**discount) if isinstance(discount, dict) else discount
    terms["trade_date"] = date and as_date("trade_date", date)
    spreads, tenors = np.array(record["spreads"], dtype=float), record["quotes"]["tenors"]
    if spreads.shape != (len(tenors),):
        raise ValueError(f"{name!r} has {spreads.size} spreads for {len(tenors)} tenors")
    if "options" in record:
        terms["options"] = as_option_quotes((CDSOption(**o), v) for o, v in record["options"])
        terms["volatilities"] = np.array(record["volatilities"], dtype=float)
        terms["clock"] = tuple(map(tuple, record["clock"]))
    fit = kind(**terms, spreads=spreads)
    fit.model  # noqa: B018 - building it checks the parameters now
    return fit


def _fitted_quotes(record: Mapping[str, Any], given: AnyQuotes | None) -> Quotes | BondSpreads:
    if not isinstance(given, BondQuotes):
        return Quotes(**record)
    spreads = as_vector("spreads", record["spreads"])
    return BondSpreads(given.tenors, spreads, record["recovery"], record["name"], given.date)


def discount_record(discount: float | DiscountCurve) -> Any:
    if isinstance(discount, DiscountCurve):
        return {"times": discount.times, "factors": discount.factors}
    return discount


def _rule_name(fit: Fit) -> str:
    for name, rule in (RULES | READY_RULES).items():
        if rule == fit.rule:
            return name
    raise ValueError(
        f"{fit.name!r} uses your own rule, {getattr(fit.rule, '__name__', fit.label)}, which a "
        f"file cannot name"
    )
