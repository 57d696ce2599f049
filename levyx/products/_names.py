"""Finding a name among a market's quotes and models."""

import datetime
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from levyx._core import (
    brief,
    require_instance,
)
from levyx.market.quotes import QuoteBook
from levyx.products.quoted import SwapQuotes


class Names:
    """Finds a name's curve and model by its key or by the name on the curve, in any case."""

    def __init__(
        self, quotes: Mapping[str, Any], models: Mapping[str, Any], today: datetime.date | None
    ) -> None:
        self._quotes, self._today = quotes, today
        self._errors = quotes.errors if isinstance(quotes, QuoteBook) else {}
        self._found: dict[str, str] = {}
        self.models: dict[str, Any] = {}
        for name, model in models.items():
            key = self.quoted_key(name) or name
            if key in self.models:
                raise ValueError(f"there are two models for {key!r}")
            self.models[key] = model

    @cached_property
    def current(self) -> list[str]:
        """The keys of the day's curves."""
        return [key for key in self._quotes if self._is_current(key)]

    def key_of(self, name: str) -> str:
        if name not in self._found:
            require_instance(str, '"Ford"', name=name)
            self._found[name] = self._model_key(name) or self._quotes_key(name)
        return self._found[name]

    def quoted_key(self, name: str) -> str | None:
        """None if the day has no curve of that name."""
        try:
            return self._quotes_key(name)
        except Lacking:
            return None

    def _model_key(self, name: str) -> str | None:
        if name in self.models:
            return name
        if name in self._quotes:
            return None
        return next((key for key in self.models if _plain(key) == _plain(name)), None)

    def _quotes_key(self, name: str) -> str:
        if name in self._errors:
            raise Lacking(f"the quotes of {name!r} could not be read: {self._errors[name]}")
        keys = [name] if name in self._quotes else self._by_label.get(_plain(name), [])
        if not keys:
            raise Lacking(f"unknown name: there are no quotes for {name!r}")
        current = [key for key in keys if self._is_current(key)]
        if not current:
            latest = max(str(self._quotes[key].date) for key in keys)
            raise Lacking(
                f"there are no quotes of {self._today} for {name!r}; the latest are of {latest}"
            )
        if len(current) > 1:
            raise ValueError(f"several curves are named {name!r}; use one of {current[:5]}")
        return current[0]

    def _is_current(self, key: str) -> bool:
        quotes = self._quotes[key]
        if not isinstance(quotes, SwapQuotes):
            raise TypeError(
                f"the quotes of {key!r} must be of swaps, as lx.Quotes, got {brief(quotes)}"
            )
        return self._today is None or quotes.date in (None, self._today)

    @cached_property
    def _by_label(self) -> dict[str, list[str]]:
        keys = defaultdict(list)
        for key, curve in self._quotes.items():
            for label in {_plain(key), _plain(getattr(curve, "name", key))}:
                keys[label].append(key)
        return keys


class Lacking(ValueError):
    """The day has no curve of a name."""


def _plain(name: object) -> str:
    return str(name).strip().casefold()
