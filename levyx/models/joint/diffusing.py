"""Several firms whose distances diffuse, and that only jumps can bring down."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    EachName,
    FloatArray,
    Run,
    Seed,
    Stream,
    Term,
    allocate,
    as_path_times,
    correlation_root,
    in_order,
    one_each,
    require_instance,
    require_positive,
    shared_names,
    step_grid,
    unwrap_scalars,
)
from levyx.dependence.multivariate import MultivariateProcess
from levyx.dependence.multivariate.base import jump_samplers
from levyx.methods.diffusing_state import Diffusion
from levyx.methods.law import merge_times
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.method import run_of
from levyx.models.joint.base import JointModel, Scenarios, with_names
from levyx.models.jump_intensity import JumpIntensity, diffusion_of


@dataclass(frozen=True, eq=False)
class JointJumpIntensity(JointModel):
    """Name i defaults at a jump of −Rᵢ or less, where dRᵢ = drift dt + volatility dWᵢ.

    The distances take Euler steps, with a bias of the order of the step, and are reflected at 0.
    Only the jumps of `jumps` count, not its drift or its Brownian part.

    Parameters
    ----------
    jumps : MultivariateProcess
        The jumps in the logs of the firms' values, with a component for each name.
    starts : float, array_like or mapping
        The distances today; one for all the names, or one each.
    drift : number or function of (t, R), or a list or a mapping of them
        Of the distance, per year.
    volatility : number or function of (t, R), or a list or a mapping of them
        Of the distance, per square root of a year.
    correlation : float or matrix
        Of the Wᵢ.
    steps_a_year : float
        How many time steps a year has.
    method : MonteCarlo, optional
        The scenarios to simulate. By default 100,000, from a fixed seed.

    Examples
    --------
    >>> import levyx as lx
    >>> jumps = lx.TimeChangedBrownian(lx.Poisson(0.2), [0.3, 0.3], -0.1, correlation=0.5)
    >>> joint = lx.JointJumpIntensity(jumps, 0.4, volatility=lambda t, R: 0.3 * R)
    >>> 0 < joint.joint_intensity() < joint.models[0].intensity()
    True
    """

    jumps: MultivariateProcess
    starts: EachName
    drift: Term | Sequence[Term] = 0.0
    volatility: Term | Sequence[Term] = 0.0
    correlation: ArrayLike = 0.0
    _: KW_ONLY
    steps_a_year: float = 50.0
    method: MonteCarlo | None = None

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_instance(MultivariateProcess, "lx.FactorModel(...)", jumps=self.jumps)
        run_of(self.method or MonteCarlo(), "JointJumpIntensity")
        require_positive(steps_a_year=self.steps_a_year)
        correlation_root(self.correlation, len(self.models), self.names)

    @cached_property
    def models(self) -> tuple[JumpIntensity, ...]:  # type: ignore[override]
        """Each name by itself."""
        size, terms = self.jumps.dimension, []
        given = {name: getattr(self, name) for name in ("starts", "drift", "volatility")}
        names = shared_names(
            self.jumps.names, **given, correlation=self.correlation, jumps=self.jumps.marginals
        )
        for name in ("drift", "volatility"):
            term = in_order(f"entries of {name}", given[name], names)
            terms.append(list(term) if np.ndim(term) else [term] * size)
            if len(terms[-1]) != size:
                raise ValueError(
                    f"{name} must have {size} entries, one a name, got {len(terms[-1])}"
                )
        starts = one_each("starts", self.starts, size, names).tolist()
        return with_names(map(JumpIntensity, self.jumps.marginals, starts, *terms), names)

    def joint_intensity(self, distances: EachName | None = None) -> float:
        """The rate per year at which all the names default at once, today or at `distances`.

        Parameters
        ----------
        distances : float, array_like or mapping, optional
            One for all the names, or one each.
        """
        given = self.starts if distances is None else distances
        return self.jumps.joint_tail(-one_each("distances", given, len(self.models), self.names))

    def sample_distances(self, times: ArrayLike, paths: int, *, rng: Seed = None) -> FloatArray:
        """Simulate the distances R, by one Euler step from each time to the next.

        Parameters
        ----------
        times : array_like
            In years from today, sorted.
        paths : int
            How many paths to simulate.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call has another.

        Returns
        -------
        ndarray
            Of shape (paths, times, names). A path goes on whether or not a name has defaulted.
        """
        grid, stream = np.append(0.0, as_path_times(times)), Stream(Run.of(paths, rng, 1).key, 0)
        out = allocate(paths, len(grid), len(self.models))
        out[:, 0] = [model.start for model in self.models]
        for k in range(1, len(grid)):
            out[:, k] = self._step(stream, grid[k - 1], grid[k] - grid[k - 1], out[:, k - 1])
        return out[:, 1:]

    @cached_property
    def _root(self) -> FloatArray:
        return correlation_root(self.correlation, len(self.models), self.names)

    @cached_property
    def _diffusions(self) -> list[Diffusion]:
        return [diffusion_of(model) for model in self.models]

    def _step(self, stream: Stream, t: float, step: float, state: FloatArray) -> FloatArray:
        shocks = stream.normal(state.shape) @ self._root.T * math.sqrt(step)
        names = zip(self._diffusions, state.T, shocks.T, strict=True)
        return np.column_stack(
            [own.step(stream, t, step, distance, 0.0, shock) for own, distance, shock in names]
        )

    def _draws(self, horizon: float) -> float:
        return len(self.models) * self.steps_a_year * horizon

    def _scenarios(self, dates: FloatArray) -> Scenarios:
        grid = merge_times(dates, step_grid(dates[-1], self.steps_a_year))
        sources = jump_samplers(self.jumps)
        absorbing = np.array([diffusion.absorbs(0.0)[0] for diffusion in self._diffusions])

        def draw(stream: Stream, count: int) -> FloatArray:
            state = np.tile(np.array([model.start for model in self.models]), (count, 1))
            times = np.full(state.shape, math.inf)
            for start, step in zip(grid, np.diff(grid), strict=False):
                before, state = state, self._step(stream, start, step, state)
                np.minimum(times, start + step / 2, out=times, where=absorbing & (state == 0))
                for source in sources:
                    path, sizes = source(stream, count, step)
                    share = stream.uniform(len(path))
                    # Each end of the step has the distance's true law, and their mean does not.
                    distances = np.where(share[:, None] < 0.5, before[path], state[path])
                    jump, name = np.nonzero((sizes < 0) & (sizes <= -distances * (1 - 1e-11)))
                    np.minimum.at(times, (path[jump], name), start + step * share[jump])
            return times

        return draw
