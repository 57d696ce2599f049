"""Default at the first time that the firm's value falls to a barrier."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    Seed,
    Shaped,
    Stream,
    allocate,
    as_floats,
    as_path_times,
    as_times,
    require_between,
    require_count,
    require_finite,
    require_instance,
    require_non_negative,
    require_positive,
    shaped_like,
    unwrap_scalars,
)
from levyx.market.short_rate import ShortRate
from levyx.methods.automatic import direct_passage
from levyx.methods.base import Method
from levyx.methods.exact.closed_forms import AlreadyInDefault
from levyx.methods.intensity import (
    can_creep,
    default_rate,
    rate_given_above,
    rate_given_above_on_dates,
)
from levyx.methods.jump_integrals import payment_rate
from levyx.methods.law import DefaultLaw, as_function
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.method import monitoring_dates, run_of, simulator_of
from levyx.methods.monte_carlo.simulated import Detail
from levyx.methods.survivors import DiscreteSurvivors, Survivors
from levyx.models._own_curve import is_being_read
from levyx.models.base import DefaultModel, UnderShortRate, at_times
from levyx.models.firm import Dynamics, FirmModel, with_growth
from levyx.models.growth import Growth
from levyx.models.structural import BarrierModel, along_spans
from levyx.processes.additive import from_time, require_process, shifted, tilted
from levyx.processes.base import LevyProcess, Process
from levyx.processes.lattice import is_lattice

# The laws of this many times are kept for later claims. A simulated one holds every path.
_KEPT_TIMES = 4
# In years: the one date of a barrier that is no longer watched.
_NEVER = 1e9


class HazardParts(NamedTuple):
    """The two parts of a hazard rate, per year.

    Attributes
    ----------
    jump : float or ndarray
        Of default by a jump over the barrier.
    creeping : float or ndarray
        Of default by reaching the barrier with no jump.
    """

    jump: Shaped
    creeping: Shaped


class Defaults(NamedTuple):
    """Each path's default time, and Y then. Without a default they are infinity and NaN.

    Attributes
    ----------
    time : ndarray
        In years from today.
    level : ndarray
        ln(value / barrier) at default: 0 or less.
    """

    time: FloatArray
    level: FloatArray


@dataclass(frozen=True)
class FirstPassage(BarrierModel, FirmModel):
    """Default when Y_t = distance + X_t − barrier_growth × t first falls to 0 or below.

    A process of finite variation that drifts to the barrier has a kink in its curve, at
    t* = distance / |drift − barrier_growth|. There `default_probability` includes any atom, and
    `density` and `hazard` give their values one rounding step after t*, which are huge if the
    density is unbounded.

    Parameters
    ----------
    process : LevyProcess or AdditiveProcess
        X, the change in the log of the firm's value.
    distance : float
        ln(value / barrier) today. At 0 or less the firm is already in default, unless the method's
        `monitoring` leaves out today.
    barrier_growth : float
        The continuously compounded rate at which the barrier grows, per year.
    method : Method, optional
        How the curve is computed, such as `WienerHopf(tol=1e-10)`. None picks the fastest that is
        right for the process.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> lx.FirstPassage(firm, math.log(100 / 50)).default_probability([1, 5])
    array([0.02638718, 0.19102503])
    """

    process: Process
    distance: float
    _: KW_ONLY
    barrier_growth: float = 0.0
    method: Method | None = None
    # A fit sets it. It is a field so that a copy by `dataclasses.replace` keeps it.
    _growth: Growth | None = field(default=None, repr=False, compare=False)

    tied_to_the_law = (
        *FirmModel.tied_to_the_law,
        "partial_value_at_default",
        "intensity",
        "hazard_parts",
        "approximate_jump_hazard",
        "sample_defaults",
    )

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_process(self.process)
        require_finite(distance=self.distance, barrier_growth=self.barrier_growth)
        if self.method is not None:
            require_instance(Method, "lx.WienerHopf()", method=self.method)

    def partial_value_at_default(self, t: ArrayLike) -> Shaped:
        """E[exp(Y_τ); τ ≤ t]. Divide by P(τ ≤ t) for the mean value over the barrier at default.

        Parameters
        ----------
        t : float or array_like
            In years from today; not negative.
        """
        if self._in_default:
            return at_times(t, self.weighted_law(np.exp).probability).value
        return at_times(t, self._solver.partial_value(*self._problem).probability).value

    def intensity(self, distance: ArrayLike | None = None, t: float = 0.0) -> Shaped:
        """The rate per year of default by a jump, ν((−∞, −distance]); by default today's.

        It is 0 for a firm in default.

        Parameters
        ----------
        distance : float or array_like, optional
            From the barrier, in the log of the value.
        t : float
            In years. It matters only if the process changes in time.

        Examples
        --------
        >>> import math
        >>> import levyx as lx
        >>> round(lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5), math.log(2)).intensity(), 12)
        0.021875
        """
        require_non_negative(t=t)
        self._require_continuous("intensity")
        distances = as_floats("distance", self.distance if distance is None else distance)
        rates, alive = np.zeros(distances.shape), distances > 0
        rates[alive] = default_rate(self.process.homogeneous_spans(t)[-1].process)(distances[alive])
        return shaped_like(distances, rates)

    def intensity_along(self, times: ArrayLike, paths: ArrayLike) -> FloatArray:
        """The intensity along paths of X, which is 0 once a path has been seen in default.

        Parameters
        ----------
        times : array_like
            Of the paths' columns, in years, sorted.
        paths : array_like
            Values of X, with a column for each time, as `sample_paths` gives them.

        Returns
        -------
        ndarray
            Rates per year, in the shape of `paths`.
        """
        grid, values = as_path_times(times), as_floats("paths", paths)
        if values.shape[-1:] != grid.shape:
            raise ValueError(f"paths must have {len(grid)} columns, got shape {values.shape}")
        distances = self.distance + values - self.barrier_growth * grid
        distances *= np.logical_and.accumulate(distances > 0, axis=-1)
        return along_spans(self.process, grid, distances, self.intensity)

    def hazard_parts(self, t: ArrayLike) -> HazardParts:
        """The hazard, split into default by a jump and by creeping to the barrier.

        The first is E[intensity | τ > t]. Where both occur it comes from the method's `jump_part`.

        Parameters
        ----------
        t : float or array_like
            In years from today; not negative.

        Returns
        -------
        HazardParts
            The rates `jump` and `creeping`, per year, each in the shape of `t`.

        Raises
        ------
        ValueError
            If the barrier is watched only on dates.
        """
        times, process = as_times(t), self.relative_process
        self._require_continuous("hazard")
        total = np.asarray(self.hazard(times))
        pieces = [span.process for span in process.homogeneous_spans(times.max(initial=0.0))]
        jump = total
        if self.distance > 0 and any(can_creep(p) and not is_lattice(p) for p in pieces):
            later = times > 0
            jump = np.full(times.shape, self.intensity())
            rate = self._solver.jump_part(*self._problem).density(times[later]).value
            jump[later] = np.minimum(rate / self.survival(times[later]), total[later])
        creeping = np.maximum(total - jump, 0)
        return HazardParts(shaped_like(times, jump), shaped_like(times, creeping))

    def approximate_jump_hazard(self, t: ArrayLike, dates: int = 1) -> Shaped:
        """Luo's hⁿ = E[intensity | Y > 0 on n evenly spaced dates up to t].

        It ignores any default that was recovered from between the dates, and tends to the jump part
        of the hazard as they grow in number. It is infinite if the small downward jumps have
        infinite variation.

        Parameters
        ----------
        t : float or array_like
            When the hazard is wanted, in years. It is the last of the dates.
        dates : int
            n, up to 1,000. Above 1, the result is good to about 4 digits.

        Raises
        ------
        ValueError
            If the process changes in time, or the barrier is watched only on dates.
        """
        times, process = as_times(t), self.relative_process
        require_count(dates=dates)
        require_between(1, 1000, "[]", dates=dates)
        self._require_continuous("hazard")
        if not isinstance(process, LevyProcess):
            raise ValueError("hⁿ needs constant parameters; use hazard_parts")
        on_dates = partial(rate_given_above_on_dates, dates=int(dates))
        rate = rate_given_above if dates == 1 else on_dates
        rates = [
            rate(process, self.distance, time) if time else self.intensity()
            for time in times.ravel().tolist()
        ]
        return shaped_like(times, np.array(rates))

    def sample_defaults(
        self,
        horizon: float,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Defaults:
        """Simulate the default time and the level at default, up to a horizon.

        Both are exact where jumps are finitely many. Otherwise only the event of default is, and
        it is placed at a new low of the path, at most 1/32 year late and usually far less.

        Parameters
        ----------
        horizon : float
            How long each path is followed, in years.
        paths : int
            How many paths to simulate.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call has another.
        workers : int, optional
            Threads; by default one a core. No number depends on it.
        progress : bool, optional
            Whether to show a progress bar. By default a long run shows one on a terminal.

        Returns
        -------
        Defaults
            Each path's `time` in years and `level` Y. They are infinity and NaN if it survives.

        Examples
        --------
        >>> import levyx as lx
        >>> model = lx.FirstPassage(lx.Poisson(2.0, jump=-0.3), 0.5)
        >>> time, level = model.sample_defaults(50.0, 100_000, rng=1)
        >>> print(time.mean().round(2), level.mean().round(2))
        1.0 -0.1
        """
        require_positive(horizon=horizon)
        dates = monitoring_dates(self.method)
        method = MonteCarlo(
            paths, rng=rng, workers=workers, monitoring=dates, tilt=0.0, progress=progress
        )
        out = allocate(2, paths)
        if self._in_default:
            return Defaults(np.zeros(int(paths)), np.full(int(paths), float(self.distance)))
        simulator = simulator_of(method, *self._problem)
        simulation = simulator(np.array([0.0, horizon]), Detail.LEVEL)

        def fill(stream: Stream, rows: slice) -> None:
            time, level, _ = simulation.draw(stream, rows.stop - rows.start)
            out[:, rows] = time, np.where(time < math.inf, level, math.nan)

        run_of(method, "sampling", monitoring=True).fill(fill, simulation.work)
        return Defaults(out[0], out[1])

    @property
    def relative_process(self) -> Process:
        """The change in Y: the process less the barrier's growth."""
        return shifted(self.process, -self.barrier_growth)

    def build_law(self) -> DefaultLaw:
        if self._in_default:
            return AlreadyInDefault(float(self.distance))
        law = self._solver.first_passage(*self._problem)
        require_instance(DefaultLaw, "a subclass of lx.DefaultLaw", **{"a method's result": law})
        return law

    def weighted_law(self, payoff: ArrayFunction) -> DefaultLaw:
        if self._in_default:
            return AlreadyInDefault(float(self.distance)).weighted(payoff)
        return self._solver.weighted(*self._problem, payoff)

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        if self._in_default:
            return self.default_law
        return self._solver.market_loss(*self._problem, as_function(recovery))

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        if self._in_default:
            raise ValueError(f"the firm is already in default, at distance {self.distance}")
        if monitoring_dates(self.method) is not None:
            return 0.0
        process = self.process.homogeneous_spans(0.0)[0].process
        distances = np.array([float(self.distance)])
        return payment_rate(process, payoff or np.ones_like, distances).item()

    def under_short_rate(self, rate: ShortRate) -> DefaultModel:
        if self._in_default or not rate.correlation:
            return self
        spans = self.process.homogeneous_spans(math.inf)
        if not any(span.process.brownian_variance for span in spans):
            raise ValueError(
                f"the rate's correlation of {rate.correlation} is with the firm's Brownian part, "
                f"and {self.process!r} has none; add a BrownianMotion to it"
            )
        return UnderShortRate(self, self._solver.under_short_rate(*self._problem, rate))

    def dynamics(self) -> Dynamics:
        continuous = monitoring_dates(self.method) is None
        dynamics = Dynamics(*self._problem, self.barrier_growth, continuous=continuous)
        return with_growth(dynamics, self._growth)

    def with_process(self, process: Process) -> Self:
        return replace(self, process=shifted(process, self.barrier_growth))

    def with_barrier_growth(self, rate: float) -> Self:
        return replace(self, barrier_growth=self.barrier_growth + rate)

    def survivors(self, time: float, tilt: float = 0.0) -> Survivors:
        process, distance = self._problem
        if self._in_default or time == 0:
            lowest = 0.0 if self._in_default else -math.inf
            return DiscreteSurvivors(np.array([distance]), np.ones(1), lowest=lowest)
        known = self._known_survivors
        found = known.get((time, tilt))
        if found is None:
            found = self._solver.survivors(tilted(process, tilt), distance, float(time))
            if len(known) >= _KEPT_TIMES:
                known.clear()
            known[time, tilt] = found
        return found

    def restarted(self, start: float, distance: float) -> Self:
        method = self.method
        dates = monitoring_dates(method)
        if start and isinstance(method, MonteCarlo) and dates is not None:
            later = dates[dates > start] - start
            method = replace(method, monitoring=later if len(later) else [_NEVER])
        process = from_time(self.process, start)
        growth = self._growth and self._growth.since(start, start)
        return replace(self, process=process, distance=distance, method=method, _growth=growth)

    def laws_from(self, start: float, distances: FloatArray) -> DefaultLaw:
        later = self.restarted(start, self.distance) if start else self
        return later._solver.first_passages(later.relative_process, distances)

    def _direct_estimate(self, t: ArrayLike) -> Estimate | None:
        # A subclass may have changed any step on the way to the law.
        if type(self) is not FirstPassage or self.method is not None or is_being_read():
            return None
        return direct_passage(self.process, self.distance, self.barrier_growth, t)

    @cached_property
    def _known_survivors(self) -> dict[tuple[float, float], Survivors]:
        return {}

    @property
    def _in_default(self) -> bool:
        if self.distance > 0:
            return False
        dates = monitoring_dates(self.method)
        return dates is None or bool(dates[0] == 0)

    @property
    def _problem(self) -> tuple[Process, float]:
        return self.relative_process, float(self.distance)

    def _require_continuous(self, what: str) -> None:
        if monitoring_dates(self.method) is not None:
            raise ValueError(
                f"with monitoring, default falls on those dates alone, so there is no {what}"
            )
