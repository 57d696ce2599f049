"""Integrals of a user's function against the Lévy measure, from given points."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    FloatArray,
    IntArray,
    Shaped,
    as_floats,
    evaluate,
    integrate,
    require_instance,
    shaped_like,
    warn_inaccurate,
)
from levyx.methods.features import features_under_barrier
from levyx.processes.base import LevyProcess

_DEGREE = 10
_LOG_EDGES = np.r_[-40:-4:2, -4:2:0.25, 2:7]
_CHUNK = 64
# Jumps of about a given size that come at under this rate a year do not count.
_NO_JUMPS = 1e-12


def generator(process: LevyProcess, f: ArrayFunction, x: ArrayLike) -> Shaped:
    """The generator 𝒜f(x) = γf′ + σ²f″/2 + ∫ (f(x + z) − f(x) − zf′) ν(dz), with γ the mean.

    Parameters
    ----------
    process : LevyProcess
        Its Lévy density may be signed.
    f : function
        Takes an array. It must be smooth near each x, and may have steps elsewhere.
    x : float or array_like
        The points at which to take 𝒜f.

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> firm = lx.CGMY(0.02, 4.0, 10.0, 1.5).risk_neutral(0.05)
    >>> round(lx.generator(firm, np.exp, 0.0), 8)
    0.05
    """
    require_instance(LevyProcess, "lx.VarianceGamma(...)", process=process)
    points = as_floats("x", x)
    flat, values = points.reshape(-1), np.empty(points.size)
    radii, taylor = _local_polynomials(f, flat)
    mean, measure = process.cumulant(1), process.levy_measure
    for radius in np.unique(radii):
        at, series = flat[radii == radius], taylor[radii == radius]
        moments = [
            measure.integrate(lambda z, n=n, r=radius: (z * (np.abs(z) < r)) ** n)  # type: ignore[misc]
            for n in range(2, _DEGREE + 1)
        ]

        def remainder(
            z: FloatArray, i: IntArray, at: FloatArray = at, s: FloatArray = series
        ) -> FloatArray:
            return evaluate("f", f, at[i] + z) - s[i, 0] - s[i, 1] * z

        large = sum(beyond(process, remainder, np.full_like(at, radius), s) for s in (-1, 1))
        local = mean * series[:, 1] + process.brownian_variance * series[:, 2]
        values[radii == radius] = local + series[:, 2:] @ moments + large
    return shaped_like(points, values)


def payment_rate(
    process: LevyProcess,
    payoff: ArrayFunction,
    distances: FloatArray,
    marks: FloatArray | None = None,
) -> FloatArray:
    """∫ payoff(y + z) ν(dz) over the jumps z ≤ −y that cause default from each distance y.

    One who calls it many times may pass the `payoff_marks` that it would find each time.
    """
    marks = payoff_marks(process, payoff) if marks is None else marks

    def paid(z: FloatArray, i: IntArray) -> FloatArray:
        return payoff(np.minimum(distances[i] + z, 0))

    return beyond(process, paid, distances, -1, overshoots=-marks)


def payoff_marks(process: LevyProcess, payoff: ArrayFunction) -> FloatArray:
    """Levels about any narrow features of a payoff at default, as deep as a jump goes."""
    if not process.has_jump_density:
        return np.empty(0)
    sizes = np.exp(_LOG_EDGES)
    rates = np.abs(process.jump_density_at(-sizes)) * sizes
    return features_under_barrier(payoff, sizes[rates > _NO_JUMPS].max(initial=sizes[0]))


def beyond(
    process: LevyProcess,
    f: Callable[[FloatArray, IntArray], FloatArray],
    sizes: FloatArray,
    side: int,
    tol: float = 1e-13,
    overshoots: ArrayLike = (),
) -> FloatArray:
    """∫ f(z, i) ν(dz) over side × z ≥ sizes[i], for each i, cut at each overshoot of that size."""
    total = np.zeros_like(sizes)
    for size, intensity in zip(*process.jump_atoms, strict=True):
        index = np.flatnonzero(side * size >= sizes)
        total[index] += intensity * f(np.full(len(index), size), index)
    for first in range(0, len(sizes) if process.has_jump_density else 0, _CHUNK):
        lows = np.log(sizes[first : first + _CHUNK])
        cuts = np.log(np.add.outer(sizes[first : first + _CHUNK], overshoots))
        edges = np.sort(np.hstack([np.tile(_LOG_EDGES, (len(lows), 1)), cuts]), axis=1)
        owner, panel = np.nonzero(edges[:, 1:] > lows[:, None])

        def integrand(y: FloatArray, piece: IntArray, own: IntArray = owner + first) -> FloatArray:
            z = side * np.exp(y)
            values = process.jump_density_at(z.ravel()).reshape(z.shape) * np.abs(z)
            # Far out, f may overflow where the density has long vanished.
            present = np.abs(values) > 1e-100
            values[present] *= f(z[present], own[piece][np.nonzero(present)[0]])
            return np.where(present, values, 0.0)

        if len(owner):
            start = np.maximum(edges[owner, panel], lows[owner])
            parts = integrate(
                integrand, start, edges[owner, panel + 1], absolute=tol, relative=1e-10
            )
            total[first : first + _CHUNK] += np.bincount(owner, parts[0], len(lows))
    return total


@cache
def _fit() -> tuple[FloatArray, FloatArray, FloatArray]:
    nodes = chebyshev.chebpts2(_DEGREE + 1)
    powers = [
        np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, _DEGREE - n)) for n in range(_DEGREE + 1)
    ]
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE)).T, np.array(powers)


def _local_polynomials(f: ArrayFunction, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Around each x, a radius within which f is a polynomial, and its coefficients."""
    nodes, expand, to_powers = _fit()
    radii, taylor = np.full_like(x, math.nan), np.zeros((len(x), _DEGREE + 1))
    for radius in 0.25 ** np.arange(1, 11):
        pending = np.flatnonzero(np.isnan(radii))
        if not len(pending):
            return radii, taylor
        values = evaluate("f", f, (x[pending, None] + radius * nodes).ravel())
        series = values.reshape(len(pending), -1) @ expand
        taylor[pending] = series @ to_powers / radius ** np.arange(_DEGREE + 1)
        smooth = np.abs(series[:, -2:]).max(axis=1) <= 1e-13 * np.abs(series).max(axis=1)
        radii[pending[smooth]] = radius
    if np.isnan(radii).any():
        warn_inaccurate(f"f is not smooth at {x[np.isnan(radii)][0]:g}, so 𝒜f there may be far off")
    return np.nan_to_num(radii, nan=radius), taylor
