"""Given processes, with their jumps joined by a Lévy copula."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ComplexArray,
    FloatArray,
    IntArray,
    Stream,
    correlation_root,
    require_instance,
    require_positive,
    shared_names,
)
from levyx.dependence.copulas.levy import (
    LevyCopula,
    draw_jumps,
    for_names,
    quadrature_budget,
    small_jump_tails,
)
from levyx.dependence.multivariate.base import (
    Increments,
    Jumps,
    MultivariateProcess,
    Processes,
    as_processes,
)
from levyx.processes.base import LevyProcess
from levyx.processes.parts import Request

_SIZES = np.geomspace(1e-9, 1e3, 12_000)


class _Side(NamedTuple):
    """One name's jumps of one sign: sizes that rise, and the rate of jumps at least that large."""

    sizes: FloatArray
    rates: FloatArray

    @staticmethod
    def of(process: LevyProcess, side: int, most: float) -> "_Side":
        atoms = side * process.jump_atoms.sizes[side * process.jump_atoms.sizes > 0]
        sizes = np.union1d(_SIZES, np.append(atoms, atoms * (1 + 1e-12)))
        rates = (side * process).levy_measure.upper_tail(sizes)
        keep = rates <= max(most, rates[-1])
        return _Side(sizes[keep], rates[keep])

    def size_at(self, ranks: FloatArray) -> FloatArray:
        return np.interp(-ranks, -self.rates, self.sizes, left=0.0)

    def moment(self, n: int) -> float:
        low, high = self.sizes[:-1], self.sizes[1:]
        means = (low + high) / 2 if n == 1 else (low * low + low * high + high * high) / 3
        return float(-np.diff(self.rates) @ means)


