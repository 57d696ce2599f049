"""The interface that every default model shares."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from types import CodeType
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    Estimate,
    FitResult,
    FloatArray,
    Shaped,
    Simulations,
    Uncached,
    as_times,
    brief,
    fitted,
    holding_warnings,
    missing_hook,
    noting_simulations,
    numeric_fields,
    shaped_like,
)
from levyx.market.discount import Discount
from levyx.market.short_rate import ShortRate
from levyx.methods.law import DefaultLaw, RateLaws, ScaledHazardLaw, warn_of_noisy_density
from levyx.methods.monte_carlo.steady import SteadyLaw
from levyx.models._own_curve import (
    CURVES,
    OwnCurve,
    asking_class,
    codes_of_curves,
    read_curve,
    sources_of_law,
    withdrawn,
)

_HOOKS = (
    "weighted_law",
    "market_loss_law",
    "jump_payment",
    "under_short_rate",
    "under_own_rate",
    "sample_later_curves",
)


class DefaultModel(Uncached):
    """The law of a default time τ. Times are in years, as a scalar or an array of any shape.

    For a rule of your own, subclass it and define `survival` or `default_probability` for an
    array of times. The other methods, and every contract, follow. The optional hooks below tell
    contracts more: where the curve has kinks, the firm's level at default, a random hazard.
    A subclass that defines its own curve does not inherit them.

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> class Weibull(lx.DefaultModel):
    ...     def survival(self, t):
    ...         return np.exp(-0.01 * np.asarray(t) ** 2)
    >>> round(Weibull().hazard(3.0), 8)
    0.06
    """

    #: Methods, besides the hooks, that a subclass with its own curve must not inherit.
    tied_to_the_law: ClassVar[tuple[str, ...]] = ()

    _law_sources: ClassVar[tuple[type, ...]] = ()
    _curves: ClassVar[tuple[Any, ...]] = ()
    _curve_owners: ClassVar[dict[CodeType, list[type]]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._find_law()

    @classmethod
    def _find_law(cls) -> None:
        """Note where its law comes from, and take away what its parents wrote for their own."""
        cls._law_sources = sources_of_law(cls, DefaultModel)
        cls._curve_owners = codes_of_curves(cls._law_sources)
        source, order = cls._law_sources[0], cls.__mro__
        for name in (*CURVES, *_HOOKS, *cls.tied_to_the_law):
            owner = next((parent for parent in order if name in vars(parent)), DefaultModel)
            has_a_law = any(other in owner.__mro__ for other in cls._law_sources[:-1])
            if has_a_law and order.index(owner) > order.index(source):
                general, inherited = vars(DefaultModel).get(name), getattr(cls, name)
                if inherited is not general:
                    new = general if name in CURVES else withdrawn(source, name, inherited)
                    setattr(cls, name, new)
        cls._curves = cls.survival, cls.default_probability

    def survival(self, t: ArrayLike) -> Shaped:
        """P(τ > t).

        Parameters
        ----------
        t : float or array_like
            In years from today; not negative.
        """
        if direct := self._direct_estimate(t):
            return 1 - direct.value
        return at_times(t, partial(read_curve, self.default_law.survival)).value

    def default_probability(self, t: ArrayLike) -> Shaped:
        """P(τ ≤ t).

        Parameters
        ----------
        t : float or array_like
            In years from today; not negative.
        """
        return self._estimate(t).value

    def estimate(self, t: ArrayLike) -> Estimate:
        """P(τ ≤ t) as `value`, with its absolute `error`.

        Parameters
        ----------
        t : float or array_like
            In years from today; not negative.
        """
        return self._estimate(t)

    def density(self, t: ArrayLike) -> Shaped:
        """The derivative of P(τ ≤ t), per year. An atom of τ is not part of it.

        Parameters
        ----------
        t : float or array_like
            In years from today; not negative.
        """

        def checked(times: FloatArray) -> Estimate:
            with noting_simulations() as simulations:
                density = self.default_law.density(times)
            if simulations.paths:
                warn_of_noisy_density(times, density)
            return density

        return at_times(t, checked).value

    def hazard(self, t: ArrayLike) -> Shaped:
        """The density over the survival probability, per year; infinite where none survive.

        Parameters
        ----------
        t : float or array_like
            In years from today; not negative.
        """
        times = as_times(t)
        hazards = self.default_law.hazard(times.reshape(-1)) if times.size else times
        return shaped_like(times, hazards)

    @property
    def default_law(self) -> DefaultLaw:
        """The default curve as contracts read it. It is built once.

        It comes from the nearest class that defines `build_law`, `survival` or
        `default_probability`. Asked from inside such a curve, it is the parent's.
        """
        cls = type(self)
        if cls._curves != (cls.survival, cls.default_probability):
            cls._find_law()  # A curve was set on the class after it was made.
        sources, asking = cls._law_sources, asking_class(self, cls._curve_owners)
        source = sources[0 if asking is None else sources.index(asking) + 1]
        if source not in self._built_laws:
            build = vars(source).get("build_law")
            law = build(self) if build else OwnCurve(self, source, DefaultModel)
            self._built_laws[source] = law
        return self._built_laws[source]

    def _estimate(self, t: ArrayLike) -> Estimate:
        direct = self._direct_estimate(t)
        return direct or at_times(t, partial(read_curve, self.default_law.probability))

    def _direct_estimate(self, t: ArrayLike) -> Estimate | None:
        """What `default_law` would give, where there is a quicker way to it."""
        return None

    @cached_property
    def _built_laws(self) -> dict[type, DefaultLaw]:
        return {}

    @cached_property
    def _steady_law(self) -> DefaultLaw:
        behind = simulations_behind(self)
        return SteadyLaw(self.default_law, behind.paths) if behind.fresh else self.default_law

    # Optional hooks

    def build_law(self) -> DefaultLaw:
        """The curve with its errors and kinks. Define it in place of `survival` to give those."""
        raise missing_hook(type(self), "survival(t) or default_probability(t)", "every contract")

    def weighted_law(self, payoff: ArrayFunction) -> DefaultLaw:
        """The curve E[payoff(Y_τ); τ ≤ t], for a model in which the firm has a level Y at default.

        Parameters
        ----------
        payoff : function
            Takes an array of levels, 0 or less, to values in [0, 1].
        """
        raise no_level(self)

    def payment_law(self, payoff: ArrayFunction | None = None) -> DefaultLaw:
        """The curve that values a payment at the moment of default.

        It differs from the plain curve only in a model that `under_short_rate` returns.

        Parameters
        ----------
        payoff : function, optional
            Of the level at default. By default the payment is 1.
        """
        return self.default_law if payoff is None else self.weighted_law(payoff)

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        """1 less a zero-coupon bond over the riskless one, under recovery of market value.

        By default the hazard is taken to be known in advance, so that the bond is the survival
        probability to the power 1 − recovery. A model whose hazard is random must define this.

        Parameters
        ----------
        recovery : float or function
            The recovery rate, or that as a function of the level at default.
        """
        if callable(recovery):
            raise no_level(self)
        return ScaledHazardLaw(self.default_law, 1 - recovery)

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        """The rate per year of sudden default today.

        Parameters
        ----------
        payoff : function or None
            A weight for each level at default.
        """
        if payoff is not None:
            raise no_level(self)
        return float(self.hazard(0.0))

    def under_short_rate(self, rate: ShortRate) -> "DefaultModel":
        """A model that gives the right prices on the rate's discount curve.

        It is this model, unless default depends on the rate. See `RateLaws`.

        Parameters
        ----------
        rate : ShortRate
            The random rate that discounts, with its correlation to the firm's Brownian part.

        Raises
        ------
        ValueError
            If the rate has a correlation, and the model has nothing that it can be correlated with.
        """
        if rate.correlation:
            raise ValueError(
                f"a short rate with a correlation of {rate.correlation} needs a model that it can "
                f"be correlated with, such as FirstPassage; on a {type(self).__name__} the "
                "correlation must be 0"
            )
        return self

    def rate_payment_law(self, payoff: ArrayFunction | None, weight: ArrayFunction) -> DefaultLaw:
        """`payment_law` times a function of the short rate, on a model from `under_short_rate`.

        Parameters
        ----------
        payoff : function or None
            Of the level at default.
        weight : function
            Of the rate at default.
        """
        raise ValueError(
            "a payment that depends on a rate which moves with default needs FirstPassage"
        )

    def under_own_rate(self, discount: object) -> "tuple[DefaultModel, Discount] | None":
        """The model and the curve to price on, if `discount` is a rate that this model drives.

        Parameters
        ----------
        discount : object
            What a contract was given to discount by.

        Returns
        -------
        (DefaultModel, curve) or None
            None if the model does not drive that rate.
        """
        return None

    def sample_later_curves(
        self, time: float, offsets: FloatArray
    ) -> tuple[FloatArray, FloatArray] | None:
        """Simulated default curves as they will be seen at a later time, if the model has them.

        Parameters
        ----------
        time : float
            In years.
        offsets : ndarray
            The years after that time at which each curve is wanted.

        Returns
        -------
        weights, curves : ndarray
            Each scenario's chance of survival to the time, and a row of its default probabilities
            given that.
        """
        return None

    def with_curve(self, refit: "Callable[[DefaultModel], DefaultModel]") -> "DefaultModel":
        """The model after its default curve has been moved to new quotes, as a `Market` moves it.

        A model that takes today's curve as an input passes only that to `refit`.

        Parameters
        ----------
        refit : function
            Takes a default model to one that reprices the new quotes.
        """
        return refit(self)

    def risk_factors(self) -> dict[str, float]:
        """The quantities that `sensitivities` moves. By default, a dataclass's numeric fields."""
        return numeric_fields(self)

    def moved(self, name: str, value: float) -> "DefaultModel":
        """A copy in which one of `risk_factors` has another value.

        Parameters
        ----------
        name : str
            A key of `risk_factors`.
        value : float
            Its new value.
        """
        return replace(self, **{name: value})  # type: ignore[type-var]


