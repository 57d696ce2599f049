"""The mean of a payoff that a user wrote: checking it, and taming its growth."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import ArrayFunction, Estimate, FloatArray, call_on_arrays, warn_inaccurate
from levyx.methods.features import blocks_by_weight, find_features
from levyx.methods.law import subdivide
from levyx.methods.survivors import DiscreteSurvivors, Survivors
from levyx.processes.base import Process

# A payoff whose log grows more slowly than this is integrated as it stands.
_LEAST_GROWTH = 0.05
_GROWTH_LEVELS = 2.0 ** np.arange(9)
# exp overflows a little above this.
_LARGEST_LOG = 600.0
# A payoff is searched on about this many blocks of 256 levels, which takes a few milliseconds.
_BLOCKS = 250
# The grid is this many times finer for a payoff that seems constant, if it has few claims.
_CLOSER_LOOK, _FEW_CLAIMS = 16, 16
# Every claim is read about each break, so this is about half a minute's work.
MAX_CLAIMS_BY_BREAKS = 50_000_000


@dataclass(frozen=True)
class KnownPayoff:
    """One of levyx's own payoffs, which has no narrow feature to search for."""

    function: ArrayFunction

    def __call__(self, levels: FloatArray) -> FloatArray:
        return self.function(levels)


def expected_payoff(
    survivors_of: Callable[[float], Survivors],
    process: Process,
    distance: float,
    time: float,
    payoff: ArrayFunction,
    breaks: ArrayLike = (),
) -> Estimate:
    """The mean of a user's payoff, from the survivors under each Esscher tilt that is asked for.

    A tail's error is absolute, and a payoff that grows as exp(θy) would magnify it. So we use
    E g(Y) = E exp(θX) × E_θ[g(Y) exp(−θX)], in which the payoff is bounded.
    """
    shape, growth = _probe(payoff, distance)
    _require_mean(payoff, growth, process, time)
    spans = process.homogeneous_spans(time)
    log_mean = sum((b - a) * p.log_moment(growth) for a, b, p in spans) if growth else 0.0

    def bounded(levels: FloatArray) -> FloatArray:
        if not growth:
            return _checked(payoff, levels)
        levels = np.minimum(levels, _LARGEST_LOG / growth)
        return _checked(payoff, levels) * np.exp(log_mean - growth * (levels - distance))

    survivors, cuts = survivors_of(growth), np.asarray(breaks, dtype=float)
    if (claims := math.prod(shape)) * len(cuts) > MAX_CLAIMS_BY_BREAKS:
        raise ValueError(
            f"{claims:,} claims by {len(cuts):,} breaks are past the limit of "
            f"{MAX_CLAIMS_BY_BREAKS:,}. Value the claims in parts, each with its own breaks"
        )
    # A sum over the levels of a lattice or of a simulation misses nothing.
    if (
        claims
        and not isinstance(payoff, KnownPayoff)
        and not isinstance(survivors, DiscreteSurvivors)
    ):
        found, is_zero = _search(bounded, survivors, claims)
        if is_zero and not len(cuts) and not _values(payoff, _GROWTH_LEVELS).any():
            warn_inaccurate(
                "the payoff is 0 at each of a million levels that were tried. If it pays on a very "
                "narrow band, give the band's ends as breaks; any breaks silence this warning"
            )
        cuts = np.append(cuts, found)
    value, error = survivors.expectation(bounded, cuts)
    if not shape:
        return Estimate(value.item(), error.item())
    return Estimate(value.reshape(shape), error.reshape(shape))


def _search(payoff: ArrayFunction, survivors: Survivors, claims: int) -> tuple[FloatArray, bool]:
    """Breaks that show a quadrature all that a fine grid sees, and whether that was only zeros."""
    edges = subdivide(survivors.edges, 4)
    blocks = blocks_by_weight(edges, survivors.masses(edges), _BLOCKS)
    marks, (low, high) = find_features(payoff, blocks)
    if (low == high).any() and claims <= _FEW_CLAIMS:
        # A claim that shows nothing at all is more likely a narrow one than a constant.
        more, (low, high) = find_features(payoff, subdivide(blocks, _CLOSER_LOOK))
        marks = np.append(marks, more)
    # What is smooth on every block is several blocks wide, and so is seen from every fourth.
    return np.append(blocks[::4], marks), not (low.any() or high.any())


def payoff_growth(payoff: ArrayFunction, process: Process, time: float) -> float:
    """The θ at which a payoff grows as exp(θy), or 0. One whose mean is infinite is refused."""
    growth = _probe(payoff, 0.0)[1]
    _require_mean(payoff, growth, process, time)
    return growth


def bounded_payoff(payoff: ArrayFunction, growth: float) -> ArrayFunction:
    """The payoff over exp(growth × level)."""

    def bounded(levels: FloatArray) -> FloatArray:
        levels = np.minimum(levels, _LARGEST_LOG / growth)
        return payoff(levels) * np.exp(-growth * levels)

    return bounded if growth else payoff


def _require_mean(payoff: ArrayFunction, growth: float, process: Process, time: float) -> None:
    edge = min(span.process.strip[1] for span in process.homogeneous_spans(time))
    if growth and growth >= edge * (1 - 1e-9):
        raise ValueError(
            f"the payoff's mean is infinite: from level {_last_finite(payoff):g} it grows as "
            f"exp({growth:.3g}·level), and the chance of a level falls only as "
            f"exp(−{edge:.3g}·level)"
        )


def _values(payoff: ArrayFunction, levels: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        values = np.asarray(call_on_arrays(payoff, levels), dtype=float)
    if not values.ndim:
        return np.full(levels.shape, values)
    if values.shape[-1] != len(levels):
        raise ValueError(
            f"the payoff must give a value for each level, on its last axis: {len(levels)} levels "
            f"gave the shape {values.shape}"
        )
    return values


def _checked(payoff: ArrayFunction, levels: FloatArray) -> FloatArray:
    values = _values(payoff, levels)
    values = values.reshape(math.prod(values.shape[:-1]), len(levels))
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(f"the payoff is {values[row, column]} at level {levels[column]:.6g}")
    return values


def _probe(payoff: ArrayFunction, distance: float) -> tuple[tuple[int, ...], float]:
    """The shape of the payoff's result, and the rate at which its log grows at high levels."""
    if not callable(payoff):
        raise TypeError(f"the payoff must be a function of the level, got {payoff!r}")
    values = _values(payoff, _GROWTH_LEVELS)
    sizes = np.abs(values).reshape(-1, len(_GROWTH_LEVELS)).max(axis=0, initial=0.0)
    count = int(np.isfinite(sizes).cumprod().sum())
    if count < 2 or not sizes[count - 2 : count].all():
        return values.shape[:-1], 0.0
    growth = math.log(sizes[count - 1] / sizes[count - 2]) / _GROWTH_LEVELS[count - 2]
    return values.shape[:-1], round(growth, 9) if growth > _LEAST_GROWTH else 0.0


def _last_finite(payoff: ArrayFunction) -> float:
    values = _values(payoff, _GROWTH_LEVELS).reshape(-1, len(_GROWTH_LEVELS))
    return float(_GROWTH_LEVELS[np.isfinite(values).all(axis=0).cumprod().sum() - 2])
