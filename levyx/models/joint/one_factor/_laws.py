"""The three laws of a one-factor model, as tables that are quick to read.

A tranche reads a distribution function some 500,000 times. So each law is sampled at a few hundred
points, in a Chebyshev table, and cubics are cut from that. All levels are gaps from the law's
centre; the centres add up, so the drift drops out.
"""

import math
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np
import scipy

from levyx._core import ChebyshevTable, FloatArray
from levyx.methods.law import subdivide
from levyx.models.joint.one_factor._quadrature import Shape
from levyx.models.joint.one_factor._recursion import Cubics
from levyx.processes.base import LevyProcess
from levyx.processes.families.brownian import BrownianMotion
from levyx.processes.fourier import SMALLEST_GAP
from levyx.processes.lattice import is_lattice
from levyx.processes.marginal import Marginal

# A tail under this is left out.
_NEGLIGIBLE = 1e-11
# An equity tranche magnifies a table's error about 20 times, and there are three tables.
_TABLE_SHARE = 1 / 400
# If the characteristic function falls as a lower power than this, the law's rough point spoils
# the trapezoid rule.
_SMOOTH_POWER = 5.0
_MOST_CELLS = 2**17
# The gaps at which a law is first looked at, for its scale and the ends of its tails.
_LADDER = 2.0 ** np.arange(-24, 25)
_FINE_LADDER = 2.0 ** np.arange(math.ceil(math.log2(SMALLEST_GAP)), -24, 6)
_SHARES = np.linspace(0, 1, 4)
_TO_CUBIC = np.linalg.inv(np.vander(_SHARES, increasing=True)).T


class Law(Protocol):
    @property
    def cubics(self) -> Cubics: ...

    def quantile(self, chances: FloatArray) -> FloatArray: ...


