"""What a contract is worth at a later time, as a table over the firm's distance then."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from levyx._core import ArrayFunction, ChebyshevTable, Estimate, FloatArray, holding_warnings
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.short_rate import ShortRate
from levyx.methods.law import merge_times, subdivide
from levyx.methods.pide.method import PIDE
from levyx.methods.simpson import simpson_rule
from levyx.methods.survivors import Survivors
from levyx.models.base import DefaultModel, require_model
from levyx.models.density_field.rate import ExtendedVasicek
from levyx.models.firm import FirmModel, require_continuous, require_firm
from levyx.products.base import Contract
from levyx.products.legs import Leg, Timeline

# As shares of today's distance. A value is rough at the barrier, and changes most near today's.
_EDGES = np.array(
    [0, *4.0 ** np.arange(-5, 0), 0.5, 0.75, 1, 1.3, 1.8, *2.5 * 2.0 ** np.arange(30)]
)
# Where the firm goes with less than this chance, a table keeps its last value.
_UNLIKELY = 1e-9


def fixed_curve(discount: Discount, horizon: float, purpose: str) -> DiscountCurve:
    """A discount curve that does not move, which a value at a later time needs."""
    if isinstance(discount, ExtendedVasicek):
        raise ValueError(
            f"{purpose} needs rates that are known in advance, and the field's own are random. "
            "Pass a curve, or see DensityBond.sample_prices"
        )
    if isinstance(discount, ShortRate):
        raise ValueError(
            f"{purpose} depends on the rates at a later time, which a short rate makes random. "
            "To take them as known, pass its curve: discount.factor"
        )
    require_curve_covers(discount, horizon)
    return as_curve(discount, horizon)


def legs_by_distance(
    model: FirmModel, time: float, timeline: Timeline, legs: Leg
) -> Callable[[FloatArray], Estimate]:
    """Stacked legs on a timeline that starts at `time`, as a function of increasing distances."""

    def values(distances: FloatArray) -> Estimate:
        integrals = timeline.integrals(model.laws_from(time, distances))
        found = np.reshape(legs.constant, (-1, 1)) + legs.weights @ integrals.values
        return Estimate(found, integrals.error(legs.weights))

    return values


def value_by_distance(
    contract: Contract, model: FirmModel, time: float, curve: DiscountCurve
) -> Callable[[FloatArray], Estimate]:
    """The same for a contract and a curve whose time 0 is `time`."""
    if linear := contract.as_leg(curve):
        return legs_by_distance(model, time, linear[0], Leg.stack([linear[1]]))

    def values(distances: FloatArray) -> Estimate:
        firms = (model.restarted(time, distance) for distance in distances.tolist())
        found = np.array([contract.value(firm, curve) for firm in firms])
        # A plain value has no error of its own, so the PIDE's is assumed.
        return Estimate(found, PIDE().tol * np.maximum(np.abs(found), 1))

    return values


def value_edges(distance: float, top: float) -> FloatArray:
    edges = max(distance, 0.05) * _EDGES
    return edges[: edges.searchsorted(top) + 1]


def tabulate_for(
    survivors: Survivors, values: Callable[[FloatArray], Estimate], distance: float, tol: float
) -> tuple[ChebyshevTable, FloatArray]:
    """A table that is accurate where the firm is likely to be, and the mean error of each row."""
    edges = value_edges(distance, survivors.top)
    beyond = survivors.masses(edges)[::-1].cumsum()[::-1]
    edges = edges[: max(int(np.count_nonzero(beyond > _UNLIKELY)), 1) + 1]
    # A miss at a distance that the firm seldom reaches is no miss of the mean.
    with holding_warnings():
        table = ChebyshevTable.of(values, edges, [0.0])
        table = table.refined(tol / 10, lambda table: survivors.masses(table.edges))
    return table, table.errors @ survivors.masses(table.edges) + _UNLIKELY


class LaterLegs(ABC):
    """Some legs at a later time, which are random today.

    Attributes
    ----------
    errors : ndarray
        The mean error of each leg.
    tol : float
        The method's tolerance for a probability.
    """

    errors: FloatArray
    tol: float

    @abstractmethod
    def mean(self, payoff: ArrayFunction) -> Estimate:
        """E[payoff(legs); τ > time]. The payoff takes and returns a column for each state."""

    def starting_from(self, firm: FirmModel) -> "LaterLegs":
        """The same legs, for the firm at another distance today."""
        raise NotImplementedError


@dataclass
class _LegsOfFirm(LaterLegs):
    survivors: Survivors
    time: float
    at: ArrayFunction
    breaks: FloatArray
    errors: FloatArray
    tol: float

    def mean(self, payoff: ArrayFunction) -> Estimate:
        return self.survivors.expectation(lambda levels: payoff(self.at(levels)), self.breaks)

    def starting_from(self, firm: FirmModel) -> LaterLegs:
        return replace(self, survivors=firm.survivors(self.time))


class _LegsToday(LaterLegs):
    def __init__(self, model: DefaultModel, timeline: Timeline, legs: Leg) -> None:
        self._timeline, self._legs, self._alive = timeline, legs, model.survival(0.0)
        integrals = timeline.integrals(model.default_law)
        self._values, self.tol = legs.value(integrals), math.inf
        self.errors = np.array([integrals.error(weights) for weights in legs.weights])

    def mean(self, payoff: ArrayFunction) -> Estimate:
        value = self._alive * payoff(self._values[:, None])[:, 0]
        return Estimate(value, np.zeros_like(value))

    def starting_from(self, firm: FirmModel) -> LaterLegs:
        return _LegsToday(firm, self._timeline, self._legs)


class _SampledLegs(LaterLegs):
    def __init__(self, weights: FloatArray, values: FloatArray) -> None:
        self._weights, self._values = weights, values
        self.errors, self.tol = np.zeros(len(values)), math.inf

    def mean(self, payoff: ArrayFunction) -> Estimate:
        paid, paths = self._weights * payoff(self._values), len(self._weights)
        return Estimate(paid.mean(axis=1), paid.std(axis=1) / math.sqrt(paths))


def simpson_weights(
    model: DefaultModel, time: float, timeline: Timeline, legs: Leg
) -> tuple[FloatArray, FloatArray]:
    """Times after `time`, and the legs' weights on a sampled default curve at each of them."""
    end = timeline.grid[-1]
    edges = merge_times(timeline.grid, model.default_law.breakpoints(time + end) - time)
    counts = np.ceil(np.diff(edges) / 0.3).astype(int)
    offsets = subdivide(edges, 2 * counts)
    return offsets, legs.weights @ simpson_rule(offsets, timeline.grid, timeline.forwards)