@dataclass(frozen=True, init=False, eq=False)
class LevyCopulaProcess(MultivariateProcess):
    """The copula joins the names' downward jumps, and likewise their upward ones.

    Parameters
    ----------
    processes : sequence of LevyProcess
        The marginals. Each needs a Lévy measure.
    copula : LevyCopula
        Joins the names' jumps of one sign, such as `lx.copulas.ClaytonLevy(1.0)`.
    correlation : float or matrix
        Of the Brownian parts.
    jumps_a_year : float
        Sampling draws each name's largest so many jumps of each sign. Brownian motions of the same
        variance stand for the rest; see `truncation_error`.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0)
    >>> joint = lx.LevyCopulaProcess([firm, firm], lx.copulas.ClaytonLevy(1.0))
    >>> round(joint.joint_tail([-0.5, -0.5]) / joint.joint_tail([-0.5, 0]), 10)
    0.5
    """

    processes: tuple[LevyProcess, ...]
    copula: LevyCopula
    correlation: FloatArray
    jumps_a_year: float

    def __init__(
        self,
        processes: Processes,
        copula: LevyCopula,
        correlation: ArrayLike = 0.0,
        *,
        jumps_a_year: float = 30.0,
    ) -> None:
        labels = shared_names(processes=processes, correlation=correlation)
        names = as_processes("processes", processes, labels)
        require_instance(LevyCopula, "lx.copulas.ClaytonLevy(1.0)", copula=copula)
        require_positive(jumps_a_year=jumps_a_year)
        copula = for_names(copula, labels)
        copula(np.ones(len(names)))
        root = correlation_root(correlation, len(names), labels)
        vars(self).update(
            _names=labels,
            processes=names,
            copula=copula,
            correlation=root @ root.T,
            jumps_a_year=jumps_a_year,
        )

    @property
    def marginals(self) -> tuple[LevyProcess, ...]:
        return self.processes

    @property
    def truncation_error(self) -> FloatArray:
        """For each name, the share s of its variance that sampling draws as Brownian motion.

        Means and variances stay right. A correlation is off by at most √sᵢ + √sⱼ, since a jump
        that is large for one name and small for another is drawn as two.
        """
        return self._small_variances / [process.cumulant(2) for process in self.processes]

    @cached_property
    def covariance(self) -> FloatArray:
        """The covariance matrix of X₁. The jumps' share is a midpoint rule on their joint tail."""
        matrix = self._diffusion.copy()
        for i, j in itertools.combinations(range(self.dimension), 2):
            for side in (-1, 1):
                _, widths, tails = self._joint_tails([i, j], side, 1200)
                matrix[i, j] = matrix[j, i] = matrix[i, j] + widths @ tails @ widths
        np.fill_diagonal(matrix, [process.cumulant(2) for process in self.processes])
        return matrix

    @property
    def _diffusion(self) -> FloatArray:
        sigmas = np.sqrt([process.brownian_variance for process in self.processes])
        return self.correlation * np.outer(sigmas, sigmas)

    def full_exponent(self, u: ComplexArray) -> ComplexArray:
        # Each set of names adds Π i·side·uᵢ exp(i·side·uᵢxᵢ) against its joint tail.
        pairs = zip(self.processes, u.T, strict=True)
        total = np.sum([p.full_exponent(column) for p, column in pairs], axis=0)
        total -= (u @ (self._diffusion * (1 - np.eye(self.dimension))) * u).sum(axis=1) / 2
        for row, point in enumerate(u):
            active = np.flatnonzero(point).tolist()
            if len(active) > 3:
                raise ValueError(
                    "a copula's exponent is a quadrature, for up to 3 non-zero entries of u"
                )
            sets = [s for k in (2, 3) for s in itertools.combinations(active, k)]
            for names, side in itertools.product(sets, (-1, 1)):
                cells = 1200 if len(names) == 2 else 100
                edges, _, tails = self._joint_tails(list(names), side, cells)
                for name in reversed(names):
                    tails = tails @ np.diff(np.exp(1j * side * point[name] * edges))
                total[row] += tails
        return total

    def _joint_tails(
        self, names: list[int], side: int, count: int
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Edges of cells in the size, their widths, and the joint tail in each cell of the grid."""
        key = (*names, side)
        if key not in self._grids:
            budget = quadrature_budget(self.copula) / self.dimension
            count = int(min(count, budget ** (1 / len(names))))
            reach = max(
                _Side.of(self.processes[i], side, math.inf).size_at(np.array([1e-10]))[0]
                for i in names
            )
            grid = reach * np.linspace(0, 1, 2 * count + 1) ** 4
            ranks = [
                (side * self.processes[i]).levy_measure.upper_tail(grid[1::2] + 1e-300)
                for i in names
            ]
            points = np.full((count,) * len(names) + (self.dimension,), math.inf)
            points[..., names] = np.stack(np.meshgrid(*ranks, indexing="ij"), axis=-1)
            if len(self._grids) > 7:
                self._grids.clear()
            self._grids[key] = grid[::2], np.diff(grid[::2]), self.copula(points)
        return self._grids[key]

    @cached_property
    def _grids(self) -> dict[tuple[int, ...], tuple[FloatArray, FloatArray, FloatArray]]:
        return {}

    def _joint_tail(self, levels: FloatArray) -> float:
        if levels.min() < 0 < levels.max():
            return 0.0
        ranks = [
            (math.copysign(1, x) * p).levy_measure.upper_tail(abs(x)) if x else math.inf
            for p, x in zip(self.processes, levels.tolist(), strict=True)
        ]
        return self.copula(ranks)

    @cached_property
    def _sides(self) -> dict[int, list[_Side]]:
        return {
            side: [_Side.of(p, side, self.jumps_a_year) for p in self.processes] for side in (-1, 1)
        }

    @cached_property
    def _small_variances(self) -> FloatArray:
        jumps = np.array([p.cumulant(2) - p.brownian_variance for p in self.processes])
        drawn = np.sum([[own.moment(2) for own in sides] for sides in self._sides.values()], axis=0)
        return np.maximum(jumps - drawn, 0)

    @cached_property
    def _small_covariance(self) -> FloatArray:
        """Of the jumps that are too small to draw for both names, by a midpoint rule."""
        matrix, edges = np.zeros((self.dimension,) * 2), np.linspace(0, 1, 33)
        names = np.flatnonzero(self._small_variances > 1e-12).tolist()
        for side, sides in self._sides.items():
            sizes = {i: sides[i].sizes[0] * np.append(edges[1:] - edges[1] / 2, 1) for i in names}
            ranks = {i: (side * self.processes[i]).levy_measure.upper_tail(sizes[i]) for i in names}
            for i, j in itertools.combinations_with_replacement(names, 2):
                pairs = np.stack(np.meshgrid(ranks[i], ranks[j], indexing="ij"), axis=-1)
                tails = pairs.min(axis=-1) if i == j else small_jump_tails(self.copula, pairs)
                inside = tails - tails[-1] - tails[:, -1:] + tails[-1, -1]
                matrix[i, j] += inside.sum() * sizes[i][-1] * sizes[j][-1]
                matrix[j, i] = matrix[i, j]
        # The rule gives the correlations, and the variances are known more closely.
        scale = np.sqrt(self._small_variances / np.maximum(matrix.diagonal(), 1e-300))
        matrix = scale[:, None] * matrix * scale
        np.fill_diagonal(matrix, self._small_variances)
        return matrix

    @property
    def _jumps_a_year(self) -> float:
        return self.dimension * sum(own.rates[0] for sides in self._sides.values() for own in sides)

    def increment_sampler(self, request: Request) -> Increments:
        values, vectors = np.linalg.eigh(self._diffusion + self._small_covariance)
        root = vectors * np.sqrt(np.maximum(values, 0))
        drift = np.array([p.cumulant(1) for p in self.processes])
        for side, sides in self._sides.items():
            drift -= side * np.array([own.moment(1) for own in sides])

        def draw(stream: Stream, steps: FloatArray) -> FloatArray:
            changes = np.sqrt(steps)[:, None] * stream.normal((len(steps), self.dimension)) @ root.T
            rng = stream.generator()
            for side, sides in self._sides.items():
                limits = np.array([own.rates[0] for own in sides])
                owner, ranks = draw_jumps(self.copula, rng, limits, steps)
                for i, own in enumerate(sides):
                    changes[:, i] += side * np.bincount(owner, own.size_at(ranks[:, i]), len(steps))
            return changes + np.outer(steps, drift)

        return draw

    def _jump_samplers(self) -> list[Jumps]:
        sides = self._sides[-1]

        def draw(stream: Stream, count: int, step: float) -> tuple[IntArray, FloatArray]:
            limits = np.array([own.rates[0] for own in sides])
            owner, ranks = draw_jumps(self.copula, stream.generator(), limits, np.full(count, step))
            falls = [own.size_at(ranks[:, i]) for i, own in enumerate(sides)]
            return owner, -np.column_stack(falls)

        return [draw]
