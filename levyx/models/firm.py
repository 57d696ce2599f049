"""What a model can say if it follows the firm's distance from its barrier through time."""

import math
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    Shaped,
    as_floats,
    as_times,
    missing_hook,
    shaped_like,
)
from levyx.market.discount import Discount, DiscountCurve, as_curve
from levyx.market.piecewise import PiecewiseRate
from levyx.methods.law import DefaultLaw, StackedLaws
from levyx.methods.monte_carlo.method import monitoring_dates
from levyx.methods.payoffs import expected_payoff
from levyx.methods.survivors import Survivors
from levyx.models.base import DefaultModel, Model, as_model
from levyx.models.growth import Growth, flat_rate, mean_growth
from levyx.processes.additive import on_clock
from levyx.processes.base import Process

MAX_SURFACE = 5_000_000
# Rates that are this near are the same but for rounding.
_SAME_RATE = 1e-9


class FirmModel(DefaultModel):
    """A default model with dynamics: the state of the firm is Y, its log-distance from the barrier.

    Options, exposures and hedges need one. `FirstPassage` is one, and so is `TimeChanged` on one. A
    subclass defines `dynamics`, `survivors` and `restarted`, beside its default curve.
    """

    tied_to_the_law: ClassVar[tuple[str, ...]] = ("dynamics", "survivors", "restarted", "laws_from")

    def default_surface(self, times: ArrayLike, distances: ArrayLike) -> Shaped:
        """P(τ ≤ t) for the same firm started at other distances.

        Parameters
        ----------
        times : array_like
            In years.
        distances : array_like
            ln(value / barrier) today. At 0 or less the firm is in default.

        Returns
        -------
        ndarray
            Of shape `(len(times), len(distances))`. A scalar drops its axis.

        Raises
        ------
        ValueError
            If the surface has more than 5 million points.

        Examples
        --------
        >>> import levyx as lx
        >>> model = lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5), 0.7)
        >>> model.default_surface([1, 5], [0.0, 0.35, 0.7]).round(4)
        array([[1.    , 0.2101, 0.0554],
               [1.    , 0.7621, 0.4942]])
        """
        return self.estimate_surface(times, distances).value

    def estimate_surface(self, times: ArrayLike, distances: ArrayLike) -> Estimate:
        """`default_surface` as `value`, with its absolute `error`.

        Parameters
        ----------
        times : array_like
            In years. They are the first axis of the result.
        distances : array_like
            ln(value / barrier) today, along the last axis. At 0 or less the firm is in default.
        """
        t, y = as_times(times), as_floats("distances", distances)
        if t.size * y.size > MAX_SURFACE:
            raise ValueError(
                f"a surface may have at most {MAX_SURFACE:,} points, and {t.size:,} times by "
                f"{y.size:,} distances are more. Compute it in parts"
            )
        found, alive = np.zeros((2, t.size, y.size)), y.ravel() > self._lowest_level
        found[0] = 1.0
        if t.size and alive.any():
            ordered, position = np.unique(y.ravel()[alive], return_inverse=True)
            estimate = self.laws_from(0.0, ordered).probability(t.ravel())
            for out, part in zip(found, estimate, strict=True):
                out[:, alive] = part[:, position]
        like = np.broadcast_to(0.0, t.shape + y.shape)
        return Estimate(shaped_like(like, found[0]), shaped_like(like, found[1]))

    def survival_above(self, t: ArrayLike, level: ArrayLike) -> Shaped:
        """P(τ > t, Y_t > level): the chance that the firm is alive and so far from default.

        Parameters
        ----------
        t : float or array_like
            In years.
        level : float or array_like
            A log-distance from the barrier. It broadcasts with `t`.

        Examples
        --------
        >>> import levyx as lx
        >>> lx.FirstPassage(lx.BrownianMotion(0.25), 0.5).survival_above(4, [0, 0.5]).round(4)
        array([0.6827, 0.4772])
        """
        times, levels = np.broadcast_arrays(as_times(t), as_floats("level", level, infinite=True))
        chances, flat, order = np.zeros(times.size), levels.ravel(), times.argsort(axis=None)
        distinct, firsts = np.unique(times.ravel()[order], return_index=True)
        lowest = self._lowest_level
        for time, places in zip(distinct.tolist(), np.split(order, firsts)[1:], strict=True):
            if len(under := places[flat[places] <= lowest]):
                chances[under] = self.survival(time)
            if len(own := places[(flat[places] > lowest) & (flat[places] < math.inf)]):
                ordered, position = np.unique(flat[own], return_inverse=True)
                chances[own] = self.survivors(time).above(ordered).value[position]
        return shaped_like(times, chances)

    def expectation(
        self, payoff: ArrayFunction, t: ArrayLike, *, breaks: ArrayLike = ()
    ) -> Estimate:
        """E[payoff(Y_t); τ > t], the undiscounted value of a claim that default cancels.

        Calls at the same time share most of their work.

        Parameters
        ----------
        payoff : function
            Takes a vector of levels to a value for each. It may have kinks and steps. For many
            claims at once, it may return an array whose last axis is for the level.
        t : float or array_like
            In years. Its axes come first in the result.
        breaks : array_like, optional
            Levels at which the payoff has a kink or a step. It is searched for those at some
            70,000 levels, so give the ends of any feature that has a chance under about 1e-4.

        Returns
        -------
        Estimate
            The `value` and its absolute `error`.

        Raises
        ------
        ValueError
            If the payoff is not a number at some level, or its mean is infinite, or its claims
            times its breaks are more than 50 million.

        Examples
        --------
        >>> import levyx as lx
        >>> model = lx.FirstPassage(lx.BrownianMotion(0.25), 0.5)
        >>> round(model.expectation(lambda level: level, 4.0).value, 8)  # a stopped martingale
        0.5
        """
        times, dynamics = as_times(t), self.dynamics()
        found = [
            expected_payoff(
                partial(self.survivors, time),
                dynamics.process,
                dynamics.distance,
                dynamics.own_time(time),
                payoff,
                as_floats("breaks", breaks).ravel(),
            )
            for time in times.ravel().tolist()
        ]
        if not times.ndim:
            return found[0]
        shape = times.shape + (np.shape(found[0].value) if found else ())
        return Estimate(*(np.reshape([one[k] for one in found], shape) for k in (0, 1)))

    @property
    def _lowest_level(self) -> float:
        """What a living firm is above. Between the dates of a barrier, it may be anywhere."""
        return 0.0 if watched_dates(self) is None else -math.inf

    @property
    def innermost(self) -> DefaultModel:
        """The model that this one only wraps, or else itself."""
        return self

    def with_process(self, process: Process) -> "FirmModel":
        """The same firm under another measure.

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            In place of that of `dynamics`.
        """
        raise missing_hook(type(self), "with_process(process)", "a hedge in the real world")

    def dynamics(self) -> "Dynamics":
        """How the firm and its barrier move."""
        raise missing_hook(type(self), "dynamics()", "claims on the firm")

    def survivors(self, time: float, tilt: float = 0.0) -> Survivors:
        """Where the firm is at a time, if it has not defaulted.

        Parameters
        ----------
        time : float
            In years.
        tilt : float
            The parameter of an Esscher transform to apply to the process first.
        """
        raise missing_hook(type(self), "survivors(time, tilt)", "claims on the firm")

    def restarted(self, start: float, distance: float) -> "FirmModel":
        """The model of a firm that is alive at a later time, which is then time 0.

        Parameters
        ----------
        start : float
            In years.
        distance : float
            Where the firm is then.
        """
        raise missing_hook(type(self), "restarted(start, distance)", "options and exposures")

    def laws_from(self, start: float, distances: FloatArray) -> DefaultLaw:
        """The default curves of a firm that is alive at a later time, with a last axis for where.

        By default each comes from `restarted`.

        Parameters
        ----------
        start : float
            In years. The curves' times count from it.
        distances : ndarray
            Positive and increasing.
        """
        return StackedLaws([self.restarted(start, y).default_law for y in distances.tolist()])


