"""Running a queue of tasks on an executor, and taking each result as it comes."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from levyx._core import available_cores

Task = TypeVar("Task")
Result = TypeVar("Result")

# Batches submitted but not finished. It bounds memory, and what is left to cancel on Ctrl-C.
_IN_FLIGHT = 256
# A round trip to a process costs a twentieth of a quick fit, so tasks travel together.
_LARGEST_BATCH = 8
# A batch hands back what it has not begun by then, so that a kill loses little.
_BATCH_SECONDS = 0.2


class Pool(Generic[Task, Result]):
    """Runs what is in `waiting`, which may grow meanwhile. With no executor it runs here."""

    def __init__(self, executor: Any, run: Callable[[Task], Result]) -> None:
        self.waiting = deque[Task]()
        self._executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        self._run = run
        self._running: dict[Future[list[Result]], list[Task]] = {}
        self._finished: SimpleQueue[Future[list[Result]]] = SimpleQueue()

    def results(self) -> Iterator[tuple[Task, Result]]:
        while self.waiting or self._running:
            if self._executor is None:
                task = self.waiting.popleft()
                yield task, self._run(task)
            elif self.waiting and len(self._running) < _IN_FLIGHT:
                self._submit([self.waiting.popleft() for _ in range(self._batch_size())])
            else:
                future = self._finished.get()
                batch, results = self._running.pop(future), future.result()
                self.waiting.extend(batch[len(results) :])
                yield from zip(batch, results, strict=False)

    def close(self) -> None:
        for future in self._running:
            future.cancel()

    def _batch_size(self) -> int:
        """Batches shrink as the queue does, so that the workers finish together."""
        if not isinstance(self._executor, ProcessPoolExecutor):
            return 1  # A cluster's size is unknown, and batches could leave some of it idle.
        return min(1 + len(self.waiting) // (4 * available_cores()), _LARGEST_BATCH)

    def _submit(self, batch: list[Task]) -> None:
        future = self._executor.submit(_run_some, self._run, batch)
        self._running[future] = batch
        future.add_done_callback(self._finished.put)


def _run_some(run: Callable[[Task], Result], batch: list[Task]) -> list[Result]:
    results, end = [], time.monotonic() + _BATCH_SECONDS
    for task in batch:
        results.append(run(task))
        if time.monotonic() > end:
            break
    return results
