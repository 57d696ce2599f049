import signal
import subprocess
import sys
import threading
import time
from functools import partial

import pytest

import levyx as lx
from levyx.calibration.search.descent import Search
from levyx.cli import main
from tests.cases import SAMPLE_FILE, TWO_NAMES, rows_of

SAMPLE = str(SAMPLE_FILE)


def test_the_main_job_in_its_own_process(write, tmp_path):
    table, picture = tmp_path / "fits.csv", tmp_path / "fits.png"
    words = ["calibrate", write(TWO_NAMES), "--rate", "4.5%", "--output", table, "--plot", picture]
    done = subprocess.run(
        [sys.executable, "-m", "levyx", *words], capture_output=True, text=True, check=True
    )
    assert "Ford" in done.stdout
    assert picture.read_bytes().startswith(b"\x89PNG")
    fit, row = (
        lx.calibrate(lx.VarianceGamma, lx.read_quotes(write(TWO_NAMES))["Ford"], 0.045),
        rows_of(table)[0],
    )
    assert (row["name"], row["status"]) == ("Ford", "ok")
    expected = {
        **fit.parameters,
        "drift": fit.drift,
        "distance": fit.distance,
        "rmse_bp": fit.rmse_bp,
    }
    assert {name: float(row[name]) for name in expected} == expected


def test_one_bad_name_gets_a_status_row(run, write, tmp_path):
    table = tmp_path / "fits.csv"
    status, out, _ = run(
        "calibrate",
        write(TWO_NAMES + "=Bad,1,oops,3,4\n"),
        "--rate",
        0.04,
        "--output",
        table,
        "--workers",
        1,
    )
    assert status == 0
    assert "row 4, column 3" in out
    assert [(row["name"], row["status"]) for row in rows_of(table)][1:] == [
        ("IBM", "ok"),
        ("'=Bad", "failed"),
    ]


def test_the_command_fits_a_rule_and_prices_from_it(tmp_path, capsys):
    fits = str(tmp_path / "fits.json")
    words = [
        "--rate",
        "4.5%",
        "--name",
        "Ford",
        "--rule",
        lx.rules.MADAN_UNAL_EQUITY.name,
        "--output",
        fits,
    ]
    assert main(["calibrate", str(lx.sample_path("quotes")), *words]) == 0
    assert main(["price", fits, "--maturity", "5Y"]) == 0
    assert lx.load_fits(fits)["Ford"].rmse_bp < 5


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("stop", "status", "where"),
    [
        ("SIGKILL", -9, ["--workers", "1"]),
        ("SIGINT", 130, ["--workers", "1"]),
        ("SIGINT", 130, ["--workers", "2"]),
        ("SIGINT", 130, ["--workers", "2", "--processes"]),
    ],
)
def test_the_command_resumes_after_it_is_stopped(stop, status, where, calls, write, tmp_path):
    output, checkpoint = tmp_path / "fits.json", tmp_path / "fits.json.checkpoint"
    rows = [f"N{i},{30 + i / 20},90,157,230" for i in range(1200)]
    book = write("\n".join(["name,1Y,3Y,5Y,10Y", *rows]))
    words = ["calibrate", str(book), "--unit", "bp", "--rate", "4%", "--output", str(output)]
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = [sys.executable, "-m", "levyx", *words, *where]
    with subprocess.Popen(command, preexec_fn=restore) as run:
        while run.poll() is None and not (
            checkpoint.exists() and checkpoint.read_text().count("\n") > 3
        ):
            time.sleep(0.005)
        run.send_signal(getattr(signal, stop))
    assert (run.returncode, output.exists()) == (status, False)
    assert main(words) == 0
    assert (len(lx.load_fits(output)), checkpoint.exists()) == (1200, False)
    assert len(calls) < 1198


@pytest.mark.parametrize(("words", "in_this_process"), [([], 12), (["--processes"], 0)])
def test_fits_run_on_threads_unless_processes_are_asked_for(words, in_this_process, monkeypatch):
    seen = []

    def spy(*arguments):
        seen.append(threading.current_thread())
        return Search(*arguments)

    monkeypatch.setattr("levyx.calibration.search.descent.Search", spy)
    assert main(["calibrate", SAMPLE, "--rate", "4%", "--workers", "2", *words]) == 0
    assert len(seen) == in_this_process
    assert threading.main_thread() not in seen
