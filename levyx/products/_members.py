"""Matching an index's weights, recoveries, defaults and models, by name or by place."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from levyx._core import (
    FromRows,
    FromSeries,
    are_places,
    as_vector,
    fitted,
    goes_by_name,
    in_order,
    labelled,
    rows_of,
)
from levyx.models.base import Model
from levyx.models.joint.base import JointModel

Names = Model | JointModel | Sequence[Model | None] | Mapping[str, Model]


def unfitted(model: Names, today: datetime.date) -> Any:
    """One default model, or a list or a dict of them. An index needs only each name's own curve."""
    found = fitted(model, today)
    if isinstance(found, JointModel):
        return dict(zip(found.names, found.models, strict=True)) if found.names else found.models
    if (named := labelled(found)) is not None:
        return with_values(named, (_unless_failed(own, today) for own in named.values()))
    return [_unless_failed(own, today) for own in found] if isinstance(found, Iterable) else found


def _unless_failed(model: Any, today: datetime.date) -> Any:
    """A failed fit matters only if its name is still in the index, and is refused then."""
    return model if getattr(model, "status", None) == "failed" else fitted(model, today)


def raised_recoveries(rates: Mapping[Any, float], extra: float) -> dict[Any, float]:
    return with_values(rates, (min(rate + extra, 1.0) for rate in rates.values()))


def with_values(given: Mapping[Any, Any], values: Iterable[Any]) -> dict[Any, Any]:
    """Other values under the same labels."""
    kind: Any = type(given) if isinstance(given, FromSeries | FromRows) else dict
    found: dict[Any, Any] = kind(zip(given, values, strict=True))
    return found


def mean_recovery(recoveries: Any) -> float:
    """Its sum is exact, so the names' order changes no digit."""
    rates = as_vector("recovery", in_order("recoveries", recoveries, None))
    return math.fsum(rates) / len(rates)


def by_name(what: str, values: Any) -> dict[Any, float] | None:
    """A sequence is keyed by its places."""
    if values is None:
        return None
    named = rows_of(values) or labelled(values)
    figures = as_vector(what, values if named is None else list(named.values()))
    if figures.min() < 0:
        raise ValueError(f"{what} must not be negative, got {figures.min():g}")
    if named is None:
        return dict(enumerate(figures.tolist()))
    found = with_values(named, figures.tolist())
    return type(found)(sorted(found.items())) if are_places(found) else found


class _Keys(tuple[Any, ...]):
    """Defaulted names that are the weights' keys already, as when an index is copied."""


def defaulted_names(given: Any, weights: dict[Any, float] | None) -> tuple[Any, ...]:
    """The weights' keys, from names, from places, or from a flag for each name."""
    names = list(weights or ())
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    gone = [given] if is_one else list(given.values() if isinstance(given, Mapping) else given)
    are_flags = bool(gone) and all(isinstance(flag, bool | np.bool_) for flag in gone)
    if weights is None:
        if any(gone) if are_flags else gone:
            raise ValueError("an index with defaulted names needs its weights, to say what is left")
        return ()
    if are_flags:
        flags = matched("flags of default", labelled(given) or dict(enumerate(gone)), names, names)
        return _Keys(name for name in names if flags[name])
    # Beside a Series, a whole number is a place wherever it can be one.
    by_place = isinstance(weights, FromSeries) and not isinstance(given, _Keys)
    found = []
    for name in given if isinstance(given, Mapping) else gone:
        if (by_place or name not in weights) and name in range(len(names)):
            found.append(names[int(name)])
        elif name in weights:
            found.append(name)
        else:
            raise ValueError(f"the defaulted name {name!r} is not among the weights")
    return _Keys(dict.fromkeys(found))


def matched(
    what: str, given: Mapping[Any, Any], names: list[Any], alive: list[Any], aligned: bool = False
) -> dict[Any, Any]:
    """By name where both sides have names, and else in order, with or without the defaulted."""
    if aligned:
        return {name: given[name] for name in alive}
    has_names = names != list(range(len(names))) and not are_places(given)
    if (
        given
        and has_names
        and goes_by_name(what, given, alive if len(given) < len(names) else names)
    ):
        if missing := [name for name in alive if name not in given]:
            raise ValueError(
                f"the {what} lack the constituent {', '.join(map(repr, missing[:10]))}"
            )
        return {name: given[name] for name in alive}
    if len(given) not in (len(names), len(alive)):
        raise ValueError(
            f"the index has {len(names)} names, but there are {len(given)} {what}: a constituent "
            f"is {'missing' if len(given) < len(names) else 'extra'}"
        )
    places = alive if len(given) == len(alive) else names
    found = dict(zip(places, in_order(what, given, None), strict=True))
    return {name: found[name] for name in alive}
