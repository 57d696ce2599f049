"""How a result states its accuracy."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from levyx._core.types import Shaped

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_HELD: ContextVar[list[str] | None] = ContextVar("held", default=None)


class AccuracyWarning(UserWarning):
    """A tolerance was missed. The message says by how much, and what to try."""


class Estimate(NamedTuple):
    """A number, or an array of them, with its absolute error.

    Attributes
    ----------
    value : float or ndarray
        The figure itself.
    error : float or ndarray
        An estimate of the error, or one standard error for a simulated value.
    """

    value: Shaped
    error: Shaped


@contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Collect the messages in place of warning. Unlike `catch_warnings`, it is thread-safe."""
    messages: list[str] = []
    token = _HELD.set(messages)
    try:
        yield messages
    finally:
        _HELD.reset(token)


def warn_inaccurate(message: str) -> None:
    warn_caller(message, AccuracyWarning)


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn, pointing at the first caller outside levyx, unless warnings are being held."""
    if (held := _HELD.get()) is not None:
        held.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
