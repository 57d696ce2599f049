from types import SimpleNamespace

import pytest

from levyx.cli import _workers


@pytest.mark.parametrize(
    ("platform", "asked", "threads", "started"),
    [
        ("win32", None, False, 61),
        ("win32", 100, False, 61),
        ("win32", 8, False, 8),
        ("win32", None, True, 128),
        ("linux", None, False, 128),
    ],
)
def test_windows_gets_at_most_61_processes(monkeypatch, platform, asked, threads, started):
    monkeypatch.setattr(_workers, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(_workers, "available_cores", lambda: 128)
    # A pool starts no worker until it is given a task.
    with _workers.open_executor(asked, 1000, None, threads=threads) as pool:
        assert pool._max_workers == started
