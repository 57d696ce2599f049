"""The exact change of the field's quantities over a span of time."""

import numpy as np

from levyx._core import FloatArray, Stream, gauss_rule
from levyx.models.density_field._coefficients import Coefficients
from levyx.models.density_field._noise import add_noise


class FieldSpan:
    """The quantities are λ(θ) for each θ, then ∫₀^θ λ for each, then the shocks to r and to ∫r.

    All are linear in the noise, so their Gaussian part is drawn at once from its covariance.
    """

    def __init__(
        self, field: Coefficients, start: float, end: float, maturities: FloatArray
    ) -> None:
        self._field, self._edges = field, field.panels(start, end, maturities)
        times, weights, own, summed, rate = field.snapshot(self._edges, maturities, 4)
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
        level, whole = gaussian[..., :count], gaussian[..., count : 2 * count]
        drifts = np.concatenate([level * whole, whole**2 / 2], axis=2).sum(axis=1)
        drifts += field.jump_drifts(self._table[..., : 2 * count], large)
        spread, rates = field.spread[large], field.rates[large]
        self.mean = np.append(weights @ drifts, [0.0, 0.0])
        self.variance = (rows**2).sum(axis=0)
        by_jumps = self._table * (spread.T * rates @ spread @ self._table)
        self.variance += weights @ by_jumps.sum(axis=1)
        self._shift = self.mean - weights @ (rates @ spread @ self._table)
        # From the values at each panel's nodes to the coefficients of its cubic.
        basis = np.linalg.inv(np.vander(gauss_rule(4)[0], increasing=True))
        cubics = basis @ self._table.reshape(len(times) // 4, 4, -1)
        self._table = cubics.reshape(self._table.shape)

    def draw(self, stream: Stream, count: int) -> FloatArray:
        out, field = np.tile(self._shift, (count, 1)), self._field
        jumps = field.truncation.sampler if field.truncation else None
        add_noise(stream, jumps, self._root, self._edges, field.marks, self._table, out)
        return out
