"""Where the command line runs its fits."""

import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

from levyx._core import available_cores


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
        # A task in Python may take many seconds more.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
