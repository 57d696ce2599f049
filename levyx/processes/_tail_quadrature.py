"""The mass of a Lévy density beyond a size, by quadrature."""

import math

import numpy as np

from levyx._core import ArrayFunction, FloatArray, Panels, find_panels, gauss

# Quadrature runs in the log of the jump size, from e^-46 to e^14. The first panels are narrow
# where jumps are usual, so that a narrow peak is seen.
_LOG_EDGES = np.r_[-46:-10, -10:3:0.125, 3:15]


def tail_by_quadrature(density: ArrayFunction, size: FloatArray, side: int) -> FloatArray:
    """The integral of `density` beyond side × size, for each size from 0 up."""

    def in_log_size(y: FloatArray) -> FloatArray:
        x = np.exp(y).ravel()
        with np.errstate(all="ignore"):
            values = x * density(side * x)
        # Far out, a product of a huge and a tiny factor may come back as NaN.
        return np.where(np.isnan(values) & (x > 20), 0.0, values).reshape(y.shape)

    panels = _sorted_panels(in_log_size)
    beyond = np.append(np.cumsum(panels.value[::-1])[::-1], 0.0)
    with np.errstate(divide="ignore"):
        y = np.log(size)
    inside = np.clip(y, _LOG_EDGES[0], _LOG_EDGES[-1])
    panel = np.minimum(np.searchsorted(panels.end, inside), len(panels.end) - 1)
    tail = beyond[panel + 1]
    for first in range(0, len(size), 8192):
        block = slice(first, first + 8192)
        tail[block] += gauss(in_log_size, inside[block], panels.end[panel[block]])
    tiny = y < inside
    if tiny.any():
        tail[tiny] += _power_law_remainder(in_log_size, inside[tiny] - y[tiny])
    return tail


def _sorted_panels(f: ArrayFunction) -> Panels:
    panels = find_panels(
        lambda y, _: f(y), _LOG_EDGES[:-1], _LOG_EDGES[1:], absolute=1e-30, relative=1e-11
    )
    order = np.argsort(panels.start)
    return Panels._make(column[order] for column in panels)


def _power_law_remainder(f: ArrayFunction, depth: FloatArray) -> FloatArray:
    """The integral of f over `depth` below the first panel, where it is a power of the size."""
    first, second = f(_LOG_EDGES[0] + np.array([0.0, 4.0]))
    if not first * second > 0:
        return np.zeros_like(depth)
    power = math.log(second / first) / 4
    if abs(power) < 1e-9:
        return first * depth
    with np.errstate(over="ignore"):
        return -first * np.expm1(-power * depth) / power