class _Motion(NamedTuple):
    process: Process
    distance: float
    barrier_growth: float
    clock: PiecewiseRate | None = None
    continuous: bool = True


class Dynamics(_Motion):
    """Y_t = distance + process(clock(t)). The firm's value is exp(Y_t + log_barrier(t)).

    Attributes
    ----------
    process : LevyProcess or AdditiveProcess
        The change in Y, in the model's own time.
    distance : float
        Y today: ln(value / barrier).
    barrier_growth : float
        The continuously compounded rate at which the barrier grows, per year of the model's time.
        A fitted firm's barrier moves by more, which `log_barrier` includes.
    clock : PiecewiseRate or None
        The speed of the model's own time, if it is not the calendar's.
    continuous : bool
        Whether the barrier is always watched.
    """

    # It is no field, since programs unpack the five that were released.
    _growth: Growth | None = None

    def _replace(self, /, **changes: Any) -> Self:
        return with_growth(super()._replace(**changes), self._growth)

    def on_curve(self, curve: DiscountCurve) -> Self:
        """The dynamics for pricing on a curve, whose forward rates a fitted firm then earns.

        Parameters
        ----------
        curve : DiscountCurve
            It takes the place of the curve of the fit. It changes nothing in a firm that you built.
        """
        return with_growth(self._replace(), self._growth and self._growth.on_curve(curve))

    def log_barrier(self, t: ArrayLike) -> Shaped:
        """The log of the barrier, for a firm that is worth 1 today.

        Parameters
        ----------
        t : float or array_like
            In calendar years from today.
        """
        times = as_times(t)
        own = times.ravel() if self.clock is None else self.clock.integral(times.ravel())
        fitted = 0.0 if self._growth is None else self._growth.difference(times.ravel(), own)
        return shaped_like(times, self.barrier_growth * own + fitted - self.distance)

    def own_time(self, time: float) -> float:
        """The years that the model's own clock shows at a calendar time.

        Parameters
        ----------
        time : float
            In calendar years from today.
        """
        return time if self.clock is None else float(self.clock.integral(np.array([time]))[0])

    def log_moment(self, s: float, time: float) -> float:
        """ln E exp(s × the change in Y), with no barrier.

        Parameters
        ----------
        s : float
            Inside the strip of the process.
        time : float
            The calendar years from today over which Y changes.
        """
        spans = self.process.homogeneous_spans(self.own_time(time)) if s else ()
        return sum((end - start) * process.log_moment(s) for start, end, process in spans)

    def calendar_process(self) -> Process:
        """The change in Y in calendar time."""
        if self.clock is None:
            return self.process
        return on_clock(self.process, self.clock.knots, self.clock.rates)


