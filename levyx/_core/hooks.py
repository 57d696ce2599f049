"""The rules that the five extension points share."""

import dataclasses
import numbers
from collections.abc import Iterable
from dataclasses import fields
from inspect import getattr_static


def missing_hook(owner: type, hook: str, purpose: str) -> NotImplementedError:
    """The error for a hook that a class has not defined, with what it would unlock."""
    return NotImplementedError(f"{owner.__name__} must define {hook} for {purpose}")


def defines(cls: type, root: type, hook: str) -> bool:
    """Whether a subclass of `root` has a hook of its own, or inherits one from another subclass."""
    return getattr_static(cls, hook) is not getattr_static(root, hook)


def drop_shortcuts(cls: type, root: type, required: str, shortcuts: Iterable[str]) -> None:
    """If `cls` replaces a parent's required hook, put `root`'s general routes back.

    The parent wrote its shortcuts for its own hook, so they would give the parent's answers.
    Shortcuts from a parent that left the required hook open are meant for its children, and stay.
    """
    for parent in cls.__mro__[1:]:
        if not (issubclass(parent, root) and defines(parent, root, required)):
            continue
        if defines(cls, parent, required):
            for name in shortcuts:
                if name not in vars(cls) and not defines(cls, parent, name):
                    setattr(cls, name, getattr_static(root, name))


def numeric_fields(value: object) -> dict[str, float]:
    """The fields of a dataclass that are numbers; none for any other object."""
    names = [item.name for item in fields(value)] if dataclasses.is_dataclass(value) else []
    found = {name: getattr(value, name) for name in names}
    return {
        n: float(x)
        for n, x in found.items()
        if isinstance(x, numbers.Real) and not isinstance(x, bool)
    }
