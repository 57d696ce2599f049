"""The law of a default time: what a method computes, and what every model and product reads."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from levyx._core import (
    ArrayFunction,
    ComplexArray,
    Estimate,
    FloatArray,
    IntArray,
    gauss_rule,
    integrate,
    noting_simulations,
    warn_inaccurate,
)
from levyx.processes.base import LevyProcess
from levyx.processes.fourier import centre

EPSILON = float(np.finfo(float).eps)
# The most discounting, as rate × time, that the transform shifts its q contour to carry.
MAX_SHIFT = 8.0
# In years. Gauss's two-point rule on steps this long errs by far less than a simulation can show.
LONGEST_SIMULATED_STEP = 0.25
# A simulated density is warned of if its standard error is above this share of it.
_NOISY_SHARE = 0.1


class Integrals:
    """What a pricer needs of a default curve P on a grid that starts at 0.

    `DefaultLaw.integrals` returns it. Every leg of a contract is linear in its `values`.

    Parameters
    ----------
    values : ndarray
        P at each grid point, then ∫ w P ds over each period [a, b], then ∫ (s − a) w P ds over
        each, where w = exp(−forward × (s − a)).
    errors : ndarray
        The absolute error of each value.
    """

    def __init__(self, values: FloatArray, errors: FloatArray) -> None:
        self.values, self._errors = values, errors

    def error(self, weights: FloatArray) -> FloatArray:
        """The absolute error of `weights @ values`.

        Parameters
        ----------
        weights : ndarray
            One for each of `values`.
        """
        return np.abs(weights) @ self._errors

    def each_error(self) -> FloatArray:
        """The error of each of `values` by itself."""
        if type(self).error is Integrals.error:
            return self._errors
        count = len(self.values)
        return np.array([self.error(np.eye(1, count, place)[0]) for place in range(count)])

    def slopes(
        self, exponent: Callable[[ComplexArray], ComplexArray], distance: FloatArray
    ) -> FloatArray | None:
        """The derivatives of `values` in some parameters, a row each, or None if unknown.

        No built-in law knows them. A fit takes its derivatives from `Target.slopes`.

        Parameters
        ----------
        exponent : function
            Takes an array of u to the derivatives of ψ(u), with a row for each parameter.
        distance : ndarray
            The derivative of the distance in each parameter.
        """
        return None


class DefaultLaw(ABC):
    """A default curve, as a `Method` returns it. A subclass defines `probability`.

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> class Exponential(lx.DefaultLaw):
    ...     def probability(self, times):
    ...         return lx.Estimate(-np.expm1(-0.02 * times), np.full_like(times, 1e-16))
    >>> Exponential().hazard(np.array([3.0])).round(8)
    array([0.02])
    """

    @abstractmethod
    def probability(self, times: FloatArray) -> Estimate:
        """P(τ ≤ t).

        Parameters
        ----------
        times : ndarray
            In years: one-dimensional, not negative, in any order.

        Returns
        -------
        Estimate
            A `value` and an absolute `error` for each time. If simulated, one standard error.
        """

    def survival(self, times: FloatArray) -> Estimate:
        """P(τ > t).

        Parameters
        ----------
        times : ndarray
            In years: one-dimensional, not negative, in any order.

        Returns
        -------
        Estimate
            A `value` and an absolute `error` for each time. If simulated, one standard error.
        """
        value, error = self.probability(times)
        return Estimate(1 - value, error)

    def density(self, times: FloatArray) -> Estimate:
        """The slope of P(τ ≤ t), per year. By default from one-sided differences of fourth order.

        Parameters
        ----------
        times : ndarray
            In years: one-dimensional, not negative, in any order.

        Returns
        -------
        Estimate
            A `value` and an absolute `error` for each time. If simulated, one standard error.
        """
        steps = 1e-3 * np.clip(times, 0.05, 1.0)
        ahead = np.append(np.sort(self.breakpoints(times.max() + 1.0)), math.inf)
        room = ahead[np.searchsorted(ahead, times, side="right")] - times
        steps = np.minimum(steps, room / 5)
        points = times[:, None] + steps[:, None] * np.arange(5)
        with noting_simulations() as simulations:
            values = self.probability(points.ravel()).value.reshape(points.shape)
        if simulations.paths:
            return mean_density(self, times, simulations.paths)
        fourth = values @ np.array([-25, 48, -36, 16, -3]) / (12 * steps)
        third = values[:, :4] @ np.array([-11, 18, -9, 2]) / (6 * steps)
        return Estimate(np.maximum(fourth, 0), np.abs(fourth - third) + 10 * EPSILON / steps)

    def hazard(self, times: FloatArray) -> FloatArray:
        """The density over the survival probability, per year.

        Parameters
        ----------
        times : ndarray
            In years: one-dimensional, not negative, in any order.

        Warns
        -----
        AccuracyWarning
            If the survival probability is too small, beside its error, to divide by.
        """
        with noting_simulations() as simulations:
            density, survival = self.density(times), self.survival(times)
        alive = survival.value > 0
        safe = np.where(alive, survival.value, 1.0)
        hazard = np.where(alive, density.value / safe, math.inf)
        doubtful = survival.error > (_NOISY_SHARE if simulations.paths else 1e-3) * survival.value
        if simulations.paths:
            warn_of_noisy_density(times, density)
        if doubtful.any():
            i = int(doubtful.argmax())
            warn_inaccurate(
                f"the hazard at time {times[i]:g} is unreliable: it divides by a survival "
                f"probability of {survival.value[i]:.1e} ± {survival.error[i]:.1e}. Ask for "
                "more accuracy, or for an earlier time"
            )
        return hazard

    def breakpoints(self, horizon: float) -> FloatArray:
        """Times at which the curve may not be smooth. Some may lie past the horizon.

        Parameters
        ----------
        horizon : float
            The last time that matters, in years.
        """
        return np.empty(0)

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        """The curve's values and discounted integrals on a grid, from which every leg is priced.

        By default they come from adaptive quadrature, split at the breakpoints.

        Parameters
        ----------
        grid : ndarray
            Increasing times in years, from 0.
        forwards : ndarray
            The continuously compounded forward rate on each period of the grid.
        """
        cuts = merge_times(grid, self.breakpoints(grid[-1]))
        period = np.searchsorted(grid, cuts[:-1], side="right") - 1
        with noting_simulations() as simulations:
            at_grid = self.probability(grid)
        if simulations.paths:
            return integrals_by_rule(self, grid, forwards)
        noise = float(at_grid.error.max())

        def integrand(s: FloatArray, piece: IntArray) -> FloatArray:
            elapsed = s - grid[period[piece], None]
            # A law of many distances has a last axis for them, which the quadrature wants first.
            values = self.probability(s.ravel()).value.T.reshape(-1, *s.shape)
            values = values * np.exp(-forwards[period[piece], None] * elapsed)
            return np.stack([values, values * elapsed])

        absolute = max(1e-14, 0.01 * noise)
        rows = 2 * at_grid.value[0].size
        pieces = np.array(integrate(integrand, cuts[:-1], cuts[1:], absolute=absolute, rows=rows))
        values, errors = np.add.reduceat(pieces, np.searchsorted(cuts, grid[:-1]), axis=-1)
        widths = np.diff(grid)
        errors += at_grid.error.max(axis=0).reshape(-1, 1) * np.stack([widths, widths**2])[:, None]
        shape = (-1, *at_grid.value.shape[1:])
        return Integrals(
            np.concatenate([at_grid.value, values.transpose(0, 2, 1).reshape(shape)]),
            np.concatenate([at_grid.error, errors.transpose(0, 2, 1).reshape(shape)]),
        )


class ExactLaw(DefaultLaw):
    """A first-passage law in closed form, which knows the level Y_τ too."""

    @abstractmethod
    def weighted(self, payoff: ArrayFunction) -> DefaultLaw:
        """The curve E[payoff(Y_τ); τ ≤ t], for a payoff in [0, 1]."""


class RateLaws(NamedTuple):
    """The curves that price a contract when the short rate r and default depend on each other.

    With D_t = exp(−∫r) and B(t) = E D_t, each is in units of B, so that a pricer may use it as if
    the discount curve were B. A payoff is a function of the level at default, or None for 1. A
    recovery is such a function, or a number.

    Attributes
    ----------
    deferred
        Takes a payoff to the curve E[D_t payoff; τ ≤ t] / B(t).
    immediate
        Takes a payoff to the curve E[D_τ payoff / B(τ); τ ≤ t].
    market_loss
        Takes a recovery to 1 less a zero-coupon bond over B, under recovery of market value.
    by_rate : optional
        Like `immediate`, for a payoff times a smooth function of the rate at default.
    """

    deferred: Callable[[ArrayFunction | None], DefaultLaw]
    immediate: Callable[[ArrayFunction | None], DefaultLaw]
    market_loss: Callable[[float | ArrayFunction], DefaultLaw]
    by_rate: Callable[[ArrayFunction | None, ArrayFunction], DefaultLaw] | None = None


class ScaledLaw(DefaultLaw):
    """A curve times a factor in [0, 1]."""

    def __init__(self, law: DefaultLaw, factor: float) -> None:
        self._law, self._factor = law, factor

    def probability(self, times: FloatArray) -> Estimate:
        value, error = self._law.probability(times)
        return Estimate(self._factor * value, self._factor * error)

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._law.breakpoints(horizon)


class StackedLaws(DefaultLaw):
    """Several curves, along a last axis."""

    def __init__(self, laws: Sequence[DefaultLaw]) -> None:
        self._laws = laws

    def probability(self, times: FloatArray) -> Estimate:
        return Estimate(*np.stack([law.probability(times) for law in self._laws], axis=-1))

    def breakpoints(self, horizon: float) -> FloatArray:
        return np.concatenate([law.breakpoints(horizon) for law in self._laws])

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        each = [law.integrals(grid, forwards) for law in self._laws]
        return Integrals(*np.stack([(one.values, one.each_error()) for one in each], axis=-1))


class ScaledHazardLaw(DefaultLaw):
    """A curve whose hazard is multiplied by a positive factor."""

    def __init__(self, law: DefaultLaw, factor: float) -> None:
        self._law, self._factor = law, factor

    def probability(self, times: FloatArray) -> Estimate:
        value, error = self._law.survival(times)
        low, middle = np.maximum(value - error, 0) ** self._factor, value**self._factor
        return Estimate(1 - middle, middle - low + EPSILON)


def density_window(law: DefaultLaw, times: FloatArray, paths: int) -> FloatArray:
    """The two ends of a window about each time, over which a simulated density is averaged.

    It narrows as paths^(−1/5), which balances its bias against its noise. It stops short of a
    breakpoint, where the density may jump or the curve may step.
    """
    reach = 0.5 * np.maximum(times, 0.2) * paths**-0.2
    breaks = law.breakpoints(float((times + reach).max()))
    breaks = np.concatenate([[0.0], np.sort(breaks[breaks > 0]), [math.inf]])
    after = breaks.searchsorted(times, side="right")
    high = np.minimum(times + reach, np.maximum(breaks[after] * (1 - 1e-9), times))
    return np.array([np.maximum(times - reach, breaks[after - 1]), high])


def mean_density(law: DefaultLaw, times: FloatArray, paths: int) -> Estimate:
    """Over `density_window`. Both ends are asked for at once, so they come from the same paths."""
    ends = density_window(law, times, paths)
    values, errors = (part.reshape(2, -1) for part in law.probability(ends.ravel()))
    rise, width = np.maximum(values[1] - values[0], 0), np.maximum(ends[1] - ends[0], 1e-300)
    # The window's share of the defaults has about that share of their variance, and of the rest's.
    spread = np.maximum(values[1] * (1 - values[1]), 1e-300)
    return Estimate(rise / width, errors[1] * np.sqrt(np.minimum(rise / spread, 1)) / width)


def warn_of_noisy_density(times: FloatArray, density: Estimate) -> None:
    noisy = (density.error > _NOISY_SHARE * density.value) & (density.value > 0)
    if np.any(noisy):
        i = int(np.argmax(noisy))
        warn_inaccurate(
            f"the simulated density at time {times[i]:g} is {np.ravel(density.value)[i]:.3g} ± "
            f"{np.ravel(density.error)[i]:.1e}, as few paths default near then. Ask for more paths"
        )


def integrals_by_rule(law: DefaultLaw, grid: FloatArray, forwards: FloatArray) -> Integrals:
    """`DefaultLaw.integrals` from one call of a simulated curve, which is too noisy to refine."""
    even = np.arange(0, grid[-1], max(LONGEST_SIMULATED_STEP, grid[-1] / 400))
    cuts = merge_times(grid, np.append(even, law.breakpoints(grid[-1])))
    period = grid.searchsorted(cuts[:-1], side="right") - 1
    # Gauss's nodes lie inside a step, and so miss the jumps on monitoring dates.
    nodes, weights = gauss_rule(2)
    s = cuts[:-1, None] + np.diff(cuts)[:, None] * nodes
    elapsed = s - grid[period, None]
    rule = np.diff(cuts)[:, None] * weights * np.exp(-forwards[period, None] * elapsed)
    parts = []
    for found in law.probability(np.append(grid, s)):
        # A law of many distances has a last axis for them.
        at_nodes = found[len(grid) :].reshape(*s.shape, -1)
        terms = np.stack([rule, rule * elapsed], axis=1) @ at_nodes
        sums = np.add.reduceat(terms, cuts.searchsorted(grid[:-1])).reshape(-1, 2, *found.shape[1:])
        parts.append(np.concatenate([found[: len(grid)], sums[:, 0], sums[:, 1]]))
    return Integrals(*parts)


def exact(values: FloatArray) -> Estimate:
    """A closed form's values, with an allowance for rounding."""
    return Estimate(values, 16 * EPSILON * np.abs(values))


def merge_times(grid: FloatArray, others: FloatArray) -> FloatArray:
    """The sorted grid, with those of the other times that lie inside it."""
    return np.union1d(grid, others[(others > grid[0]) & (others < grid[-1])])


def subdivide(edges: FloatArray, parts: FloatArray | IntArray | int) -> FloatArray:
    """Cut each interval into equal parts: as many for all, or a number for each."""
    ends = np.append(0, np.broadcast_to(parts, len(edges) - 1).cumsum())
    return np.interp(np.arange(ends[-1] + 1), ends, edges)


def kink_times(process: LevyProcess, distance: float) -> FloatArray:
    """When the drift alone reaches the barrier, if it does."""
    drift = centre(process)
    return np.array([distance / -drift] if drift < 0 else [])


def as_function(recovery: float | ArrayFunction) -> ArrayFunction:
    """A recovery rate as a function of the level at default."""
    return recovery if callable(recovery) else lambda level: np.full_like(level, recovery)
