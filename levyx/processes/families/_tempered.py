"""The one-sided Lévy density x^(−1−α) e^(−decay·x), which five families are built from."""

import math

import numpy as np
import scipy

from levyx._core import ComplexArray, FloatArray, complex_math
from levyx.processes.parts import Clock, Part, Request

# Where the incomplete gamma function changes from its series to its continued fraction.
_SWITCH = 1.5
# Rejection cuts a step into pieces. With more than this many, a table is far faster.
_MAX_PIECES = 300


def exponent(u: ComplexArray, decay: float, alpha: float) -> ComplexArray:
    """Γ(−α)((decay − iu)^α − decay^α), without cancellation near α = 0."""
    log_ratio = complex_math.log1p(u * (-1j / decay))
    return -math.gamma(1 - alpha) * decay**alpha * expm1_over(alpha, log_ratio)


def expm1_over(a: float, z: ComplexArray) -> ComplexArray:
    """(exp(az) − 1) / a, and its limit z at a = 0."""
    return np.asarray(np.expm1(z * a) / a) if abs(a) > 1e-100 else z


def density(x: FloatArray, decay: float, alpha: float) -> FloatArray:
    size = np.abs(x)
    return np.where(x > 0, np.exp(-decay * size - (1 + alpha) * np.log(size)), 0.0)


def moment(n: int, decay: float, alpha: float) -> float:
    """∫ xⁿ against the density."""
    return math.gamma(n - alpha) * decay ** (alpha - n)


def part(c: float, decay: float, alpha: float, request: Request) -> Part | None:
    """The exact sampler for c times the density, where one exists."""
    if alpha >= 1:
        return None
    if abs(alpha) < 1e-12:
        return Part(Clock.GAMMA, c, 1 / decay)
    rate = c * math.gamma(1 - alpha) * decay**alpha / abs(alpha)
    if alpha < 0:
        return Part(Clock.POISSON, rate, 1 / decay, shape=-alpha)
    if alpha == 0.5:
        return Part(Clock.INVERSE_GAUSSIAN, rate, 0.5 / decay, constants=(1.0, 0.0))
    if rate * request.steps[0] > _MAX_PIECES:
        return None
    return Part(Clock.TEMPERED_STABLE, rate, 1 / decay, constants=(alpha, 0.0))


def tail(size: FloatArray, decay: float, alpha: float) -> FloatArray:
    return decay**alpha * upper_gamma(-alpha, decay * size)


def upper_gamma(s: float, z: FloatArray) -> FloatArray:
    """Γ(s, z) for any real s. SciPy's needs s > 0, and its recurrence cancels near integers."""
    if abs(s) < 1e-100:
        return scipy.special.exp1(z)
    if s > 0.5:
        return scipy.special.gammaincc(s, z) * math.gamma(s)
    values = _continued_fraction(s, np.maximum(z, _SWITCH))
    small = z < _SWITCH
    with np.errstate(divide="ignore", over="ignore"):
        log_ratio = np.log(z[small] / _SWITCH)
        series = np.zeros_like(log_ratio)
        for n in range(24):
            power = s + n
            piece = -np.expm1(power * log_ratio) / power if abs(power) > 1e-100 else -log_ratio
            # The leading term alone decides an infinite sum.
            piece = np.where(np.isinf(series), 0.0, piece)
            series += (-1) ** n / math.factorial(n) * _SWITCH**power * piece
    values[small] += series
    return values


def _continued_fraction(s: float, z: FloatArray) -> FloatArray:
    fraction = np.zeros_like(z)
    for n in range(70, 0, -1):
        fraction = n * (n - s) / (z + (2 * n + 1 - s) - fraction)
    return np.exp(s * np.log(z) - z) / (z + 1 - s - fraction)
