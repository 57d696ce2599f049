"""How long levyx takes to start, against SciPy's special functions."""

import subprocess
import sys
from collections.abc import Callable, Iterator

from harness import Row, costs, report


def python(*arguments: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True)


def measure() -> Iterator[Row]:
    baseline = python("-c", "import scipy.special")
    yield costs(
        "Cost of `import levyx`, in `import scipy.special`",
        python("-c", "import levyx"),
        baseline,
        2,
    )
    yield costs("Cost of `levyx --help`, likewise", python("-m", "levyx", "--help"), baseline, 2)


if __name__ == "__main__":
    report(measure())
