"""A contract's terms: other values for each, and other forms of the same value."""

import dataclasses
import datetime
import numbers
import typing
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal

import numpy as np

REFUSALS = (ValueError, TypeError, NotImplementedError)
# A stand-in for a term that is left open, by the types that it may have.
_SAMPLES: dict[type, tuple[Any, ...]] = {bool: (True, False), int: (1, 2), float: (0.01,)}


def terms_of(contract: object) -> dict[str, Any]:
    """What a dataclass was built from. Any other class does not say."""
    if not dataclasses.is_dataclass(contract):
        return {}
    names = [item.name for item in dataclasses.fields(contract) if item.init]
    return {name: getattr(contract, name) for name in names if not name.startswith("_")}


def own_terms(contract: object) -> list[str]:
    """What a user's class must heed: the terms that it adds, and the amounts that it inherits.

    Our own dates and flags may rightly be idle, as a seasoned swap's first day is.
    """
    ours = next(cls for cls in type(contract).__mro__ if cls.__module__.startswith("levyx."))
    inherited = getattr(ours, "__dataclass_fields__", ())
    terms = {} if type(contract) is ours else terms_of(contract)
    return [name for name, term in terms.items() if name not in inherited or type(term) is float]


def other_values(contract: object, name: str) -> list[Any]:
    """Some values that a term might have instead. There are none for a function, or most text."""
    value = getattr(contract, name)
    if isinstance(value, bool | np.bool_):
        return [not value]
    if isinstance(value, numbers.Real):
        return _other_numbers(value)
    if isinstance(value, datetime.date):
        # A date may count only by the period that it falls in.
        return [value + datetime.timedelta(days) for days in (-7, 7, -400, 400)]
    if isinstance(value, str | None):
        return [other for other in _declared_values(type(contract), name) if other != value]
    return []


def changed(contract: Any, name: str) -> Iterator[Any]:
    """The contract with each of `other_values` that its class accepts."""
    for value in other_values(contract, name):
        with suppress(*REFUSALS):
            yield dataclasses.replace(contract, **{name: value})


def in_other_form(value: Any) -> Any:
    """The same value as NumPy gives it, or a mapping in the opposite order."""
    if isinstance(value, Mapping):
        return {name: in_other_form(value[name]) for name in reversed(list(value))}
    return np.array(value)[()] if type(value) in (bool, int, float) else value


def _other_numbers(value: Any) -> list[Any]:
    whole = [value + 1, value - 1] if isinstance(value, numbers.Integral) else []
    return whole + ([0.9 * value, 1.1 * value, 0.1 * value, 10 * value] if value else [0.1, 1.0])


def _declared_values(cls: type, name: str) -> list[Any]:
    try:
        hint = typing.get_type_hints(cls)[name]
    except (NameError, KeyError):
        return []
    values: list[Any] = []
    for kind in (hint, *typing.get_args(hint)):
        is_choice = typing.get_origin(kind) is Literal
        values += typing.get_args(kind) if is_choice else _SAMPLES.get(kind, ())
    return values
