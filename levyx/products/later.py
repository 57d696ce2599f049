"""What a contract is worth at a later time, as a function of the firm's distance then.

Options, exposures, sampled spreads and hedges all read it from here.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from levyx._core import (
    ChebyshevTable,
    Estimate,
    FloatArray,
    fitted,
    holding_warnings,
)
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.short_rate import ShortRate
from levyx.methods.law import merge_times, subdivide
from levyx.methods.payoffs import KnownPayoff, bounded_payoff, payoff_growth
from levyx.methods.pide.method import PIDE
from levyx.methods.pide.surface import Surface
from levyx.methods.simpson import simpson_rule
from levyx.models.base import DefaultModel, Model, WrongModel
from levyx.models.density_field.rate import ExtendedVasicek
from levyx.models.firm import FirmModel, require_continuous, require_firm
from levyx.models.joint.base import JointModel
from levyx.processes.additive import tilted
from levyx.products._thinning import MAX_PERIODS, GridLegs, thinned
from levyx.products.base import Contract, LaterParts
from levyx.products.legs import Leg, Timeline
from levyx.products.outcomes import FirmOutcomes, Outcomes, SampledOutcomes
from levyx.products.swap import Swap

# Takes increasing distances to a row of values for each of a contract's legs.
ByDistance = Callable[[FloatArray], Estimate]

# Each later time costs at least 30 ms, and about a millisecond for each payment. So either limit
# is some minutes' work.
MAX_LATER_TIMES, MAX_TIMES_BY_PERIODS = 5_000, 500_000
# As shares of today's distance. A value is rough at the barrier, and changes most near today's.
_EDGES = np.array(
    [0, *4.0 ** np.arange(-5, 0), 0.5, 0.75, 1, 1.3, 1.8, *2.5 * 2.0 ** np.arange(30)]
)
# A firm that is nearer than this to its barrier today may soon be much farther.
_LEAST_SCALE = 0.05
# Where the firm goes with less than this chance, a table keeps its last value.
_UNLIKELY = 1e-9
# The mean error that a later value aims under, as a share of its size, however loose its method.
_LATER_TOL = 1e-5
# The most that a method's tolerance for a probability can be relied on.
_TIGHTEST = 1e-8
# An option's surface serves every date, so it is solved to a tenth of what each needs.
_SURFACE = PIDE(_LATER_TOL / 10)
# In years. A sampled curve is smooth enough for Simpson's rule on panels of this width.
_SIMPSON_PANEL = 0.3
# In years. Times that differ by less are the same date.
_SAME_TIME = 1e-9
_WITHOUT_A_FIRM = ". Give a fitted firm as the model, or use black_price with a volatility"


@dataclass(frozen=True)
class LaterValue:
    """A contract's value at later times, in the money of that time, if the firm is still alive.

    A contract is made of payments that depend on the default time, and perhaps an option; see
    `LaterParts`. The payments come from the model's own method. The option comes from one PIDE for
    all dates, or from the model's method at each distance where that is not accurate enough.
    """

    contract: Contract
    model: DefaultModel
    curve: DiscountCurve

    @cached_property
    def firm(self) -> FirmModel:
        firm = require_firm(self.model, "an option's price", _WITHOUT_A_FIRM)
        require_continuous(firm.dynamics(), "a value at a later time")
        return firm

    @cached_property
    def parts(self) -> LaterParts:
        return self.contract.later_parts(self.firm, self.curve)

    def payments_left(self, time: float) -> Contract | None:
        return None if self.parts.payments is None else self.parts.payments.later(time)

    def has_option(self, time: float) -> bool:
        """On the day that an option expires, it is worth its payoff. After that it is gone."""
        return self.parts.payoff is not None and time <= self._expiry + _SAME_TIME

    def paid_at_default(self, time: float) -> float:
        """What a default at that time pays at once. An option's rebate holds up to its expiry."""
        if self.has_option(time):
            time = max(min(time, self._expiry - 10 * _SAME_TIME), 0.0)
        rest = self.payments_left(time)
        return 0.0 if rest is None else rest.value_at_default(self.firm, self.curve.since(time))

    def left_after_default(self, time: float) -> float:
        """What an option that default does not cancel is still worth."""
        return self.parts.if_defaulted * self._to_expiry(time) if self.has_option(time) else 0.0

    def by_distance(self, time: float, allowed: float = math.inf) -> ByDistance:
        """An option comes from the PIDE, or past the error `allowed` from the model's method."""
        rest = self.payments_left(time)
        terms = [] if rest is None else [self._payments(rest, time)]
        if self.has_option(time):
            terms.append(self._option(time, allowed))

        def values(distances: FloatArray) -> Estimate:
            nothing = np.zeros((2, 1, len(distances)))
            return Estimate(*sum((np.array(term(distances)) for term in terms), nothing))

        return values

    def table(
        self, time: float, top: float, tol: float | None = None, allowed: float = math.inf
    ) -> ChebyshevTable:
        """The value at every distance up to `top`. Without a `tol`, it is mostly good to 1e-4.

        It holds its own errors, in place of warnings, for the caller to judge where it reads it.
        """
        with holding_warnings():
            table = ChebyshevTable.of(self.by_distance(time, allowed), self._edges(top), [0.0])
            # Within 0.01 of the barrier an error counts for less, as the firm seldom stays there.
            return table.refined(tol, lambda t: np.minimum(100 * t.edges[1:], 1)) if tol else table

    def outcomes(self, time: float) -> Outcomes:
        """The law of the value at that time."""
        if time == 0:
            timeline, legs = self._linear(0.0)
            integrals = timeline.integrals(self.model.default_law)
            errors = np.array([integrals.error(weights) for weights in legs.weights])
            alive = np.array([self.model.survival(0.0)])
            return SampledOutcomes(alive, legs.value(integrals)[:, None], errors)
        if not isinstance(self.model, FirmModel):
            offsets, legs = self.on_curves(time)
            if sampled := self.model.sample_later_curves(time, offsets):
                alive, curves = sampled
                values = np.reshape(legs.constant, (-1, 1)) + legs.weights @ curves.T
                return SampledOutcomes(alive, values, np.zeros(len(values)))
        return self.on_firm(time)

    def on_firm(self, time: float, size: float = 1.0) -> FirmOutcomes:
        """`outcomes` after today, for a firm and a contract that pays amounts of about `size`."""
        survivors = self.firm.survivors(time)
        tol = max(survivors.tol, _TIGHTEST)
        if self.payments_left(time) is not None and self._legs_left(time) is None:
            tol = max(tol, _LATER_TOL / 10)  # Its values are taken to be no better than the PIDE's.
        if survivors.few_levels is not None:
            # A lattice's values have steps in the distance, and are needed only at its own levels.
            return FirmOutcomes.at_levels(self.firm, time, self.by_distance(time, 0.0), tol)
        for allowed in (math.inf, size * _LATER_TOL / 10):
            found = self._tabulated(time, self.by_distance(time, allowed), tol, size)
            if not self.has_option(time) or found.errors.max() <= _LATER_TOL * size:
                break
        return found

    def on_curves(self, time: float) -> tuple[FloatArray, Leg]:
        """Years after that time, and the value's weights on a default curve sampled at those."""
        grid, forwards, legs, _ = thinned(*self._linear(time))
        kinks = self.model.default_law.breakpoints(time + grid[-1]) - time
        edges = merge_times(grid, kinks)
        offsets = subdivide(edges, 2 * np.ceil(np.diff(edges) / _SIMPSON_PANEL).astype(int))
        rule = simpson_rule(offsets, grid, forwards)
        return offsets, Leg(legs.constant, legs.weights @ rule)

    def require_affordable(self, times: FloatArray) -> None:
        """Refuse the values at more times than the limits allow. Each needs a table of its own."""
        if not isinstance(self.contract, FreshLegs):
            times = times[times <= self._expiry + _SAME_TIME]
        if len(times) > MAX_LATER_TIMES:
            raise ValueError(
                f"values at {len(times):,} later times are past the limit of {MAX_LATER_TIMES:,}. "
                "Ask for fewer times"
            )
        if len(times) * MAX_PERIODS <= MAX_TIMES_BY_PERIODS:
            return
        legs = self._legs_left(float(times.min()))
        periods = 0 if legs is None else len(legs.forwards)
        if len(times) * periods > MAX_TIMES_BY_PERIODS:
            raise ValueError(
                f"{len(times):,} later times by {periods:,} payments are past the limit of "
                f"{MAX_TIMES_BY_PERIODS:,}. Ask for fewer times"
            )

    def _tabulated(self, time: float, values: ByDistance, tol: float, size: float) -> FirmOutcomes:
        """A table that is accurate where the firm is likely to be."""
        growth = self._growth if self.has_option(time) else 0.0
        # A value that grows as exp(θy) is tabulated without that factor, which moves into the law.
        laws = [(1.0, self.firm.survivors(time))]
        if growth:
            distance = self.firm.dynamics().distance
            mean = math.exp(growth * distance + self._log_mean(0.0, time))
            laws.append((mean, self.firm.survivors(time, growth)))

        def bounded(distances: FloatArray) -> Estimate:
            return Estimate(*np.multiply(values(distances), np.exp(-growth * distances)))

        def masses(edges: FloatArray) -> FloatArray:
            return np.sum([weight * law.masses(edges) for weight, law in laws], axis=0)

        edges = self._edges(laws[-1][1].top)
        beyond = masses(edges)[::-1].cumsum()[::-1]
        edges = edges[: max(int(np.count_nonzero(beyond > _UNLIKELY)), 1) + 1]
        # A miss at a distance that the firm seldom reaches is no miss of the mean, which is stated.
        with holding_warnings():
            table = ChebyshevTable.of(bounded if growth else values, edges, [0.0])
            table = table.refined(size * min(tol, _LATER_TOL / 10), lambda t: masses(t.edges))
        errors = table.errors @ masses(table.edges) + _UNLIKELY + self.parts.error
        return FirmOutcomes.from_table(self.firm, time, table, growth, errors, tol)

    def _edges(self, top: float) -> FloatArray:
        edges = max(self.firm.dynamics().distance, _LEAST_SCALE) * _EDGES
        return edges[: edges.searchsorted(top) + 1]

    def _linear(self, time: float) -> tuple[Timeline, Leg]:
        rest = self.contract.later(time)
        if rest is None or (linear := rest.as_leg(self.curve.since(time))) is None:
            raise ValueError(
                f"{self.contract!r} is not a fixed sum of payments on survival and at default"
            )
        return _in_rows(*linear)

    @cached_property
    def _latest_legs(self) -> dict[float, GridLegs | None]:
        return {}

    def _legs_left(self, time: float) -> GridLegs | None:
        """None if no payments are left, or they are not linear in the default curve."""
        known = self._latest_legs
        legs = known.get(time)
        if legs is None:
            rest = self.payments_left(time)
            linear = None if rest is None else rest.as_leg(self.curve.since(time))
            known.clear()
            legs = known[time] = None if linear is None else thinned(*linear)
        return legs

    def _payments(self, rest: Contract, time: float) -> ByDistance:
        curve, legs = self.curve.since(time), self._legs_left(time)

        def by_legs(distances: FloatArray) -> Estimate:
            assert legs is not None
            return legs.on_curves(self.firm.laws_from(time, distances))

        def one_by_one(distances: FloatArray) -> Estimate:
            firms = (self.firm.restarted(time, distance) for distance in distances.tolist())
            found = np.array([[rest.value(firm, curve) for firm in firms]])
            # A plain value has no error of its own, so the PIDE's is assumed.
            return Estimate(found, PIDE().tol * np.maximum(np.abs(found), 1))

        return one_by_one if legs is None else by_legs

    def _option(self, time: float, allowed: float) -> ByDistance:
        left, factor = self._expiry - time, self._to_expiry(time)

        def by_surface(distances: FloatArray) -> FloatArray:
            own_time = self.firm.dynamics().own_time(time)
            with holding_warnings():  # A miss is in the errors.
                found = np.array(self._surface.estimate(own_time, distances))
            return found * np.exp(self._growth * distances + self._log_mean(time, self._expiry))

        def values(distances: FloatArray) -> Estimate:
            found = np.array([np.zeros_like(distances), np.full_like(distances, math.inf)])
            if left <= _SAME_TIME:
                found[0], found[1] = self._excess(distances), 0.0
            elif allowed:
                found = by_surface(distances)
            for i in np.flatnonzero(found[1] > allowed).tolist():
                firm = self.firm.restarted(time, distances[i].item())
                found[:, i] = firm.expectation(KnownPayoff(self._excess), left)
            value, error = factor * found[:, None]
            return Estimate(value + factor * self.parts.if_defaulted, error)

        return values

    def _excess(self, levels: FloatArray) -> FloatArray:
        """What the option pays a firm that is alive, beyond what it pays in any case."""
        assert self.parts.payoff is not None
        return self.parts.payoff(levels) - self.parts.if_defaulted

    @cached_property
    def _surface(self) -> Surface:
        """Under Esscher's transform at the payoff's rate of growth, which leaves it bounded."""
        dynamics, growth = self.firm.dynamics(), self._growth
        return _SURFACE.solve(
            tilted(dynamics.process, growth),
            dynamics.own_time(self._expiry),
            terminal=bounded_payoff(self._excess, growth),
        )

    @cached_property
    def _growth(self) -> float:
        dynamics = self.firm.dynamics()
        return payoff_growth(self._excess, dynamics.process, dynamics.own_time(self._expiry))

    def _log_mean(self, start: float, end: float) -> float:
        """ln E exp(θ × the distance's change between two times), at the payoff's growth θ."""
        dynamics = self.firm.dynamics()
        return dynamics.log_moment(self._growth, end) - dynamics.log_moment(self._growth, start)

    @cached_property
    def _expiry(self) -> float:
        return self.contract.years_to_end()

    def _to_expiry(self, time: float) -> float:
        return float(self.curve.factor(max(self._expiry, time)) / self.curve.factor(time))


@dataclass(frozen=True)
class FreshLegs(Contract):
    """Both legs of a swap that is traded anew at each later time, with the same tenor."""

    swap: Swap

    def later(self, time: float) -> Self:
        return self

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg]:
        timeline = Timeline(self.swap.leg_times(), curve)
        return timeline, Leg.stack(self.swap.legs(timeline))


def firm_for(contract: Contract, model: Model, purpose: str, advice: str = "") -> FirmModel:
    """The one firm on which a contract's later value depends."""
    model = fitted(model, contract.valuation_date)
    if contract.needs_joint_model or isinstance(model, JointModel | Mapping | list | tuple):
        raise WrongModel(
            f"{purpose} follows the distance of one firm, and this {type(contract).__name__} "
            "depends on where each of several names stands"
        )
    firm = require_firm(model, purpose, advice)
    require_continuous(firm.dynamics(), purpose)
    return firm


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


def _in_rows(timeline: Timeline, legs: Leg) -> tuple[Timeline, Leg]:
    return timeline, Leg(np.atleast_1d(legs.constant), np.atleast_2d(legs.weights))
