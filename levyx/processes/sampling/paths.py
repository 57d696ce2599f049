"""What every process, homogeneous or not, can do: be sampled."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Run,
    Seed,
    Stream,
    allocate,
    as_path_times,
    require_between,
    require_positive,
)
from levyx.processes.hooks import ProcessHooks
from levyx.processes.parts import Request
from levyx.processes.sampling import _passage, events
from levyx.processes.sampling.samplers import sampler_of

STREAM_ADVICE = "Stream the paths in blocks with iter_paths, or ask for fewer"


# Draws paths from a stream into an array, and returns that array.
Filler = Callable[[Stream, FloatArray], FloatArray]


class PathMinima(NamedTuple):
    """What `sample_minimum` returns. Each array has a row for each path and a column a time.

    Attributes
    ----------
    values : ndarray
        The process at each time.
    minimum : ndarray
        The least value that it has reached by then, in continuous time.
    """

    values: FloatArray
    minimum: FloatArray


class PathSampling:
    """The sampling methods of a process that is homogeneous piece by piece."""

    def sample_paths(
        self,
        times: ArrayLike,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        tol: float = 1e-6,
        progress: bool | None = None,
    ) -> FloatArray:
        """X at the times, with a row for each path.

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
        tol : float
            The error allowed in an increment's distribution function, where no exact method exists.
        progress : bool, optional
            Whether to show a progress bar. By default a long run shows one on a terminal.

        Returns
        -------
        ndarray
            Of shape (paths, times).

        Raises
        ------
        ValueError
            If the paths would not fit in memory, or would pass the limit on random numbers.

        Examples
        --------
        >>> import levyx as lx
        >>> paths = lx.GammaProcess(3.0, 2.0).sample_paths([0.5, 1.0], 100_000, rng=1)
        >>> paths.mean(axis=0).round(2)
        array([0.75, 1.5 ])
        """
        grid, run = as_path_times(times), Run.of(paths, rng, workers, progress)
        out = allocate(run.paths, len(grid), advice=STREAM_ADVICE)
        fill = path_filler(self, grid, tol)
        run.fill(lambda stream, rows: fill(stream, out[rows]), len(grid))
        return out

    def iter_paths(
        self,
        times: ArrayLike,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        tol: float = 1e-6,
        progress: bool | None = None,
    ) -> Iterator[FloatArray]:
        """The rows of `sample_paths`, in blocks of about a megabyte.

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
        tol : float
            The error allowed in an increment's distribution function, where no exact method exists.
        progress : bool, optional
            Whether to show a progress bar. By default a long run shows one on a terminal.

        Returns
        -------
        iterator of ndarray
            Each block has a row for each of its paths, and a column for each time.

        Raises
        ------
        ValueError
            If the paths would pass the limit on random numbers.

        Examples
        --------
        >>> import levyx as lx
        >>> blocks = lx.BrownianMotion(0.2).iter_paths([1.0, 2.0], 200_000, rng=1)
        >>> sum(len(block) for block in blocks)
        200000
        """
        grid, run = as_path_times(times), Run.of(paths, rng, workers, progress)
        fill = path_filler(self, grid, tol)
        return run.each(
            lambda stream, rows: fill(stream, np.empty((rows.stop - rows.start, len(grid)))),
            len(grid),
        )

    def sample_minimum(
        self,
        times: ArrayLike,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        tol: float = 1e-6,
        progress: bool | None = None,
    ) -> PathMinima:
        """X and its running minimum at the times, by stick-breaking.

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
        tol : float
            The error allowed in an increment's distribution function, where no exact method exists.
        progress : bool, optional
            Whether to show a progress bar. By default a long run shows one on a terminal.

        Returns
        -------
        PathMinima
            The `values` and the `minimum`, each of shape (paths, times).

        Raises
        ------
        ValueError
            If the paths would not fit in memory, or would pass the limit on random numbers.

        Examples
        --------
        >>> import levyx as lx
        >>> values, minimum = lx.BrownianMotion(1.0).sample_minimum([1.0], 100_000, rng=1)
        >>> print(minimum.mean().round(2))  # −√(2/π)
        -0.8
        """
        grid, run = as_path_times(times), Run.of(paths, rng, workers, progress)
        out = allocate(2, run.paths, len(grid))
        fill = minimum_filler(self, grid, tol)
        run.fill(lambda stream, rows: fill(stream, out[:, rows]), 8 * min(len(grid), 32))
        return PathMinima(out[0], out[1])

    def sample_events(self, horizon: float, paths: int, *, rng: Seed = None) -> events.EventPaths:
        """Every jump up to the horizon, for a process that makes finitely many.

        Parameters
        ----------
        horizon : float
            Where each path ends, in years.
        paths : int
            How many paths to draw.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call differs.

        Returns
        -------
        EventPaths
            The times and the sizes of the jumps, and the path at each.

        Raises
        ------
        ValueError
            If the process makes infinitely many jumps, or the paths would not fit in memory.

        Examples
        --------
        >>> import levyx as lx
        >>> drawn = lx.Poisson(2.0, jump=-0.1).sample_events(5.0, 10_000, rng=1)
        >>> print(drawn.counts.mean().round())
        10.0
        """
        require_positive(horizon=horizon)
        spans = self.homogeneous_spans(horizon)
        samplers = [sampler_of(process, Request((1.0,), 1e-6)) for _, _, process in spans]
        return events.sample(spans, samplers, Run.of(paths, rng, 1))

    def homogeneous_spans(self, horizon: float) -> Sequence[tuple[float, float, ProcessHooks]]:
        """The stretches from 0 to the horizon on which the process is homogeneous."""
        raise NotImplementedError


def path_filler(process: PathSampling, grid: FloatArray, tol: float) -> Filler:
    """Draws X at the times of the grid, into an array of shape (paths, times)."""
    require_between(1e-10, 0.1, "[]", tol=tol)
    plan, first = [], 0
    for start, end, piece in process.homogeneous_spans(grid[-1]):
        last = int(np.searchsorted(grid, end, side="right"))
        steps = np.diff(np.concatenate([[start], grid[first:last], [end]]))
        sampler = sampler_of(piece, Request.for_steps(steps, tol))
        plan.append((sampler, steps[:-1], slice(first, last), steps[-1]))
        first = last

    def fill(stream: Stream, out: FloatArray) -> FloatArray:
        position = np.zeros(len(out))
        for sampler, steps, columns, rest in plan:
            sampler.walk(stream, steps, position, out[:, columns])
            if rest:
                position += sampler.draw(stream, np.full_like(position, rest))
        return out

    return fill


def minimum_filler(process: PathSampling, grid: FloatArray, tol: float) -> Filler:
    """Draws X and its running minimum, into an array of shape (2, paths, times)."""
    require_between(1e-10, 0.1, "[]", tol=tol)
    plan = []
    for start, end, piece in process.homogeneous_spans(grid[-1]) if grid[-1] else ():
        dates = np.union1d([start, end], grid[(grid > start) & (grid < end)])
        sampler = sampler_of(piece, Request.any_step(np.diff(dates).max(), tol))
        plan += [(sampler, dates[i - 1], dates[i]) for i in range(1, len(dates))]

    def fill(stream: Stream, out: FloatArray) -> FloatArray:
        out[:] = 0
        now = np.zeros(out.shape[:2])
        for sampler, start, end in plan:
            change, low = _passage.draw_minima(sampler, stream, end - start, out.shape[1])
            np.minimum(now[1], now[0] + low, out=now[1])
            now[0] += change
            np.minimum(now[1], now[0], out=now[1])
            columns = slice(grid.searchsorted(end), grid.searchsorted(end, side="right"))
            out[:, :, columns] = now[:, :, None]
        return out

    return fill
