"""Adaptive Gauss-Legendre quadrature over many intervals at once.

SciPy's adaptive rules take one interval, and call the integrand a point at a time. Ours are
costly to call but cheap per point, so every round here makes a single vectorised call.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from levyx._core.types import FloatArray, IntArray

# Takes points of shape (panels, nodes) and each panel's interval; may add leading axes.
Integrand = Callable[[FloatArray, IntArray], FloatArray]

_ORDER = 10
_MAX_HALVINGS = 48
_MAX_NEW_PANELS = 20_000
# The most values that one call of an integrand returns: 16 MB.
_MOST_VALUES = 2**21


@cache
def gauss_rule(order: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def _lobatto_rule(order: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [0, 1], with the end nodes moved just inside."""
    legendre = np.polynomial.Legendre.basis(order - 1)
    nodes = np.concatenate([[-1.0], legendre.deriv().roots().real, [1.0]])
    weights = 1 / (order * (order - 1) * legendre(nodes) ** 2)
    return np.clip((nodes + 1) / 2, 1e-13, 1 - 1e-13), weights


def gauss(f: Callable[[FloatArray], FloatArray], start: FloatArray, end: FloatArray) -> FloatArray:
    """One fixed rule on each interval, for an integrand known to be smooth there."""
    nodes, weights = gauss_rule(2 * _ORDER)
    width = end - start
    return f(start[..., None] + width[..., None] * nodes) @ weights * width


class Panels(NamedTuple):
    """Pieces of the intervals, in no order, on each of which the integrand is smooth."""

    interval: IntArray
    start: FloatArray
    end: FloatArray
    value: FloatArray
    error: FloatArray


def find_panels(
    f: Integrand,
    start: FloatArray,
    end: FloatArray,
    *,
    absolute: float,
    relative: float = 0.0,
    parts: int = 2,
) -> Panels:
    """All of `settled_panels` at once."""
    found = settled_panels(f, start, end, absolute=absolute, relative=relative, parts=parts)
    return Panels(*(np.concatenate(column, axis=-1) for column in zip(*found, strict=True)))


def settled_panels(
    f: Integrand,
    start: FloatArray,
    end: FloatArray,
    *,
    absolute: float,
    relative: float = 0.0,
    parts: int = 2,
    rows: int = 1,
) -> Iterator[Panels]:
    """Cut panels in `parts` until two rules agree on each to `absolute` + `relative` × its
    integral. They come some at a time, so that an integrand of many `rows` needs little memory.

    The second rule has nodes at the panel's ends, so a step close to an end cannot hide. The first
    moments are compared too, or two steps that mirror each other would cancel.
    """
    fine_nodes, fine_weights = gauss_rule(_ORDER + 1)
    check_nodes, check_weights = _lobatto_rule(_ORDER)
    nodes = np.concatenate([fine_nodes, check_nodes])
    gap = np.append(-fine_weights, check_weights)
    skewed_gap = gap * (nodes - 0.5) / 10
    interval, shares = np.arange(len(start)), np.arange(parts + 1)[:, None] / parts
    limit, size = len(start) + _MAX_NEW_PANELS, max(_MOST_VALUES // (len(nodes) * max(rows, 1)), 1)
    for rounds_left in reversed(range(round(_MAX_HALVINGS / math.log2(parts)))):
        rough, count = np.zeros(len(start), dtype=bool), 0
        for first in range(0, len(start), size):
            own = slice(first, first + size)
            width = end[own] - start[own]
            values = f(start[own, None] + width[:, None] * nodes, interval[own])
            value = values[..., : _ORDER + 1] @ fine_weights * width
            error = np.maximum(np.abs(values @ gap), np.abs(values @ skewed_gap)) * width
            misses = (error > absolute + relative * np.abs(value)).reshape(-1, len(width))
            misses = misses.any(axis=0)
            count += parts * int(misses.sum())
            if rounds_left and count <= limit:
                rough[own] = misses
            done = ~rough[own]
            places = (column[own][done] for column in (interval, start, end))
            yield Panels(*places, value[..., done], error[..., done])  # type: ignore[call-arg]
        if not rough.any():
            return
        cuts = start[rough] * (1 - shares) + end[rough] * shares
        start, end = cuts[:-1].ravel(), cuts[1:].ravel()
        interval = np.tile(interval[rough], parts)


def integrate(
    f: Integrand,
    start: FloatArray,
    end: FloatArray,
    *,
    absolute: float,
    relative: float = 0.0,
    rows: int = 1,
) -> tuple[FloatArray, FloatArray]:
    """The integral over each interval, and its error."""
    totals = np.empty(0)
    for panels in settled_panels(f, start, end, absolute=absolute, relative=relative, rows=rows):
        if not totals.size:
            totals = np.zeros((2, *panels.value.shape[:-1], len(start)))
        np.add.at(totals.T, panels.interval, np.stack([panels.value, panels.error]).T)
    return totals[0], totals[1]
