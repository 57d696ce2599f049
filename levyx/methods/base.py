"""What a method is."""

import math
from typing import Any

import numpy as np

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    IntArray,
    drop_shortcuts,
    integrate,
    missing_hook,
)
from levyx.market.short_rate import ShortRate
from levyx.methods.law import DefaultLaw, RateLaws, StackedLaws
from levyx.methods.survivors import Survivors
from levyx.processes.base import Process

_SHORTCUTS = (
    "first_passages",
    "survivors",
    "shortfall",
    "weighted",
    "partial_value",
    "market_loss",
    "jump_part",
    "under_short_rate",
)


class Method:
    """A way to compute first passage: τ is the first time that Y = distance + X is 0 or less.

    A subclass defines `first_passage`, and then serves as the `method` of a model. Each other hook
    unlocks one more kind of question. Every hook takes the process X and a positive distance.

    Examples
    --------
    >>> import levyx as lx
    >>> class Rough(lx.Method):
    ...     def first_passage(self, process, distance):
    ...         return lx.WienerHopf(tol=1e-4).first_passage(process, distance)
    >>> round(lx.FirstPassage(lx.BrownianMotion(0.25), 0.5, method=Rough()).survival(4), 3)
    0.683
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        drop_shortcuts(cls, Method, "first_passage", _SHORTCUTS)

    def first_passage(self, process: Process, distance: float) -> DefaultLaw:
        """The curve P(τ ≤ t).

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            X, the change in the firm's distance from its barrier.
        distance : float
            Y today: the log of the firm's value over its barrier, positive.
        """
        raise missing_hook(type(self), "first_passage(process, distance)", "every model")

    def first_passages(self, process: Process, distances: FloatArray) -> DefaultLaw:
        """The curves from many distances, as one law whose results have a last axis for them.

        By default each comes from `first_passage`.

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            X, the change in the firm's distance from its barrier.
        distances : ndarray
            Values of Y today, positive and increasing.
        """
        return StackedLaws([self.first_passage(process, y) for y in distances.tolist()])

    def survivors(self, process: Process, distance: float, time: float) -> Survivors:
        """Where the firm is at a time, if it has not defaulted.

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            X, the change in the firm's distance from its barrier.
        distance : float
            Y today: the log of the firm's value over its barrier, positive.
        time : float
            In years, positive.
        """
        raise missing_hook(
            type(self), "survivors(process, distance, time)", "options and other claims on the firm"
        )

    def shortfall(self, process: Process, distance: float) -> DefaultLaw:
        """The curve P(τ ≤ t) when a standard exponential is added to a distance that may be 0.

        By default it is a quadrature over `first_passage`.

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            X, the change in the firm's distance from its barrier.
        distance : float
            Y today, before the exponential is added. It is not negative.
        """
        return _AveragedLaw(self, process, distance)

    def weighted(self, process: Process, distance: float, payoff: ArrayFunction) -> DefaultLaw:
        """The curve E[payoff(Y_τ); τ ≤ t].

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            X, the change in the firm's distance from its barrier.
        distance : float
            Y today: the log of the firm's value over its barrier, positive.
        payoff : function
            Takes an array of levels, 0 or less, to values in [0, 1].
        """
        raise missing_hook(
            type(self),
            "weighted(process, distance, payoff)",
            "payments that depend on the level at default",
        )

    def partial_value(self, process: Process, distance: float) -> DefaultLaw:
        """The curve E[exp(Y_τ); τ ≤ t]. By default it comes from `weighted`.

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            X, the change in the firm's distance from its barrier.
        distance : float
            Y today: the log of the firm's value over its barrier, positive.
        """
        return self.weighted(process, distance, np.exp)

    def market_loss(self, process: Process, distance: float, recovery: ArrayFunction) -> DefaultLaw:
        """1 less a zero-coupon bond over the riskless one, under recovery of market value.

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            X, the change in the firm's distance from its barrier.
        distance : float
            Y today: the log of the firm's value over its barrier, positive.
        recovery : function
            Takes an array of levels at default, 0 or less, to recovery rates in [0, 1].
        """
        raise missing_hook(
            type(self), "market_loss(process, distance, recovery)", "recovery of market value"
        )

    def jump_part(self, process: Process, distance: float) -> DefaultLaw:
        """The curve P(τ ≤ t, and a jump caused it).

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            X, the change in the firm's distance from its barrier.
        distance : float
            Y today: the log of the firm's value over its barrier, positive.
        """
        raise missing_hook(type(self), "jump_part(process, distance)", "hazard_parts")

    def under_short_rate(self, process: Process, distance: float, rate: ShortRate) -> RateLaws:
        """The curves that price contracts when the discount rate is correlated with the firm.

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            X, the change in the firm's distance from its barrier.
        distance : float
            Y today: the log of the firm's value over its barrier, positive.
        rate : ShortRate
            The short rate, with its `correlation` with the Brownian part of X.
        """
        raise missing_hook(
            type(self), "under_short_rate(process, distance, rate)", "a correlated short rate"
        )


class _AveragedLaw(DefaultLaw):
    """∫ P(τ ≤ t | distance − ln u) du over the unit interval."""

    def __init__(self, method: Method, process: Process, distance: float) -> None:
        self._method, self._process, self._distance = method, process, distance

    def probability(self, times: FloatArray) -> Estimate:
        def curves(u: FloatArray, _: IntArray) -> FloatArray:
            laws = (
                self._method.first_passage(self._process, self._distance - math.log(point))
                for point in u.ravel().tolist()
            )
            values = np.stack([law.probability(times) for law in laws], axis=-1)
            return values.reshape(2, -1, *u.shape)

        # The quadrature need be no more accurate than the curves that it averages.
        noise = curves(np.array([[0.8]]), np.zeros(1, np.intp))[1].max()
        edges = np.array([0.0, 0.5, 0.9, 1.0])
        pieces = integrate(curves, edges[:-1], edges[1:], absolute=max(noise, 1e-9))
        (value, inherited), (error, _) = np.sum(pieces, axis=-1)
        return Estimate(value, error + inherited)
