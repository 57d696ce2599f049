"""What every construction of dependence gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ComplexArray,
    FloatArray,
    IntArray,
    Labels,
    Run,
    Seed,
    Shaped,
    Stream,
    Uncached,
    allocate,
    as_floats,
    as_path_times,
    columns_of,
    in_order,
    require_instance,
    shaped_like,
    table_in_order,
)
from levyx.processes.base import LevyProcess
from levyx.processes.parts import Request
from levyx.processes.sampling.truncation import Truncation

# Takes a vector of steps, and returns a row of increments for each.
Increments = Callable[[Stream, FloatArray], FloatArray]


# Takes a number of paths and a step. Returns the path of each jump, and a row of sizes for each.
Jumps = Callable[[Stream, int, float], tuple[IntArray, FloatArray]]


Processes = Sequence[LevyProcess] | Mapping[Any, LevyProcess]


Kind = TypeVar("Kind", bound="MultivariateProcess")


class MultivariateProcess(Uncached, ABC):
    """A Lévy process with a component for each name. The last axis of an array is the name.

    Arguments with an entry for each name may be mappings or pandas objects, and are then matched by
    their labels.
    """

    @property
    def names(self) -> Labels | None:
        """The labels that its names were given under, or None if they had none."""
        return vars(self).get("_names")

    @property
    @abstractmethod
    def marginals(self) -> tuple[LevyProcess, ...]:
        """Each name's own process."""

    @property
    @abstractmethod
    def covariance(self) -> FloatArray:
        """The covariance matrix of X₁."""

    @property
    def dimension(self) -> int:
        """The number of names."""
        return len(self.marginals)

    def characteristic_exponent(self, u: ArrayLike) -> Shaped:
        """ln E exp(i u·X₁).

        Parameters
        ----------
        u : array_like
            Real or complex, with a last axis for the name.
        """
        points = self._by_name("u", np.asarray(self._last_axis("u", u), dtype=complex))
        return shaped_like(points[..., 0], self.full_exponent(points.reshape(-1, self.dimension)))

    def joint_tail(self, levels: ArrayLike) -> float:
        """The rate per year of jumps that are beyond every level.

        A jump is beyond a negative level if it is under it, and beyond a positive one if it is over
        it. A level of 0 leaves that name free.

        Parameters
        ----------
        levels : array_like
            A jump size for each name.
        """
        values = self._by_name("levels", as_floats("levels", self._last_axis("levels", levels)))
        bound = np.flatnonzero(values)
        if values.ndim != 1 or not len(bound):
            raise ValueError(f"levels must be one row, not all 0, got {levels!r}")
        if len(bound) > 1:
            return float(self._joint_tail(values))
        measure, level = self.marginals[bound[0]].levy_measure, values[bound[0]]
        return float(measure.lower_tail(level) if level < 0 else measure.upper_tail(level))

    def sample_paths(
        self,
        times: ArrayLike,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> FloatArray:
        """Every name's process at the times, along simulated paths.

        Parameters
        ----------
        times : array_like
            In years, sorted, not negative.
        paths : int
            How many paths to draw.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call differs.
        workers : int, optional
            Threads; by default one a core. No number depends on it.
        progress : bool, optional
            Whether to show a progress bar. By default a long run shows one on a terminal.

        Returns
        -------
        ndarray
            Of shape (paths, times, names).

        Raises
        ------
        ValueError
            If the paths would not fit in memory, or would pass the limit on random numbers.
        """
        steps = np.diff(as_path_times(times), prepend=0.0)
        run = Run.of(paths, rng, workers, progress)
        out = allocate(run.paths, len(steps), self.dimension)
        draw = self.increment_sampler(Request.for_steps(steps, 1e-6))

        def fill(stream: Stream, rows: slice) -> None:
            changes = draw(stream, np.tile(steps, len(out[rows])))
            np.cumsum(changes.reshape(out[rows].shape), axis=1, out=out[rows])

        run.fill(fill, len(steps) * self.dimension + self._jumps_a_year * steps.sum() / 8)
        return out

    @abstractmethod
    def full_exponent(self, u: ComplexArray) -> ComplexArray:
        """`characteristic_exponent`, with no check.

        Parameters
        ----------
        u : ndarray of complex
            A row for each point, and a column for each name.
        """

    @abstractmethod
    def _joint_tail(self, levels: FloatArray) -> float:
        """For two or more levels that are not 0."""

    @abstractmethod
    def increment_sampler(self, request: Request) -> Increments:
        """A function that takes a random stream and some steps to a row of increments for each.

        Parameters
        ----------
        request : Request
            The steps that will be drawn, and the error that a table may have.
        """

    @abstractmethod
    def _jump_samplers(self) -> list[Jumps]:
        """Independent sources of the jumps, which between them draw all but the smallest."""

    @property
    def _jumps_a_year(self) -> float:
        """How many numbers a year of one path holds, if its jumps are drawn one by one."""
        return 0.0

    def _last_axis(self, name: str, values: Any) -> Any:
        if columns_of(values) is not None:
            return table_in_order(name, values, None, self.names)
        return in_order(f"entries of {name}", values, self.names)

    def _by_name(self, name: str, array: Shaped) -> Shaped:
        if array.shape[-1:] != (self.dimension,):
            raise ValueError(
                f"{name} must have {self.dimension} entries, one a name, got shape {array.shape}"
            )
        return array


def as_processes(
    name: str, processes: Processes, names: Labels | None = None
) -> tuple[LevyProcess, ...]:
    ordered = in_order(f"entries of {name}", processes, names)
    found = (ordered,) if isinstance(ordered, LevyProcess) else tuple(ordered)
    for process in found:
        require_instance(LevyProcess, "lx.VarianceGamma(...)", **{f"each of {name}": process})
    return found


def under_names(process: Kind, names: Labels | None) -> Kind:
    """A process that has just been built, with the labels of its names."""
    vars(process).update(_names=names)
    return process


def jump_samplers(process: MultivariateProcess) -> list[Jumps]:
    """Independent sources that between them draw its downward jumps, but for the smallest."""
    return process._jump_samplers()


def driven_jumps(driver: LevyProcess, spread: Callable[[Stream, FloatArray], FloatArray]) -> Jumps:
    """The jumps that one process causes. `spread` takes its sizes to a row for each."""
    sampler = Truncation(driver).sampler

    def draw(stream: Stream, count: int, step: float) -> tuple[IntArray, FloatArray]:
        rng = stream.generator()
        owner = rng.integers(count, size=rng.poisson(sampler.intensity * step * count))
        return owner, spread(stream, sampler.jumps(stream, len(owner)))

    return draw
