"""Legs with very many payments, valued on many default curves from a few times.

A leg is a constant plus E h(τ), where h is what a default at each time adds. Where h is within ε of
a quadratic on a period, the curve's ends and two integrals there give that period's share, within ε
times its chance of default. With accrual, a daily premium's h is that smooth for months on end.
"""

from typing import NamedTuple

import numpy as np

from levyx._core import Estimate, FloatArray, IntArray
from levyx.methods.law import DefaultLaw
from levyx.products.legs import Leg, Timeline

# A minute or two of work, on the few hundred curves of one later value.
MAX_PERIODS = 20_000
# A timeline of fewer periods costs a fraction of a second as it stands.
_MANY_PERIODS = 400
# Of h's largest value. Fits aim at the first, and allow up to the second for the ripple that each
# payment leaves in h, which no fit removes.
_TOL, _RIPPLE_TOL = 1e-8, 2e-7
# Simpson's rule on each period, with its ends moved inside, since h may have a step there.
_NODES, _WEIGHTS = np.array([1e-7, 0.5, 1 - 1e-7]), np.array([1, 4, 1]) / 6


class GridLegs(NamedTuple):
    """Rows of legs on a grid. `misses` holds each row's ε on each period, if they were thinned."""

    grid: FloatArray
    forwards: FloatArray
    legs: Leg
    misses: FloatArray | None = None

    def on_curves(self, laws: DefaultLaw) -> Estimate:
        """With a column for each of the curves."""
        integrals, weights = laws.integrals(self.grid, self.forwards), self.legs.weights
        value = np.reshape(self.legs.constant, (-1, 1)) + weights @ integrals.values
        error = integrals.error(weights)
        if self.misses is not None:
            error = error + self.misses @ np.abs(
                np.diff(integrals.values[: len(self.grid)], axis=0)
            )
        return Estimate(value, error)


def thinned(timeline: Timeline, legs: Leg) -> GridLegs:
    """One leg or several, on as few of the timeline's periods as serve."""
    legs = Leg(np.atleast_1d(legs.constant), np.atleast_2d(legs.weights))
    found = _on_fewer_periods(timeline, legs) if len(timeline.forwards) > _MANY_PERIODS else None
    found = found or GridLegs(timeline.grid, timeline.forwards, legs)
    if len(found.forwards) > MAX_PERIODS:
        raise ValueError(
            f"a later value of {len(timeline.forwards):,} payments is past the limit of "
            f"{MAX_PERIODS:,}. Use fewer payments a year, or a shorter maturity"
        )
    return found


def _on_fewer_periods(timeline: Timeline, legs: Leg) -> GridLegs | None:
    """Runs of periods are halved until a quadratic fits each. None if that saves too little."""
    grid, count = timeline.grid, len(timeline.forwards)
    times = grid[:-1, None] + np.diff(grid)[:, None] * _NODES
    added = np.array([timeline.given_default(Leg(0.0, row), times.ravel()) for row in legs.weights])
    added = added.reshape(-1, *times.shape)
    sizes = np.abs(added).max(axis=(1, 2))[:, None]
    ripple = np.abs(added @ [-0.5, 1, -0.5])
    allowed = np.clip(2 * ripple, _TOL * sizes, _RIPPLE_TOL * sizes)
    # A fit misses a step by half of it, so a run must end at any larger one.
    steps = np.abs(added[:, 1:, 0] - added[:, :-1, -1]) > 2 * _RIPPLE_TOL * sizes
    cuts = np.flatnonzero(np.concatenate([[True], steps.any(axis=0), [True]]))
    while len(cuts) < min(count / 2, MAX_PERIODS):
        powers, misses = _quadratics(grid, times, added, cuts)
        rough = np.logical_or.reduceat((misses > allowed).any(axis=0), cuts[:-1])
        if not rough.any():
            # Between the nodes, a miss may be a little larger than at them.
            misses = 1.25 * np.maximum.reduceat(misses, cuts[:-1], axis=1)
            own = Leg(legs.constant, _by_parts(powers, np.diff(grid[cuts])))
            return GridLegs(grid[cuts], np.zeros(len(cuts) - 1), own, misses)
        if (np.diff(cuts)[rough] == 1).any():
            break
        cuts = np.union1d(cuts, ((cuts[:-1] + cuts[1:]) // 2)[rough])
    return None


def _quadratics(
    grid: FloatArray, times: FloatArray, added: FloatArray, cuts: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The least-squares fit on each run of periods, in powers of the share of the run that has
    passed, and its miss on each period.
    """
    run = np.repeat(np.arange(len(cuts) - 1), np.diff(cuts))
    widths = np.diff(grid[cuts])[run, None]
    basis = ((times - grid[cuts[run], None]) / widths)[..., None] ** np.arange(3)
    weighted = (basis * (np.diff(grid)[:, None] / widths * _WEIGHTS)[..., None]).transpose(0, 2, 1)
    normal = np.add.reduceat(weighted @ basis, cuts[:-1])
    powers = np.linalg.solve(
        normal, np.add.reduceat(weighted @ added.transpose(1, 2, 0), cuts[:-1])
    )
    misses = np.abs((basis @ powers[run]).transpose(2, 0, 1) - added).max(axis=2)
    return powers.transpose(1, 2, 0), misses


def _by_parts(powers: FloatArray, widths: FloatArray) -> FloatArray:
    """The weights of ∫ h dP = [hP] − ∫ h′P ds, in the order of `Integrals`."""
    at_ends = np.pad(powers.sum(axis=0), ((0, 0), (1, 0))) - np.pad(powers[0], ((0, 0), (0, 1)))
    return np.hstack([at_ends, -powers[1] / widths, -2 * powers[2] / widths**2])
