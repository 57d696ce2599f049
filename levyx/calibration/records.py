"""Fits as plain data, for the files that hold them."""

import datetime
import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from levyx._core import as_vector
from levyx.calibration.results import Fit, ModelFit, Rule
from levyx.calibration.rules import READY_RULES
from levyx.calibration.search.findings import STATUSES
from levyx.calibration.targets.bonds import AnyQuotes, BondQuotes, BondSpreads
from levyx.calibration.targets.options import as_option_quotes
from levyx.market.dates import as_date
from levyx.market.discount import DiscountCurve
from levyx.market.holidays import Holidays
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
# What version 2 holds. Any other term of these contracts needs version 3, unless at its default.
_FIRST_TERMS: dict[type, set[str]] = {
    FixedRateBond: {"settlement", "maturity", "coupon", "recovery", "frequency", "day_count"}
    | {"accrual_start", "first_coupon", "end_of_month"},
    CDSOption: {
        "expiry",
        "tenor",
        "strike",
        "recovery",
        "payer",
        "knock_out",
        "frequency",
        "coupon",
    },
}
_FIRST_DAY_COUNTS = ("30/360", "30E/360", "ACT/360", "ACT/365F", "ACT/ACT ICMA", "ACT/ACT ISDA")

# A calendar has thousands of days, and a book's fits share it. So a file holds each once, by a key.
Calendars: TypeAlias = dict[str, Holidays]


def to_record(fit: Fit, calendars: Calendars) -> dict[str, Any]:
    """Any holidays that the record names are added to `calendars`."""
    record: dict[str, Any] = {
        "name": fit.name,
        "family": fit.family and fit.family.__name__,
        "status": fit.status,
        "message": fit.message,
        "quotes": None if fit.quotes is None else _terms_record(fit.quotes, calendars),
    }
    if fit.given is not None and not is_par(fit.given):
        record["given"] = given_record(fit.given, calendars)
    if isinstance(fit, ModelFit):
        record |= {"rule": _rule_name(fit), "loose": list(fit.loose)}
    if fit.options:
        record["options"] = _plain(fit.options, calendars)
        volatilities = [_or_null(x) for x in fit.volatilities.tolist()]
        record |= {"volatilities": volatilities, "clock": fit.clock}
    if fit.status == "failed":
        return record
    if fit.holidays:
        record["holidays"] = _plain(fit.holidays, calendars)
    return record | {
        "converged": bool(fit.converged),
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


def version_of(record: Mapping[str, Any]) -> int:
    """The earliest format that holds all of a fit, so that as many releases as can will open it."""
    given = record.get("given", {})
    bonds, options = given.get("bonds", ()), [pair[0] for pair in record.get("options", ())]
    if (
        "holidays" in record
        or "holidays" in given
        or any(bond.keys() - _FIRST_TERMS[FixedRateBond] for bond in bonds)
        or any(bond["day_count"] not in _FIRST_DAY_COUNTS for bond in bonds)
        or any(option.keys() - _FIRST_TERMS[CDSOption] for option in options)
    ):
        return 3
    return 2 if record.keys() & {"given", "options", "loose"} else 1


def given_record(quotes: AnyQuotes, calendars: Calendars) -> dict[str, Any]:
    """Quotes with their kind."""
    kind = next(name for name, cls in _KINDS.items() if isinstance(quotes, cls))
    return {"kind": kind} | _terms_record(quotes, calendars)


def _terms_record(value: Any, calendars: Calendars) -> dict[str, Any]:
    """What builds quotes or a contract again. A term that came later is left out at its default."""
    first = next((names for cls, names in _FIRST_TERMS.items() if isinstance(value, cls)), None)
    record = {}
    for item in fields(value):
        if item.init:
            term = _plain(getattr(value, item.name), calendars)
            is_later = item.name == "holidays" if first is None else item.name not in first
            if not (is_later and term == item.default):
                record[item.name] = term
    return record


def _plain(value: Any, calendars: Calendars) -> Any:
    if value is None or type(value) in (str, float):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), calendars) if value.dtype == object else value.tolist()
    if isinstance(value, FixedRateBond | CDSOption):
        return _terms_record(value, calendars)
    if isinstance(value, Holidays):
        calendars[key := calendar_key(value)] = value
        return {"calendar": key}
    if isinstance(value, Recovery):
        names = [name for name, cls in _SCHEMES.items() if type(value) is cls]
        if not names or callable(value.w):
            raise ValueError(f"a bond has your own recovery, {value!r}, which a file cannot name")
        return {"of": names[0], "w": _plain(value.w, calendars)}
    if isinstance(value, list | tuple):
        return [_plain(item, calendars) for item in value]
    return value.isoformat() if isinstance(value, datetime.date) else value


def _term_from(record: Any, calendars: Calendars) -> Any:
    if not isinstance(record, dict):
        return record
    if "calendar" in record:
        return calendars[record["calendar"]]
    return _SCHEMES[record["of"]](record["w"])


def _terms_from(record: Mapping[str, Any], calendars: Calendars) -> dict[str, Any]:
    return {name: _term_from(term, calendars) for name, term in record.items() if name != "kind"}


def _given_from(record: Mapping[str, Any], calendars: Calendars) -> AnyQuotes:
    if record["kind"] not in _KINDS:
        raise ValueError(f"there is an unknown kind of quotes, {record['kind']!r}")
    terms = _terms_from(record, calendars)
    if "bonds" in terms:
        terms["bonds"] = [FixedRateBond(**_terms_from(bond, calendars)) for bond in terms["bonds"]]
    return _KINDS[record["kind"]](**terms)


@lru_cache(maxsize=64)
def calendar_key(holidays: Holidays) -> str:
    """A name that depends only on the days."""
    return hashlib.sha256(str(_days_of(holidays)).encode()).hexdigest()[:16]


def calendars_record(calendars: Calendars) -> dict[str, Any]:
    return {key: _days_of(holidays) for key, holidays in calendars.items()}


def calendars_from(record: Any) -> Calendars:
    return {
        key: Holidays(frozenset(as_date("a holiday", x) for x in (*days["closed"], *days["open"])))
        for key, days in dict(record).items()
    }


def _days_of(holidays: Holidays) -> dict[str, list[str]]:
    return {"closed": list(map(str, holidays)), "open": list(map(str, holidays.open_weekends()))}


def json_number(value: Any) -> Any:
    """For `json`'s `default`: a name, a label or a figure may be one of NumPy's scalars."""
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"a file of fits cannot hold {value!r}")


def _or_null(value: float) -> float | None:
    """JSON has no NaN."""
    return None if math.isnan(value) else value


def from_record(
    record: Mapping[str, Any], families: Iterable[type[LevyProcess]], calendars: Calendars
) -> Fit:
    """Each version only adds fields to the one before, so this reads them all."""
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
    given = terms["given"] = _given_from(record["given"], calendars) if "given" in record else None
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
    terms["holidays"] = _term_from(record.get("holidays"), calendars)
    spreads, tenors = np.array(record["spreads"], dtype=float), record["quotes"]["tenors"]
    if spreads.shape != (len(tenors),):
        raise ValueError(f"{name!r} has {spreads.size} spreads for {len(tenors)} tenors")
    if "options" in record:
        terms["options"] = as_option_quotes(
            (CDSOption(**_terms_from(option, calendars)), volatility)
            for option, volatility in record["options"]
        )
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
