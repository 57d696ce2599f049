"""The one-factor Lévy model, of which the Gaussian copula is the Brownian case.

See Albrecher, Ladoucette and Schoutens, "A generic one-factor Lévy model for pricing synthetic
CDOs".
"""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from levyx._core import (
    EachName,
    Estimate,
    FloatArray,
    Stream,
    require_between,
    require_instance,
    require_positive,
    unwrap_scalars,
    warn_inaccurate,
)
from levyx.methods.law import DefaultLaw, merge_times
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.method import run_of
from levyx.methods.simpson import CostlyCurve, simpson_rule
from levyx.models.base import DefaultModel
from levyx.models.joint.base import (
    JointModel,
    LossDistribution,
    Scenarios,
    after_time_0,
    as_names,
    layers_of,
    loss_amounts,
)
from levyx.models.joint.limits import require_few_steps, require_little_kept
from levyx.models.joint.one_factor._chances import Chances
from levyx.models.joint.one_factor._lattice import lattices, reach_of
from levyx.models.joint.one_factor._laws import Laws, laws_of, require_no_atoms
from levyx.models.joint.one_factor._portfolio import Portfolio
from levyx.models.joint.one_factor._quadrature import Shape
from levyx.processes.base import LevyProcess

# A row of times is worked on in blocks of this many names times rows, to bound the memory.
_BLOCK = 60_000
# A name's curve is inverted by linear interpolation of its cumulative hazard on so many times.
_INVERSION_POINTS = 1024
# For the limits on work, as measured: the nodes of a smooth integrand and of each rough piece, the
# cost of a name's chance in units of loss, and that of other results in plain passes.
_USUAL_NODES, _NODES_A_PIECE, _UNITS_A_CHANCE = 64, 8, 8
_RISK_PASSES, _DISTRIBUTION_PASSES = 8, 4

# With less of a name's variance its own, the integrand is too steep for its error estimate.
_LEAST_OWN_SHARE = 5e-7


