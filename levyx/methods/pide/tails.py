"""A Lévy measure's tails, as piecewise polynomials in the size of the jump.

The jump integral needs k(z) = ∫ ν([x, ∞)) dx over x > z, and its mirror image for z < 0. It is
singular at 0 as a power, so the panels double in length away from there.
"""

import math
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from levyx._core import FloatArray, gauss_rule, warn_inaccurate
from levyx.methods.pide._jump_integral import Kernel
from levyx.processes.base import LevyProcess

# On a panel from x to 2x, this many terms give a power of x to about 11 digits.
_ORDER = 14
# The panels start at 2 to this power, which is under the smallest element.
_SMALLEST_POWER = -64
# A density that needs more is as good as an atom.
_MAX_PANELS, _MOST_HALVINGS = 20_000, 40

# A kernel's edges, powers and heads.
_Table = tuple[FloatArray, FloatArray, FloatArray]


@cache
def _matrices() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Three linear maps on a panel.

    They take values at the nodes to Legendre coefficients, those values to their integrals up to
    the panel's end, and those coefficients to powers.
    """
    nodes, weights = gauss_rule(_ORDER)
    scales = np.outer(weights, 2 * np.arange(_ORDER) + 1)
    expand = legendre.legvander(2 * nodes - 1, _ORDER - 1) * scales
    onwards = -legendre.legval(2 * nodes - 1, legendre.legint(expand.T, lbnd=1)) / 2
    powers = np.array(
        [np.pad(legendre.leg2poly([0] * a + [1]), (0, _ORDER - 1 - a)) for a in range(_ORDER)]
    )
    return expand, onwards, powers


class Tails:
    """Arrays have an axis for the side, upward first, for the panel and for the node.

    Attributes
    ----------
    drift
        What goes with `kernel` in the generator.
    stepped
        Whether a solution may have steps, as when the paths have finite variation.
    activity
        The power at which the tails grow for small jumps.
    """

    def __init__(self, process: LevyProcess) -> None:
        self.variance, self.stepped = process.brownian_variance, process.finite_variation
        self.drift = process.cumulant(1)
        self.any_jumps = process.has_jump_density or len(process.jump_atoms.sizes) > 0
        # A narrow peak can fall between the nodes, and then the variance is short.
        for fineness in (1, 16, 256):
            self._tabulate(process, fineness)
            jumps = 2 * self._heads(self._integrated)[:, -1].sum()
            miss = abs(jumps + self.variance - (variance := process.cumulant(2)))
            if miss <= 1e-6 * (abs(variance) + abs(jumps)):
                break
        else:
            warn_inaccurate(
                f"the Lévy density of {process!r} gives a variance of {jumps + self.variance:.8g}, "
                f"but its exponent {variance:.8g}. Check that they describe the same process"
            )
        small = np.abs(self._tail[:, :11:10, 0]).sum(axis=0) + 1e-300
        self.activity = math.log2(small[0] / small[1]) / 10
        self._shape = self._integrated
        if self.stepped:
            # Less its value at 0, the kernel loses no digits on the smallest elements.
            onwards, whole = self._onwards(self._tail)
            self._shape = onwards - whole.cumsum(axis=1)[:, :, None]
            self.drift -= whole[0].sum() - whole[1].sum()

    def kernel(self, degree: int) -> Kernel:
        return Kernel(*self._kernel_table, 1e-5 * 1e-5 ** max(self.activity, 0), degree)

    def covariance_kernel(self, degree: int) -> Kernel:
        """The k for which ∫ z (u(y + z) − u(y)) ν(dz) = ∫ k(z) u′(y + z) dz."""
        table = self._table(self._integrated + self._sizes * self._tail, np.zeros(2))
        return Kernel(*table, 1e-12, degree)

    @cached_property
    def _kernel_table(self) -> _Table:
        return self._table(self._shape, -self._onwards(self._tail)[1].sum(axis=1) * self.stepped)

    def _table(self, values: FloatArray, far: FloatArray) -> _Table:
        expand, _, to_powers = _matrices()
        powers = np.zeros((2, len(self._edges), _ORDER))
        powers[:, :-1], powers[:, -1, 0] = values @ expand @ to_powers, far
        return np.append(self._edges, 1e300), powers, self._heads(values)

    def _tabulate(self, process: LevyProcess, fineness: int) -> None:
        atoms, (low, high) = process.jump_atoms, process.checked_strip()
        top = max(64.0, 45 / max(min(-low, high), 1e-6), 2 * np.abs(atoms.sizes).max(initial=0))
        powers = np.concatenate(
            [
                np.arange(_SMALLEST_POWER, -12),
                np.arange(-12, 4, 1 / fineness),
                np.arange(4, math.log2(top) + 1),
            ]
        )
        edges = np.union1d(2.0**powers, np.abs(atoms.sizes))
        self._edges, density = _resolved_density(process, edges)
        nodes, self._weights = gauss_rule(_ORDER)
        edges, self._widths = self._edges, self._edges[1:] - self._edges[:-1]
        self._sizes = edges[:-1, None] + self._widths[:, None] * nodes
        self._tail = self._from_far(density)
        for size, intensity in zip(*atoms, strict=True):
            self._tail[int(size < 0), : edges.searchsorted(abs(size))] += intensity
        self._integrated = self._from_far(self._tail)

    def _onwards(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The integral from each node to its panel's end, and over each panel."""
        onwards = values @ _matrices()[1] * self._widths[:, None]
        return onwards, values @ self._weights * self._widths

    def _from_far(self, values: FloatArray) -> FloatArray:
        onwards, whole = self._onwards(values)
        onwards[:, :-1] += whole[:, :0:-1].cumsum(axis=1)[:, ::-1, None]
        return onwards

    def _heads(self, values: FloatArray) -> FloatArray:
        """The integral from 0 to each edge. Before the first, the panels' shares are geometric."""
        whole = values @ self._weights * self._widths
        first, second = whole[:, :1], whole[:, 1:2]
        growing = np.abs(second) > np.abs(first)
        before = np.divide(first**2, second - first, out=np.zeros((2, 1)), where=growing)
        return np.concatenate([before, whole], axis=1).cumsum(axis=1)


def _resolved_density(process: LevyProcess, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Finer edges, between which a polynomial follows the density, and its values at the nodes."""
    start, end, count = edges[:-1], edges[1:], len(edges)
    starts, densities = [], []
    for rounds_left in reversed(range(_MOST_HALVINGS)):
        sizes = start[:, None] + (end - start)[:, None] * gauss_rule(_ORDER)[0]
        density = process.jump_density_at(np.append(sizes, -sizes)).reshape(2, -1, _ORDER)
        if not np.isfinite(density).all():
            # Far out, a formula may multiply an overflow by an underflow.
            density[np.isnan(density) & (sizes > 20)] = 0
            if not np.isfinite(density).all():
                raise ValueError(f"the Lévy density of {process!r} must be finite away from 0")
        series = np.abs(density @ _matrices()[0])
        excess = np.maximum(series[..., -1], series[..., -2]) - 3e-7 * series[..., 0]
        rough = (excess * (end - start) * end > 1e-13).any(axis=0)
        rough &= rounds_left > 0 and count <= _MAX_PANELS
        starts.append(start[~rough])
        densities.append(density[:, ~rough])
        if not rough.any():
            break
        start, end = start[rough], end[rough]
        middle, count = (start + end) / 2, count + len(start)
        start, end = np.concatenate([start, middle]), np.concatenate([middle, end])
    start = np.concatenate(starts)
    order = start.argsort()
    return np.append(start[order], edges[-1]), np.concatenate(densities, axis=1)[:, order]
