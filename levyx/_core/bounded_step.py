"""A step of a diffusion whose volatility vanishes at a bound, as a square-root process's does."""

import numpy as np
import scipy

from levyx._core.types import FloatArray

# A normal step falls this many deviations short of its mean three times in 10⁶, and then barely.
_CLEAR = 4.5
# The ratio of the deviation to the mean at which Andersen changes from one law to the other.
_SWITCH = 1.5**0.5
# A gap under this is none, and its square would underflow.
_TINY = 1e-100


def gap_after_step(mean: FloatArray, deviation: FloatArray, normal: FloatArray) -> FloatArray:
    """mean + deviation × normal, bent near 0 so that it has those moments and is never negative.

    To clip or reflect Euler's step would raise its mean at every touch. This is the
    quadratic-exponential law of Andersen, "Simple and efficient simulation of the Heston stochastic
    volatility model". It rises with `deviation × normal`, so a correlation carries over.
    """
    size, is_inside = np.abs(deviation), mean > _TINY
    gaps, is_wide = np.maximum(mean + deviation * normal, 0.0) * is_inside, size > _SWITCH * mean
    near = np.flatnonzero((size * _CLEAR > mean) & ~is_wide & is_inside)
    own, inverse = mean[near], 2 * (mean[near] / size[near]) ** 2
    shift = inverse - 1 + np.sqrt(inverse * (inverse - 1))
    gaps[near] = own * (np.sqrt(shift) + normal[near] * np.sign(deviation[near])) ** 2 / (1 + shift)
    wide = np.flatnonzero(is_wide & is_inside)
    own, chance = mean[wide], scipy.special.ndtr(-normal[wide] * np.sign(deviation[wide]))
    off_bound = 2 * own**2 / (own**2 + size[wide] ** 2)
    gaps[wide] = own * np.maximum(np.log(off_bound / chance), 0) / off_bound
    return gaps
