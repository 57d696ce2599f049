"""The mean over the common factor of figures that move one way with it.

The factor is written as a function of a standard normal z, and the trapezoid rule is applied in z.
For a smooth integrand its error falls exponentially; see Trefethen and Weideman, "The exponentially
convergent trapezoidal rule". Where the integrand has rough points, the line is cut at them, and
each piece is mapped by the tanh-sinh rule of Takahasi and Mori, which hides the ends.

Each piece halves its step until its error is small. The error is the integrand's Fourier transform
at twice the highest frequency that the nodes can see, and is judged from lower ones.
"""

import enum
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import BoolArray, Estimate, FloatArray, IntArray

# Takes each node's row and its z, and returns a row of figures for each node.
Integrand = Callable[[IntArray, FloatArray], FloatArray]

# The normal tail beyond this is 1e-9.
REACH = 6.0
# The tanh-sinh map leaves out 3e-7 of a piece beyond this, which its end nodes then stand for.
_MAPPED_REACH = 2.25
_FREQUENCIES = math.pi * np.array([0.42, 0.55, 0.8, 0.93])
# A line that needs more steps than this is cut at its steep points instead.
_MOST_STEPS = {False: 700, True: 1536}


class Shape(enum.Enum):
    """What is known of an integrand."""

    NORMAL = "its transform falls ever faster, so two frequencies foretell a third"
    SMOOTH = "a steep part too small to show at a low frequency may still lead at a high one"
    ROUGH = "it has rough points"


# The fall from the low band to the high one is taken to go on to this power.
_TRUST = {Shape.NORMAL: 2.0, Shape.SMOOTH: 0.7, Shape.ROUGH: 2.0}
# In a heavy tail the factor moves faster with z than at its centre, which sharpens a corner.
_HEAVY_TAIL = 8.0
_FIRST_STEPS = {Shape.NORMAL: 28, Shape.SMOOTH: 48, Shape.ROUGH: 6}


class Nodes(NamedTuple):
    """A finished rule: the row that each node serves, its z, and its weight."""

    row: IntArray
    z: FloatArray
    weight: FloatArray


class Means(NamedTuple):
    """With a row for each row of the integrand, and a column for each figure."""

    estimate: Estimate
    rules: list[Nodes]


class _Pieces(NamedTuple):
    row: IntArray
    start: FloatArray
    end: FloatArray
    tol: FloatArray


def factor_means(
    integrand: Integrand,
    stairs: BoolArray,
    cuts_of: Callable[[IntArray], FloatArray],
    shape: Shape,
    tol: float,
    corner: float,
) -> Means:
    """`cuts_of` gives, for some rows, the values of z at which each may be rough or steep.

    `stairs` says which rows climb in distinct steps. Evenly spaced steps can keep time with the
    nodes, and their error would then go unseen, so those rows are cut at once. `corner`
    is the least width in z over which the integrand can turn a corner.
    """
    rows, cut = len(stairs), stairs | (shape is Shape.ROUGH)
    parts: list[tuple[Nodes, FloatArray]] = []
    left = np.flatnonzero(cut)
    if len(plain := np.flatnonzero(~cut)):
        whole = _Pieces(plain, *np.outer([-REACH, REACH, tol], np.ones(len(plain))))
        parts, unfinished = _refine(integrand, whole, shape, corner, _FIRST_STEPS[shape])
        left = np.append(left, unfinished)
    if len(left):
        sharpest = corner / _HEAVY_TAIL if shape is Shape.SMOOTH else corner
        # A smooth line is cut because it is steep at the cuts, and 6 steps can miss that.
        steps = _FIRST_STEPS[Shape.ROUGH] * (2 if shape is Shape.SMOOTH else 1)
        pieces = _cut(left, cuts_of(left), tol)
        parts += _refine(integrand, pieces, Shape.ROUGH, sharpest, steps)[0]
    totals = np.zeros((2, rows, parts[0][1].shape[-1]))
    for nodes, found in parts:
        np.add.at(totals.swapaxes(0, 1), nodes.row[:, 0], found.swapaxes(0, 1))
    return Means(Estimate(*totals), [nodes for nodes, _ in parts])


def _cut(rows: IntArray, cuts: FloatArray, tol: float) -> _Pieces:
    """A few fixed cuts keep the normal density from varying too much on any piece."""
    fixed = np.tile(np.linspace(-REACH, REACH, 9), (len(rows), 1))
    edges = np.sort(np.hstack([cuts.clip(-REACH, REACH), fixed]), axis=1)
    row, place = np.nonzero(np.diff(edges) > 1e-13)
    share = tol / np.bincount(row)[row]
    return _Pieces(rows[row], edges[row, place], edges[row, place + 1], share)