class UnderShortRate(DefaultModel):
    """A model as a pricer sees it when the discount rate and default depend on each other."""

    def __init__(self, model: DefaultModel, laws: RateLaws) -> None:
        self._model, self._laws = model, laws

    def build_law(self) -> DefaultLaw:
        return self._laws.deferred(None)

    def weighted_law(self, payoff: ArrayFunction) -> DefaultLaw:
        return self._laws.deferred(payoff)

    def payment_law(self, payoff: ArrayFunction | None = None) -> DefaultLaw:
        return self._laws.immediate(payoff)

    def rate_payment_law(self, payoff: ArrayFunction | None, weight: ArrayFunction) -> DefaultLaw:
        if self._laws.by_rate is None:
            return super().rate_payment_law(payoff, weight)
        return self._laws.by_rate(payoff, weight)

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        return self._laws.market_loss(recovery)

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        return self._model.jump_payment(payoff)


def at_times(t: ArrayLike, compute: Callable[[FloatArray], Estimate]) -> Estimate:
    """Check the times, compute on them as a vector, and restore their shape."""
    times = as_times(t)
    if not times.size:
        return Estimate(times.copy(), times.copy())
    value, error = compute(times.reshape(-1))
    return Estimate(shaped_like(times, value), shaped_like(times, error))


