"""Names of known intensity, whose defaults a Lévy copula joins."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np
import scipy

from levyx._core import (
    ArrayFunction,
    EachName,
    Estimate,
    FloatArray,
    Stream,
    require_instance,
    require_non_negative,
    require_positive,
    unwrap_scalars,
)
from levyx.dependence.copulas.levy import (
    CompleteDependence,
    Independence,
    LevyCopula,
    draw_jumps,
    for_names,
    rate_of_any_jump,
)
from levyx.methods.law import DefaultLaw, merge_times
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.method import run_of
from levyx.methods.simpson import simpson_rule, with_middles
from levyx.models.base import DefaultModel, law_of
from levyx.models.hazard_curve import HazardCurve, HazardLaw
from levyx.models.joint.base import JointModel, Scenarios, after_time_0, as_names, layers_of
from levyx.models.joint.limits import require_few_names, require_few_steps
from levyx.models.joint.one_factor import OneFactor

# The closed forms sum over every set of names.
MAX_EXACT = 12
_ROUNDING = 1e-13
# A step of the recursion in NumPy costs about this many compiled ones.
_NUMPY_PASSES = 8


class _Usual(float):
    """A default value, which can be told from the same number given on purpose."""


_USUAL_HORIZON = _Usual(30.0)
_SAFE = HazardCurve([1.0], [0.0])


@dataclass(frozen=True)
class JointDefault(JointModel):
    """A set of names defaults together at the rate F(their intensities): Marshall and Olkin's law.

    Parameters
    ----------
    models : sequence or mapping of DefaultModel or fit
        One for each name: a `HazardCurve` or a `JumpThreshold`, whose intensity is piecewise
        constant. A mapping's keys become `names`.
    copula : LevyCopula
        F, with the names' intensities as its arguments. See `levyx.copulas`.
    method : MonteCarlo, optional
        By default a closed form, which up to 12 names always have, or else 100,000 exact scenarios.

    Examples
    --------
    >>> import levyx as lx
    >>> names = [lx.HazardCurve([1], [0.02]), lx.HazardCurve([1], [0.03])]
    >>> joint = lx.JointDefault(names, lx.copulas.ClaytonLevy(1.0))
    >>> round(joint.joint_intensity(), 10), round(joint.joint_survival([5, 5]), 6)
    (0.012, 0.826959)
    """

    models: tuple[DefaultModel, ...]
    copula: LevyCopula
    _: KW_ONLY
    method: MonteCarlo | None = None

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        vars(self).update(models=as_names(self.models))
        require_instance(LevyCopula, "lx.copulas.ClaytonLevy(1.0)", copula=self.copula)
        vars(self).update(copula=for_names(self.copula, self.names))
        run_of(self.method or MonteCarlo(), "JointDefault")
        for i, model in enumerate(self.models):
            if not isinstance(law_of(model), HazardLaw):
                raise ValueError(
                    f"name {i} is a {type(model).__name__}, whose intensity is not piecewise "
                    "constant. Use JointFirstPassage, or its bootstrapped HazardCurve"
                )
        self.joint_intensity()

    def with_models(self, models: Mapping[str, DefaultModel]) -> Self:
        return replace(self, models=self._in_own_order(models))

    def joint_intensity(self, names: Sequence[int | str] | None = None, t: float = 0.0) -> float:
        """The rate per year at which all these names default at once; by default, every name.

        Parameters
        ----------
        names : sequence, optional
            Their labels, or their places from 0.
        t : float
            In years.
        """
        require_non_negative(t=t)
        rates, chosen = self._rates(t), slice(None) if names is None else self._chosen(names)
        ranks = np.full_like(rates, math.inf)
        ranks[chosen] = rates[chosen]
        return self.copula(ranks)

    def estimate_joint_survival(self, times: EachName) -> Estimate:
        limits = self._each_time(times)
        if self.method:
            return super().estimate_joint_survival(limits)
        cuts, total = merge_times(np.union1d([0.0], limits), self._knots), 0.0
        for start, end in itertools.pairwise(cuts):
            rates = self._rates(end)
            names = np.flatnonzero((limits >= end) & (rates > 0))
            if len(names) <= MAX_EXACT:
                total += (end - start) * self._any_rates(names, end)[-1]
            elif (rate := rate_of_any_jump(self.copula, rates[names])) is not None:
                total += (end - start) * rate
            else:
                return super().estimate_joint_survival(limits)
        return Estimate(math.exp(-total), _ROUNDING * (1 + 100 * float(total)))

    def default_correlation(
        self, t: float, first: int | str = 0, second: int | str = 1
    ) -> Estimate:
        if self.method:
            return super().default_correlation(t, first, second)
        require_positive(t=t)
        pair, times = self._places(first, second), np.zeros(len(self.models))
        times[pair] = t
        a, b = (self.models[i].survival(t) for i in pair)
        if not a * b * (1 - a) * (1 - b) > 0:
            raise ValueError("a name that is sure to survive, or to default, has no correlation")
        covariance = self.joint_survival(times) - a * b
        return Estimate(covariance / math.sqrt(a * b * (1 - a) * (1 - b)), _ROUNDING)

    def default_time_correlation(
        self,
        first: int | str = 0,
        second: int | str = 1,
        *,
        horizon: float = _USUAL_HORIZON,
        rank: bool = False,
    ) -> Estimate:
        """The correlation of two names' default times.

        It is in closed form if both intensities are constant and there is no `method`. Otherwise it
        is simulated.

        Parameters
        ----------
        first : int or str
            One name, or its place from 0.
        second : int or str
            The other.
        horizon : float
            In years. A later default counts as one at this time. If it is left out, the closed form
            has no horizon.
        rank : bool
            Whether to correlate the times' ranks, as Spearman does. Otherwise it is Pearson's.
        """
        pair = self._places(first, second)
        rates = (self._laws[i].rate for i in pair)
        if self.method or any(len(rate.knots) and np.ptp(rate.rates) for rate in rates):
            return super().default_time_correlation(first, second, horizon=horizon, rank=rank)
        both, total = self.joint_intensity(pair), float(self._rates(0.0)[pair].sum())
        require_positive(**{"the names' intensity": total})
        if horizon is not _USUAL_HORIZON:
            require_positive(horizon=horizon, **{"each intensity": self._rates(0.0)[pair].min()})
            a, b = (horizon * self._rates(0.0)[pair]).tolist()
            variances = _covariance(a, a, a, rank) * _covariance(b, b, b, rank)
            value = _covariance(a, b, horizon * both, rank) / math.sqrt(variances)
            # The terms of a covariance cancel if a default is rare.
            return Estimate(value, _ROUNDING * (1 + 1 / min(a, b) ** 2))
        return Estimate(3 * both / (2 * total - both) if rank else both / (total - both), _ROUNDING)

    def default_changes(
        self,
        amounts: FloatArray,
        bounds: FloatArray,
        grid: FloatArray,
        forwards: FloatArray,
        *,
        from_top: bool = False,
    ) -> FloatArray:
        terms = amounts, bounds, grid, forwards
        if isinstance(self.copula, Independence) and not self.method:
            return OneFactor(self.models, 0.0).default_changes(*terms, from_top=from_top)
        layer = layers_of(bounds, from_top)
        if (before := self.tranche_law(amounts, layer)) is None:
            return super().default_changes(*terms, from_top=from_top)
        # A name with no hazard leaves the others as they were, and its loss lowers the tranche.
        sure = (np.clip(amounts[0], *layer[0]) - layer[0, 0]) / np.ptp(layer)
        changes, times = [], with_middles(grid)
        certain = simpson_rule(times, grid, forwards) @ np.full(len(times), sure)
        unchanged = certain - before.integrals(grid, forwards).values[:, 0]
        for place in range(len(amounts)):
            rest = replace(self, models=(*self.models[:place], _SAFE, *self.models[place + 1 :]))
            after = cast(DefaultLaw, rest.tranche_law(amounts, layer - amounts[0]))
            changes.append(unchanged + after.integrals(grid, forwards).values[:, 0])
        return after_time_0(np.transpose(changes))

    @property
    def _laws(self) -> list[HazardLaw]:
        return [model.default_law for model in self.models]  # type: ignore[misc]

    @cached_property
    def _knots(self) -> FloatArray:
        return np.unique(np.concatenate([law.rate.knots for law in self._laws]))

    def _rates(self, t: float) -> FloatArray:
        piece = int(self._knots.searchsorted(t))
        if piece not in self._known_rates:
            self._known_rates[piece] = [law.rate.at(np.array([t]))[0] for law in self._laws]
        return np.array(self._known_rates[piece])

    @cached_property
    def _known_rates(self) -> dict[int, list[float]]:
        return {}

    def _draws(self, horizon: float) -> float:
        """Each shock takes a number for every name."""
        ends = merge_times(np.array([0.0, horizon]), self._knots)
        shocks = sum(
            (end - start) * self._rates(end).sum() for start, end in itertools.pairwise(ends)
        )
        return len(self.models) * (1 + shocks)

    def _any_rates(self, names: FloatArray, t: float) -> FloatArray:
        """For each set of these names, by its bits, the rate at which any of them defaults."""
        members = _members(len(names))
        if not len(names):
            return np.zeros(1)
        ranks = np.full((len(members), len(self.models)), math.inf)
        ranks[:, names] = np.where(members, self._rates(t)[names], math.inf)
        rates = np.append(0.0, -((-1.0) ** members[1:].sum(axis=1)) * self.copula(ranks[1:]))
        for bit in range(len(names)):
            halves = rates.reshape(-1, 2, 2**bit)
            halves[:, 1] += halves[:, 0]
        return rates

    def _count_law(self) -> ArrayFunction | None:
        if self.method:
            return None
        if isinstance(self.copula, Independence):
            require_few_names(len(self.models), "the count of independent defaults")
            return self._independent_counts
        if isinstance(self.copula, CompleteDependence):
            rates = np.array([self._rates(t) for t in np.append(self._knots, math.inf)])
            # If the names keep their order of risk, they default in that order.
            if (np.diff(rates[:, rates.sum(axis=0).argsort()]) >= 0).all():
                return lambda times: np.sort(self._probabilities(times))[:, ::-1]
        return None if len(self.models) > MAX_EXACT else self._counts

    def _has_known_hazard(self, n: int) -> bool:
        # The hazard of a later default changes with each earlier one.
        return n == 1

    def _probabilities(self, times: FloatArray) -> FloatArray:
        return np.column_stack([law.probability(times).value for law in self._laws])

    def _independent_counts(self, times: FloatArray) -> FloatArray:
        """By adding one name at a time."""
        require_few_steps(len(self.models), len(self.models), len(times), _NUMPY_PASSES)
        at_least = np.eye(1, len(self.models) + 1).repeat(len(times), axis=0)
        for chance in self._probabilities(times).T:
            at_least[:, 1:] += chance[:, None] * (at_least[:, :-1] - at_least[:, 1:])
        return at_least[:, 1:]

    @cached_property
    def _set_rates(self) -> FloatArray:
        ends = np.append(self._knots, math.inf)
        return np.array([self._any_rates(np.arange(len(self.models)), t) for t in ends])

    def _counts(self, times: FloatArray) -> FloatArray:
        """By inclusion and exclusion, from the chance that each set of names survives."""
        size = len(self.models)
        starts, sizes = np.append(0.0, self._knots), _members(size).sum(axis=1)[1:, None]
        spent = np.clip(times[:, None] - starts, 0, np.diff(starts, append=math.inf))
        needed = size - np.arange(size)
        signs = (-1.0) ** (sizes - needed) * scipy.special.comb(sizes - 1, needed - 1)
        blocks = np.array_split(spent, 1 + len(times) // 500)
        return np.vstack([-np.expm1(-block @ self._set_rates[:, 1:]) @ signs for block in blocks])

    def _scenarios(self, dates: FloatArray) -> Scenarios:
        cuts = merge_times(dates[[0, -1]], self._knots)
        periods = [(start, end, self._rates(end)) for start, end in itertools.pairwise(cuts)]

        def draw(stream: Stream, count: int) -> FloatArray:
            rng, found = stream.generator(), np.full((count, len(self.models)), math.inf)
            for start, end, rates in periods:
                # A short span keeps the list of shocks no larger than the scenarios.
                edges = np.linspace(start, end, 2 + int((end - start) * rates.sum() / 4))
                for low, high in itertools.pairwise(edges):
                    owner, ranks = draw_jumps(self.copula, rng, rates, np.full(count, high - low))
                    shock, name = np.nonzero(ranks < rates)
                    when = rng.uniform(low, high, len(owner))
                    np.minimum.at(found, (owner[shock], name), when[shock])
            return found

        return draw


def _covariance(a: float, b: float, both: float, rank: bool) -> float:
    """Of two default times that are capped at 1, or of their ranks, at constant intensities.

    By Hoeffding's formula it integrates the joint survival less the product of the two. A rank
    rises as the distribution function does, and by half the chance that is left at the cap.
    """

    def decay(rate: float) -> float:
        return float(scipy.special.exprel(-rate))

    def inside(a: float, b: float) -> float:
        halves = (
            (decay(a + b - both) - math.exp(-y) * decay(x - both)) / y for x, y in ((a, b), (b, a))
        )
        return sum(halves) - decay(a) * decay(b)

    if not rank:
        return inside(a, b)
    edges = (
        math.exp(-2 * x) * y * (decay(2 * y - both) - decay(2 * y)) for x, y in ((a, b), (b, a))
    )
    corner = math.exp(both - 2 * (a + b)) - math.exp(-2 * (a + b))
    return a * b * inside(2 * a, 2 * b) + sum(edges) / 2 + corner / 4


def _members(size: int) -> FloatArray:
    return (np.arange(2**size)[:, None] >> np.arange(size)) & 1