def _refine(
    integrand: Integrand, pieces: _Pieces, shape: Shape, corner: float, steps: int
) -> tuple[list[tuple[Nodes, FloatArray]], IntArray]:
    """The rule, value and error of each group of finished pieces, and the rows left unfinished."""
    mapped, finished = shape is Shape.ROUGH, []
    nodes = _nodes(pieces, steps, mapped)
    values = integrand(nodes.row.ravel(), nodes.z.ravel()).reshape(*nodes.z.shape, -1)
    skipped = np.zeros(len(values))
    while True:
        widest = np.diff(nodes.z).max(axis=1)
        found = _sums(nodes.weight, values, shape, _sure_fall(corner / widest))
        found[1] += skipped[:, None]
        last = steps >= _MOST_STEPS[mapped]
        done = (found[1].max(axis=1) <= pieces.tol) | (last and mapped)
        if done.any():
            finished.append((Nodes(*(part[done] for part in nodes)), found[:, done]))
        pieces = _Pieces(*(part[~done] for part in pieces))
        if last or done.all():
            return finished, pieces.row
        steps *= 2
        nodes = _nodes(pieces, steps, mapped)
        values, skipped = _fill_in(integrand, nodes, values[~done], pieces.tol, skipped[~done])


def _fill_in(
    integrand: Integrand, nodes: Nodes, known: FloatArray, tol: FloatArray, skipped: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """A new node lies between its neighbours, so where they agree it needs no recursion."""
    values = np.empty((*nodes.z.shape, known.shape[-1]))
    values[:, ::2], values[:, 1::2] = known, (known[:, 1:] + known[:, :-1]) / 2
    doubt = np.abs(np.diff(known, axis=1)).max(axis=-1) * nodes.weight[:, 1::2] / 2
    needed = doubt > 0.03 * tol[:, None] / doubt.shape[1] ** 0.5
    if needed.any():
        values[:, 1::2][needed] = integrand(nodes.row[:, 1::2][needed], nodes.z[:, 1::2][needed])
    return values, skipped / 2 + (doubt * ~needed).sum(axis=1)


def _nodes(pieces: _Pieces, steps: int, mapped: bool) -> Nodes:
    """The weights add up to each piece's probability, so a constant comes out exactly."""
    share, slope = np.linspace(0, 1, steps + 1), np.ones(steps + 1)
    if mapped:
        # The rule runs on past each end, and the end node takes the weight of all that lies there.
        more = steps // 6
        u = _MAPPED_REACH * (2 * np.arange(-more, steps + more + 1) / steps - 1)
        share = scipy.special.expit(math.pi * np.sinh(u))
        slope = share * (1 - share) * np.cosh(u)
        share, slope, beyond = share[more:-more], slope[more:-more], slope[:more].sum()
        slope[[0, -1]] += beyond
    z = pieces.start[:, None] + (pieces.end - pieces.start)[:, None] * share
    weight = slope * np.exp(-(z**2) / 2)
    ends = np.array([pieces.start, pieces.end])
    mass = np.diff(scipy.special.ndtr(np.where(np.abs(ends) < REACH, ends, 10 * ends)), axis=0)[0]
    weight *= (mass / weight.sum(axis=1))[:, None]
    return Nodes(np.broadcast_to(pieces.row[:, None], z.shape), z, weight)


def _sure_fall(steps: FloatArray) -> FloatArray:
    """How far a transform is sure to fall beyond the high band, if a corner spans so many steps.

    A large portfolio's loss is nearly sure once the factor is known, so a tranche has a corner at
    each end. That can hide under the rest of the integrand at low frequencies, and still lead at
    high ones. So the fall that is seen is trusted no further than the bell that rounds the corner.
    """
    seen, missed = _FREQUENCIES[2], 2 * math.pi
    return np.exp(-(missed**2 - seen**2) * steps**2 / 2)


def _sums(weights: FloatArray, values: FloatArray, shape: Shape, sure: FloatArray) -> FloatArray:
    """Each piece's integrals, and their errors."""
    total = (weights[:, None] @ values)[:, 0]
    means = total / weights.sum(axis=1)[:, None].clip(1e-300)
    terms = weights[..., None] * (values - means[:, None])
    angles = np.outer(_FREQUENCIES, np.arange(weights.shape[1]))
    sizes = np.hypot(np.cos(angles) @ terms, np.sin(angles) @ terms)
    # Two frequencies stand for each band, since many steep parts can cancel at one.
    low, high = sizes[:, :2].max(axis=1), sizes[:, 2:].max(axis=1)
    fall = np.minimum(high / (low + 1e-300), 1) ** _TRUST[shape]
    return np.stack([total, 2 * high * np.maximum(fall, sure[:, None])])
