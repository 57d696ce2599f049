"""The covariance of a claim with the firm's value, and the variance that a hedge leaves."""

from typing import NamedTuple

import numpy as np

from levyx._core import ChebyshevTable, FloatArray, gauss_rule
from levyx.methods.law import subdivide
from levyx.processes.base import LevyProcess

_ORDER = 8
# As shares of the distance, crowding towards no jump at all and towards the barrier.
_INSIDE = np.unique(
    np.concatenate(
        [
            4.0 ** np.arange(-11, -2),
            [1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 7 / 8],
            1 - 4.0 ** np.arange(-7, -1),
            [1],
        ]
    )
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
            low, high = process.checked_strip()
            tops = np.clip([40 / (high - 2), 40 / max(-low, 1e-3)], 8, 300)
            up, down = (
                _rule(
                    np.concatenate([4.0 ** np.arange(-11, -3), np.geomspace(1 / 64, top, 12)]),
                    parts,
                )
                for top in tops
            )
            down, inside = (
                np.hstack([_rule(np.array([0, 4.0**-11]), 1), down]),
                _rule(_INSIDE, parts),
            )
            smooth = np.hstack(
                [np.tile(up[0], (len(y), 1)), -np.outer(y, inside[0]), -y[:, None] - down[0]]
            )
            widths = np.hstack(
                [np.tile(up[1], (len(y), 1)), np.outer(y, inside[1]), np.tile(down[1], (len(y), 1))]
            )
            density = process.jump_density_at(smooth.ravel()).reshape(smooth.shape)
            sizes, rates = np.hstack([sizes, smooth]), np.hstack([rates, density * widths])
        self._levels, self._rates, self._gains = y[:, None] + sizes, rates, np.expm1(sizes)
        self._diffusion = np.maximum(self.variance - (rates * self._gains**2).sum(axis=1), 0)

    def hedges(self, claim: Claim) -> FloatArray:
        return self._terms(claim)[2]

    def risks(self, claim: Claim) -> FloatArray:
        slopes, changes, hedges = self._terms(claim)
        left = changes - hedges[:, None] * self._gains
        return self._diffusion * (slopes - hedges) ** 2 + (self._rates * left**2).sum(axis=1)

    def _terms(self, claim: Claim) -> tuple[FloatArray, FloatArray, FloatArray]:
        table, y, alive = (
            claim.table,
            self._distances,
            self._levels > 1e-11 * self._distances[:, None],
        )
        after = np.full(alive.shape, claim.at_default)
        after[alive] = table.at(self._levels[alive])[0]
        changes, slopes = after - table.at(y)[0][:, None], table.derivative().at(y)[0]
        covariance = self._diffusion * slopes + (self._rates * changes * self._gains).sum(axis=1)
        return slopes, changes, covariance / self.variance


def _rule(edges: FloatArray, parts: int) -> FloatArray:
    """A row of nodes and one of weights, with each panel cut in `parts`."""
    cuts = subdivide(edges, parts)
    nodes, weights = gauss_rule(_ORDER)
    return np.array(
        [cuts[:-1, None] + np.outer(np.diff(cuts), nodes), np.outer(np.diff(cuts), weights)]
    ).reshape(2, -1)
