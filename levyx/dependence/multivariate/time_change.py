"""Correlated Brownian motions on random clocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ComplexArray,
    FloatArray,
    Stream,
    as_vector,
    correlation_root,
    gauss_rule,
    in_order,
    one_each,
    require_positive,
    shared_names,
)
from levyx.dependence.copulas.ordinary import normal_cdf
from levyx.dependence.multivariate._sum import JointSum
from levyx.dependence.multivariate.base import (
    Increments,
    Jumps,
    MultivariateProcess,
    as_processes,
    driven_jumps,
    under_names,
)
from levyx.dependence.multivariate.factor import FactorModel
from levyx.processes.base import LevyProcess
from levyx.processes.families.brownian import BrownianMotion
from levyx.processes.parts import Request
from levyx.processes.sampling.samplers import sampler_of
from levyx.processes.subordination import require_clock, subordinate


@dataclass(frozen=True, init=False, eq=False)
class TimeChangedBrownian(MultivariateProcess):
    """Xᵢ = driftᵢ·t + θᵢ(T + Tᵢ) + σᵢWᵢ(T) + σᵢBᵢ(Tᵢ), where the Wᵢ are correlated.

    With a gamma clock each name is variance gamma, and with a Poisson clock its jumps are normal.

    Parameters
    ----------
    clock : LevyProcess
        T, common to all, and increasing.
    sigma : array_like
        One for each name.
    theta : float or array_like
        The drift on the clock; one for all the names, or one each.
    correlation : float or matrix
        Of the Brownian motions; one for every pair, or a matrix.
    own_clocks : sequence of LevyProcess, optional
        Each name's Tᵢ. With them the names' clocks T + Tᵢ are correlated, not equal.
    drift : float or array_like
        Per year of calendar time; one for all the names, or one each.

    Examples
    --------
    >>> import levyx as lx
    >>> joint = lx.TimeChangedBrownian(lx.GammaProcess(2, 2), [0.2, 0.3], theta=-0.1)
    >>> joint.marginals[0]
    VarianceGamma(sigma=0.2, nu=0.5, theta=-0.1, drift=0.0)
    """

    clock: LevyProcess
    sigma: FloatArray
    theta: FloatArray
    correlation: FloatArray
    own_clocks: tuple[LevyProcess, ...]
    drift: FloatArray

    def __init__(
        self,
        clock: LevyProcess,
        sigma: ArrayLike,
        theta: ArrayLike = 0.0,
        correlation: ArrayLike = 0.0,
        *,
        own_clocks: Sequence[LevyProcess] = (),
        drift: ArrayLike = 0.0,
    ) -> None:
        names = shared_names(
            sigma=sigma, theta=theta, correlation=correlation, own_clocks=own_clocks, drift=drift
        )
        scales = as_vector("sigma", in_order("entries of sigma", sigma, names))
        clocks = as_processes("the clocks", [clock, *in_order("own_clocks", own_clocks, names)])
        require_positive(sigma=scales.min())
        if len(clocks) not in (1, len(scales) + 1):
            raise ValueError(
                f"own_clocks must have {len(scales)} clocks, one a name, got {len(clocks) - 1}"
            )
        for each in clocks:
            require_clock(each)
        root = correlation_root(correlation, len(scales), names)
        vars(self).update(
            clock=clock,
            sigma=scales,
            theta=one_each("theta", theta, len(scales), names),
            correlation=root @ root.T,
            own_clocks=clocks[1:],
            drift=one_each("drift", drift, len(scales), names),
            _names=names,
        )

    @cached_property
    def marginals(self) -> tuple[LevyProcess, ...]:
        found = []
        pairs = zip(self.theta.tolist(), self.sigma.tolist(), strict=True)
        for i, (theta, sigma) in enumerate(pairs):
            motion = BrownianMotion(sigma, drift=theta)
            process = subordinate(motion, self.clock)
            if self.own_clocks:
                process += subordinate(motion, self.own_clocks[i])
            found.append(process.with_drift(self.drift[i]))
        return tuple(found)

    @property
    def covariance(self) -> FloatArray:
        mean, variance = self.clock.cumulant(1), self.clock.cumulant(2)
        matrix = mean * self._diffusion + variance * np.outer(self.theta, self.theta)
        np.fill_diagonal(matrix, [process.cumulant(2) for process in self.marginals])
        return matrix

    def tilted(self, h: FloatArray) -> MultivariateProcess | None:
        """The Esscher transform by exp(h·X), or None if a clock lacks that moment.

        Parameters
        ----------
        h : ndarray
            One for each name.
        """
        h = np.asarray(self._last_axis("h", h))
        alone = h * self.theta + (h * self.sigma) ** 2 / 2
        tilts = [h @ self.theta + h @ self._diffusion @ h / 2, *alone[: len(self.own_clocks)]]
        pairs = list(zip((self.clock, *self.own_clocks), map(float, tilts), strict=True))
        if any(tilt >= clock.strip[1] for clock, tilt in pairs):
            return None
        common, *own = (clock.tilted(tilt) for clock, tilt in pairs)
        theta, own_theta = self.theta + self._diffusion @ h, self.theta + self.sigma**2 * h
        build = partial(
            TimeChangedBrownian, common, self.sigma, theta, self.correlation, drift=self.drift
        )
        if not own or np.allclose(theta, own_theta, rtol=0, atol=1e-13):
            return under_names(build(own_clocks=own), self.names)
        # A correlation gives the motions on the own clocks another drift than on the common one.
        motions = (BrownianMotion(s, drift=t) for s, t in zip(self.sigma, own_theta, strict=True))
        separate = FactorModel(
            [], np.zeros((self.dimension, 0)), list(map(subordinate, motions, own))
        )
        return under_names(JointSum((build(), separate)), self.names)

    @property
    def _diffusion(self) -> FloatArray:
        return self.correlation * np.outer(self.sigma, self.sigma)

    def full_exponent(self, u: ComplexArray) -> ComplexArray:
        common = u @ self.theta + 0.5j * (u @ self._diffusion * u).sum(axis=1)
        total = self.clock.full_exponent(common)
        alone = u * self.theta + 0.5j * (u * self.sigma) ** 2
        for clock, column in zip(self.own_clocks, alone.T, strict=False):
            total = total + clock.full_exponent(column)
        return total + 1j * u @ self.drift

    def _joint_tail(self, levels: FloatArray) -> float:
        bound = levels != 0
        signs = -np.sign(levels[bound])
        nodes, weights = gauss_rule(12)
        first = 2 * math.log(np.abs(levels[bound] / self.sigma[bound]).max()) - 6
        times = np.exp(np.arange(first, 12)[:, None] + nodes)
        rates = (times * weights * self.clock.levy_measure.density(times)).ravel()
        times = np.append(times, self.clock.jump_atoms.sizes)
        rates = np.append(rates, self.clock.jump_atoms.intensities)
        matrix = self.correlation[np.ix_(bound, bound)] * np.outer(signs, signs)

        def chance(time: float) -> float:
            """That the names pass their levels when the clock jumps by this time."""
            scores = signs * ((levels - self.theta * time) / self.sigma)[bound] / time**0.5
            return normal_cdf(scores, matrix)

        pairs = zip(times, rates, strict=True)
        return sum(rate * chance(time) for time, rate in pairs if rate > 1e-18)

    def increment_sampler(self, request: Request) -> Increments:
        common, *own = (sampler_of(clock, request) for clock in (self.clock, *self.own_clocks))
        root = correlation_root(self.correlation, self.dimension)

        def draw(stream: Stream, steps: FloatArray) -> FloatArray:
            shape, time = (len(steps), self.dimension), np.abs(common.draw(stream, steps))[:, None]
            noise = np.sqrt(time) * (stream.normal(shape) @ root.T)
            if own:
                alone = np.abs(np.column_stack([sampler.draw(stream, steps) for sampler in own]))
                time, noise = time + alone, noise + np.sqrt(alone) * stream.normal(shape)
            return steps[:, None] * self.drift + self.theta * time + self.sigma * noise

        return draw

    def _jump_samplers(self) -> list[Jumps]:
        def spread(
            root: FloatArray, moved: FloatArray, stream: Stream, time: FloatArray
        ) -> FloatArray:
            noise = stream.normal((len(time), self.dimension)) @ root.T
            changes = np.outer(time, self.theta) + np.outer(np.sqrt(time), self.sigma) * noise
            return moved * changes

        root, alone = correlation_root(self.correlation, self.dimension), np.eye(self.dimension)
        samplers = [driven_jumps(self.clock, partial(spread, root, np.ones(self.dimension)))]
        for clock, row in zip(self.own_clocks, alone, strict=False):
            samplers.append(driven_jumps(clock, partial(spread, alone, row)))
        return samplers
