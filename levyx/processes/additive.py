"""Processes whose parameters change in time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Shaped,
    as_grid,
    require_finite,
    require_instance,
    require_non_negative,
)
from levyx.processes.algebra import Sum, TimeScaled
from levyx.processes.base import LevyProcess, Process, Span


@dataclass(frozen=True, init=False)
class AdditiveProcess(Process):
    """Moves as `processes[i]` up to `times[i]`, and as the last one beyond.

    Parameters
    ----------
    times : array_like
        In years, positive and increasing.
    processes : sequence of LevyProcess
        One for each time, or one more.

    Examples
    --------
    >>> import levyx as lx
    >>> calming = lx.AdditiveProcess([1, 5], [lx.BrownianMotion(0.4), lx.BrownianMotion(0.2)])
    >>> round(calming.cumulant(2, t=3), 12)
    0.24
    """

    times: tuple[float, ...]
    processes: tuple[LevyProcess, ...]

    def __init__(self, times: ArrayLike, processes: Sequence[LevyProcess]) -> None:
        knots, pieces = as_grid("times", times), tuple(processes)
        if len(pieces) - len(knots) not in (0, 1):
            raise ValueError(
                "there must be a process for each time, or one more, "
                f"got {len(pieces)} for {len(knots)} times"
            )
        for piece in pieces:
            require_instance(LevyProcess, "lx.VarianceGamma(...)", **{"each process": piece})
        vars(self).update(times=tuple(knots.tolist()), processes=pieces)

    def at(self, t: float) -> LevyProcess:
        """The process that holds at time t, whose triplet is the local characteristics.

        Parameters
        ----------
        t : float
            In years.
        """
        require_non_negative(t=t)
        return self.processes[min(int(np.searchsorted(self.times, t)), len(self.processes) - 1)]

    def characteristic_exponent(self, u: ArrayLike, t: float) -> Shaped:
        """ln E exp(iuX_t).

        Parameters
        ----------
        u : complex or array_like
            Arguments of the characteristic function, real or complex.
        t : float
            In years, not negative.
        """
        require_non_negative(t=t)
        return sum(
            (end - start) * p.characteristic_exponent(u)
            for start, end, p in self.homogeneous_spans(t)
        )

    def cumulant(self, n: int, t: float) -> float:
        """The n-th cumulant of X_t.

        Parameters
        ----------
        n : int
            From 1.
        t : float
            In years.
        """
        require_non_negative(t=t)
        return sum((end - start) * p.cumulant(n) for start, end, p in self.homogeneous_spans(t))

    def risk_neutral(self, rate: float) -> "AdditiveProcess":
        """A copy whose drifts make exp(X_t − rate·t) a martingale.

        Parameters
        ----------
        rate : float
            Continuously compounded, per year.
        """
        return self._map(lambda process: process.risk_neutral(rate))

    def __neg__(self) -> "AdditiveProcess":
        return self._map(lambda process: -process)

    def _map(self, change: Callable[[LevyProcess], LevyProcess]) -> "AdditiveProcess":
        return AdditiveProcess(self.times, [change(process) for process in self.processes])

    def homogeneous_spans(self, horizon: float) -> list[Span]:
        starts = [0.0, *(time for time in self.times[: len(self.processes) - 1] if time < horizon)]
        return list(map(Span, starts, [*starts[1:], float(horizon)], self.processes))


def average(process: Process, horizon: float) -> LevyProcess:
    """The homogeneous process that has the same law at the horizon."""
    spans = process.homogeneous_spans(horizon)
    if len(spans) == 1:
        return spans[0].process
    return Sum.of(*(TimeScaled.of(p, (end - start) / horizon) for start, end, p in spans))


def shifted(process: Process, drift: float) -> Process:
    """The process plus a drift."""
    if isinstance(process, AdditiveProcess):
        return process._map(lambda piece: piece.with_drift(piece.drift + drift))
    assert isinstance(process, LevyProcess)
    return process.with_drift(process.drift + drift) if drift else process


def require_process(process: Process) -> None:
    require_instance(Process, "lx.VarianceGamma(...)", process=process)
    # A user's own __post_init__ may have skipped this.
    require_finite(drift=getattr(process, "drift", 0.0))


def scaled(process: Process, factor: float) -> Process:
    """The process times a number that is not 0."""
    if isinstance(process, AdditiveProcess):
        return process._map(lambda piece: factor * piece)
    assert isinstance(process, LevyProcess)
    return factor * process


def tilted(process: Process, s: float) -> Process:
    """The Esscher transform of each piece."""
    if isinstance(process, AdditiveProcess):
        return process._map(lambda piece: piece.tilted(s))
    assert isinstance(process, LevyProcess)
    return process.tilted(s)


def from_time(process: Process, start: float) -> Process:
    """The process's changes from a later time on."""
    spans = [span for span in process.homogeneous_spans(math.inf) if span.end > start]
    if len(spans) == 1:
        return spans[0].process
    return AdditiveProcess(
        [span.end - start for span in spans[:-1]], [span.process for span in spans]
    )


def on_clock(process: Process, knots: FloatArray, speeds: FloatArray) -> Process:
    """The process on a clock that runs at `speeds[i]` up to `knots[i]`, and at the last beyond."""
    starts = np.append(0.0, knots)
    own = np.append(0.0, np.cumsum(np.diff(starts) * speeds[:-1]))
    changes = np.array([span.start for span in process.homogeneous_spans(math.inf)])
    piece = own.searchsorted(changes, side="right") - 1
    arrivals = starts[piece] + (changes - own[piece]) / speeds[piece]
    cuts = np.union1d(starts, arrivals)
    spans = process.homogeneous_spans(math.inf)
    which_span = arrivals.searchsorted(cuts, "right") - 1
    which_speed = starts.searchsorted(cuts, "right") - 1
    pieces = [
        TimeScaled.of(spans[i].process, float(speeds[j]))
        for i, j in zip(which_span, which_speed, strict=True)
    ]
    return AdditiveProcess(cuts[1:], pieces) if len(pieces) > 1 else pieces[0]
