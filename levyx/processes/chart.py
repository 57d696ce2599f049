"""Coordinates for calibration."""

from collections.abc import Callable, Mapping
from typing import NamedTuple


class Chart(NamedTuple):
    """A change of variables under which the parameters that can be risk-neutral fill a box.

    Attributes
    ----------
    bounds
        The box. Each key says what its coordinate is, for messages.
    coordinates
        Takes the parameters as keywords, and returns the coordinates.
    parameters
        Takes the coordinates in order, and returns the parameters.
    """

    bounds: Mapping[str, tuple[float, float]]
    coordinates: Callable[..., tuple[float, ...]]
    parameters: Callable[..., dict[str, float]]
