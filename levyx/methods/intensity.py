"""Rates of jumps to default, fast enough for long paths."""

import math
from typing import Any

import numpy as np
import scipy

from levyx._core import ArrayFunction, FloatArray
from levyx.methods.jump_integrals import beyond
from levyx.processes.base import LevyProcess
from levyx.processes.marginal import Marginal

_MAX_NODES = 8192


class Tabulated:
    """A costly, falling f of a positive x. Many x go through a spline of ln f that holds 1e-9."""

    def __init__(self, f: ArrayFunction) -> None:
        self._f = f
        self._table: tuple[Any, float] | None = None

    def __call__(self, x: FloatArray) -> FloatArray:
        if len(x) < 500:
            return self._f(x)
        logs, table = np.log(x), self._table
        if table is None or logs.min() < table[0].x[0] or logs.max() > table[0].x[-1]:
            table = self._table = self._build(logs.min() - 3, logs.max() + 1)
        return self._f(x) if table is None else np.maximum(np.exp(table[0](logs)) - table[1], 0)

    def _build(self, low: float, high: float) -> tuple[Any, float] | None:
        nodes = np.linspace(low, high, 65)
        values = self._f(np.exp(nodes))
        floor = max(1e-14 * min(values[0], 1), 1e-300)
        while len(nodes) < _MAX_NODES:
            spline = scipy.interpolate.CubicSpline(nodes, np.log(np.abs(values) + floor))
            middles = (nodes[1:] + nodes[:-1]) / 2
            exact = self._f(np.exp(middles))
            rough = np.abs(np.exp(spline(middles)) - floor - exact) > 1e-9 * exact + 10 * floor
            if not rough.any():
                return spline, floor
            # A spline's error spreads, so the neighbours are split too.
            rough = np.convolve(rough, np.ones(5), "same") > 0
            where = np.flatnonzero(rough) + 1
            nodes = np.insert(nodes, where, middles[rough])
            values = np.insert(values, where, exact[rough])
        return None


def default_rate(process: LevyProcess) -> ArrayFunction:
    """ν((−∞, −y]) as a function of positive distances y."""
    smooth = Tabulated(lambda y: process.tail_mass(y, -1))

    def rate(distances: FloatArray) -> FloatArray:
        rates = smooth(distances) if process.has_jump_density else np.zeros_like(distances)
        for size, intensity in zip(*process.jump_atoms, strict=True):
            # Sums of fixed jumps reach the barrier exactly, but are rounded.
            rates += intensity * (distances <= -size * (1 + 1e-11))
        return rates

    return rate


def can_creep(process: LevyProcess) -> bool:
    """Whether a path can reach a lower level without jumping past it."""
    if process.brownian_variance or process.has_summable_jumps:
        return bool(process.brownian_variance or process.path_drift < 0)
    downward, upward = (process.tail_mass(np.array([1e-12]), side)[0] for side in (-1, 1))
    return bool(downward < 1e-3 * upward)


def rate_given_above(process: LevyProcess, distance: float, time: float) -> float:
    """E[ν((−∞, −Y]) | Y > 0] for Y = distance + X_time."""
    if not process.has_analytic_exponent:
        raise ValueError(f"this needs an exponent in closed form, which {process!r} lacks")
    law = Marginal(process, time, relative=False)

    def cdf(levels: FloatArray) -> FloatArray:
        return law.below(law.gaps(levels)).value

    under = cdf(np.array([-distance]))[0]
    near = process.levy_measure.mass([-2e-12, -2e-9], [-1e-12, -1e-9])
    if near[0] > 999 * near[1] > 0:
        return math.inf
    total = beyond(process, lambda z, _: cdf(-distance - z) - under, np.array([1e-12]), -1, 1e-10)
    return float(total[0] / (1 - under))
