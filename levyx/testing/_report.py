"""Running a list of checks, and reporting all that fail."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import holding_warnings

Subject = TypeVar("Subject")


def run_checks(subject: Subject, checks: Iterable[Callable[[Subject], None]]) -> None:
    failures = []
    for check in checks:
        try:
            with holding_warnings() as warned, np.errstate(all="ignore"):
                check(subject)
            expect(not warned, "; ".join(warned[:1]))
        except (
            AssertionError,
            ValueError,
            TypeError,
            NotImplementedError,
            ArithmeticError,
        ) as error:
            failures.append(f"- {check.__doc__} {error}")
    if failures:
        raise AssertionError("\n".join([f"{subject!r} fails these checks:", *failures]))


def expect(condition: object, message: str) -> None:
    """Unlike `assert`, it holds under `python -O`."""
    if not condition:
        raise AssertionError(message)


def expect_close(
    what: str, found: ArrayLike, right: ArrayLike, tol: ArrayLike, relative: float = 0.0
) -> None:
    ours, theirs = (np.ravel(x) for x in np.broadcast_arrays(found, right))
    wrong = ~(np.abs(ours - theirs) <= np.ravel(tol) + relative * np.abs(theirs)) & (ours != theirs)
    i = int(wrong.argmax())
    expect(not wrong.any(), f"{what} is {ours[i]:.8g}, and should be {theirs[i]:.8g}.")
