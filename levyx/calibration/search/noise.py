"""What the search does about a model that is simulated."""

from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray
from levyx.calibration.search.problem import Problem

# Enough to give a standard error to about a third of itself.
_SEEDS = 5
# A gain is real if it is this many times the noise of the misses.
_SIGNIFICANT = 2.0


class Noise(NamedTuple):
    """The sampling error at a point of a search.

    Attributes
    ----------
    values
        The standard error of each value.
    coordinates
        That of each coordinate of a fit there, to first order.
    better
        A point where the slopes promise a gain that stands out from the noise, if there is one.
    """

    values: FloatArray
    coordinates: FloatArray
    better: FloatArray | None


def noise_at(problem: Problem, point: FloatArray, slopes: FloatArray) -> Noise:
    """From the values under other seeds. `slopes` has a row for each coordinate."""
    draws = [problem.replicated(point, number) for number in range(1, _SEEDS)]
    draws = [problem.values(point), *(draw for draw in draws if np.isfinite(draw).all())]
    misses = problem.misses.scale * (np.array(draws) - problem.misses.market)
    mean, count = misses.mean(axis=0), max(len(draws) - 1, 1)
    scatter, weighted = misses - mean, problem.misses.scale * slopes
    errors = np.sqrt(np.sum((scatter @ np.linalg.pinv(weighted)) ** 2, axis=0) / count)
    values = np.sqrt(np.sum((draws - np.mean(draws, axis=0)) ** 2, axis=0) / count)

    # Gauss and Newton's step, and shorter ones, since the slopes hold only near the point.
    step, noise = -mean @ np.linalg.pinv(weighted), np.sum(scatter**2) / count
    step /= max(np.abs(step).max(), 1.0)
    for share in (1.0, 0.3):
        trial = (point + share * step).clip(*problem.box.interior)
        promised = mean + (trial - point) @ weighted
        if mean @ mean - promised @ promised <= _SIGNIFICANT**2 * noise:
            break
        found = problem.misses.scale * (problem.values(trial) - problem.misses.market)
        if found @ found < mean @ mean - _SIGNIFICANT**2 * noise:
            return Noise(values, errors, trial)
    return Noise(values, errors, None)
