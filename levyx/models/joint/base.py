"""What every model of joint default gives, by simulation unless it knows better."""

import datetime
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
import scipy

from levyx._core import (
    ArrayFunction,
    EachName,
    Estimate,
    FitResult,
    FloatArray,
    FromRows,
    Labels,
    Run,
    Seed,
    Stream,
    Uncached,
    allocate,
    as_times,
    brief,
    fitted,
    in_order,
    labelled,
    one_each,
    place_of,
    require_between,
    require_count,
    require_positive,
    rows_of,
    same_rows,
    shared_names,
    warn_caller,
)
from levyx.market.quotes import QuoteWarning
from levyx.methods.law import DefaultLaw
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.method import run_of
from levyx.methods.monte_carlo.simulated import Detail, Draws, SimulatedLaw, Simulation
from levyx.methods.simpson import simpson_rule, with_middles
from levyx.models.base import DefaultModel, Model, WrongModel, date_of
from levyx.models.joint.limits import require_few_draws, require_few_names

# Draws a row of default times for each scenario; infinite ones lie past the last date.
Scenarios = Callable[[Stream, int], FloatArray]


class LossDistribution(NamedTuple):
    """Each loss, as a share of the whole notional, with its probability and the error of that.

    Attributes
    ----------
    losses : ndarray
        In [0, 1], increasing.
    probabilities : ndarray
        The chance of each loss.
    errors : ndarray
        The absolute error of each chance: one standard error, if it is simulated.
    """

    losses: FloatArray
    probabilities: FloatArray
    errors: FloatArray


