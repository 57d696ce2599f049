"""A portfolio's losses under one factor: the recursion, averaged over the factor."""

import math
from functools import partial

import numpy as np
import scipy

from levyx._core import ArrayFunction, Estimate, FloatArray, IntArray
from levyx.models.joint.one_factor._lattice import MOST_UNITS, Lattice, lattices, reach_of
from levyx.models.joint.one_factor._laws import Laws
from levyx.models.joint.one_factor._quadrature import Means, factor_means
from levyx.models.joint.one_factor._recursion import changes_by_name, losses_given_factor

# The most numbers that one call of the recursion returns, or that one rule holds at first.
_CHUNK = 2**20
# The share of n names that default strays by √(p(1 − p)/n). A normal own part moves p that far in
# at least √(π/2n) of its own deviations, which is the width of a tranche's corner.
_CORNER = math.sqrt(math.pi / 2)
# With so few names a single outcome near a tranche's end can carry much of its chance, and every
# grid that does not part the two makes the same error. So they go on to fine grids, which for
# them are cheap.
_FEW_NAMES, _FEW_NAMES_UNITS = 20, 2**16
# Where two lattices are compared.
_PROBES = np.linspace(-3.5, 3.5, 16)


class Portfolio:
    """The names' chances of default have a row for each time, and a column for each name."""

    def __init__(self, laws: Laws, chances: FloatArray) -> None:
        self._laws = laws
        self._thresholds = laws.total.quantile(chances)
        # Names make distinct steps if they are far apart, for the width of their own part and for
        # the finest nodes.
        ends = np.array([chances.min(axis=1), chances.max(axis=1)]).clip(1e-9, 1 - 1e-9)
        quantiles = [laws.total.quantile(ends), scipy.special.ndtri(ends)]
        apart = np.ptp(quantiles, axis=1) / chances.shape[1]
        width = np.ptp(laws.own.quantile(np.array([0.25, 0.75])))
        self._stairs = (apart[0] > width / 3) & (apart[1] > 0.012)
        common = np.ptp(laws.common.quantile(np.array([0.25, 0.75])))
        self._corner = _CORNER * width / max(common, 1e-100) / math.sqrt(chances.shape[1])

    def means(
        self, lattice: Lattice, read: ArrayFunction, tol: float, also: "Portfolio | None" = None
    ) -> Means:
        """Of figures that `read` takes from the recursion's result, which has a column a node.

        The rule will also suit the thresholds of another portfolio.
        """

        def cuts_of(rows: IntArray) -> FloatArray:
            levels = [own._thresholds[rows] for own in (self, also) if own is not None]
            gaps = np.hstack([*levels, np.zeros((len(rows), 1))])
            chances = self._laws.common.cubics.at(gaps.ravel()).reshape(gaps.shape)
            return scipy.special.ndtri(chances.clip(0, 1))

        integrand = partial(self._given_factor, lattice, read)
        return factor_means(integrand, self._stairs, cuts_of, self._laws.shape, tol, self._corner)

    def lattice_for(
        self, amounts: FloatArray, bounds: FloatArray, tol: float
    ) -> tuple[Lattice, float]:
        """The coarsest grid that gives these tranches within `tol`, and its error."""
        reach = reach_of(amounts, bounds)
        rows = np.unique(np.linspace(0, len(self._thresholds) - 1, 4).round().astype(np.intp))
        weights = np.exp(-(_PROBES**2) / 2)
        tried: list[tuple[Lattice, FloatArray]] = []
        is_few = len(amounts) <= _FEW_NAMES
        for lattice in lattices(amounts, reach, units=_FEW_NAMES_UNITS if is_few else MOST_UNITS):
            if lattice.is_exact:
                return lattice, 0.0
            constant, payoffs = lattice.tranches(bounds)
            given = self._given_factor(
                lattice,
                partial(np.matmul, payoffs),
                rows.repeat(len(_PROBES)),
                np.tile(_PROBES, len(rows)),
            )
            means = constant + weights @ given.reshape(len(rows), len(_PROBES), -1) / weights.sum()
            tried.append((lattice, means))
            # Two grids can agree by chance, so a third must bear them out.
            is_fine = not is_few or 2 * lattice.cap > MOST_UNITS
            if len(tried) >= 3 and is_fine and _spread(tried[-3:]) <= tol:
                break
        agreeing = (k for k in range(1, len(tried)) if _spread(tried[k - 1 :]) <= tol)
        lattice = tried[chosen := next(agreeing, len(tried) - 1)][0]
        error = _spread(tried[chosen - 1 :]) if chosen else math.inf
        return lattice, min(error, lattice.unit / float(np.diff(bounds).min()))

    def tranches(self, amounts: FloatArray, bounds: FloatArray, tol: float) -> Estimate:
        """Each tranche's expected loss, as a share of it, with a row a time."""
        lattice, rounding = self.lattice_for(amounts, bounds, tol / 2)
        constant, payoffs = lattice.tranches(bounds)
        value, error = self.means(lattice, partial(np.matmul, payoffs), tol / 2).estimate
        # The names' errors have either sign, so they add up no faster than in the whole portfolio.
        tables = self._laws.error * np.minimum(amounts.sum() / np.diff(bounds)[:, 0], 30)
        return Estimate(np.clip(constant + value, 0, 1), error + rounding + tables)

    def changes(
        self, bumped: "Portfolio", amounts: FloatArray, bounds: FloatArray, tol: float
    ) -> FloatArray:
        """Of a tranche's expected loss, if one name is as in `bumped`, and if it is in default."""
        lattice, _ = self.lattice_for(amounts, bounds, tol / 2)
        payoffs = lattice.tranches(bounds)[1]
        rules = self.means(lattice, partial(np.matmul, payoffs), tol / 2, bumped).rules
        row, z, weight = (np.concatenate([rule[k].ravel() for rule in rules]) for k in range(3))
        used = weight > 1e-4 * tol / len(weight) * len(self._thresholds)
        return changes_by_name(
            self._laws.own.cubics,
            self._thresholds,
            bumped._thresholds,
            row[used],
            self._factors(z[used]),
            weight[used],
            lattice.first,
            lattice.shares,
            lattice.amounts,
            payoffs[0],
        )

    def _given_factor(
        self, lattice: Lattice, read: ArrayFunction, row: IntArray, z: FloatArray
    ) -> FloatArray:
        factors, size = self._factors(z), max(_CHUNK // (lattice.cap + 1), 32)
        parts = (
            losses_given_factor(
                self._laws.own.cubics,
                self._thresholds,
                row[start : start + size],
                factors[start : start + size],
                lattice.first,
                lattice.shares,
                lattice.amounts,
                lattice.cap,
            )
            for start in range(0, len(z), size)
        )
        return np.concatenate([read(part).T for part in parts])

    def _factors(self, z: FloatArray) -> FloatArray:
        return self._laws.common.quantile(scipy.special.ndtr(z))


def _spread(tried: list[tuple[Lattice, FloatArray]]) -> float:
    """The most by which some grids disagree."""
    return float(np.ptp([means for _, means in tried], axis=0).max())
