"""The roots of ψ(ξ) = q that a drift towards the barrier sweeps across the ξ contour."""

from typing import NamedTuple

import numpy as np

from levyx._types import ComplexArray, IntArray
from levyx.methods.wiener_hopf._plan import Contour, Probe
from levyx.processes.base import LevyProcess

# Cauchy's formula on four points gives ψ′ and ψ″ to fourth order in their radius.
_STENCIL = np.array([0, 1, 1j, -1, -1j])[:, None]
_MAX_STEPS = 14


class Roots(NamedTuple):
    """The roots that were found: which q each belongs to, and ψ₀ and ψ′ there."""

    index: IntArray  # type: ignore[assignment]
    points: ComplexArray
    psi: ComplexArray
    slope: ComplexArray


def find_roots(process: LevyProcess, q: ComplexArray, guesses: Probe, xi: Contour) -> Roots:
    """Halley's method from the nearest guess. Roots well above the ξ strip are left out."""
    drift = 1j * process.drift
    misses = np.abs(guesses.psi + drift * guesses.points - q[:, None])
    z = guesses.points[np.argmin(misses, axis=1)]
    index = np.arange(len(q))
    found = [(index[:0], z[:0], z[:0], z[:0])]
    for _ in range(_MAX_STEPS):
        # The cuts lie on the imaginary axis, and both the stencil and the step keep clear of it.
        room = z.real + 0.05 * np.abs(z)
        radius = 1e-3 * room
        psi, east, north, west, south = process.driftless_exponent(
            (z + radius * _STENCIL).ravel()
        ).reshape(5, -1)
        first = (east - west + 1j * (south - north)) / (4 * radius)
        half_second = (east + west - north - south) / (4 * radius * radius)
        slope = first + drift
        miss = q[index] - psi - drift * z
        newton = miss / slope
        bend = half_second * newton / slope
        step = newton / (1 + np.where(np.abs(bend) < 0.5, bend, 0))
        size = np.abs(step)
        z = z + step * np.minimum(1, 0.8 * np.abs(z) / (size + 1e-300))
        done = size < 1e-6 * room
        change = half_second * step
        found.append(
            (
                index[done],
                z[done],
                (psi + step * (first + change))[done],
                (slope + 2 * change)[done],
            )
        )
        going = ~done & (z.real > 0) & (xi.coordinate(z).imag < xi.width + 0.3)
        if not going.any():
            break
        index, z = index[going], z[going]
    return Roots(*map(np.concatenate, zip(*found, strict=True)))
