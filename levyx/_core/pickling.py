"""Pickling a value without its caches."""

from functools import cached_property
from typing import Self


class Uncached:
    """A cache may be large, or hold compiled objects. It is rebuilt on demand."""

    def __getstate__(self) -> dict[str, object]:
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def __copy__(self) -> Self:
        """A copy keeps the caches, which it would lose by way of `__getstate__`."""
        copied = object.__new__(type(self))
        vars(copied).update(vars(self))
        return copied
