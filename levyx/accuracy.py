"""How a result states its accuracy."""

import inspect
import os
import warnings
from typing import NamedTuple

from levyx._types import Shaped

_PACKAGE = os.path.dirname(__file__) + os.sep


class AccuracyWarning(UserWarning):
    """A tolerance was missed. The message says by how much, and what to try."""


class Estimate(NamedTuple):
    """A number, or an array of them, with its absolute error.

    Attributes
    ----------
    value : float or ndarray
    error : float or ndarray
        An estimated bound on the error, or one standard error for a simulated value.
    """

    value: Shaped
    error: Shaped


def warn_inaccurate(message: str) -> None:
    """Raise an `AccuracyWarning` that points at the first caller outside levyx."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
