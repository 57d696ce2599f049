"""The Lévy measure of a process: how many jumps of each size it makes in a year."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    FloatArray,
    Shaped,
    as_floats,
    shaped_like,
)
from levyx.processes._tail_quadrature import tail_by_quadrature
from levyx.processes.hooks import Atoms, ProcessHooks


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

    _process: ProcessHooks

    def __repr__(self) -> str:
        return f"{self._process!r}.levy_measure"

    @property
    def atoms(self) -> Atoms:
        """The point masses, as `sizes` and `intensities`. The density leaves them out."""
        return self._process.jump_atoms

    def density(self, x: ArrayLike) -> Shaped:
        """The density at jump size x, per year. It is 0 at x = 0, which is not a jump.

        Parameters
        ----------
        x : float or array_like
            Jump sizes.
        """
        sizes = as_floats("x", x, infinite=True)
        return shaped_like(sizes, self._process.jump_density_at(sizes.reshape(-1)))

    def mass(self, a: ArrayLike, b: ArrayLike) -> Shaped:
        """ν((a, b]), per year. It is infinite on an interval that holds ever smaller jumps.

        Parameters
        ----------
        a, b : float or array_like
            Jump sizes, which may be infinite. They broadcast.
        """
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
        """ν((−∞, x]), per year.

        Parameters
        ----------
        x : float or array_like
            Jump sizes.
        """
        return self.mass(-math.inf, x)

    def upper_tail(self, x: ArrayLike) -> Shaped:
        """ν([x, ∞)), per year.

        Parameters
        ----------
        x : float or array_like
            Jump sizes.
        """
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

        Parameters
        ----------
        f : function
            Of an array of jump sizes.

        Examples
        --------
        >>> import levyx as lx
        >>> round(lx.GammaProcess(3.0, 2.0).levy_measure.integrate(lambda x: x**2), 10)
        0.75
        """

        def integrand(x: FloatArray) -> FloatArray:
            density = self._process.jump_density_at(x)
            values = np.zeros_like(x)
            present = density != 0
            values[present] = f(x[present]) * density[present]
            return values

        atoms = self.atoms
        total = float(f(atoms.sizes) @ atoms.intensities) if len(atoms.sizes) else 0.0
        if self._process.has_jump_density:
            total += sum(tail_by_quadrature(integrand, np.zeros(1), side)[0] for side in (-1, 1))
        return float(total)

    def _one_side(self, near: FloatArray, far: FloatArray, side: int) -> FloatArray:
        mass = np.zeros_like(near)
        wide = near < far
        if self._process.has_jump_density and wide.any():
            mass[wide] = self._process.tail_mass(near[wide], side)
            bounded = wide & (far < math.inf)
            if bounded.any():
                mass[bounded] -= self._process.tail_mass(far[bounded], side)
        return mass
