"""A step of a diffusion whose volatility vanishes at a bound, as a square-root process's does."""

import numpy as np
import scipy

from levyx._core.types import FloatArray

# A normal step falls this many deviations short of its mean once in 10⁹.
_CLEAR = 6.0
# The ratio of the variance to the squared mean at which Andersen changes from one law to the other.
_SWITCH = 1.5


def gap_after_step(mean: FloatArray, deviation: FloatArray, normal: FloatArray) -> FloatArray:
    """mean + deviation × normal, bent near 0 so that it has those moments and is never negative.

    To clip or reflect Euler's step would raise its mean at every touch. This is the
    quadratic-exponential law of Andersen, "Simple and efficient simulation of the Heston stochastic
    volatility model". It rises with `deviation × normal`, so a correlation carries over.
    """
    gaps = np.maximum(mean + deviation * normal, 0.0) * (mean > 0)
    near = np.flatnonzero((mean > 0) & (mean < _CLEAR * np.abs(deviation)))
    mean, normal = mean[near], normal[near] * np.sign(deviation[near])
    ratio = (np.minimum(np.abs(deviation[near]), 1e100 * mean) / mean) ** 2
    inverse = 2 / np.minimum(ratio, _SWITCH)
    shift = inverse - 1 + np.sqrt(inverse * (inverse - 1))
    shares = (np.sqrt(shift) + normal) ** 2 / (1 + shift)
    wide = ratio > _SWITCH
    off_bound = 2 / (1 + ratio[wide])
    shares[wide] = np.maximum(np.log(off_bound / scipy.special.ndtr(-normal[wide])), 0) / off_bound
    gaps[near] = mean * shares
    return gaps