class TabledLaw:
    """The law of X_time, in the coordinate w = ±ln(1 + |gap| / start).

    A smooth law takes its own scale for `start`. A rough one takes `finest`, and what lies nearer
    to 0 than that is moved to 0.
    """

    def __init__(self, law: Marginal, finest: float | None, tol: float) -> None:
        below, above = law.below(-_LADDER).value, law.above(_LADDER).value
        if below[-1] + above[-1] > 1e-8 or below[0] + above[0] < _NEGLIGIBLE:
            raise ValueError(
                f"the law of {law.process!r} at the time {law.time:g} is too wide or too narrow "
                "to tabulate. Its scale does not matter to the model, so choose one nearer to 1"
            )
        # Where a fifth of the law is passed, its distribution function has started to bend.
        core = float(_LADDER[np.argmax(below + above < 0.8)])
        self._tol, self._start, shift = tol, core, 0.0
        if finest and law.decay_power < _SMOOTH_POWER:
            self._start = shift = min(finest, core)
        reach = [_LADDER[min((tail > _NEGLIGIBLE).sum(), len(tail) - 1)] for tail in (below, above)]
        left, right = (self._edges(max(end, self._start)) for end in reach)
        self._table = ChebyshevTable.of(
            lambda w: law.below(self._gaps(w) + shift * np.sign(w)),
            np.concatenate([-left[:0:-1], right]),
        ).refined(tol)
        self._octaves = math.ceil(math.log2(1 + max(*reach, self._start) / self._start))

    def quantile(self, chances: FloatArray) -> FloatArray:
        """Linear interpolation in the normal score, and then a step of Newton's method."""
        scores, places, slopes = self._inverse
        guess = np.interp(scipy.special.ndtri(chances), scores, places)
        spacing = np.diff(self._table.edges).max() / 128
        miss = self.cubics.at(self._gaps(guess).ravel()).reshape(guess.shape) - chances
        step = miss / np.maximum(np.interp(guess, places, slopes), 1e-9)
        guess -= np.clip(step, -spacing, spacing)
        return np.select([chances <= 0, chances >= 1], [-math.inf, math.inf], self._gaps(guess))

    @cached_property
    def _inverse(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        edges = self._table.edges
        places = subdivide(edges, 128)
        chances = np.maximum.accumulate(self._table.at(places)[0].clip(1e-15, 1 - 1e-15))
        return scipy.special.ndtri(chances), places, self._table.derivative().at(places)[0]

    @cached_property
    def _cut(self) -> tuple[FloatArray, int, float]:
        """Cubics through four points of each cell. Their error falls 16-fold with each bit."""
        bits = 3
        while True:
            corners = np.outer(2.0 ** np.arange(self._octaves), 1 + np.arange(2**bits) / 2**bits)
            corners = np.append(corners, 2.0**self._octaves)
            sizes = corners[:-1, None] + np.diff(corners)[:, None] * np.insert(_SHARES, 2, 0.5)
            # The first point is moved off 0, so that each side takes its own limit there.
            places = np.maximum(np.log(sizes), 1e-300)
            values = self._table.at(np.append(-places, places))[0].reshape(2, -1, 5)
            cubics = np.delete(values, 2, axis=-1) @ _TO_CUBIC
            miss = 2 * np.abs(cubics @ 0.5 ** np.arange(4) - values[..., 2]).max()
            more = max(math.ceil(math.log(max(miss / self._tol, 1), 16)), 0)
            more = min(more, math.floor(math.log2(_MOST_CELLS / len(corners))))
            if more <= 0:
                return np.ascontiguousarray(cubics), bits, float(miss)
            bits += more

    @cached_property
    def cubics(self) -> Cubics:
        return self.scaled_cubics(1.0)

    def scaled_cubics(self, scale: float) -> Cubics:
        return Cubics(self._cut[0], self._start, self._cut[1], scale)

    @property
    def error(self) -> float:
        return self._cut[2] + float(self._table.errors.max())

    def _gaps(self, w: FloatArray) -> FloatArray:
        return np.sign(w) * self._start * np.expm1(np.abs(w))

    def _edges(self, reach: float) -> FloatArray:
        """Narrow panels for the tail, and wide ones where a rough law is a power of the gap."""
        end = math.log1p(reach / self._start)
        tail = max(end - 7, 0.0)
        return np.union1d(
            np.linspace(0, tail, math.ceil(tail / 5) + 1),
            np.linspace(tail, end, math.ceil((end - tail) / 0.6) + 1),
        )


class NormalLaw:
    """One table serves every variance."""

    def __init__(self, variance: float) -> None:
        self._scale = math.sqrt(variance)
        self.cubics, self.error = _normal().scaled_cubics(max(self._scale, 1e-150)), _normal().error

    def quantile(self, chances: FloatArray) -> FloatArray:
        return self._scale * scipy.special.ndtri(chances) if self._scale else 0 * chances


@cache
def _normal() -> TabledLaw:
    return TabledLaw(Marginal(BrownianMotion(1.0), 1.0), None, 2e-10)


class Laws(NamedTuple):
    """Of the common factor, of a name's own part, and of their sum.

    Attributes
    ----------
    shape
        Of the integrand that they make.
    error
        What the tables may add to any name's chance of default.
    """

    common: Law
    own: Law
    total: Law
    shape: Shape
    error: float


def laws_of(process: LevyProcess | None, correlation: float, tol: float) -> Laws:
    # With all of one part or the other, the process makes no difference.
    if process is None or correlation in (0, 1):
        normal = [NormalLaw(variance) for variance in (correlation, 1 - correlation, 1.0)]
        shape = Shape.ROUGH if correlation == 1 else Shape.NORMAL
        return Laws(normal[0], normal[1], normal[2], shape, normal[2].error)
    parts = [Marginal(process, t, relative=False) for t in (correlation, 1 - correlation, 1.0)]
    rough = min(part.decay_power for part in parts) < _SMOOTH_POWER
    finest, unresolved = _resolution(parts[2], _TABLE_SHARE * tol) if rough else (None, 0.0)
    common, own, total = (TabledLaw(part, finest, _TABLE_SHARE * tol) for part in parts)
    error = unresolved + common.error + own.error + total.error
    return Laws(common, own, total, Shape.ROUGH if rough else Shape.SMOOTH, error)


def _resolution(total: Marginal, tol: float) -> tuple[float, float]:
    """A gap under which detail does not matter, and the most chance that the sum has in one.

    An error of that size in either part changes whether a name defaults only if the sum is as near
    its threshold.
    """
    gaps = np.append(_FINE_LADDER, _LADDER)
    sides = np.array([total.below(gaps).value, total.below(-gaps).value])
    densities = np.abs(np.diff(sides)).max(axis=0) / np.diff(gaps)
    beyond = np.maximum.accumulate(np.append(densities, 0.0)[::-1])[::-1]
    within = np.maximum.accumulate(np.maximum(sides[0] - sides[1], 4 * gaps * beyond))
    place = max(int((within < tol).sum()) - 1, 0)
    return float(gaps[place]), float(within[place])


def require_no_atoms(process: LevyProcess) -> None:
    if is_lattice(process) or Marginal(process, 1.0).atom > _NEGLIGIBLE:
        raise ValueError(
            f"the law of {process!r} has an atom, so no threshold gives a name just its own chance "
            "of default. Add a Brownian part, as in process + lx.BrownianMotion(0.01)"
        )
