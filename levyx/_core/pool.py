"""Running a queue of tasks on an executor, and taking each result as it comes."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextvars import ContextVar
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

from levyx._core.blocks import available_cores

Task = TypeVar("Task")
Result = TypeVar("Result")

# Batches submitted but not finished. It bounds memory, and what is left to cancel on Ctrl-C.
_IN_FLIGHT = 256
# A round trip to a process costs about as much as a quick fit, so tasks travel together.
LARGEST_BATCH = 64
# A batch hands back what it has not begun by then, so that Ctrl-C is quick and a kill loses little.
BATCH_SECONDS = 0.2

# Seconds between looks at whether a cluster is still there.
_PATIENCE = 0.5

# In a thread that runs a pool's batch: what tells it that the pool has closed.
_CLOSED: ContextVar[threading.Event | None] = ContextVar("closed", default=None)


def stop_if_abandoned() -> None:
    """For a long task to call now and then. Ctrl-C reaches only the main thread."""
    if (closed := _CLOSED.get()) is not None and closed.is_set():
        raise CancelledError


class Pool(Generic[Task, Result]):
    """Runs what is in `waiting`, which may grow meanwhile. With no executor it runs here."""

    def __init__(self, executor: Any, run: Callable[[Task], Result]) -> None:
        self.waiting = deque[Task]()
        self._executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        self._run, self._client = run, getattr(self._executor, "_client", None)
        if self._client is not None:
            _require_levyx_on(self._client)
        self._closed = threading.Event() if isinstance(executor, ThreadPoolExecutor) else None
        self._workers = self._count_workers()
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
                future = self._next_finished()
                batch, results = self._running.pop(future), future.result()
                self.waiting.extend(batch[len(results) :])
                yield from zip(batch, results, strict=False)

    def close(self) -> None:
        if self._closed is not None:
            self._closed.set()
        for future in self._running if self._has_scheduler() else ():
            future.cancel()

    def _next_finished(self) -> Future[list[Result]]:
        while True:
            try:
                future = self._finished.get(timeout=_PATIENCE)
            except Empty:
                self._require_scheduler()
                continue
            if self._client is not None and (future.cancelled() or future.exception()):
                self._require_scheduler(
                    lost=future.cancelled()
                    or isinstance(future.exception(), CancelledError | OSError)
                )
            return future

    def _has_scheduler(self) -> bool:
        return self._client is None or self._client.status == "running"

    def _require_scheduler(self, lost: bool = False) -> None:
        if lost or not self._has_scheduler():
            raise ConnectionError(
                "the connection to the Dask scheduler was lost. Any checkpoint is kept, so the "
                "same run will resume from it"
            )

    def _count_workers(self) -> int | None:
        """None for an executor of unknown size, which batches could leave partly idle."""
        if self._client is not None:
            # A cluster may still be growing.
            return max(sum(self._client.nthreads().values()), available_cores())
        if isinstance(self._executor, ProcessPoolExecutor | ThreadPoolExecutor):
            return getattr(self._executor, "_max_workers", available_cores())
        return None

    def _batch_size(self) -> int:
        """Batches shrink as the queue does, so that the workers finish together."""
        if self._workers is None:
            return 1
        return min(1 + len(self.waiting) // (4 * self._workers), LARGEST_BATCH)

    def _submit(self, batch: list[Task]) -> None:
        self._require_scheduler()
        future = self._executor.submit(_run_some, self._run, batch, self._closed)
        self._running[future] = batch
        future.add_done_callback(self._finished.put)


def _run_some(
    run: Callable[[Task], Result], batch: list[Task], closed: threading.Event | None
) -> list[Result]:
    results, end, token = [], time.monotonic() + BATCH_SECONDS, _CLOSED.set(closed)
    try:
        for task in batch:
            stop_if_abandoned()
            results.append(run(task))
            if time.monotonic() > end:
                break
    finally:
        _CLOSED.reset(token)
    return results


def _require_levyx_on(client: Any) -> None:
    """A worker that cannot open a task would leave the run waiting for ever."""

    # A nested function travels by value, so a worker needs no levyx to run it.
    def has_levyx() -> bool:
        try:
            __import__("levyx")
        except ImportError:
            return False
        return True

    missing = [address for address, found in client.run(has_levyx).items() if not found]
    if missing:
        raise ImportError(
            f"levyx is not installed on {len(missing)} of the Dask workers, such as {missing[0]}; "
            "install it on every one"
        )
