"""Where a firm that has not defaulted is at one time, and the value of claims on it.

With G(y) = P(τ > t, Y_t > y), a claim is worth E[f(Y_t); τ > t] = −∫ f dG over y > 0.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    ChebyshevTable,
    Estimate,
    FloatArray,
    IntArray,
    graded_edges,
    holding_warnings,
    settled_panels,
    warn_inaccurate,
)
from levyx.methods.law import merge_times
from levyx.processes.additive import average
from levyx.processes.base import Process
from levyx.processes.fourier import centre
from levyx.processes.marginal import discrete_tail
from levyx.processes.reach import excursion, finest_feature

# A payoff this large at a level where the quadrature fails has a pole there.
_POLE = 1e6
# Up to this many levels, values at each are cheaper than a table of them.
_FEW = 300
_NO_CHANCE = 1e-18
# A payoff of many claims is asked for about this many values at once, which fit in a cache.
_VALUES_AT_ONCE = 2**17


class Survivors(ABC):
    """The law of Y_t = distance + X_t on the paths that have not defaulted by t.

    A method returns one from its `survivors` hook. A subclass defines `above`, and the rest follows
    from a table of that.

    Parameters
    ----------
    process : LevyProcess or AdditiveProcess
        X, the change in the firm's distance from its barrier.
    distance : float
        Y today: the log of the firm's value over its barrier, positive.
    time : float
        In years, positive.
    tol : float
        The error allowed in a probability, and in the mean of a payoff whose size is about 1.
    """

    #: The only levels at which the firm can be, in order, if they are few.
    few_levels: FloatArray | None = None
    #: Whether each claim costs a solve of its own, so that many are better read from a table.
    solves_each_claim: bool = False

    def __init__(self, process: Process, distance: float, time: float, tol: float = 1e-8) -> None:
        self.process, self.distance, self.time, self.tol = process, distance, time, tol

    @abstractmethod
    def above(self, levels: FloatArray) -> Estimate:
        """P(τ > t, Y_t > level), with its absolute error.

        Parameters
        ----------
        levels : ndarray
            One-dimensional, increasing and not negative.

        Returns
        -------
        Estimate
            A `value` and an `error` for each level.
        """

    def expectation(self, payoff: ArrayFunction, breaks: ArrayLike = ()) -> Estimate:
        """E[payoff(Y_t); τ > t], with its absolute error.

        Parameters
        ----------
        payoff : function
            Takes a vector of positive levels to a matrix, with a row for each claim. It must grow
            more slowly than any exponential.
        breaks : array_like
            Levels at which it is known to have a kink or a step. A narrow feature is seen only if
            one of them lies in it or on its ends.

        Returns
        -------
        Estimate
            A `value` and an `error` for each claim.
        """
        weighed = [_refined_for(table, payoff, self.tol / 20) for table in self._tables]
        tables = [table for table, _ in weighed]
        claims, cuts = len(weighed[0][1]), np.asarray(breaks, dtype=float)
        value, error = _integrate(payoff, claims, tables, cuts, self.tol / 30)
        for table, variation in weighed:
            error += variation @ table.errors[0]
        table, variation = weighed[0]
        size = np.maximum(variation @ (np.abs(table.ends[0][0]) > self.tol), 1)
        if (error > self.tol * size).any():
            warn_inaccurate(
                f"the expectation at time {self.time:g} may be off by {error.max():.1e}, which "
                f"misses tol={self.tol:g}, for {self.process!r}. A step of the payoff may lie "
                "where the drift alone takes the firm; move it slightly, or ask for a looser tol"
            )
        return Estimate(value, error)

    def level_at(self, chances: FloatArray) -> FloatArray:
        """The least level at which `above` has fallen to each chance.

        Parameters
        ----------
        chances : ndarray
            Probabilities.
        """
        tables = [table.refined(self.tol, lambda t: np.diff(t.edges)) for table in self._tables]
        return bisect_falling(partial(_total, tables), chances, self.top)

    def masses(self, edges: FloatArray) -> FloatArray:
        """Roughly, the chance of each interval between some levels, which weighs a table's errors.

        Parameters
        ----------
        edges : ndarray
            Increasing. The last interval takes in all that lies above it.
        """
        tail = _total(self._tables, edges[:-1])
        return np.abs(np.diff(tail, append=0.0))

    @cached_property
    def top(self) -> float:
        """A level that the firm passes with a negligible chance."""
        spans = self.process.homogeneous_spans(self.time)
        return self.distance + excursion(spans, 1, 1e-4 * self.tol)

    @cached_property
    def edges(self) -> FloatArray:
        """Levels between which the law is smooth. They crowd about where the drift alone leads."""
        process = average(self.process, self.time)
        middle = self.distance + centre(process) * self.time
        return graded_edges(0.0, self.top, middle, finest_feature(process, self.time, self.tol))

    @cached_property
    def _tables(self) -> list[ChebyshevTable]:
        with holding_warnings():
            return self._tabulate()

    def _tabulate(self) -> list[ChebyshevTable]:
        """Tables that add up to `above`."""
        return [self._table_of(self.above, self.edges)]

    def _table_of(
        self, tail: Callable[[FloatArray], Estimate], edges: FloatArray
    ) -> ChebyshevTable:
        middle = self.distance + centre(average(self.process, self.time)) * self.time
        table = ChebyshevTable.of(tail, edges, [0.0, middle])
        return table.refined(self.tol / 20, lambda table: np.diff(table.edges))


class DiscreteSurvivors(Survivors):
    """A firm that can be only at some levels. A level within `touch` of another is not above it."""

    def __init__(
        self,
        levels: FloatArray,
        chances: FloatArray,
        error: float = 0.0,
        touch: float = 0.0,
        *,
        lowest: float = 0.0,
    ) -> None:
        alive = np.flatnonzero((levels > lowest + touch) & (chances > _NO_CHANCE))
        alive = alive[levels[alive].argsort()]
        self._levels, self._chances = levels[alive], chances[alive]
        self.few_levels = self._levels if len(alive) <= _FEW else None
        self._error, self._touch, self.tol = error, touch, 1e-8
        self.top = 1.01 * float(levels.max(initial=1.0))

    def above(self, levels: FloatArray) -> Estimate:
        tail = discrete_tail(self._levels, self._chances, levels + self._touch, 1)
        return Estimate(tail, np.full_like(tail, self._error))

    def expectation(self, payoff: ArrayFunction, breaks: ArrayLike = ()) -> Estimate:
        total, largest = np.zeros(1), np.zeros(1)
        for own, values in self._paid(payoff):
            total = total + values @ self._chances[own]
            largest = np.maximum(largest, np.abs(values).max(axis=1, initial=0))
        return Estimate(total, self._error * largest)

    def _paid(self, payoff: ArrayFunction) -> Iterator[tuple[slice, FloatArray]]:
        """The payoff at the levels, some of them at a time. The first call counts the claims."""
        own = slice(0, _FEW)
        while own.start < max(len(self._levels), 1):
            values = payoff(self._levels[own])
            yield own, values
            own = slice(own.stop, own.stop + max(_VALUES_AT_ONCE // max(len(values), 1), 1))

    def level_at(self, chances: FloatArray) -> FloatArray:
        return bisect_falling(lambda levels: self.above(levels).value, chances, self.top)

    def masses(self, edges: FloatArray) -> FloatArray:
        return -np.diff(self.above(edges[:-1]).value, append=0.0)


def bisect_falling(tail: ArrayFunction, chances: FloatArray, top: float) -> FloatArray:
    """The least point in [0, top] at which a function that never rises is at most each chance."""
    low, high = np.zeros_like(chances), np.full_like(chances, top)
    for _ in range(50):
        middle = (low + high) / 2
        under = tail(middle) <= chances
        low, high = np.where(under, low, middle), np.where(under, middle, high)
    return high


def _refined_for(
    table: ChebyshevTable, payoff: ArrayFunction, tol: float
) -> tuple[ChebyshevTable, FloatArray]:
    """By parts, a table's error on a panel counts as much as the payoff varies there."""
    variation = np.empty(0)

    def weigh(table: ChebyshevTable) -> FloatArray:
        nonlocal variation
        levels = np.column_stack([table.edges[:-1], table.nodes, table.edges[1:]])
        levels[0, 0] = levels[0, 1]
        values = payoff(levels.ravel()).reshape(-1, *levels.shape)
        variation = np.abs(np.diff(values)).sum(axis=-1)
        variation[:, 0] += np.abs(values[:, 0, 0])
        return variation.max(axis=0) / max(1.0, np.median(np.abs(values).max(axis=(0, 2))))

    with holding_warnings():
        table = table.refined(tol, weigh)
    if variation.shape[-1] != len(table.edges) - 1:
        weigh(table)
    return table, variation