@dataclass(frozen=True)
class OneFactor(JointModel):
    """Names that are independent once a common factor is known. Each keeps its own curve.

    Name i has defaulted by time t if X(ρ) + Xᵢ(1 − ρ) is at most the quantile of X(1) at the name's
    own default probability. X and the Xᵢ are independent copies of one Lévy process, so the sums
    have the correlation ρ. The scale and the drift of the process make no difference.

    Parameters
    ----------
    models : sequence or mapping of DefaultModel or fit
        Each name's own default curve. A mapping's keys become `names`.
    correlation : float
        ρ, in [0, 1].
    process : LevyProcess, optional
        By default Brownian motion, which gives the Gaussian copula. Its law must have no atom.
    tol : float
        The absolute error allowed in a probability, or in a tranche's expected loss.
    method : MonteCarlo, optional
        To simulate every figure, in place of the recursion.

    Examples
    --------
    >>> import levyx as lx
    >>> names = [lx.HazardCurve([1], [0.01])] * 100
    >>> gaussian = lx.OneFactor(names, 0.3)
    >>> skewed = lx.OneFactor(names, 0.3, lx.NormalInverseGaussian(1.0, -0.7, 0.4))
    >>> senior = lx.Tranche(0.1, 1.0, maturity=5)
    >>> [round(1e4 * senior.par_spread(model, 0.05)) for model in (gaussian, skewed)]
    [7, 15]
    """

    models: tuple[DefaultModel, ...]
    correlation: float
    process: LevyProcess | None = None
    _: KW_ONLY
    tol: float = 1e-6
    method: MonteCarlo | None = None

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        vars(self).update(models=as_names(self.models))
        require_between(0, 1, "[]", correlation=self.correlation)
        require_between(1e-8, 1e-2, "[]", tol=self.tol)
        if self.method is not None:
            run_of(self.method, "OneFactor")
        elif 0 < 1 - self.correlation < _LEAST_OWN_SHARE:
            warn_inaccurate(
                f"at a correlation within {_LEAST_OWN_SHARE:g} of 1, a thin tranche may be off by "
                "more than its stated error. A correlation of exactly 1 has a closed form"
            )
        if self.process is not None:
            require_instance(LevyProcess, "lx.NormalInverseGaussian(...)", process=self.process)
            require_no_atoms(self.process)

    def with_factor(self, correlation: float, process: LevyProcess | None = None) -> "OneFactor":
        """The same names under another factor. Their curves are not computed again.

        Parameters
        ----------
        correlation : float
            In [0, 1].
        process : LevyProcess, optional
            By default Brownian motion.
        """
        other = replace(self, correlation=correlation, process=process)
        vars(other).update(_chances=self._chances)
        return other

    def with_models(self, models: Mapping[str, DefaultModel]) -> Self:
        return replace(self, models=self._in_own_order(models))

    def tranche_law(
        self, amounts: FloatArray, bounds: FloatArray, *, from_top: bool = False
    ) -> DefaultLaw | None:
        if self.method:
            return None
        return self._losses(amounts, layers_of(bounds, from_top))

    def tranche_changes(
        self,
        amounts: FloatArray,
        bounds: FloatArray,
        hazards: FloatArray,
        grid: FloatArray,
        forwards: FloatArray,
        *,
        from_top: bool = False,
    ) -> FloatArray:
        if self.method:
            raise ValueError("the risk of each name comes from the recursion; leave out method")
        bounds = layers_of(bounds, from_top)
        require_little_kept(len(amounts), units := _fewest_units(amounts, bounds))
        require_few_steps(len(amounts), units, 2 * len(grid), _RISK_PASSES * self._nodes)
        times = self._losses(amounts, bounds).sample(grid).times
        chances = self._chances(times).value
        bumped = chances - (1 - chances) * np.expm1(-np.outer(times, hazards))
        changes = [
            Portfolio(self._laws, chances[rows]).changes(
                Portfolio(self._laws, bumped[rows]), amounts, bounds, self.tol
            )
            for rows in self._blocks(len(times))
        ]
        rule = simpson_rule(times, grid, forwards)
        return after_time_0(np.array([rule @ each for each in np.concatenate(changes, axis=1)]))

    def default_changes(
        self,
        amounts: FloatArray,
        bounds: FloatArray,
        grid: FloatArray,
        forwards: FloatArray,
        *,
        from_top: bool = False,
    ) -> FloatArray:
        if self.method:
            return super().default_changes(amounts, bounds, grid, forwards, from_top=from_top)
        return self.tranche_changes(
            amounts, bounds, 0 * amounts, grid, forwards, from_top=from_top
        )[1]

    def nth_default_law(self, n: int) -> DefaultLaw:
        if self.method:
            return super().nth_default_law(n)
        return self._losses(np.ones(len(self.models)), np.array([[n - 1.0, n]]), 0)

    def estimate_joint_survival(self, times: EachName) -> Estimate:
        if self.method:
            return super().estimate_joint_survival(times)
        limits = self._each_time(times)
        estimates = [model.estimate(t) for model, t in zip(self.models, limits, strict=True)]
        chances, errors = np.array(estimates).T
        lost, error = self._any_default(chances)
        return Estimate(1 - lost, error + float(errors.sum()))

    def default_correlation(
        self, t: float, first: int | str = 0, second: int | str = 1
    ) -> Estimate:
        if self.method:
            return super().default_correlation(t, first, second)
        require_positive(t=t)
        first, second = self._places(first, second)
        estimates = [self.models[i].estimate(t) for i in (first, second)]
        chances, errors = np.array(estimates).T
        spread = math.sqrt(np.prod(chances * (1 - chances)))
        if not spread:
            raise ValueError(f"a name always or never defaults by {t:g}, so it has no correlation")
        if first == second:
            return Estimate(1.0, 0.0)
        either, error = self._any_default(chances, self.tol * spread)
        covariance = chances.sum() - either - chances.prod()
        return Estimate(float(covariance / spread), float(error + errors.sum()) / spread)

    def loss_distribution(
        self, t: float, recovery: EachName = 0.4, notionals: EachName = 1.0
    ) -> LossDistribution:
        if self.method:
            return super().loss_distribution(t, recovery, notionals)
        require_positive(t=t)
        amounts = loss_amounts(self, recovery, notionals)[0]
        *_, lattice = lattices(amounts, amounts.sum(), positive=True)
        # Each name that is shared between two points may take the total past its sum.
        lattice = lattice._replace(cap=int((lattice.first + (lattice.shares[:, 1] > 0)).sum()) + 1)
        require_few_steps(len(amounts), lattice.cap, 1, _DISTRIBUTION_PASSES * self._nodes)
        chances, errors = self._chances(np.array([float(t)]))
        portfolio = Portfolio(self._laws, chances)
        means = portfolio.means(lattice, lambda given: given[:-1].cumsum(axis=0), self.tol / 2)
        below, error = means.estimate
        self._check(float(error.max()))
        probabilities = np.maximum(np.diff(below[0], prepend=0.0), 0)
        error = error[0] + np.append(0.0, error[0, :-1]) + errors.sum() + self._laws.error
        losses = lattice.unit * np.arange(lattice.cap)
        return LossDistribution(losses, probabilities, error)

    def _scenarios(self, dates: FloatArray) -> Scenarios:
        """Only a name that defaults by the last date needs its own part, and its curve."""
        laws, horizon = self._laws, dates[-1]
        times = np.union1d(dates, horizon * np.linspace(0, 1, _INVERSION_POINTS) ** 2)
        times = merge_times(times, np.unique(self._kinks(horizon))[:_INVERSION_POINTS])
        chances = np.maximum.accumulate(self._chances(times).value, axis=0)
        last = laws.total.quantile(chances[-1])
        hazards = -np.log1p(-np.ascontiguousarray(chances.T).clip(0, 1 - 1e-16))

        def draw(stream: Stream, count: int) -> FloatArray:
            factor = laws.common.quantile(stream.uniform(count))
            found = np.full((count, len(self.models)), math.inf)
            luck = np.array([stream.uniform(count) for _ in last])
            chance = laws.own.cubics.at((last[:, None] - factor).ravel()).reshape(luck.shape)
            name, path = np.nonzero(luck < chance)
            level = laws.total.cubics.at(factor[path] + laws.own.quantile(luck[name, path]))
            hazard = -np.log1p(-level.clip(0, 1 - 1e-16))
            hit, firsts = np.unique(name, return_index=True)
            for own, rows in zip(
                hit.tolist(), pairwise([*firsts.tolist(), len(name)]), strict=True
            ):
                hits = slice(*rows)
                found[path[hits], own] = np.interp(hazard[hits], hazards[own], times)
            return found

        return draw

    def _tranches(self, amounts: FloatArray, bounds: FloatArray, times: FloatArray) -> Estimate:
        blocks, worst = [], 0.0
        for rows in self._blocks(len(times)):
            chances, errors = self._chances(times[rows])
            value, error = Portfolio(self._laws, chances).tranches(amounts, bounds, self.tol)
            worst = max(worst, float(error.max()))
            # A name's chance moves a tranche by at most the name's loss.
            blocks.append([value, error + np.outer(errors @ amounts, 1 / np.diff(bounds))])
        self._check(worst)
        return Estimate(*np.concatenate(blocks, axis=1))

    def _any_default(self, chances: FloatArray, tol: float | None = None) -> tuple[float, float]:
        value, error = Portfolio(self._laws, chances[None]).tranches(
            np.ones(len(chances)), np.array([[0.0, 1.0]]), tol or self.tol
        )
        self._check(float(error[0, 0]))
        return float(value[0, 0]), float(error[0, 0])

    def _check(self, error: float) -> None:
        if error > 2 * self.tol:
            warn_inaccurate(
                f"an expected loss under one factor has an error of about {error:.0e}, above "
                f"tol={self.tol:g}. Round the recoveries and notionals so that the losses have a "
                "common unit, take a process whose law is less peaked, or allow a larger tol"
            )

    def _blocks(self, rows: int) -> list[slice]:
        size = max(_BLOCK // len(self.models), 1)
        return [slice(start, start + size) for start in range(0, rows, size)]

    def _losses(
        self, amounts: FloatArray, bounds: FloatArray, which: int | slice = slice(None)
    ) -> CostlyCurve:
        """The expected losses of some tranches, or of one, within the limit on the work."""
        units = _fewest_units(amounts, bounds)

        def require_few(dates: int) -> None:
            require_few_steps(len(amounts), units, dates, self._nodes)

        def losses(times: FloatArray) -> Estimate:
            require_few(len(times))
            return Estimate(*(part[:, which] for part in self._tranches(amounts, bounds, times)))

        require_few(1)
        return CostlyCurve(losses, self._kinks, self.tol, require_few)

    def _kinks(self, horizon: float) -> FloatArray:
        return self._chances.kinks(horizon)

    @cached_property
    def _nodes(self) -> int:
        """About how many values of the factor one date takes."""
        if self._laws.shape is not Shape.ROUGH:
            return max(_USUAL_NODES, math.isqrt(len(self.models)))
        # The line is cut at each distinct threshold.
        return _USUAL_NODES + _NODES_A_PIECE * self._chances.distinct

    @cached_property
    def _laws(self) -> Laws:
        return laws_of(self.process, self.correlation, self.tol)

    @cached_property
    def _chances(self) -> Chances:
        return Chances(self.models)


def _fewest_units(amounts: FloatArray, bounds: FloatArray) -> int:
    """Of the coarsest grid that the recursion can run on, with the cost of reading a chance."""
    return next(lattices(amounts, reach_of(amounts, bounds))).cap + _UNITS_A_CHANCE