class JointModel(Uncached, ABC):
    """How several names default together.

    A name is given by its place from 0, or by its label if the model has `names`. An argument with
    an entry for each name may then be a mapping or a pandas Series, in any order. A simulated
    figure comes with one standard error.
    """

    models: tuple[DefaultModel, ...]
    method: MonteCarlo | None
    _has_barriers: ClassVar[bool] = False

    @property
    def names(self) -> tuple[str, ...] | None:
        """The labels that its names were given under, or None if they came as a sequence."""
        return getattr(self.models, "names", None)

    def with_models(self, models: Mapping[str, DefaultModel]) -> Self:
        """The same dependence between the names, when each has another default curve.

        Parameters
        ----------
        models : mapping
            From each name to its new default model or fit.

        Raises
        ------
        ValueError
            If the names take their curves from the joint model's own process.
        """
        raise ValueError(
            f"the names of a {type(self).__name__} take their curves from its own process, so they "
            "cannot follow quotes. Use OneFactor or JointDefault"
        )

    def joint_survival(self, times: EachName) -> float:
        """The chance that each name survives its own time.

        Parameters
        ----------
        times : float, array_like or mapping
            In years; one for all the names, or one each.
        """
        return self.estimate_joint_survival(times).value

    def estimate_joint_survival(self, times: EachName) -> Estimate:
        """`joint_survival`, with its error.

        Parameters
        ----------
        times : float, array_like or mapping
            In years; one for all the names, or one each.
        """
        limits = self._each_time(times)
        value, error = self._means(limits, lambda tau: np.min(tau > limits, axis=1))
        return Estimate(float(value), float(error))

    def default_correlation(
        self, t: float, first: int | str = 0, second: int | str = 1
    ) -> Estimate:
        """The correlation of two names' default events by time t.

        Parameters
        ----------
        t : float
            In years.
        first : int or str
            One name, or its place from 0.
        second : int or str
            The other.

        Raises
        ------
        ValueError
            If either name always or never defaults by then.
        """
        require_positive(t=t)
        return _correlation(self._pair_times(t, first, second) <= t)

    def default_time_correlation(
        self,
        first: int | str = 0,
        second: int | str = 1,
        *,
        horizon: float = 30.0,
        rank: bool = False,
    ) -> Estimate:
        """The correlation of two names' simulated default times.

        Parameters
        ----------
        first : int or str
            One name, or its place from 0.
        second : int or str
            The other.
        horizon : float
            In years. A later default counts as one at this time.
        rank : bool
            Whether to correlate the times' ranks, as Spearman does. Otherwise it is Pearson's.
        """
        require_positive(horizon=horizon)
        times = np.minimum(self._pair_times(horizon, first, second), horizon)
        return _correlation(scipy.stats.rankdata(times, axis=0) if rank else times)

    def loss_distribution(
        self, t: float, recovery: EachName = 0.4, notionals: EachName = 1.0
    ) -> LossDistribution:
        """The distribution of the portfolio's loss by time t, as a share of its notional.

        Parameters
        ----------
        t : float
            In years.
        recovery, notionals : float, array_like or mapping
            One for all the names, or one each. Only the notionals' ratios matter.
        """
        require_positive(t=t)
        amounts = loss_amounts(self, recovery, notionals)[0]
        if np.ptp(amounts) == 0 and (exact := self._count_law()):
            chances = -np.diff(exact(np.array([t]))[0], prepend=1.0, append=0.0)
            losses = amounts[0] * np.arange(len(chances))
            return LossDistribution(losses, np.maximum(chances, 0), 0 * chances + 1e-12)
        blocks = self.read_scenarios(np.array([t]), lambda tau: (tau <= t) @ amounts)
        drawn = np.concatenate(list(blocks))
        losses, counts = np.unique(drawn.round(12), return_counts=True)
        chances = counts / len(drawn)
        return LossDistribution(losses, chances, np.sqrt(chances * (1 - chances) / len(drawn)))

    def nth_default(self, n: int) -> DefaultModel:
        """The time of the n-th default, counted from 1, as a model that any contract takes.

        Parameters
        ----------
        n : int
            From 1 to the number of names.
        """
        require_count(n=n)
        if n > len(self.models):
            raise ValueError(
                f"n must not be above the number of names, {len(self.models)}, got {n}"
            )
        return _NthDefault(self, int(n))

    def sample_default_times(
        self,
        horizon: float,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> FloatArray:
        """Simulate when each name defaults.

        Parameters
        ----------
        horizon : float
            How long each scenario is followed, in years.
        paths : int
            How many scenarios to simulate.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call has another.
        workers : int, optional
            Threads; by default one a core. No number depends on it.
        progress : bool, optional
            Whether to show a progress bar. By default a long run shows one on a terminal.

        Returns
        -------
        ndarray
            Years, of shape (paths, names). It is infinite where a name outlives the horizon.
        """
        require_positive(horizon=horizon)
        run = Run.of(paths, rng, workers, progress)
        draw = self._affordable_scenarios(np.array([0.0, horizon]), run)
        out = allocate(run.paths, len(self.models))

        def fill(stream: Stream, rows: slice) -> None:
            np.copyto(out[rows], draw(stream, len(out[rows])))

        run.fill(fill, self._work)
        return out

    # What contracts ask of a joint model

    def read_scenarios(self, times: FloatArray, read: ArrayFunction) -> Iterator[FloatArray]:
        """Simulate the default times in blocks, and give what `read` makes of each block.

        Parameters
        ----------
        times : ndarray
            On which it must be right whether each name has defaulted.
        read : function
            Of an array with a row a scenario and a column a name.
        """
        dates = np.union1d([0.0, max(times.max(), 1e-9)], times)
        draw = self._affordable_scenarios(dates, self._run)
        return self._run.each(
            lambda stream, rows: read(draw(stream, rows.stop - rows.start)), self._work
        )

    def nth_default_law(self, n: int) -> DefaultLaw:
        """The curve of the n-th default time.

        Parameters
        ----------
        n : int
            Counted from 1.
        """
        if exact := self._count_law():
            return _Curve(lambda times: exact(times)[:, n - 1], self)

        def simulator(dates: FloatArray, _: Detail) -> Simulation:
            scenarios = self._affordable_scenarios(dates, self._run)

            def draw(stream: Stream, count: int) -> Draws:
                return Draws(np.partition(scenarios(stream, count), n - 1, axis=1)[:, n - 1])

            return Simulation(draw, self._work)

        return SimulatedLaw(simulator, self._run)

    def tranche_law(
        self, amounts: FloatArray, bounds: FloatArray, *, from_top: bool = False
    ) -> DefaultLaw | None:
        """The tranches' expected losses, along a last axis; None if they must be simulated.

        Parameters
        ----------
        amounts : ndarray
            What each name's default takes, as a share of the portfolio.
        bounds : ndarray
            A row for each tranche, with its attachment and its detachment.
        from_top : bool
            Whether the amounts eat into the portfolio from its top, as recoveries do.
        """
        if np.ptp(amounts) or not (exact := self._count_law()):
            return None
        low, high = layers_of(bounds, from_top).T
        taken = np.diff(
            np.clip(amounts.cumsum()[:, None], low, high),
            axis=0,
            prepend=np.maximum(low, 0)[None].clip(max=high),
        )
        return _Curve(lambda times: exact(times) @ (taken / (high - low)), self)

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
        """How one tranche's `Integrals` change if a name's hazard rises, and if it defaults now.

        Parameters
        ----------
        amounts : ndarray
            What each name's default takes, as a share of the portfolio.
        bounds : ndarray
            One row, with the tranche's attachment and its detachment.
        hazards : ndarray
            What is added to each name's hazard in turn, per year.
        grid : ndarray
            The ends of the periods to integrate over, in years, increasing from 0.
        forwards : ndarray
            The riskless forward rate on each period, continuously compounded.
        from_top : bool
            Whether the amounts eat into the portfolio from its top, as recoveries do.

        Returns
        -------
        ndarray
            Of shape (2, integrals, names): for the rise, and then for the default.

        Raises
        ------
        ValueError
            If the model is not a `OneFactor`, or is simulated.
        """
        raise ValueError(
            f"the risk of each name needs a OneFactor model, got a {type(self).__name__}"
        )

    def default_changes(
        self,
        amounts: FloatArray,
        bounds: FloatArray,
        grid: FloatArray,
        forwards: FloatArray,
        *,
        from_top: bool = False,
    ) -> FloatArray:
        """How one tranche's `Integrals` change if a name defaults now, and no other is moved.

        Parameters
        ----------
        amounts : ndarray
            What each name's default takes, as a share of the portfolio.
        bounds : ndarray
            One row, with the tranche's attachment and its detachment.
        grid : ndarray
            The ends of the periods to integrate over, in years, increasing from 0.
        forwards : ndarray
            The riskless forward rate on each period, continuously compounded.
        from_top : bool
            Whether the amounts eat into the portfolio from its top, as recoveries do.

        Returns
        -------
        ndarray
            Of shape (integrals, names).
        """
        times, ((low, high),) = with_middles(grid), layers_of(bounds, from_top)
        sizes, size_of = np.unique(amounts, return_inverse=True)

        def added(defaults: FloatArray) -> FloatArray:
            """On the same scenarios, so that little of their noise is left in the difference."""
            sums = np.empty((len(times), len(amounts)))
            for row, time in enumerate(times):
                alive = defaults > time
                loss = (~alive @ amounts)[:, None]
                more = (loss + sizes).clip(low, high) - loss.clip(low, high)
                sums[row] = np.einsum("ij,ij->j", more[:, size_of], alive)
            return sums

        changes = sum(self.read_scenarios(grid, added)) / (self._run.paths * (high - low))
        return after_time_0(simpson_rule(times, grid, forwards) @ changes)

    @abstractmethod
    def _scenarios(self, dates: FloatArray) -> Scenarios:
        """For increasing dates from 0, on each of which the default indicators must be right."""

    def _affordable_scenarios(self, dates: FloatArray, run: Run) -> Scenarios:
        require_few_names(len(self.models), "a simulation")  # Even to count the draws is work.
        require_few_draws(len(self.models), run.paths, self._draws(float(dates[-1])))
        return self._scenarios(dates)

    def _draws(self, horizon: float) -> float:
        """About how many random numbers one scenario takes."""
        return len(self.models)

    def _count_law(self) -> ArrayFunction | None:
        """P(n or more defaults by t), with a row a time and a column an n, if it is known."""
        return None

    def _has_known_hazard(self, n: int) -> bool:
        """Whether the n-th default time has a hazard that is known in advance."""
        return False

    @property
    def _run(self) -> Run:
        method = self.method or MonteCarlo(rng=0)
        return run_of(method, type(self).__name__, monitoring=self._has_barriers)

    @property
    def _work(self) -> float:
        # The cap keeps 64 scenarios in a block, over which to spread each name's calls from Python.
        return min(max(32.0, len(self.models) / 2), 2048.0)

    def _means(self, times: FloatArray, read: ArrayFunction) -> Estimate:
        values = np.concatenate(list(self.read_scenarios(times, read)))
        error = np.maximum(values.std(axis=0) / len(values) ** 0.5, 1 / len(values))
        return Estimate(values.mean(axis=0), error)

    def _places(self, *names: int | str) -> list[int]:
        return [place_of(name, self.names, len(self.models)) for name in names]

    def _in_own_order(self, models: Mapping[str, DefaultModel]) -> tuple[DefaultModel, ...]:
        """Other models of the same names keep their places, which unlabelled terms go by."""
        found = labelled(models)
        if found is not None and self.names is not None and set(found) == set(self.names):
            return as_names({name: found[name] for name in self.names})
        return as_names(models)

    def _chosen(self, names: Iterable[Any]) -> list[Any]:
        """An index into the names. As in NumPy, it may be a mask, or count from the end."""
        given = [names] if isinstance(names, str) else list(in_order("names", names, self.names))
        return [self._places(name)[0] if isinstance(name, str) else name for name in given]

    def _each_time(self, times: EachName) -> FloatArray:
        return as_times(one_each("times", times, len(self.models), self.names))

    def _pair_times(self, horizon: float, first: int | str, second: int | str) -> FloatArray:
        pair = self._places(first, second)
        blocks = self.read_scenarios(np.array([horizon]), lambda tau: tau[:, pair])
        return np.concatenate(list(blocks))


# What stands for a portfolio's model wherever one is taken.
Joint: TypeAlias = JointModel | FitResult


class _Named(tuple[DefaultModel, ...]):
    """Models that keep their labels and their fits' days through any copy of a joint model."""

    names: tuple[str, ...] | None
    # Those of the quotes that they came from, and of the fits alone.
    dates: set[datetime.date | None]
    fit_dates: frozenset[datetime.date] = frozenset()
    # Of a Series whose index only counts them.
    rows: FromRows | None = None


def as_names(models: Iterable[Model] | Mapping[str, Model]) -> tuple[DefaultModel, ...]:
    """The models in order, with an error that names any that is missing."""
    if isinstance(models, _Named):
        return models
    if not isinstance(models, Iterable):
        raise WrongModel(f"models must hold a default model for each name, got {brief(models)}")
    rows, models = rows_of(models), labelled(models) or models
    given = dict(models.items() if isinstance(models, Mapping) else enumerate(models))
    named = {name: fitted(model) for name, model in given.items()}
    for name, model in named.items():
        if model is None:
            raise ValueError(f"the constituent {name!r} is missing: its model is None")
        if not isinstance(model, DefaultModel):
            raise TypeError(
                f"the constituent {name!r} must be a default model, such as lx.bootstrap(quotes, "
                f"discount), got a {type(model).__name__}"
            )
    if not named:
        raise ValueError("models must hold at least one name")
    days = frozenset(fit.date for fit in given.values() if isinstance(fit, FitResult) and fit.date)
    if not (days or rows or isinstance(models, Mapping)):
        return tuple(named.values())
    found = _Named(named.values())
    found.names = tuple(models) if isinstance(models, Mapping) else None
    found.rows = rows and FromRows.fromkeys(rows)  # type: ignore[assignment]
    found.dates, found.fit_dates = set(map(date_of, given.values())), days
    return found


def with_names(models: Iterable[DefaultModel], names: Labels | None) -> tuple[Any, ...]:
    """The models that a process gives its names, under any labels that those have."""
    return tuple(models) if names is None else as_names(dict(zip(names, models, strict=True)))


def dates_of(model: object) -> set[datetime.date]:
    """The days of the quotes that a model, a fit, or the names of a joint model were fitted to."""
    found = {date_of(model)}
    if getattr(model, "status", None) != "failed" and isinstance(
        joint := fitted(model), JointModel
    ):
        found |= {*map(date_of, joint.models), *getattr(joint.models, "dates", ())}
    return {day for day in found if day}


def as_joint(model: Joint, contract: str, today: datetime.date | None = None) -> JointModel:
    """A joint model, or that of a fit, for the contract that is named."""
    if isinstance(found := fitted(model, today), JointModel):
        days = found.models.fit_dates if isinstance(found.models, _Named) else frozenset()
        if today and (others := days - {today}):
            warn_caller(
                f"a name was fitted on {min(others)}, and the {contract} is valued on {today}. Fit "
                "that day's quotes, or pass each fit's .model to use it all the same",
                QuoteWarning,
            )
        return found
    given = "none" if found is None else f"a {type(found).__name__}"
    if isinstance(found, DefaultModel):
        given = f"one name's model, {given}"
    raise WrongModel(
        f"a {contract} depends on how several names default together, so its model must be a "
        f"JointModel, such as lx.OneFactor(models, 0.3); got {given}"
    )


def loss_amounts(
    model: JointModel, recovery: EachName, notionals: EachName
) -> tuple[FloatArray, FloatArray]:
    """What each name's default loses and recovers, as shares of the whole notional."""
    count = len(model.models)
    names = shared_names(model.names, notionals=notionals, recoveries=recovery, models=model.models)
    rows = getattr(model.models, "rows", None)
    if any(same_rows(rows, labelled(own)) for own in (recovery, notionals)):
        names = tuple(range(count))
    rates = one_each("recovery", recovery, count, names)
    sizes = one_each("notionals", notionals, count, names)
    require_between(0, 1, "[]", recovery=rates[np.abs(rates - 0.5).argmax()])
    require_positive(notionals=sizes.min())
    return (1 - rates) * sizes / sizes.sum(), rates * sizes / sizes.sum()


def layers_of(bounds: FloatArray, from_top: bool) -> FloatArray:
    """Where tranches lie for amounts that eat into the portfolio from its foot or from its top."""
    return 1 - bounds[:, ::-1] if from_top else bounds


def after_time_0(changes: FloatArray) -> FloatArray:
    """A default now comes just after time 0, so that the premium accrued until now is owed."""
    changes[..., 0, :] = 0
    return changes


def _correlation(pairs: FloatArray) -> Estimate:
    """With the standard error from each scenario's influence on it."""
    spread = pairs.std(axis=0)
    if not spread.all():
        raise ValueError(
            "a name always or never defaulted in the simulation, so it has no correlation"
        )
    x, y = ((pairs - pairs.mean(axis=0)) / spread).T
    value = float(x @ y) / len(x)
    return Estimate(value, float(np.std(x * y - value * (x * x + y * y) / 2)) / math.sqrt(len(x)))


class _NthDefault(DefaultModel):
    def __init__(self, joint: JointModel, n: int) -> None:
        self._joint, self._n = joint, n

    def build_law(self) -> DefaultLaw:
        return self._joint.nth_default_law(self._n)

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        if not self._joint._has_known_hazard(self._n):
            raise ValueError(
                "recovery of market value needs the path of the hazard, which is random for this "
                "n-th default. Use recovery of face or of treasury"
            )
        return super().market_loss_law(recovery)


class _Curve(DefaultLaw):
    def __init__(self, curve: ArrayFunction, joint: JointModel) -> None:
        self._curve, self._joint = curve, joint

    def probability(self, times: FloatArray) -> Estimate:
        values = np.clip(self._curve(times), 0, 1)
        rounding = 4.0 ** min(len(self._joint.models), 12) * 1e-17
        return Estimate(values, np.full_like(values, rounding))

    def breakpoints(self, horizon: float) -> FloatArray:
        return np.concatenate(
            [model.default_law.breakpoints(horizon) for model in self._joint.models]
        )
