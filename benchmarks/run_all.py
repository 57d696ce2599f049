"""Print every benchmark in one table, or those whose file names are given."""

import importlib
import os
import sys
from pathlib import Path

from harness import report

if __name__ == "__main__":
    # Each side gets one thread unless the claim is about threads.
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    scripts = sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py"))
    chosen = [name for name in scripts if not sys.argv[1:] or name[6:] in sys.argv[1:]]
    report(row for name in chosen for row in importlib.import_module(name).measure())