Growing = TypeVar("Growing")


def with_growth(new: Growing, growth: Growth | None) -> Growing:
    """Note how it grows on a model, or on dynamics, that nobody else holds yet."""
    vars(new)["_growth"] = growth
    return new


def at_forward_rate(model: DefaultModel, discount: Discount, payout: float = 0.0) -> Growth | None:
    """The growth that makes the firm's value a martingale, if it has a value with a mean."""
    dynamics = _dynamics_of(model)
    own = dynamics and mean_growth(dynamics.process, dynamics.barrier_growth)
    return None if own is None else Growth(own, flat_rate(-payout), as_curve(discount, 0.0))


def for_exact_fit(model: DefaultModel, curve: DiscountCurve, horizon: float) -> Growth | None:
    """A firm keeps its growth. One that is risk-neutral for a sloped curve earns its forward rates.

    A process has one drift, so on such a curve the best that it can do is one of the zero rates.
    """
    growth = on_any_clock(model)
    if growth is None or growth.curve is not None:
        return growth and growth.on_curve(curve)
    times = np.append([0.0, horizon], curve.forwards.knots[curve.forwards.knots < horizon])
    rates, own = curve.zero_rate(times), growth.replaced.rates
    low, high = rates.min(), rates.max()
    if high - low > _SAME_RATE and low - _SAME_RATE <= own.min() <= own.max() <= high + _SAME_RATE:
        return at_forward_rate(model, curve)
    return growth


def as_fitted(new: Growing, discount: Discount) -> Growing:
    """Make a model that nobody else holds yet grow at the forward rate."""
    growth = at_forward_rate(cast(DefaultModel, new), discount)
    return new if growth is None else with_growth(new, growth)


def on_any_clock(model: DefaultModel) -> Growth | None:
    """The growth that keeps the firm's mean value at each date, when its clock is changed."""
    dynamics = _dynamics_of(model)
    if dynamics is None or dynamics._growth is not None:
        return dynamics and dynamics._growth
    if (own := mean_growth(dynamics.process, dynamics.barrier_growth)) is None:
        return None
    return Growth(own, own if dynamics.clock is None else own.after(dynamics.clock), None)


def earns_forward_rate(model: DefaultModel) -> bool:
    """Whether it is a fitted firm, or was made from one."""
    dynamics = _dynamics_of(model)
    growth = dynamics and dynamics._growth
    return growth is not None and growth.curve is not None


def _dynamics_of(model: DefaultModel) -> Dynamics | None:
    if not (isinstance(model, FirmModel) and isinstance(model.innermost, FirmModel)):
        return None
    try:
        return model.dynamics()
    except NotImplementedError:
        return None  # A subclass with a default curve of its own has no dynamics.


def watched_dates(model: DefaultModel) -> FloatArray | None:
    """The only times at which its barrier is watched, on its innermost clock, if there are such."""
    inner = model.innermost if isinstance(model, FirmModel) else model
    return monitoring_dates(getattr(inner, "method", None))


def require_firm(model: Model, purpose: str, advice: str = "") -> FirmModel:
    """The model, if it has dynamics."""
    model = as_model(model)
    inner = model.innermost if isinstance(model, FirmModel) else model
    if not (isinstance(model, FirmModel) and isinstance(inner, FirmModel)):
        raise ValueError(
            f"{purpose} needs a model of how the firm moves, such as FirstPassage or an exact fit, "
            f"and a {type(inner).__name__} has only a default curve{advice}"
        )
    return model


def require_continuous(dynamics: Dynamics, purpose: str) -> None:
    if not dynamics.continuous:
        raise ValueError(f"{purpose} needs a barrier that is always watched; leave out monitoring")