def later_legs(model: DefaultModel, time: float, timeline: Timeline, legs: Leg) -> LaterLegs:
    """Stacked legs on a timeline whose 0 is `time`."""
    require_model(model)
    if time == 0:
        return _LegsToday(model, timeline, legs)
    if not isinstance(model, FirmModel):
        offsets, weights = simpson_weights(model, time, timeline, legs)
        if sampled := model.sample_later_curves(time, offsets):
            return _SampledLegs(
                sampled[0], np.reshape(legs.constant, (-1, 1)) + weights @ sampled[1].T
            )
    firm = require_firm(model, "an option's price", "; use black_price, with a volatility")
    require_continuous(firm.dynamics(), "a value at a later time")
    survivors, values = firm.survivors(time), legs_by_distance(firm, time, timeline, legs)
    tol = max(survivors.tol, 1e-8)
    if survivors.few_levels is not None:
        # A lattice's values have steps in the distance, and are needed only at its own levels.
        levels = survivors.few_levels
        found, errors = values(levels) if len(levels) else np.zeros((2, len(legs.weights), 0))
        return _LegsOfFirm(
            survivors,
            time,
            lambda y: _at_levels(values, levels, found, y),
            np.empty(0),
            errors.max(axis=1, initial=0.0),
            tol,
        )
    table, errors = tabulate_for(survivors, values, firm.dynamics().distance, min(10 * tol, 1e-5))
    return _LegsOfFirm(survivors, time, table.at, table.edges, errors, tol)


def _at_levels(
    values: Callable[[FloatArray], Estimate],
    known: FloatArray,
    found: FloatArray,
    levels: FloatArray,
) -> FloatArray:
    return found if np.array_equal(known, levels) else values(levels).value
