"""The field's coefficients on a quadrature in time."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import BoolArray, FloatArray, Term, gauss_rule
from levyx.kernels import Kernel, covariance_root
from levyx.methods.law import merge_times
from levyx.models.density_field._functions import TOL, by_maturity, takes, values_of, warn_if_rough
from levyx.models.density_field.rate import ExtendedVasicek
from levyx.processes.base import LevyProcess
from levyx.processes.by_measure import exp_remainder, jump_nodes
from levyx.processes.sampling.truncation import Truncation

# Caps on the refinement in time.
_MAX_PANELS, _MAX_NUMBERS = 4000, 2_000_000


class Loadings(NamedTuple):
    """How some quantities move at each time, with the quantity on the last axis.

    `gaussian` has an axis for the independent noises. `jump` has one for the marks ξ, and holds
    the move over ξ.
    """

    gaussian: FloatArray
    jump: FloatArray


class Snapshot(NamedTuple):
    """At `times`, with their quadrature `weights`: the loadings of λ(θ), of ∫₀^θ λ, and of r."""

    times: FloatArray
    weights: FloatArray
    intensity: Loadings
    cumulative: Loadings
    rate: Loadings


class Coefficients:
    def __init__(
        self,
        volatility: Term,
        jump_loading: Term,
        jumps: LevyProcess | None,
        kernel: Kernel,
        rate: ExtendedVasicek,
    ) -> None:
        self._volatility, self._jump_loading, self.rate = volatility, jump_loading, rate
        varied = takes(volatility, 3) or takes(rate.volatility, 2)
        self._cells = kernel.centres if varied else np.zeros(1)
        self._root = covariance_root(kernel)
        if not varied:
            self._root = np.full((1, 1), np.linalg.norm(self._root.sum(axis=0)))
        self.truncation = None if jumps is None else Truncation(jumps)
        if jumps is None:
            sizes, rates, self.small = np.zeros(0), np.zeros(0), 0.0
        else:
            sizes, rates, self.small = jump_nodes(jumps)
        variances = sizes**2 * rates
        keep = variances > 1e-17 * variances.sum()
        self.sizes, self.rates = sizes[keep], rates[keep]
        self.lowest = math.inf if jumps is None else -jumps.strip[0]
        self.marks = np.ones(1)
        if jumps is not None and (takes(jump_loading, 3) or takes(rate.jump_loading, 2)):
            self.marks = np.union1d(self._spread_marks(), jumps.jump_atoms.sizes)
        hats = np.array([np.interp(self.sizes, self.marks, row) for row in np.eye(len(self.marks))])
        self.spread = hats.T.reshape(len(self.sizes), len(self.marks)) * self.sizes[:, None]

    def _spread_marks(self) -> FloatArray:
        """Closer together where more of the variance lies."""
        order = np.argsort(self.sizes)
        shares = np.cumsum(np.abs(self.sizes * self.rates**0.5)[order] ** 0.5)
        places = shares.searchsorted(np.linspace(0, shares[-1], 129))
        return self.sizes[order][places.clip(max=len(order) - 1)]

    def panels(self, start: float, end: float, maturities: FloatArray) -> FloatArray:
        """The edges of panels in time on each of which every loading is a cubic, to `TOL`."""
        count = min(max(4, math.ceil(4 * self.rate.speed * (end - start))), 400)
        # Coefficients often have a kink where the time passes a maturity.
        edges = merge_times(np.linspace(start, end, count + 1), maturities)
        nodes = np.append(gauss_rule(4)[0], [1e-9, 0.5, 1 - 1e-9])
        predicted = np.vander(nodes[4:], 4) @ np.linalg.inv(np.vander(nodes[:4]))
        misfit = np.hstack([predicted, -np.eye(3)])
        numbers_each = len(maturities) * max(len(self._cells), len(self.marks))
        most = min(_MAX_PANELS, _MAX_NUMBERS // numbers_each)
        low, high, scales = edges[:-1], edges[1:], list[FloatArray]()
        while True:
            times, errors = low[:, None] + np.outer(high - low, nodes), []
            for k, part in enumerate(itertools.chain(*self.loadings(times.ravel(), maturities))):
                values = part.reshape(*times.shape, *part.shape[1:])
                if k == len(scales):
                    sizes = (high - low) @ np.abs(values).max(axis=2).mean(axis=1)
                    scales.append(sizes + 1e-3 * sizes.max() + 1e-12)
                misses = np.abs(np.tensordot(misfit, values, (1, 1))).max(axis=(0, 2))
                errors.append((high - low)[:, None] * misses / scales[k])
            error = np.hstack(errors)
            rough = (error.max(axis=1) > TOL / 30) & (high - low > 1e-12 * end)
            if not rough.any() or len(edges) + rough.sum() > most:
                break
            middle = (low + high)[rough] / 2
            low, high = np.append(low[rough], middle), np.append(middle, high[rough])
            edges = np.union1d(edges, middle)
        warn_if_rough(float(error[rough].sum(axis=0).max()), "time")
        return edges

    def snapshot(self, edges: FloatArray, maturities: FloatArray, order: int) -> Snapshot:
        nodes, weights = gauss_rule(order)
        times = (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel()
        spans = np.outer(np.diff(edges), weights).ravel()
        return Snapshot(times, spans, *self.loadings(times, maturities))

    def loadings(self, times: FloatArray, maturities: FloatArray) -> list[Loadings]:
        """Of λ(θ), of ∫₀^θ λ, and of r."""
        gaussian = by_maturity("volatility", self._volatility, times, maturities, self._cells)
        jump = by_maturity("jump_loading", self._jump_loading, times, maturities, self.marks)
        if jump[1].max(initial=0) >= self.lowest:
            raise ValueError(
                "jump_loading is too large for these downward jumps: survival has no mean"
            )
        noise, moves = (
            values_of(name, getattr(self.rate, name), (times[:, None],), xi)[..., None]
            for name, xi in (("volatility", self._cells), ("jump_loading", self.marks))
        )
        pairs = zip([*gaussian, noise], [*jump, moves], strict=True)
        return [Loadings(self._root.T @ by_cell, by_mark) for by_cell, by_mark in pairs]

    def at_sizes(self, jump: FloatArray) -> FloatArray:
        """The moves at the quadrature's jump sizes."""
        return self.spread @ jump

    def jump_drifts(self, jump: FloatArray, large: BoolArray) -> FloatArray:
        """∫ J(1 − e^−I) dν, then ∫ (e^−I − 1 + I) dν, from the loadings J of λ and I of ∫λ."""
        own, summed = np.split(jump, 2, axis=2)
        rates, spread = self.rates[large], self.spread[large]
        if len(self.marks) > 1 or not large.any() or summed.max() == 0:
            moves = ((spread @ a, spread @ b) for a, b in zip(own, summed, strict=True))
            rows = [
                np.append(rates @ (a * -np.expm1(-b)), rates @ exp_remainder(-b)) for a, b in moves
            ]
            return np.array(rows)
        # Each integral is then a smooth function of one number, and is tabulated over its power.
        sizes, scale = spread[:, 0], np.abs(spread).max()
        grid = np.linspace(1e-6, 1, 400) * math.log1p(scale * summed.max())
        levels = np.expm1(grid)[:, None] / scale
        table = (
            -np.expm1(-levels * sizes) / levels @ (rates * sizes),
            exp_remainder(-levels * sizes) / levels**2 @ rates,
        )
        first, second = scipy.interpolate.CubicSpline(grid, table, axis=1)(np.log1p(scale * summed))
        return np.concatenate([own * summed * first, summed**2 * second], axis=2)[:, 0]

    def small_loading(self, jump: FloatArray) -> FloatArray:
        """The move over ξ for a tiny jump."""
        return jump[..., int(np.abs(self.marks).argmin()), :]
