import itertools
from concurrent.futures import Future, ProcessPoolExecutor
from types import SimpleNamespace

import pytest

from levyx._core import pool as _pool


class Here(ProcessPoolExecutor):
    """Passes for a process pool, but runs each batch at once and notes how much of it was done."""

    def __init__(self):
        self.done = []

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        self.done.append(len(future.result()))
        return future


@pytest.mark.parametrize(("seconds_a_task", "most"), [(0.001, 64), (0.07, 3), (5.0, 1)])
def test_batches_keep_to_their_time_and_run_each_task_once(monkeypatch, seconds_a_task, most):
    clock = itertools.count(step=seconds_a_task)
    monkeypatch.setattr(_pool, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    monkeypatch.setattr(_pool, "available_cores", lambda: 2)
    pool = _pool.Pool(executor := Here(), lambda task: -task)
    pool.waiting.extend(range(3000))
    assert sorted(pool.results()) == [(task, -task) for task in range(3000)]
    assert (max(executor.done), executor.done[-1], sum(executor.done)) == (most, 1, 3000)


def test_tasks_that_are_added_meanwhile_run_too():
    with ProcessPoolExecutor(2) as executor:
        pool, results = _pool.Pool(executor, str), {}
        pool.waiting.extend(range(200))
        for task, result in pool.results():
            results[task] = result
            if task < 400:
                pool.waiting.append(task + 200)
    assert results == {task: str(task) for task in range(600)}
