"""A linear map of independent processes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ComplexArray,
    FloatArray,
    Stream,
    as_floats,
    as_vector,
    correlation_root,
    in_order,
    labels_of,
    require_between,
    require_positive,
    shared_names,
    table_in_order,
)
from levyx.dependence.multivariate._overlap import split_by_overlap
from levyx.dependence.multivariate.base import (
    Increments,
    Jumps,
    MultivariateProcess,
    Processes,
    as_processes,
    driven_jumps,
    under_names,
)
from levyx.processes.algebra import Sum, TimeScaled
from levyx.processes.base import LevyProcess
from levyx.processes.families.brownian import BrownianMotion
from levyx.processes.parts import Request
from levyx.processes.sampling.samplers import sampler_of

# A standard process, and whether a name's loading on it is positive.
BuildingBlock = tuple[LevyProcess, bool]


@dataclass(frozen=True, init=False, eq=False)
class FactorModel(MultivariateProcess):
    """Xᵢ = Σₖ loadings[i, k] × factors[k] + own[i], with all of those independent.

    Parameters
    ----------
    factors : sequence of LevyProcess
        The processes that the names have in common.
    loadings : array_like
        Of shape (names, factors).
    own : sequence of LevyProcess, optional
        One for each name.

    Examples
    --------
    >>> import levyx as lx
    >>> model = lx.FactorModel([lx.BrownianMotion(0.2)], [[1], [2]], [lx.BrownianMotion(0.1)] * 2)
    >>> model.covariance
    array([[0.05, 0.08],
           [0.08, 0.17]])
    """

    factors: tuple[LevyProcess, ...]
    loadings: FloatArray
    own: tuple[LevyProcess, ...]

    def __init__(
        self,
        factors: Processes,
        loadings: ArrayLike,
        own: Processes | None = None,
    ) -> None:
        names, common = shared_names(loadings=loadings, own=own), as_processes("factors", factors)
        table = table_in_order("the loadings", loadings, names, labels_of(factors))
        matrix = as_floats("loadings", table).copy()
        matrix = matrix[:, None] if matrix.ndim == 1 and len(common) == 1 else matrix
        if matrix.shape[1:] != (len(common),) or not len(matrix):
            raise ValueError(f"loadings must have shape (names, {len(common)}), got {matrix.shape}")
        parts = (Sum(()),) * len(matrix) if own is None else as_processes("own", own, names)
        if len(parts) != len(matrix):
            raise ValueError(f"own must have {len(matrix)} processes, one a name, got {len(parts)}")
        matrix.flags.writeable = False
        vars(self).update(factors=common, loadings=matrix, own=parts, _names=names)

    @classmethod
    def brownian(cls, sigmas: ArrayLike, correlation: ArrayLike) -> Self:
        """Correlated Brownian motions with these volatilities.

        Parameters
        ----------
        sigmas : array_like
            One for each name, per square root of a year.
        correlation : float or array_like
            One for every pair, or a matrix.
        """
        names = shared_names(sigmas=sigmas, correlation=correlation)
        scales = as_vector("sigmas", in_order("sigmas", sigmas, names))
        require_positive(sigmas=scales.min())
        root = correlation_root(correlation, len(scales), names)
        return under_names(cls([BrownianMotion(1.0)] * len(scales), scales[:, None] * root), names)

    @classmethod
    def sharing(cls, processes: Processes, share: float) -> Self:
        """Join any processes by common factors, and keep each one's law.

        Where the names are made of the same `building_blocks`, as variance gamma names are, part of
        each block is common. Otherwise each name is scaled to a variance of 1, and the common
        factor has part of the least of their Lévy densities.

        Parameters
        ----------
        processes : sequence of LevyProcess
            Each name's own process, whose law is kept.
        share : float
            In [0, 1]: how much is common, of the least amount that any name has.
        """
        require_between(0, 1, "[]", share=share)
        names, labels = as_processes("processes", processes), labels_of(processes)
        blocks = [p.building_blocks() for p in names]
        tables = [{(unit, load > 0): (speed, load) for unit, speed, load in own} for own in blocks]
        least = {key: share * min(table.get(key, (0,))[0] for table in tables) for key in tables[0]}
        common = {key: speed for key, speed in least.items() if speed}
        if share and not common:
            factor, scales, rests = split_by_overlap(names, share)
            model = cls([factor], scales, rests)
            # The sums of the parts have these laws, but only by slow quadratures.
            vars(model).update(marginals=names)
            return under_names(model, labels)
        loadings = np.array([[table[key][1] for key in common] for table in tables])
        factors = [TimeScaled.of(unit, speed) for (unit, _), speed in common.items()]
        own = [_rest(name, table, common) for name, table in zip(names, tables, strict=True)]
        return under_names(cls(factors, loadings, own), labels)

    @classmethod
    def from_time_copula(cls, process: LevyProcess, speeds: ArrayLike) -> Self:
        """Names that, at any time t, are distributed as one process at the times speeds × t.

        Parameters
        ----------
        process : LevyProcess
            The one process.
        speeds : array_like
            Positive, one for each name.
        """
        rates = as_vector("speeds", in_order("speeds", speeds, None))
        require_positive(speeds=rates.min())
        levels = np.unique(rates)
        factors = [TimeScaled.of(process, gap) for gap in np.diff(levels, prepend=0.0).tolist()]
        model = cls(factors, (rates[:, None] >= levels).astype(float))
        return under_names(model, labels_of(speeds))

    @cached_property
    def marginals(self) -> tuple[LevyProcess, ...]:
        found = []
        for own, row in zip(self.own, self.loadings.tolist(), strict=True):
            common = [c * factor for c, factor in zip(row, self.factors, strict=True) if c]
            found.append(Sum.of(own, *common))
        return tuple(found)

    @property
    def covariance(self) -> FloatArray:
        common = self.loadings * [factor.cumulant(2) for factor in self.factors] @ self.loadings.T
        return common + np.diag([own.cumulant(2) for own in self.own])

    def full_exponent(self, u: ComplexArray) -> ComplexArray:
        pairs = zip((*self.factors, *self.own), np.hstack([u @ self.loadings, u]).T, strict=True)
        return np.sum([process.full_exponent(column) for process, column in pairs], axis=0)

    def _joint_tail(self, levels: FloatArray) -> float:
        total, bound = 0.0, levels != 0
        for factor, column in zip(self.factors, self.loadings[bound].T, strict=True):
            needed = levels[bound] / column if column.all() else np.zeros(1)
            if needed.min() > 0:
                total += factor.levy_measure.upper_tail(needed.max())
            elif needed.max() < 0:
                total += factor.levy_measure.lower_tail(needed.min())
        return total

    def increment_sampler(self, request: Request) -> Increments:
        common = [sampler_of(process, request) for process in self.factors]
        own = [sampler_of(process, request) for process in self.own]

        def draw(stream: Stream, steps: FloatArray) -> FloatArray:
            changes = np.column_stack([sampler.draw(stream, steps) for sampler in own])
            for sampler, column in zip(common, self.loadings.T, strict=True):
                changes += sampler.draw(stream, steps)[:, None] * column
            return changes

        return draw

    def _jump_samplers(self) -> list[Jumps]:
        columns = np.hstack([self.loadings, np.eye(self.dimension)]).T
        return [
            driven_jumps(process, lambda _, sizes, column=column: np.outer(sizes, column))  # type: ignore[misc]
            for process, column in zip((*self.factors, *self.own), columns, strict=True)
        ]


def _rest(
    process: LevyProcess,
    blocks: dict[BuildingBlock, tuple[float, float]],
    common: dict[BuildingBlock, float],
) -> LevyProcess:
    """What is left of a process, given each block's speed and loading, and the speed in common."""
    kept = {key: 1 - common.get(key, 0) / speed for key, (speed, _) in blocks.items() if speed}
    if 0 < min(kept.values()) == max(kept.values()):
        # The family's own sampler is faster than one for each block.
        rest = TimeScaled.of(process.with_drift(0.0), min(kept.values()))
        return rest.with_drift(process.drift)
    terms = [
        blocks[key][1] * TimeScaled.of(key[0], share * blocks[key][0])
        for key, share in kept.items()
        if share > 0
    ]
    return Sum.of(*terms).with_drift(process.drift)