def _integrate(
    payoff: ArrayFunction, claims: int, tables: list[ChebyshevTable], breaks: FloatArray, tol: float
) -> tuple[FloatArray, FloatArray]:
    """Against the measure whose tail is the tables' sum: a density, and an atom on each edge."""
    slopes = [table.derivative() for table in tables]
    edges = merge_times(np.unique(np.concatenate([table.edges for table in tables])), breaks)
    middles, masses = (edges[:-1] + edges[1:]) / 2, -np.diff(_total(tables, edges))
    value, error = np.zeros((2, claims))
    size = max(8 * _VALUES_AT_ONCE // claims, 1)
    for first in range(0, len(middles), size):
        own = slice(first, first + size)
        # The payoff's middle value takes a panel's whole mass, which rounding spoils in a spike.
        middle = payoff(middles[own])
        value += middle @ masses[own]
        excess, start, end = partial(_excess, payoff, slopes, middle), edges[:-1], edges[1:]
        for panels in settled_panels(
            excess, start[own], end[own], absolute=tol, relative=tol, parts=8, rows=claims
        ):
            value += panels.value.sum(axis=-1)
            error += panels.error.sum(axis=-1)
            if panels.error.max(initial=0.0) > 1e3 * tol:
                worst = panels.error.max(axis=0).argmax()
                _refuse_pole(payoff, (panels.start[worst] + panels.end[worst]) / 2)
    for table in tables:
        starts, ends = table.ends
        before = middles[edges.searchsorted(table.edges[1:]) - 1]
        at_edges, at_middles = np.hsplit(payoff(np.append(table.edges[1:], before)), 2)
        value += (at_edges - at_middles) @ (ends[0] - np.append(starts[0, 1:], 0.0))
    return value, error


def _excess(
    payoff: ArrayFunction,
    slopes: list[ChebyshevTable],
    middle: FloatArray,
    levels: FloatArray,
    panel: IntArray,
) -> FloatArray:
    """The payoff less its value in the middle of each panel, times the density."""
    flat = levels.ravel()
    excess = payoff(flat).reshape(-1, *levels.shape) - middle[:, panel, None]
    excess *= -_total(slopes, flat).reshape(levels.shape)
    return excess


def _refuse_pole(payoff: ArrayFunction, level: float) -> None:
    if np.abs(payoff(np.array([level]))).max() > _POLE:
        raise ValueError(f"the payoff's mean is infinite: it has a pole at level {level:.6f}")


def _total(tables: list[ChebyshevTable], levels: FloatArray) -> FloatArray:
    """Each table is 0 from its last edge on."""
    total = np.zeros_like(levels)
    for table in tables:
        total += table.at(levels)[0] * (levels < table.edges[-1])
    return total
