"""The exact change of the field's quantities over a span of time."""

import numpy as np

from levyx._random import Stream
from levyx._types import FloatArray
from levyx.models.density_field._coefficients import Coefficients
from levyx.models.density_field._noise import add_noise
from levyx.processes._density import exp_remainder


class FieldSpan:
    """The quantities are λ(θ) for each θ, then ∫₀^θ λ for each, then the shocks to r and to ∫r.

    All are linear in the noise, so their Gaussian part is drawn at once from its covariance.
    """

    def __init__(
        self, field: Coefficients, start: float, end: float, maturities: FloatArray
    ) -> None:
        self._field, self._start, self._end = field, start, end
        times, weights, own, summed, rate = field.snapshot(start, end, maturities, 48)
        left = (end - times)[:, None, None]
        echoes = np.exp(-field.rate.speed * left), field.rate._duration(left)
        gaussian, self._table = (
            np.concatenate([own[k], summed[k], *(echo * rate[k] for echo in echoes)], axis=2)
            for k in (0, 1)
        )
        least = field.truncation.least if field.truncation else 0.0
        large, count = np.abs(field.sizes) >= least, len(maturities)
        small = field.small + field.sizes[~large] ** 2 @ field.rates[~large]
        gaussian = np.concatenate(
            [gaussian, small**0.5 * field.small_loading(self._table)[:, None]], axis=1
        )
        rows = (gaussian * np.sqrt(weights)[:, None, None]).reshape(-1, gaussian.shape[2])
        scale = np.linalg.norm(rows, axis=0) + 1e-300
        _, sizes, directions = np.linalg.svd(rows / scale, full_matrices=False)
        self._root = np.ascontiguousarray((sizes[:, None] * directions * scale)[sizes > 1e-7])

        # The martingale condition sets the drift.
        self.mean, self.variance = np.zeros(len(scale)), (rows**2).sum(axis=0)
        for weight, noise, table in zip(weights, gaussian, self._table, strict=True):
            moves, rates = field.at_sizes(table)[large], weight * field.rates[large]
            level, whole = slice(count), slice(count, 2 * count)
            self.mean[level] += weight * (noise[:, level] * noise[:, whole]).sum(axis=0)
            self.mean[level] -= rates @ (moves[:, level] * np.expm1(-moves[:, whole]))
            self.mean[whole] += weight * (noise[:, whole] ** 2).sum(axis=0) / 2
            self.mean[whole] += rates @ exp_remainder(-moves[:, whole])
            self.variance += rates @ moves**2
        compensator = np.einsum(
            "t,m,tmq->q", weights, field.rates[large] @ field.spread[large], self._table
        )
        self._shift, self._times = self.mean - compensator, times

    def draw(self, stream: Stream, count: int) -> FloatArray:
        out, field = np.tile(self._shift, (count, 1)), self._field
        jumps = field.truncation.sampler if field.truncation else None
        add_noise(
            stream,
            jumps,
            self._root,
            self._start,
            self._end,
            self._times,
            field.marks,
            self._table,
            out,
        )
        return out
