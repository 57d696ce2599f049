"""Names whose jumps are functions of one process's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    ComplexArray,
    FloatArray,
    Stream,
    in_order,
    one_each,
    shared_names,
)
from levyx.dependence.multivariate._mapped import Mapped
from levyx.dependence.multivariate.base import (
    Increments,
    Jumps,
    MultivariateProcess,
    as_processes,
    driven_jumps,
)
from levyx.processes.base import LevyProcess
from levyx.processes.by_measure import exp_remainder
from levyx.processes.parts import Request
from levyx.processes.sampling.truncation import Truncation


@dataclass(frozen=True, init=False, eq=False)
class TransformedJumps(MultivariateProcess):
    """When `process` jumps by x, name i jumps by transforms[i](x), and it drifts in between.

    Each transform is 0 at 0, and monotone on each side. Where the jumps are not summable they are
    compensated, so `drift` is the mean. For tilted or tempered jumps, pass `process.tilted(s)` or
    `process.tempered(up, down)`.

    Parameters
    ----------
    process : LevyProcess
        Only its jumps are used.
    transforms : sequence of functions
        One for each name. Each takes an array of jump sizes.
    drift : float or array_like
        Per year; one for all the names, or one each.

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> joint = lx.TransformedJumps(lx.Poisson(2.0, 0.5), [np.negative, np.square])
    >>> joint.covariance
    array([[ 0.5  , -0.25 ],
           [-0.25 ,  0.125]])
    """

    process: LevyProcess
    transforms: tuple[ArrayFunction, ...]
    drift: FloatArray

    def __init__(
        self, process: LevyProcess, transforms: Sequence[ArrayFunction], drift: ArrayLike = 0.0
    ) -> None:
        (driver,) = as_processes("process", [process])
        names = shared_names(transforms=transforms, drift=drift)
        maps = tuple(in_order("transforms", transforms, names))
        vars(self).update(
            process=driver,
            transforms=maps,
            drift=one_each("drift", drift, len(maps), names),
            _names=names,
        )
        for marginal in self.marginals:
            moves_at_zero = abs(marginal.map(np.zeros(1))[0]) > 0
            if moves_at_zero or not (marginal._inverses or len(marginal.jump_atoms.sizes)):
                raise ValueError("each transform must be 0 at 0, and not everywhere")

    @cached_property
    def marginals(self) -> tuple[Mapped, ...]:
        pairs = zip(self.transforms, self.drift.tolist(), strict=True)
        return tuple(Mapped(self.process, g, drift=drift) for g, drift in pairs)

    @property
    def covariance(self) -> FloatArray:
        return self._moments(np.ones_like)

    def _moments(self, weight: ArrayFunction) -> FloatArray:
        def moment(a: Mapped, b: Mapped) -> float:
            return self.process.levy_measure.integrate(lambda x: a.map(x) * b.map(x) * weight(x))

        return np.array([[moment(a, b) for b in self.marginals] for a in self.marginals])

    def _map(self, x: FloatArray) -> FloatArray:
        return np.stack([marginal.map(x) for marginal in self.marginals], axis=-1)

    def full_exponent(self, u: ComplexArray) -> ComplexArray:
        integrate = self.process.levy_measure.integrate

        def at(point: ComplexArray) -> complex:
            real = integrate(lambda x: exp_remainder(1j * self._map(x) @ point).real)
            return complex(real, integrate(lambda x: exp_remainder(1j * self._map(x) @ point).imag))

        return 1j * u @ [p.cumulant(1) for p in self.marginals] + np.array([at(row) for row in u])

    def _joint_tail(self, levels: FloatArray) -> float:
        bound = levels != 0
        return self.process.levy_measure.integrate(
            lambda x: (self._map(x)[:, bound] / levels[bound] >= 1).all(axis=1).astype(float)
        )

    @cached_property
    def _truncation(self) -> Truncation:
        return Truncation(self.process)

    @property
    def _jumps_a_year(self) -> float:
        return self._truncation.sampler.intensity * self.dimension

    def increment_sampler(self, request: Request) -> Increments:
        sampler, least = self._truncation.sampler, self._truncation.least
        values, vectors = np.linalg.eigh(self._moments(lambda x: np.abs(x) < least))
        root = vectors * np.sqrt(np.maximum(values, 0))

        def drawn_mean(name: Mapped) -> float:
            return self.process.levy_measure.integrate(lambda x: name.map(x) * (abs(x) >= least))

        drift = [name.cumulant(1) - drawn_mean(name) for name in self.marginals]

        def draw(stream: Stream, steps: FloatArray) -> FloatArray:
            counts = stream.generator().poisson(sampler.intensity * steps)
            owner = np.repeat(np.arange(len(steps)), counts)
            if len(owner):
                jumps = self._map(sampler.jumps(stream, len(owner)))
            else:
                jumps = np.empty((0, self.dimension))
            sums = np.column_stack([np.bincount(owner, column, len(steps)) for column in jumps.T])
            small = np.sqrt(steps)[:, None] * stream.normal(sums.shape) @ root.T
            return sums + small + np.outer(steps, drift)

        return draw

    def _jump_samplers(self) -> list[Jumps]:
        return [driven_jumps(self.process, lambda _, sizes: self._map(sizes))]
