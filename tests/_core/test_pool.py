import itertools
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import levyx as lx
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


def test_a_fit_that_runs_on_a_thread_stops_when_its_pool_is_closed():
    began, closed, built = threading.Event(), threading.Event(), []

    def build(hazard):
        built.append(hazard)
        began.set()
        closed.wait(30)
        return lx.HazardCurve([1], [hazard])

    def fit(quotes):
        return quotes and lx.calibrate_model(build, quotes, 0.04, start={"hazard": 0.5})

    with ThreadPoolExecutor(2) as executor:
        pool = _pool.Pool(executor, fit)
        pool.waiting.extend([lx.sample_quotes()["Ford"], None])
        assert next(pool.results()) == (None, None)
        began.wait(30)
        pool.close()
        closed.set()
    assert built == [0.5]
