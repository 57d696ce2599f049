"""Timing, memory and the table that every benchmark prints."""

import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

# On a shared machine, both cores are quiet at once less often than one is.
TWO_CORE_SECONDS = 30.0


class Row(NamedTuple):
    claim: str
    ours: str
    baseline: str
    result: str
    target: str
    met: bool


def best_times(*jobs: Callable[[], object], seconds: float = 2.0) -> list[float]:
    """The least time of each job. They take turns, so a busy spell slows them all."""
    best = [float("inf")] * len(jobs)
    rounds, end = 0, time.perf_counter() + seconds
    while time.perf_counter() < end + (4 * seconds if rounds < 3 else 0):
        for i, job in enumerate(jobs):
            # A short job is repeated, so that it too is timed with warm caches.
            until = time.perf_counter() + 0.02
            while (start := time.perf_counter()) < until:
                job()
                best[i] = min(best[i], time.perf_counter() - start)
        rounds += 1
    return best


def faster(
    claim: str,
    ours: Callable[[], object],
    baseline: Callable[[], object],
    target: float,
    scale: float = 1,
    seconds: float = 2.0,
) -> Row:
    """The baseline's time over ours must be at least `target`. It does 1/`scale` of the work."""
    mine, theirs = best_times(ours, baseline, seconds=seconds)
    if scale != 1:
        claim += f" (timed on 1 in {scale:,g})"
    return compared(claim, mine, theirs * scale, target)


def costs(
    claim: str,
    ours: Callable[[], object],
    baseline: Callable[[], object],
    target: float,
    seconds: float = 2.0,
) -> Row:
    """Our time over the baseline's must be at most `target`."""
    return cost_of(claim, *best_times(ours, baseline, seconds=seconds), target)


def cost_of(claim: str, mine: float, theirs: float, target: float) -> Row:
    """The same, for times in seconds that were taken apart."""
    ratio = mine / theirs
    return Row(claim, _time(mine), _time(theirs), _ratio(ratio), f"≤ {target:g}×", ratio <= target)


def faster_cold(
    claim: str, ours: Callable[[], object], baseline: Callable[[], object], target: float
) -> Row:
    """Each of our calls comes straight after one of the baseline's. The ratio is of the medians."""
    times = [[timeit.timeit(job, number=1) for job in (baseline, ours)] for _ in range(100)]
    theirs, mine = map(statistics.median, zip(*times, strict=True))
    return compared(claim, mine, theirs, target)


def compared(claim: str, mine: float, theirs: float, target: float) -> Row:
    """For times in seconds that were taken apart."""
    ratio = theirs / mine
    return Row(claim, _time(mine), _time(theirs), _ratio(ratio), f"≥ {target:g}×", ratio >= target)


def memory(claim: str, code: str, limit_mb: float, *, whole: bool = True) -> Row:
    """The peak resident size of a fresh process, or its growth once the processes are loaded."""
    script = (
        "import math, numpy as np, levyx as lx, levyx.dependence.multivariate\n"
        "peak = lambda: int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
        f"before = {'0' if whole else 'peak()'}\n{code}\nprint(peak() - before)"
    )
    run = subprocess.run(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parent,
        capture_output=True,
        check=True,
        text=True,
    )
    used = int(run.stdout.split()[-1]) * 1024 / 1e6
    return Row(claim, "", "", f"{used:.0f} MB", f"< {limit_mb:g} MB", used < limit_mb)


def report(rows: Iterable[Row]) -> None:
    print("| Claim | levyx | Baseline | Result | Target |\n| --- | --- | --- | --- | --- |")
    for row in rows:
        print(f"| {' | '.join(row[:5])}{'' if row.met else ', missed'} |", flush=True)


def _ratio(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):,g}×"


def _time(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{float(f'{seconds * scale:.3g}'):,g} {unit}"
