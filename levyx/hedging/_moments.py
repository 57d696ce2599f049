"""The covariance of a claim with the firm's value, and the variance that a hedge leaves."""

from typing import NamedTuple

import numpy as np

from levyx._core import ChebyshevTable, FloatArray, gauss_rule
from levyx.methods.law import subdivide
from levyx.processes.base import LevyProcess

# Gauss nodes on each panel. A caller that needs more accuracy cuts the panels into parts.
_ORDER = 8
# A Lévy density may be singular at 0, so panels shrink towards it fourfold, to 4 to this power.
_FINEST_POWER = -11
# Panels of jump sizes shrink in that way under this size. Above it a fixed number reach the tail.
_SMALL_JUMP, _TAIL_EDGES = 1 / 64, 12
_SMALL_EDGES = 4.0 ** np.arange(_FINEST_POWER, -3)
# A tail is cut where its integrand has fallen by exp(−40), which is under a double's rounding.
_TAIL_DECAY = 40
# A strip may have no end, or end at 0, so that cut is held between these sizes. The square of the
# largest jump's return, exp(600), is still finite.
_LEAST_CUT, _MOST_CUT = 8, 300
# A strip that ends at 0 is taken to end this far from it, to avoid a division by 0.
_SLOWEST_DECAY = 1e-3
# A jump that leaves under this share of the distance has reached the barrier, but for rounding.
_TOUCH = 1e-11
# Edges for the falls that the firm survives, as shares of the distance. They crowd towards no jump
# at all, and towards the barrier, where the claim's value is rough.
_INSIDE = np.concatenate(
    [
        4.0 ** np.arange(_FINEST_POWER, -2),
        [1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 7 / 8],
        1 - 4.0 ** np.arange(-2, -8, -1),
        [1],
    ]
)


class Claim(NamedTuple):
    """A claim's value above the barrier at one time, and what default pays then."""

    table: ChebyshevTable
    at_default: float


class Moments:
    """With g = exp(z) − 1 the return of a jump z, and Δu the claim's change, the hedge in money is

        θ = (σ²u′ + ∫ Δu g dν) / (σ² + ∫ g² dν),

    and the variance per year that it leaves is σ²(u′ − θ)² + ∫ (Δu − θg)² dν. The rule in z is
    fixed, so one serves every date. Jumps too small for it count as part of σ².
    """

    def __init__(self, process: LevyProcess, distances: FloatArray, parts: int = 1) -> None:
        self._distances = y = distances
        self.variance = process.log_moment(2.0) - 2 * process.log_moment(1.0)
        sizes, rates = (np.broadcast_to(part, (len(y), len(part))) for part in process.jump_atoms)
        if process.has_jump_density:
            smooth, widths = _jump_rule(process, y, parts)
            density = process.jump_density_at(smooth.ravel()).reshape(smooth.shape)
            sizes, rates = np.hstack([sizes, smooth]), np.hstack([rates, density * widths])
        self._levels = y[:, None] + sizes
        self._rates, self._gains = rates, np.expm1(sizes)
        self._diffusion = np.maximum(self.variance - (rates * self._gains**2).sum(axis=1), 0)

    def hedges(self, claim: Claim) -> FloatArray:
        return self._terms(claim)[2]

    def risks(self, claim: Claim) -> FloatArray:
        slopes, changes, hedges = self._terms(claim)
        left = changes - hedges[:, None] * self._gains
        return self._diffusion * (slopes - hedges) ** 2 + (self._rates * left**2).sum(axis=1)

    def _terms(self, claim: Claim) -> tuple[FloatArray, FloatArray, FloatArray]:
        table, y = claim.table, self._distances
        alive = self._levels > _TOUCH * y[:, None]
        after = np.full(alive.shape, claim.at_default)
        after[alive] = table.at(self._levels[alive])[0]
        changes = after - table.at(y)[0][:, None]
        slopes = table.derivative().at(y)[0]
        covariance = self._diffusion * slopes + (self._rates * changes * self._gains).sum(axis=1)
        return slopes, changes, covariance / self.variance


def _jump_rule(process: LevyProcess, y: FloatArray, parts: int) -> tuple[FloatArray, FloatArray]:
    """Jump sizes and weights, a row for each distance: rises, falls survived, and defaults."""
    low, high = process.checked_strip()
    # Upwards the density falls as exp(−high·z), and the squared return grows as exp(2z).
    up = _tail_rule(high - 2, parts)
    inside = _rule(_INSIDE, parts)
    # A fall to default is measured from the barrier, and its first panel starts there.
    first = _rule(np.array([0, _SMALL_EDGES[0]]), 1)
    under = np.hstack([first, _tail_rule(max(-low, _SLOWEST_DECAY), parts)])
    rows = (len(y), 1)
    sizes = [np.tile(up[0], rows), -np.outer(y, inside[0]), -y[:, None] - under[0]]
    weights = [np.tile(up[1], rows), np.outer(y, inside[1]), np.tile(under[1], rows)]
    return np.hstack(sizes), np.hstack(weights)


def _tail_rule(decay: float, parts: int) -> FloatArray:
    """A rule in positive sizes z, for an integrand that falls as exp(−decay·z)."""
    cut = np.clip(_TAIL_DECAY / decay, _LEAST_CUT, _MOST_CUT)
    return _rule(np.append(_SMALL_EDGES, np.geomspace(_SMALL_JUMP, cut, _TAIL_EDGES)), parts)


def _rule(edges: FloatArray, parts: int) -> FloatArray:
    """A row of nodes and one of weights, with each panel cut in `parts`."""
    cuts = subdivide(edges, parts)
    nodes, weights = gauss_rule(_ORDER)
    widths = np.diff(cuts)
    points = cuts[:-1, None] + np.outer(widths, nodes)
    return np.array([points, np.outer(widths, weights)]).reshape(2, -1)
