"""Running a simulation in blocks of paths, on threads.

Each block has its own random stream and results are read in order, so no number depends on how
many threads there are.
"""

import contextlib
import itertools
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from tqdm import tqdm

from levyx._core._random import Stream
from levyx._core.types import FloatArray
from levyx._core.validation import require_count

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
Result = TypeVar("Result")

# Numbers in a block of paths: about a millisecond's work, which still fits in a core's caches.
_BLOCK_NUMBERS = 2**17


class TooLarge(MemoryError, ValueError):
    """An array that was asked for cannot fit in memory."""


class Run(NamedTuple):
    """The options that every simulation shares."""

    paths: int
    key: tuple[int, ...]
    workers: int
    progress: bool

    @staticmethod
    def of(paths: int, rng: Seed, workers: int | None, progress: bool = False) -> "Run":
        require_count(paths=paths)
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
        if not self.progress:
            return results
        return iter(tqdm(results, total=count, unit="block", leave=False))

    def fill(self, job: Callable[[Stream, slice], object], width: float) -> None:
        """Run a job that writes its own rows."""
        run, count = self._blocks(job, width)
        if self.progress or min(self.workers, count) == 1:
            deque(self.each(job, width), maxlen=0)
        else:
            _in_any_order(run, count, min(self.workers, count))

    def _blocks(
        self, job: Callable[[Stream, slice], Result], width: float
    ) -> tuple[Callable[[int], Result], int]:
        size = max(1, int(_BLOCK_NUMBERS / max(width, 1)))

        def run(block: int) -> Result:
            rows = slice(block * size, min((block + 1) * size, self.paths))
            return job(Stream(self.key, block), rows)

        return run, math.ceil(self.paths / size)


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