# What stands for one name's model wherever one is taken.
Model: TypeAlias = DefaultModel | FitResult


Dated = TypeVar("Dated", bound=DefaultModel)


class WrongModel(TypeError, ValueError):
    """One name's model was given for a portfolio's, or the other way round."""


def as_model(model: Model, today: datetime.date | None = None, lag_days: int = 0) -> DefaultModel:
    """A default model, or that of a fit. A contract with dates gives the day that is its time 0."""
    if isinstance(model, DefaultModel):
        return model
    if not isinstance(found := fitted(model, today, lag_days), DefaultModel):
        raise WrongModel(
            "model must be a DefaultModel, of one name, such as lx.FirstPassage(...) or a fit, got "
            f"{brief(found)}"
        )
    return found


def dated(model: Dated, day: datetime.date | None) -> Dated:
    """Note on a new model the day of the quotes that it reprices, for a `Market` to check."""
    vars(model)["_quoted_on"] = day
    return model


def date_of(model: object) -> datetime.date | None:
    return model.date if isinstance(model, FitResult) else getattr(model, "_quoted_on", None)


def law_of(model: Model) -> DefaultLaw:
    return as_model(model).default_law


def simulations_behind(model: DefaultModel) -> Simulations:
    """What the model's curve draws on, however it is wrapped. Its `paths` are 0 if it is exact."""
    # Time 0 costs next to nothing, and its value is not used.
    with noting_simulations(alone=True) as noted, holding_warnings():
        model.default_law.probability(np.zeros(1))
    return noted


def steady_law(model: DefaultModel) -> DefaultLaw:
    """The curve for a root search or a small bump: its own, or a table of a simulated one."""
    return model._steady_law


class NoLevel(ValueError):
    """A payment depends on the firm's level at default, and the model has none."""


def no_level(model: DefaultModel) -> NoLevel:
    return NoLevel(
        f"{type(model).__name__} has no level at default, so the recovery must be a number"
    )
