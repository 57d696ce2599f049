"""Paths from jump to jump, for processes that make finitely many."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray, IntArray, Run, Stream, allocate
from levyx.processes.hooks import ProcessHooks
from levyx.processes.measure import LevyMeasure
from levyx.processes.sampling._sampler import Sampler


class EventPaths(NamedTuple):
    """What `sample_events` returns. Each array has a row for each path and a column a jump.

    Each row is padded with the horizon.

    Attributes
    ----------
    times, sizes : ndarray
        Of the jumps; times are in years. The padding has size 0, and is at least one column.
    values : ndarray
        The process just after each time.
    minimum : ndarray
        Its least value up to each time, between the jumps too.
    counts : ndarray
        The number of jumps on each path.
    """

    times: FloatArray
    sizes: FloatArray
    values: FloatArray
    minimum: FloatArray
    counts: IntArray


def sample(
    spans: Sequence[tuple[float, float, ProcessHooks]], samplers: Sequence[Sampler], run: Run
) -> EventPaths:
    for (_, _, process), sampler in zip(spans, samplers, strict=True):
        if not (sampler.by_events and LevyMeasure(process).total_mass < math.inf):
            raise ValueError(
                f"the jumps of {process!r} cannot be listed: they are infinitely many, or "
                "it draws its own increments. Use sample_paths or sample_minimum"
            )
    expected = sum(
        s.intensity * (end - start) for (start, end, _), s in zip(spans, samplers, strict=True)
    )
    allocate(12, run.paths, int(expected + 5 * expected**0.5) + 2)
    stream = Stream(run.key, 0)
    pieces, position, lowest = [], np.zeros(run.paths), np.zeros(run.paths)
    for (start, end, _), sampler in zip(spans, samplers, strict=True):
        time = np.full(run.paths, start)
        while (time < end).any():
            with np.errstate(divide="ignore"):
                arrival = time - np.log(stream.uniform(run.paths)) / sampler.intensity
            step, jumped = np.minimum(arrival, end) - time, arrival < end
            variance = sampler.variance * step
            move = sampler.drift * step + np.sqrt(variance) * stream.normal(run.paths)
            dip = (move - np.sqrt(move**2 - 2 * variance * np.log(stream.uniform(run.paths)))) / 2
            size = np.zeros(run.paths)
            size[jumped] = sampler.jumps(stream, int(jumped.sum()))
            lowest = np.minimum(lowest, position + np.minimum(dip, move + size))
            time, position = np.minimum(arrival, end), position + (move + size)
            pieces.append(
                (np.flatnonzero(jumped), np.stack([time, size, position, lowest])[:, jumped])
            )
    counts = np.bincount(np.concatenate([rows for rows, _ in pieces]), minlength=run.paths)
    out = np.empty((4, run.paths, counts.max() + 1))
    out[:] = np.stack([time, np.zeros(run.paths), position, lowest])[:, :, None]
    column = np.zeros(run.paths, dtype=np.intp)
    for rows, found in pieces:
        out[:, rows, column[rows]] = found
        column[rows] += 1
    return EventPaths(out[0], out[1], out[2], out[3], counts)
