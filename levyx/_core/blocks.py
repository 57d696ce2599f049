"""Running a simulation in blocks of paths, on threads.

Each block has its own random stream and results are read in order, so no number depends on how
many threads there are.
"""

import contextlib
import contextvars
import itertools
import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from levyx._core._random import Stream
from levyx._core.sampling_noise import current_replication, note_simulation
from levyx._core.types import FloatArray
from levyx._core.validation import require_count

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
Result = TypeVar("Result")

# Numbers in a block of paths: about a millisecond's work, which still fits in a core's caches.
_BLOCK_NUMBERS = 2**17
# Either limit is about an hour's work for a few cores. More is taken for a slip.
MAX_PATHS, MAX_NUMBERS = 10**9, 10**12
# A block of paths takes at most this many steps in time, each of them a call from Python.
MAX_STEPS = 10**6
# On a terminal, work that takes longer than this many seconds shows its progress unasked.
_PATIENCE = 2.0

_DEFERRED = threading.local()


class TooLarge(MemoryError, ValueError):
    """What was asked for cannot fit in memory, or is past a limit on the work."""


class Run(NamedTuple):
    """The options that every simulation shares."""

    paths: int
    key: tuple[int, ...]
    workers: int
    progress: bool | None

    @staticmethod
    def of(paths: int, rng: Seed, workers: int | None, progress: bool | None = None) -> "Run":
        require_count(paths=paths)
        if paths > MAX_PATHS:
            raise TooLarge(f"paths must be at most the limit of {MAX_PATHS:,}, got {int(paths):,}")
        if workers is not None:
            require_count(workers=workers)
        try:
            key = np.random.default_rng(rng).integers(2**64, size=3, dtype=np.uint64)
        except (TypeError, ValueError):
            raise ValueError(f"rng must be a seed from 0 up, or a Generator, got {rng!r}") from None
        return Run(int(paths), tuple(key.tolist()), int(workers or available_cores()), progress)

    def each(self, job: Callable[[Stream, slice], Result], width: float) -> Iterator[Result]:
        """The job's result for each block in turn, where a path is `width` numbers' work."""
        run, count = self._blocks(job, width)
        results = _in_order(run, count, min(self.workers, count))
        return (
            iter(progress_bar(results, count, "block", self.progress)) if self._shown else results
        )

    def fill(self, job: Callable[[Stream, slice], object], width: float) -> None:
        """Run a job that writes its own rows."""
        run, count = self._blocks(job, width)
        if self._shown or min(self.workers, count) == 1:
            deque(self.each(job, width), maxlen=0)
        else:
            _in_any_order(run, count, min(self.workers, count))

    @property
    def _shown(self) -> bool:
        if self.progress is None:
            return sys.stderr is not None and sys.stderr.isatty()
        return self.progress

    def _blocks(
        self, job: Callable[[Stream, slice], Result], width: float
    ) -> tuple[Callable[[int], Result], int]:
        require_affordable(self.paths, width)
        note_simulation(self.paths, fresh=True)
        size = max(1, int(_BLOCK_NUMBERS / max(width, 1)))
        key, context = self._replicated_key(), contextvars.copy_context()

        def run(block: int) -> Result:
            rows = slice(block * size, min((block + 1) * size, self.paths))
            _DEFERRED.error = None
            # In the caller's context, so that a block's warnings go where the caller's do.
            result = context.copy().run(job, Stream(key, block), rows)
            if _DEFERRED.error is not None:
                raise _DEFERRED.error
            return result

        return run, math.ceil(self.paths / size)

    def _replicated_key(self) -> tuple[int, ...]:
        if not (number := current_replication()):
            return self.key
        seeds = np.random.SeedSequence([*self.key, number])
        return tuple(seeds.generate_state(len(self.key), np.uint64).tolist())


def require_affordable(paths: int, width: float) -> None:
    if paths * width > MAX_NUMBERS:
        raise TooLarge(
            f"{paths:,} paths of about {width:,.0f} random numbers each are past the limit of "
            f"{MAX_NUMBERS:.0e} numbers. Ask for fewer paths, or for a shorter horizon"
        )


def step_grid(horizon: float, steps_a_year: float) -> FloatArray:
    """Even steps from 0 to the horizon, for a scheme that needs them."""
    if horizon * steps_a_year > MAX_STEPS:
        raise TooLarge(
            f"a horizon of {horizon:g} years at {steps_a_year:g} steps a year is past the limit of "
            f"{MAX_STEPS:,} steps. Ask for a shorter horizon"
        )
    return np.linspace(0, horizon, max(math.ceil(steps_a_year * horizon - 1e-9), 1) + 1)


def defer_error(error: BaseException) -> None:
    """Have this thread's block of paths raise an error, once its kernel has returned."""
    _DEFERRED.error = getattr(_DEFERRED, "error", None) or error


def progress_bar(items: Any, total: int, unit: str, asked: bool | None) -> Any:
    """A tqdm bar: at once if it was asked for, and for None after a while on a terminal."""
    from tqdm import tqdm

    off, delay = (None, _PATIENCE) if asked is None else (not asked, 0)
    return tqdm(items, total=total, unit=unit, leave=False, disable=off, delay=delay)


def _in_any_order(run: Callable[[int], object], count: int, workers: int) -> None:
    """Each thread takes a stretch of blocks, so that two seldom touch a new page of memory at once.

    The caller is one of the threads, and so hears Ctrl-C.
    """
    stretches, start = deque[range](), 0
    while start < count:
        stretches.append(range(start, start := start + 1 + (count - start) // (4 * workers)))
    stopped = threading.Event()

    def work() -> None:
        try:
            while (stretch := _take(stretches)) is not None:
                for block in stretch:
                    if stopped.is_set():
                        return
                    run(block)
        except BaseException:
            stopped.set()
            raise

    with ThreadPoolExecutor(workers - 1) as pool:
        others = [pool.submit(work) for _ in range(workers - 1)]
        try:
            work()
            for other in others:
                other.result()
        finally:
            stopped.set()


def _take(stretches: deque[range]) -> range | None:
    try:
        return stretches.popleft()
    except IndexError:
        return None


def _in_order(run: Callable[[int], Result], count: int, workers: int) -> Iterator[Result]:
    if workers == 1:
        yield from map(run, range(count))
        return
    pool = ThreadPoolExecutor(workers)
    try:
        futures = (pool.submit(run, block) for block in range(count))
        ahead = deque(itertools.islice(futures, 4 * workers))
        while ahead:
            result = ahead.popleft().result()
            ahead.extend(itertools.islice(futures, 1))
            yield result
    finally:
        pool.shutdown(cancel_futures=True)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def allocate(*shape: int, advice: str = "Ask for fewer paths at a time") -> FloatArray:
    """An empty array. The system would promise a larger one than it can hold, and then kill us."""
    size = 8 * math.prod(map(int, shape))
    if size > 2**28 and size > (limit := _memory()):
        raise TooLarge(
            f"an array of {' × '.join(f'{n:,}' for n in shape)} numbers needs {size / 1e9:,.1f} "
            f"GB, and the memory holds {limit / 1e9:,.1f} GB. {advice}"
        )
    return np.empty(shape)


def _memory() -> float:
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)
