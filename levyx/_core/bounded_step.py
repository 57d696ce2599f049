"""A step of a diffusion whose volatility vanishes at a bound, as a square-root process's does."""

import numpy as np
import scipy

from levyx._core.types import FloatArray

# To clip a step that starts this many deviations from the bound adds only 6e-5 of one to its mean.
_CLEAR = 3.5
# The ratio of the deviation to the mean at which Andersen changes from one law to the other.
_SWITCH = 1.5**0.5
# A gap under this is none, and its square would underflow.
_TINY = 1e-100


def bend_gaps(gaps: FloatArray, deviation: FloatArray, normal: FloatArray) -> None:
    """Bend Euler's gaps to a bound in place, so that they keep their moments and are not negative.

    Each is its mean + deviation × normal. To clip or reflect it would raise that mean at every
    touch. This is the quadratic-exponential law of Andersen, "Simple and efficient simulation of
    the Heston stochastic volatility model". It rises with the shock, so a correlation carries over.
    """
    shock, size = deviation * normal, np.abs(deviation)
    mean = gaps - shock
    np.maximum(gaps, 0.0, out=gaps)
    near = np.flatnonzero(size * _CLEAR > np.maximum(mean, _TINY))
    mean, size = np.maximum(mean[near], _TINY), size[near]
    ratio, normal = mean / size, shock[near] / size

    inverse = 2 * np.maximum(ratio, 1 / _SWITCH) ** 2
    shift = inverse - 1 + np.sqrt(inverse * (inverse - 1))
    shares = (np.sqrt(shift) + normal) ** 2 / (1 + shift)
    wide = np.flatnonzero(ratio < 1 / _SWITCH)
    off_bound = 2 / (1 + ratio[wide] ** -2)
    shares[wide] = np.maximum(np.log(off_bound / scipy.special.ndtr(-normal[wide])), 0) / off_bound
    gaps[near] = mean * shares
