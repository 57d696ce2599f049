"""`levyx calibrate` on years of daily curves, in a fresh process.

The curves are other people's, so they are not in the repository. Name a file with a row for each
date and name in LEVYX_HISTORY. Without one, this prints no rows.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from harness import Row, best_times, compared, cost_of, report
from peer import peer_spread

USUAL = Path(__file__).parents[2] / "shared" / "history" / "cds_curves_2001_2018_a.csv"
HISTORY = Path(os.environ.get("LEVYX_HISTORY", USUAL))

# The command itself, with a clock around its reading and around its fitting. The rest is writing.
COMMAND = """
import json, sys, time
from levyx.cli import _calibrate, main

spent = {}

def timed(name):
    step = getattr(_calibrate, name)

    def run(*arguments):
        start = time.perf_counter()
        result = step(*arguments)
        spent[name] = time.perf_counter() - start
        return result

    setattr(_calibrate, name, run)

for name in ("_read", "_fit_all", "run"):
    timed(name)
assert main(sys.argv[1:]) == 0
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(json.dumps({**spent, "megabytes": peak * 1024 / 1e6}))
"""


def calibrate(lines: list[str]) -> tuple[float, dict[str, float], str]:
    """The whole time, what the command measured, and its line of statuses."""
    with tempfile.TemporaryDirectory() as folder:
        quotes, output = Path(folder, "quotes.csv"), Path(folder, "fits.json")
        quotes.write_text("".join(lines), encoding="utf-8")
        words = ["calibrate", quotes, "--rate", "3%", "--output", output]
        start = time.perf_counter()
        run = subprocess.run(
            [sys.executable, "-c", COMMAND, *words], capture_output=True, check=True, text=True
        )
        seconds = time.perf_counter() - start
    *_, statuses, _, measured = run.stdout.splitlines()
    return seconds, json.loads(measured), statuses


def measure() -> Iterator[Row]:
    if not HISTORY.exists():
        return
    header, *rows = HISTORY.read_text(encoding="utf-8").splitlines(keepends=True)
    seconds, spent, statuses = calibrate([header, *rows])
    claim = f"`levyx calibrate` on {len(rows):,} curves, against as many of the peer's spreads"
    yield compared(claim, seconds, len(rows) * best_times(peer_spread)[0], 120)
    size = -(-len(rows) // 4)
    quarters = sum(calibrate([header, *rows[i : i + size]])[0] for i in range(0, len(rows), size))
    yield cost_of("Cost of that, against its four quarters in turn", seconds, quarters, 1.1)
    reading, writing = spent["_read"], spent["run"] - spent["_read"] - spent["_fit_all"]
    shares = f"{reading / seconds:.0%} and {writing / seconds:.0%}"
    yield Row("Its shares in reading the file, and in writing the fits", "", "", shares, "", True)
    yield Row("Its statuses", "", "", statuses, "", True)
    used = spent["megabytes"]
    yield Row("Memory for that", "", "", f"{used:.0f} MB", "< 500 MB", used < 500)


if __name__ == "__main__":
    report(measure())
