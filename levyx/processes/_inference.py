"""Facts about a process, read off its exponent when it gives nothing else."""

import math
from collections.abc import Callable

import numpy as np

from levyx._core import ComplexArray, FloatArray

Exponent = Callable[[ComplexArray], ComplexArray]


def cumulant(exponent: Exponent, strip: tuple[float, float], n: int) -> float:
    """The n-th derivative of ψ(−is) at 0, by Cauchy's formula on a circle inside the strip."""
    reach = min(-strip[0], strip[1], 64.0)
    if reach == 0:
        raise ValueError(f"cumulants need a strip with 0 inside it, got {strip}")
    radii = 0.7 * reach * 0.5 ** np.arange(12)
    circle = np.exp(2j * np.pi * np.arange(128) / 128)
    with np.errstate(all="ignore"):
        values = exponent((-1j * np.outer(radii, circle)).ravel()).reshape(len(radii), -1)
        series = np.fft.fft(values) / len(circle)
        # The last coefficients hold aliasing and rounding alone, so they rank the radii.
        noise = (np.abs(series[:, -8:]).max(axis=1) + 1e-17 * np.abs(values).max(axis=1)) / radii**n
    best = int(np.nanargmin(noise))
    return float(math.factorial(n) * series[best, n].real / radii[best] ** n)


def _far_values(exponent: Exponent) -> tuple[FloatArray, ComplexArray]:
    """ψ at the two farthest of a few real points where it is finite."""
    u = 10.0 ** np.array([1, 2, 3, 6, 12, 30, 60])
    with np.errstate(all="ignore"):
        values = exponent(u.astype(np.complex128))
    finite = np.isfinite(values)
    return u[finite][-2:], values[finite][-2:]


def brownian_variance(exponent: Exponent) -> float:
    """The limit of −2 Re ψ(u) / u²."""
    u, values = _far_values(exponent)
    near, far = -2 * values.real / u**2
    return float(far) if far > 0.9 * near > 0 else 0.0


def has_summable_jumps(exponent: Exponent, variance: float) -> bool:
    """Whether the jumps' share of Re ψ(u) grows more slowly than u."""
    u = np.array([1e4, 1e6])
    if variance == 0:
        u, values = _far_values(exponent)
    else:
        values = exponent(u.astype(np.complex128))
    rounding = 1e-14 * variance * u**2
    near, far = (np.abs(values.real + variance * u**2 / 2) - rounding) / u
    return bool(far <= 0 or far < 0.95 * near)


def linear_term(exponent: Exponent) -> float:
    """The limit of Im ψ(u) / u, for summable jumps."""
    u, values = _far_values(exponent)
    near, far = values.imag / u
    return float(far) if abs(far) > 0.5 * abs(near) else 0.0


def has_other_jumps(
    exponent: Exponent, variance: float, sizes: FloatArray, intensities: FloatArray
) -> bool:
    """Whether Re ψ holds more than a Brownian part and these jumps of fixed sizes."""
    u = np.array([0.37, 2.9, 23.0, 170.0])
    explained = (np.cos(np.outer(u, sizes)) - 1) @ intensities - variance * u * u / 2
    return not np.allclose(exponent(u.astype(np.complex128)).real, explained, 1e-10, 1e-12)
