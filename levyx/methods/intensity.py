"""Rates of jumps to default, fast enough for long paths."""

import math
from typing import Any

import numpy as np
import scipy

from levyx._core import ArrayFunction, FloatArray, gauss_rule, warn_inaccurate
from levyx.methods.jump_integrals import beyond
from levyx.processes.base import LevyProcess
from levyx.processes.lattice import is_lattice, lattice_law
from levyx.processes.marginal import Marginal
from levyx.processes.reach import excursion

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


# Of hⁿ, as a share of it.
_RATE_TOL = 2e-4
_FEWEST_CELLS = 1024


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


def rate_given_above_on_dates(
    process: LevyProcess, distance: float, time: float, dates: int
) -> float:
    """The same, given that Y is above 0 on each of some evenly spaced dates up to the time."""
    if is_lattice(process):
        moves, weights, touch = lattice_law(process, time / dates)
        levels, chances = np.array([distance]), np.ones(1)
        for _ in range(dates):
            after = np.add.outer(levels, moves + process.path_drift * time / dates).ravel()
            alive = after > touch
            levels, place = np.unique(after[alive].round(11), return_inverse=True)
            chances = np.bincount(place, np.outer(chances, weights).ravel()[alive]).astype(float)
        return float(chances @ process.levy_measure.lower_tail(-levels) / chances.sum())
    if rate_given_above(process, distance, time) == math.inf:
        return math.inf
    top = distance + excursion(process.homogeneous_spans(time), 1, 1e-7)
    step, rate = Marginal(process, time / dates, relative=False), default_rate(process)
    # The drift should move an atom or a cusp by a whole number of cells.
    if whole := math.floor(abs(step.centre) * _FEWEST_CELLS / top):
        top = abs(step.centre) * _FEWEST_CELLS / whole
    found = [_on_cells(step, rate, distance, top, dates, _FEWEST_CELLS)]
    for cells in _FEWEST_CELLS * 2 ** np.arange(1, 6):
        found.append(_on_cells(step, rate, distance, top, dates, int(cells)))
        if (miss := abs(found[-1] - found[-2])) <= _RATE_TOL * found[-1]:
            break
    else:
        warn_inaccurate(
            f"the approximate hazard {found[-1]:.5g} may be off by {miss:.0e}; take fewer dates"
        )
    return found[-1] + (found[-1] - found[-2]) / 3


def _on_cells(
    step: Marginal, rate: ArrayFunction, distance: float, top: float, dates: int, cells: int
) -> float:
    """The law is taken to be flat on each cell, which errs by the square of their width."""
    width, (nodes, weights) = top / cells, gauss_rule(3)

    def below(moves: FloatArray) -> FloatArray:
        return step.below(step.gaps(moves.ravel())).value.reshape(moves.shape)

    kernel = np.diff(below(width * (np.arange(1 - cells, cells + 1)[:, None] - nodes)) @ weights)
    chances = np.diff(below(width * np.arange(cells + 1) - distance))
    # What rises above the top is far from default, and stays alive.
    safe = 1 - below(np.array([top - distance]))[0]
    rises = 1 - kernel.cumsum()[::-1][:cells] - below(np.array([-top]))[0]
    for _ in range(dates - 1):
        safe += chances @ np.maximum(rises, 0)
        chances = scipy.signal.fftconvolve(chances, kernel, "valid")
    rates = rate(width * (np.arange(cells)[:, None] + nodes).ravel()).reshape(cells, -1) @ weights
    # The rate may be unbounded at the barrier, so the first cell's nodes crowd towards it.
    crowded, shares = gauss_rule(24)
    rates[0] = rate(width * crowded**6) @ (6 * shares * crowded**5)
    return float(chances @ rates / (chances.sum() + safe))
