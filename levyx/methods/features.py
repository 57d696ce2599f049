"""Finding the steps, kinks and spikes of a user's function, which a quadrature could step over.

An adaptive rule cuts a panel only if its few nodes see something there. So the function is first
read on a fine grid, and wherever a stretch of it is no polynomial, points are marked for the rule.
"""

from functools import cache

import numpy as np

from levyx._core import ArrayFunction, FloatArray, IntArray
from levyx.methods.law import subdivide

# The points in a block of the grid, and in its quarters, and in theirs.
_STRETCHES = (256, 64, 16)
# A rule of ten nodes or more has no trouble with a polynomial of this degree.
_DEGREE = 7
# Of the function's size on a stretch, or of 1. It is under any tolerance, and over rounding.
_SMOOTH = 1e-9
# The function is asked for about this many values at once, which fit in a cache.
_VALUES_AT_ONCE = 2**14
# The ends of the blocks under the barrier, as shares of the depth. They crowd where defaults do.
_DEPTHS = np.linspace(1, 0, 65) ** 2


def find_features(f: ArrayFunction, blocks: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Points that close in on each rough place, and each row's least and greatest value.

    `f` takes a vector to one value for each point, or to rows of them. It is read at 256 points
    between each two of `blocks`, so a feature that lies between two of those is not found.
    """
    marks, extremes, first, count = [np.empty(0)], [], 0, 1
    shares = (np.arange(_STRETCHES[0]) + 0.5) / _STRETCHES[0]
    while first < len(blocks) - 1:
        edges = blocks[first : first + count + 1]
        points = edges[:-1, None] + np.diff(edges)[:, None] * shares
        values = np.reshape(f(points.ravel()), (-1, points.size))
        extremes.append([values.min(axis=1), values.max(axis=1)])
        if (varies := extremes[-1][0] < extremes[-1][1]).any():
            marks.append(points.ravel()[_rough_places(values[varies])])
        first, count = first + count, max(_VALUES_AT_ONCE // (len(values) * len(shares)), 1)
    lows, highs = np.swapaxes(extremes, 0, 1)
    return np.unique(np.concatenate(marks)), np.array([lows.min(axis=0), highs.max(axis=0)])


def features_between(f: ArrayFunction, blocks: FloatArray) -> FloatArray:
    """`find_features`, with the ends of any block that has one. A smooth function has none."""
    marks = find_features(f, blocks)[0]
    after = blocks.searchsorted(marks)
    return np.unique(np.concatenate([marks, blocks[after - 1], blocks[after]]))


def features_under_barrier(f: ArrayFunction, depth: float) -> FloatArray:
    """Those of a function of the level at default."""
    return features_between(f, -depth * _DEPTHS)


def blocks_by_weight(edges: FloatArray, weights: FloatArray, count: int) -> FloatArray:
    """About `count` blocks: three in four are shared by the panels' weights, the rest by width."""
    shares = 3 * weights / max(weights.sum(), 1e-300) + np.diff(edges) / (edges[-1] - edges[0])
    return subdivide(edges, np.ceil(count * shares / 4).astype(int))


def _rough_places(values: FloatArray) -> IntArray:
    """The quarters of each rough stretch, and the point that stands out most in it."""
    found = []
    stretches = values.reshape(-1, _STRETCHES[0])
    starts = np.arange(0, values.size, _STRETCHES[0]) % values.shape[1]
    for size in _STRETCHES:
        basis = _polynomials(size)
        series = stretches @ basis
        misses = series @ basis.T
        misses -= stretches
        squares = np.maximum(np.einsum("ij,ij->i", series, series) / size, 1)
        rough = np.einsum("ij,ij->i", misses, misses) > _SMOOTH**2 * squares
        worst = starts[rough] + np.abs(misses[rough]).argmax(axis=1)
        starts = (starts[rough, None] + size // 4 * np.arange(4)).ravel()
        stretches = stretches[rough].reshape(-1, size // 4)
        found += [worst, starts]
    return np.concatenate(found)


@cache
def _polynomials(size: int) -> FloatArray:
    """An orthonormal basis on so many even points."""
    return np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, size), _DEGREE))[0]
