"""Brownian motion whose barrier is watched only on dates, by convolution on a grid of cells."""

import math

import numpy as np
import scipy

from levyx._core import Estimate, FloatArray
from levyx.methods.base import Method
from levyx.methods.law import DefaultLaw
from levyx.methods.survivors import DiscreteSurvivors, Survivors
from levyx.processes.base import LevyProcess, Process

# In standard deviations. A normal lies beyond once in 10¹¹.
_REACH = 7.0
# The error falls as the square of a cell's width. This many leave it near 1e-5 with daily dates.
_CELLS = 4096
_ERROR = 2e-5


class WatchedBrownian(Method):
    """It has no noise, so a root search can run on it. The process must be a Brownian motion."""

    def __init__(self, dates: FloatArray) -> None:
        self._dates = dates

    def first_passage(self, process: Process, distance: float) -> DefaultLaw:
        return _Steps(process, distance, self._dates)

    def survivors(self, process: Process, distance: float, time: float) -> Survivors:
        levels, chances, _ = _walk(process, distance, self._dates, time)
        return DiscreteSurvivors(levels, chances, lowest=-math.inf)


class _Steps(DefaultLaw):
    def __init__(self, process: Process, distance: float, dates: FloatArray) -> None:
        self._process, self._distance, self._dates = process, distance, dates

    def probability(self, times: FloatArray) -> Estimate:
        fallen = np.zeros(1)
        if times.max() > 0:
            fallen = _walk(self._process, self._distance, self._dates, times.max())[2]
        passed = self._dates[self._dates > 0].searchsorted(times, side="right")
        return Estimate(fallen[passed], np.full_like(times, _ERROR))

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._dates


def _walk(
    process: Process, distance: float, dates: FloatArray, time: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The survivors' levels and chances at the time, and the default curve from 0 and each date."""
    assert isinstance(process, LevyProcess)
    drift, variance = process.cumulant(1), process.cumulant(2)
    reach = _REACH * math.sqrt(variance * time)
    low, high = distance + min(drift * time, 0) - reach, distance + max(drift * time, 0) + reach
    width = (high - low) / _CELLS
    # The barrier is on an edge, so that a cell defaults whole.
    edges = width * (math.floor(low / width) + np.arange(_CELLS + 2))
    levels = edges[1:] - width / 2
    watched = dates[(dates > 0) & (dates <= time)]
    chances, fallen = np.empty(0), [0.0]
    for i, step in enumerate(np.diff(np.union1d(watched, time), prepend=0.0).tolist()):
        # Sheppard's correction: to put a cell's mass at its middle adds width² / 12 of variance.
        deviation = math.sqrt(max(variance * step - i / max(i, 1) * width**2 / 12, 1e-300))
        cells = math.ceil((_REACH * deviation + abs(drift) * step) / width)
        moves = width * (np.arange(-cells, cells + 2) - 0.5)
        ends = (moves if i else edges - distance) - drift * step
        law = np.diff(scipy.special.ndtr(ends / deviation))
        chances = scipy.signal.fftconvolve(chances, law, "same").clip(0) if i else law
        if i < len(watched):
            fallen.append(fallen[-1] + chances[levels < 0].sum())
            chances[levels < 0] = 0.0
    return levels, chances, np.minimum(fallen, 1.0)
