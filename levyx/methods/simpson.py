"""A default curve that is costly at each time, and so is integrated on few of them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from levyx._core import Estimate, FloatArray, warn_inaccurate
from levyx.methods.law import DefaultLaw, Integrals, merge_times, subdivide

# More kinks than this come from names that each have their own, and each is then slight.
_MOST_KINKS = 60
_MOST_ROUNDS = 20
# A curve that makes this share of a panel's rise in its first half may have jumped at its start.
_SUDDEN = 0.9
# In years. It is under the usual first panel, so only one that was halved ends this soon.
_EARLY = 0.02


class Samples(NamedTuple):
    """A curve on the ends and the middles of some panels, and Simpson's error on each panel."""

    times: FloatArray
    curve: Estimate
    errors: FloatArray


class CostlyCurve(DefaultLaw):
    """By Simpson's rule on the periods of the contract, which are short beside the curve's bends.

    The curve may have a last axis, for several tranches. `require_few` may refuse a number of
    times, before even the kinks are looked for.
    """

    def __init__(
        self,
        curve: Callable[[FloatArray], Estimate],
        kinks: Callable[[float], FloatArray],
        tol: float,
        require_few: Callable[[int], None],
    ) -> None:
        self._curve, self._kinks, self._tol = curve, kinks, tol
        self._require_few = require_few

    def probability(self, times: FloatArray) -> Estimate:
        return self._curve(times)

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._kinks(horizon)

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        times, curve, errors = self.sample(grid)
        rule = simpson_rule(times, grid, forwards)
        periods = np.add.reduceat(errors, times[::2].searchsorted(grid[:-1]))
        later = (np.diff(grid) * periods.T).T
        missed = np.concatenate([np.zeros((len(grid), *periods.shape[1:])), periods, later])
        return Integrals(rule @ curve.value, rule @ curve.error + missed)

    def sample(self, grid: FloatArray) -> Samples:
        """Panels are halved until their errors add up to the tolerance."""
        self._require_few(2 * len(grid) - 1)
        kinks = np.unique(self._kinks(grid[-1]))
        if len(kinks) > _MOST_KINKS:
            kinks = kinks[:0]
        edges = merge_times(grid, kinks)
        # A tranche's loss starts as a fractional power of the time.
        edges = np.union1d(edges, edges[1] / np.array([9.0, 3.0]))
        # A long period, as under a continuous premium, is cut into half-years or so.
        counts = np.ceil(np.diff(edges) / max(0.52, grid[-1] / 60)).astype(int)
        edges = subdivide(edges, counts)
        times = with_middles(edges)
        curve = np.array(self._curve(times))
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            errors = _simpson_errors(times, curve[0])
            worst = errors.reshape(len(errors), -1).max(axis=1)
            allowed = max(self._tol, curve[1].max()) * max(grid[-1], 1.0)
            if worst.sum() <= allowed:
                break
            if not rounds_left:
                warn_inaccurate(
                    f"an expected loss changes too quickly in time, and its integral has an error "
                    f"of about {worst.sum():.0e}, above tol={self._tol:g}. Allow a larger tol"
                )
                break
            split = np.repeat(worst > max(allowed / len(worst), worst.max() / 30), 2)
            added = ((times[1:] + times[:-1]) / 2)[split]
            places = np.flatnonzero(split) + 1
            curve = np.insert(curve, places, np.array(self._curve(added)), axis=1)
            times = np.insert(times, places, added)
        return Samples(times, Estimate(*curve), errors)


def simpson_rule(times: FloatArray, grid: FloatArray, forwards: FloatArray) -> Any:
    """The sparse matrix that takes a curve at the ends and middles of panels to its `Integrals`."""
    count, starts = len(forwards), times[:-1:2]
    period = np.tile(grid.searchsorted(starts, side="right") - 1, 3)
    column = (2 * np.arange(len(starts)) + np.arange(3)[:, None]).ravel()
    elapsed = times[column] - grid[period]
    weights = np.outer(np.array([1, 4, 1]) / 6, times[2::2] - starts).ravel()
    weights *= np.exp(-forwards[period] * elapsed)
    entries = np.concatenate([np.ones(count + 1), weights, weights * elapsed])
    rows = np.concatenate([np.arange(count + 1), count + 1 + period, 2 * count + 1 + period])
    columns = np.concatenate([times.searchsorted(grid), column, column])
    return scipy.sparse.csr_array((entries, (rows, columns)), shape=(3 * count + 1, len(times)))


def with_middles(edges: FloatArray) -> FloatArray:
    return np.insert(edges, np.arange(1, len(edges)), (edges[1:] + edges[:-1]) / 2)


def _simpson_errors(times: FloatArray, values: FloatArray) -> FloatArray:
    """h⁵·f⁗/2880, with f⁗ from a panel and one neighbour. A kink spoils only one of the two."""
    differences = values.T
    for order in range(1, 5):
        differences = np.diff(differences) / (times[order:] - times[:-order])
    pairs = 24 * np.abs(differences[..., ::2])
    padded = np.concatenate([pairs[..., :1], pairs, pairs[..., -1:]], axis=-1)
    # In the second panel, and just after 0, there is no kink, and
    # the larger neighbour may be nearer the truth.
    sides, is_early = (padded[..., :-1], padded[..., 1:]), times[2::2] < _EARLY
    is_early[1] = True
    fourth = np.where(is_early, np.maximum(*sides), np.minimum(*sides))
    # The derivative is taken off the panel's middle, and near 0 it changes quickly.
    errors = (4 * fourth * np.diff(times[::2]) ** 5 / 2880).T
    # A name that defaults at once leaves a step, which the rule misses by a sixth of the panel.
    half, whole = np.abs(values[1:3] - values[0])
    errors[0] = np.maximum(errors[0], (half > _SUDDEN * whole) * half * (times[2] - times[0]) / 6)
    return errors
