"""Independent multivariate processes, added up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levyx._core import ComplexArray, FloatArray
from levyx.dependence.multivariate.base import Increments, Jumps, MultivariateProcess
from levyx.processes.algebra import Sum
from levyx.processes.base import LevyProcess
from levyx.processes.parts import Request


@dataclass(frozen=True, eq=False)
class JointSum(MultivariateProcess):
    """Each figure is the sum of the terms' own."""

    terms: tuple[MultivariateProcess, ...]

    @cached_property
    def marginals(self) -> tuple[LevyProcess, ...]:
        return tuple(
            Sum.of(*parts) for parts in zip(*(t.marginals for t in self.terms), strict=True)
        )

    @property
    def covariance(self) -> FloatArray:
        return np.sum([term.covariance for term in self.terms], axis=0)

    def full_exponent(self, u: ComplexArray) -> ComplexArray:
        return np.sum([term.full_exponent(u) for term in self.terms], axis=0)

    def increment_sampler(self, request: Request) -> Increments:
        draws = [term.increment_sampler(request) for term in self.terms]
        return lambda stream, steps: np.sum([draw(stream, steps) for draw in draws], axis=0)

    def _joint_tail(self, levels: FloatArray) -> float:
        return sum(term._joint_tail(levels) for term in self.terms)

    def _jump_samplers(self) -> list[Jumps]:
        return [sampler for term in self.terms for sampler in term._jump_samplers()]
