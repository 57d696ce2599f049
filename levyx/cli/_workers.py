"""Where the command line runs its fits."""

import importlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

from levyx._core import available_cores

# Time for quick batches to finish. A worker that was ended while it sent one would hang the pool.
_GRACE_SECONDS = 0.6
# Windows can wait on 63 things at once, and a pool needs two for itself. It refuses more workers.
_MOST_ON_WINDOWS = 61


@contextmanager
def open_executor(
    workers: int | None, tasks: int, scheduler: str | None, *, threads: bool = False
) -> Iterator[Executor | None]:
    """A Dask cluster, a pool of threads or of processes, or None where a pool would not pay."""
    if scheduler:
        try:
            distributed = importlib.import_module("distributed")
        except ImportError:
            raise ImportError(
                '--scheduler needs the extra "dask"; run: pip install "dask[distributed]"'
            ) from None
        try:
            client = distributed.Client(scheduler, timeout=10, set_as_default=False)
        except OSError as error:
            raise ConnectionError(f"cannot reach the Dask scheduler: {error}") from None
        with client:
            yield client.get_executor()
        return
    workers = min(workers or available_cores(), tasks)
    if sys.platform == "win32" and not threads:
        workers = min(workers, _MOST_ON_WINDOWS)
    if workers <= 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    pool = (
        ThreadPoolExecutor(workers)
        if threads
        else ProcessPoolExecutor(workers, initializer=_follow_parent)
    )
    try:
        yield pool
    except KeyboardInterrupt:
        if not threads:
            pool.shutdown(wait=False, cancel_futures=True)
            _end(set(multiprocessing.active_children()) - others)
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _end(workers: Iterable[BaseProcess]) -> None:
    """A task in Python may take many seconds more, so a worker that is still at one is ended."""
    deadline = time.monotonic() + _GRACE_SECONDS
    for worker in workers:
        wait([worker.sentinel], max(deadline - time.monotonic(), 0))
        worker.terminate()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
