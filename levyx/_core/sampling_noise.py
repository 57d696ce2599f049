"""Finding out whether a figure was simulated, and drawing it again from other seeds.

Every simulation reports here as it starts. So a model needs no flag of its own, and one that only
wraps a simulated model, or that a user wrote, is found too.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Simulations:
    """What a computation has drawn on.

    Attributes
    ----------
    paths
        Of its smallest simulation, or 0 if there was none.
    fresh
        Whether it drew paths itself. Otherwise it only read a table, which is smooth.
    """

    paths: int = 0
    fresh: bool = False

    @property
    def step(self) -> float:
        """For a central difference, as a share of the argument's scale.

        Its bias is of the order of step², and its noise of 1 / (step × √paths). This balances them;
        see Glasserman, "Monte Carlo Methods in Financial Engineering", on finite differences.
        """
        return min(self.paths ** (-1 / 6), _WIDEST_STEP)


# Beyond this share of a parameter, few values are near enough to a parabola.
_WIDEST_STEP = 0.25

_NOTED: ContextVar[tuple[Simulations, ...]] = ContextVar("noted", default=())
_REPLICATION: ContextVar[int] = ContextVar("replication", default=0)


@contextmanager
def noting_simulations(*, alone: bool = False) -> Iterator[Simulations]:
    """Take note of the simulations started or read meanwhile. If `alone`, no caller does."""
    noted = Simulations()
    token = _NOTED.set((noted,) if alone else (*_NOTED.get(), noted))
    try:
        yield noted
    finally:
        _NOTED.reset(token)


def note_simulation(paths: int, *, fresh: bool) -> None:
    for noted in _NOTED.get():
        noted.paths, noted.fresh = min(noted.paths or paths, paths), noted.fresh or fresh


@contextmanager
def replication(number: int) -> Iterator[None]:
    """Give every simulation another seed, which the number fixes. 0 leaves each its own."""
    token = _REPLICATION.set(number)
    try:
        yield
    finally:
        _REPLICATION.reset(token)


def current_replication() -> int:
    return _REPLICATION.get()
