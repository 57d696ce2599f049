"""A whole market: histories, interruptions and clusters."""

import subprocess
import sys
import time

import distributed
import pytest

import levyx as lx
from levyx.calibration import book as book_module
from levyx.cli import main
from tests.cases import SAMPLE_FILE

BOOK = dict(list(lx.sample_quotes().items())[:4])
DAYS = {
    str(d): lx.Quotes([1, 5], [0.002, 0.01 + d / 1e4], name="A", date=f"2024-01-0{d}")
    for d in (3, 1, 2)
}
SAMPLE = str(SAMPLE_FILE)


@pytest.fixture
def calls(monkeypatch):
    seen = []

    def spy(family, quotes, discount, **options):
        seen.append((quotes, options["start"]))
        return lx.calibrate(family, quotes, discount, **options)

    monkeypatch.setattr(book_module, "calibrate", spy)
    return seen


def test_each_day_starts_from_the_day_before(calls):
    fits = lx.calibrate_all(lx.BrownianMotion, DAYS, 0.04)
    assert [start and start.name for _, start in calls] == [None, "1", "2"]
    assert list(fits.to_frame().index) == ["3", "1", "2"]


def test_a_checkpoint_is_reused_only_for_the_same_inputs(calls, tmp_path):
    path = tmp_path / "run"
    first = lx.calibrate_all(lx.BrownianMotion, BOOK, 0.04, checkpoint=path)
    path.write_bytes(path.read_bytes()[:-40])
    again = lx.calibrate_all(lx.BrownianMotion, BOOK, 0.04, checkpoint=path)
    assert len(calls) == 5
    assert again.to_frame().equals(first.to_frame())
    lx.calibrate_all(lx.BrownianMotion, BOOK, 0.05, checkpoint=path)
    assert len(calls) == 9
    path.write_text("my notes")
    with pytest.raises(ValueError, match="not a levyx checkpoint"):
        lx.calibrate_all(lx.BrownianMotion, BOOK, 0.04, checkpoint=path)
    assert path.read_text() == "my notes"


def test_a_history_resumes_from_its_last_saved_day(calls, tmp_path):
    path = tmp_path / "run"
    first = lx.calibrate_all(lx.BrownianMotion, DAYS, 0.04, checkpoint=path)
    path.write_bytes(path.read_bytes()[:-40])
    again = lx.calibrate_all(lx.BrownianMotion, DAYS, 0.04, checkpoint=path)
    assert [start.name for _, start in calls[3:]] == ["2"]
    assert again.to_frame().equals(first.to_frame())


def test_the_command_resumes_after_a_kill(calls, tmp_path):
    output, checkpoint = tmp_path / "fits.json", tmp_path / "fits.json.checkpoint"
    arguments = [
        "calibrate",
        SAMPLE,
        "--model",
        "kou",
        "--rate",
        "4%",
        "--workers",
        "1",
        "--output",
        str(output),
    ]
    with subprocess.Popen([sys.executable, "-m", "levyx", *arguments]) as run:
        while run.poll() is None and not (
            checkpoint.exists() and checkpoint.read_text().count("\n") > 3
        ):
            time.sleep(0.005)
        run.kill()
    assert not output.exists()
    assert main(arguments) == 0
    assert (len(lx.load_fits(output)), checkpoint.exists()) == (12, False)
    assert len(calls) < 10


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_on_a_dask_cluster(capsys):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(scheduler_port=0, **options) as cluster:
        with distributed.Client(cluster) as client:
            fits = lx.calibrate_all(lx.VarianceGamma, BOOK, 0.04, executor=client)
        assert (
            main(["calibrate", SAMPLE, "--rate", "4%", "--scheduler", cluster.scheduler_address])
            == 0
        )
    assert fits.to_frame().equals(lx.calibrate_all(lx.VarianceGamma, BOOK, 0.04).to_frame())
    assert "Walmart" in capsys.readouterr().out
