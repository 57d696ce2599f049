"""A grid of losses on which to run the recursion, and a tranche's payoff on it."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray, IntArray

# The most units under the cap. The time of a tranche grows in proportion.
MOST_UNITS = 4096
# The most names times units. The deltas keep 256 bytes for each.
_MOST_WORK = 1_200_000
# The most units under the cap that are spent on keeping the usual loss exact.
_MOST_OF_USUAL = 50_000


class Lattice(NamedTuple):
    """A default of name i loses first[i] + j units with the chance shares[i, j].

    Only losses of under `cap` units are followed.
    """

    unit: float
    cap: int
    first: IntArray
    shares: FloatArray
    amounts: FloatArray
    is_exact: bool

    def tranches(self, bounds: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each tranche's loss, as a constant and a row of weights on the recursion's result.

        It is the difference of min(L, k) at its two ends, which is k less a put, or else L itself.
        """
        ends = bounds[..., None]
        beyond = ends >= self.amounts.sum() * (1 - 1e-12)
        puts = np.maximum(ends - self.unit * np.arange(self.cap), 0)
        weights = np.concatenate([-puts * ~beyond, beyond], axis=-1)
        widths = np.diff(bounds)
        return (np.diff(bounds * ~beyond[..., 0]) / widths)[:, 0], (
            weights[:, 1] - weights[:, 0]
        ) / widths


def reach_of(amounts: FloatArray, bounds: FloatArray) -> float:
    """The highest end of any tranche that the loss can pass."""
    return float(bounds[bounds < amounts.sum() * (1 - 1e-12)].max(initial=0.0))


def lattices(
    amounts: FloatArray, reach: float, *, positive: bool = False, units: int = MOST_UNITS
) -> Iterator[Lattice]:
    """Ever finer grids for losses under `reach`, which end with an exact one if there is any.

    A loss between two points is shared among the three nearest, so as to keep its mean and its
    square. That needs a negative share; with `positive`, two points keep the mean alone.
    """
    sizes, counts = np.unique(amounts[amounts > 0], return_counts=True)
    if not len(sizes) or reach <= 0:
        yield _on_grid(amounts, 1.0, 0.0, True, positive)
        return
    # Most names often have the same loss, and the grid then holds that exactly.
    usual = float(sizes[counts == counts.max()][counts[counts == counts.max()].size // 2])
    most = min(units, _MOST_WORK / len(amounts))
    if reach / usual > max(_MOST_OF_USUAL, 10 * len(amounts)):
        # A few names dwarf the usual one, whose loss would make far too fine a grid.
        usual = 16 * reach / most
    finest = max(most * usual / reach, 1.0)
    exact = _common_parts(sizes / usual, int(finest))
    parts = min(4.0, finest) if not exact else math.inf if exact <= 64 else 4.0
    while parts <= finest and not (exact and exact <= 2 * parts):
        yield _on_grid(amounts, usual / parts, reach, False, positive)
        parts *= 2
    if exact:
        yield _on_grid(amounts, usual / exact, reach, True, positive)


def _common_parts(ratios: FloatArray, most: int) -> int:
    """The least whole number that makes every ratio whole, or 0 if it is above `most`."""
    parts = 1
    for ratio in ratios.tolist():
        fraction = Fraction(ratio).limit_denominator(most)
        parts = math.lcm(parts, fraction.denominator)
        if parts > most or abs(ratio - fraction) > 1e-10 * ratio:
            return 0
    return parts


def _on_grid(
    amounts: FloatArray, unit: float, reach: float, exact: bool, positive: bool
) -> Lattice:
    units, cap = amounts / unit, max(math.ceil(reach / unit - 1e-9), 1)
    whole = exact | (np.abs(units - np.rint(units)) < 1e-9)
    first = np.floor(units) if positive else np.maximum(np.rint(units) - 1, 0)
    first = np.where(whole, np.rint(units), first)
    x = np.where(whole, 0.0, units - first)
    if positive:
        shares = [1 - x, x, 0 * x]
    else:
        shares = [(x - 1) * (x - 2) / 2, x * (2 - x), x * (x - 1) / 2]
    return Lattice(
        unit, cap, np.minimum(first, cap).astype(np.intp), np.column_stack(shares), amounts, exact
    )
