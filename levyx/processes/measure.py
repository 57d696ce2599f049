"""The Lévy measure of a process: how many jumps of each size it makes in a year."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    FloatArray,
    Panels,
    Shaped,
    as_floats,
    find_panels,
    gauss,
    shaped_like,
)

if TYPE_CHECKING:
    from levyx.processes.base import LevyProcess

# Quadrature runs in the log of the jump size, from e^-46 to e^14. The first panels are narrow
# where jumps are usual, so that a narrow peak is seen.
_LOG_EDGES = np.r_[-46:-10, -10:3:0.125, 3:15]


class Atoms(NamedTuple):
    """Jump sizes that occur with positive intensity, and those intensities per year."""

    sizes: FloatArray
    intensities: FloatArray


NO_ATOMS = Atoms(np.empty(0), np.empty(0))


@dataclass(frozen=True)
class LevyMeasure:
    """The measure ν of a process: ν(A) is the expected number of jumps a year with size in A.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> measure = lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0).levy_measure
    >>> round(measure.mass(-math.inf, -math.log(2)), 12)
    0.021875
    """

    _process: LevyProcess

    def __repr__(self) -> str:
        return f"{self._process!r}.levy_measure"

    @property
    def atoms(self) -> Atoms:
        """The point masses, as `sizes` and `intensities`. The density leaves them out."""
        return self._process.jump_atoms

    def density(self, x: ArrayLike) -> Shaped:
        """The density at jump size x, per year. It is 0 at x = 0, which is not a jump."""
        sizes = as_floats("x", x, infinite=True)
        return shaped_like(sizes, self._density(sizes.reshape(-1)))

    def mass(self, a: ArrayLike, b: ArrayLike) -> Shaped:
        """ν((a, b]), per year. It is infinite on an interval that holds ever smaller jumps."""
        low, high = np.broadcast_arrays(
            as_floats("a", a, infinite=True), as_floats("b", b, infinite=True)
        )
        if (low > high).any():
            raise ValueError(
                f"a must not be above b, got {low[low > high][0]} > {high[low > high][0]}"
            )
        start, end = low.reshape(-1), high.reshape(-1)
        atoms = self.atoms
        inside = (start[:, None] < atoms.sizes) & (atoms.sizes <= end[:, None])
        mass = inside @ atoms.intensities
        mass += self._one_side(np.maximum(start, 0), end, 1)
        mass += self._one_side(np.maximum(-end, 0), -start, -1)
        return shaped_like(low, mass)

    def lower_tail(self, x: ArrayLike) -> Shaped:
        """ν((−∞, x]), per year."""
        return self.mass(-math.inf, x)

    def upper_tail(self, x: ArrayLike) -> Shaped:
        """ν([x, ∞)), per year."""
        sizes = as_floats("x", x, infinite=True)
        atoms = self.atoms
        at_x = (sizes.reshape(-1, 1) == atoms.sizes) @ atoms.intensities
        return self.mass(sizes, math.inf) + shaped_like(sizes, at_x)

    @property
    def total_mass(self) -> float:
        """The expected number of jumps a year, which may be infinite."""
        return self.mass(-math.inf, math.inf)

    def integrate(self, f: ArrayFunction) -> float:
        """∫ f(x) ν(dx), for a real, vectorised f that is accurate at tiny x.

        Examples
        --------
        >>> import levyx as lx
        >>> round(lx.GammaProcess(3.0, 2.0).levy_measure.integrate(lambda x: x**2), 10)
        0.75
        """

        def integrand(x: FloatArray) -> FloatArray:
            density = self._density(x)
            values = np.zeros_like(x)
            present = density != 0
            values[present] = f(x[present]) * density[present]
            return values

        atoms = self.atoms
        total = float(f(atoms.sizes) @ atoms.intensities) if len(atoms.sizes) else 0.0
        if self._process.has_jump_density:
            total += sum(tail_by_quadrature(integrand, np.zeros(1), side)[0] for side in (-1, 1))
        return float(total)

    def _density(self, x: FloatArray) -> FloatArray:
        values = np.zeros_like(x)
        if self._process.has_jump_density:
            jumps = (x != 0) & np.isfinite(x)
            with np.errstate(over="ignore", under="ignore"):
                values[jumps] = self._process.levy_density(x[jumps])
        return values

    def _one_side(self, near: FloatArray, far: FloatArray, side: int) -> FloatArray:
        mass = np.zeros_like(near)
        wide = near < far
        if self._process.has_jump_density and wide.any():
            mass[wide] = self._process.tail_mass(near[wide], side)
            bounded = wide & (far < math.inf)
            if bounded.any():
                mass[bounded] -= self._process.tail_mass(far[bounded], side)
        return mass


def tail_by_quadrature(density: ArrayFunction, size: FloatArray, side: int) -> FloatArray:
    """The integral of `density` beyond side × size, for each size from 0 up."""

    def in_log_size(y: FloatArray) -> FloatArray:
        x = np.exp(y).ravel()
        with np.errstate(all="ignore"):
            values = x * density(side * x)
        # Far out, a product of a huge and a tiny factor may come back as NaN.
        return np.where(np.isnan(values) & (x > 20), 0.0, values).reshape(y.shape)

    panels = _sorted_panels(in_log_size)
    beyond = np.append(np.cumsum(panels.value[::-1])[::-1], 0.0)
    with np.errstate(divide="ignore"):
        y = np.log(size)
    inside = np.clip(y, _LOG_EDGES[0], _LOG_EDGES[-1])
    panel = np.minimum(np.searchsorted(panels.end, inside), len(panels.end) - 1)
    tail = beyond[panel + 1]
    for first in range(0, len(size), 8192):
        block = slice(first, first + 8192)
        tail[block] += gauss(in_log_size, inside[block], panels.end[panel[block]])
    tiny = y < inside
    if tiny.any():
        tail[tiny] += _power_law_remainder(in_log_size, inside[tiny] - y[tiny])
    return tail


def _sorted_panels(f: ArrayFunction) -> Panels:
    panels = find_panels(
        lambda y, _: f(y), _LOG_EDGES[:-1], _LOG_EDGES[1:], absolute=1e-30, relative=1e-11
    )
    order = np.argsort(panels.start)
    return Panels._make(column[order] for column in panels)


def _power_law_remainder(f: ArrayFunction, depth: FloatArray) -> FloatArray:
    """The integral of f over `depth` below the first panel, where it is a power of the size."""
    first, second = f(_LOG_EDGES[0] + np.array([0.0, 4.0]))
    if not first * second > 0:
        return np.zeros_like(depth)
    power = math.log(second / first) / 4
    if abs(power) < 1e-9:
        return first * depth
    with np.errstate(over="ignore"):
        return -first * np.expm1(-power * depth) / power
