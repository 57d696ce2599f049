"""The default law that the transform engine computes.

The engine gives P(τ ≤ t) as a sum of terms c·exp(qt). So the density is Σ cq·exp(qt), and a
discounted integral of the curve, which is all that a swap needs, is a sum in closed form too.
"""

import math
from functools import cached_property

import numpy as np

from levyx._core import Estimate, FloatArray, IntArray, warn_inaccurate
from levyx.market.piecewise import decay_moments
from levyx.methods.law import MAX_SHIFT, DefaultLaw, Integrals, kink_times
from levyx.methods.wiener_hopf._invert import invert
from levyx.methods.wiener_hopf._problem import EARLIEST, Payoff, Problem
from levyx.methods.wiener_hopf._series import Series

# Where the density is taken for time 0 if the process has no Lévy density.
_JUST_AFTER_ZERO = 1e-7


class TransformLaw(DefaultLaw):
    """The expected payoff of a problem as a function of time. Each call runs the engine afresh."""

    def __init__(self, problem: Problem, tol: float) -> None:
        self._problem, self._tol = problem, tol

    def probability(self, times: FloatArray) -> Estimate:
        return self._curve(self._problem, times)

    def density(self, times: FloatArray) -> Estimate:
        sorted_times, position = np.unique(times, return_inverse=True)
        values, errors = np.zeros((2, len(sorted_times)))
        first = 0
        if sorted_times[0] < EARLIEST:
            try:
                values[sorted_times < EARLIEST] = self._initial_density()
                first = int(np.searchsorted(sorted_times, EARLIEST))
            except NotImplementedError:
                sorted_times = np.maximum(sorted_times, _JUST_AFTER_ZERO)
        later = sorted_times[first:]

        def read(series: Series, index: IntArray) -> FloatArray:
            error, value = series.density()
            # A derivative's natural size is 1/t, or its own if that is larger.
            scale = 10 * (np.minimum(1 / later[index], 1e3) + np.abs(value))
            return np.array([error / scale, value, error])

        if len(later):
            (values[first:], errors[first:]), misses = invert(
                self._problem, later, self._tol, read, 2
            )
            errors[first:][misses == math.inf] = math.inf
            if misses.max() > self._tol:
                self._warn("density", later, misses, errors[first:])
        return Estimate(np.maximum(values, 0)[position], errors[position])

    def breakpoints(self, horizon: float) -> FloatArray:
        return kink_times(self._problem.process, self._problem.distance)

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        """In closed form, since discounting and integrating only shift the Laplace variable."""
        floor = max(float(forwards.max()), 0.0)
        if floor * grid[-1] > MAX_SHIFT:
            return super().integrals(grid, forwards)
        times, shifts = grid[1:], shifts_for(forwards)
        rows, errors = invert(
            self._problem._replace(floor=floor),
            times,
            self._tol,
            lambda series, index: series.curve(shifts[:, index]),
            1 + 2 * len(shifts),
        )
        if errors.max() > self._tol:
            failed = errors.max() == math.inf
            _bracket(self._problem, times, rows[0], errors)
            if errors.max() > self._tol:
                self._warn("probability", times, errors, errors)
            if failed:
                return _integrals_between_bounds(grid, forwards, rows[0], errors)
        return TransformIntegrals(grid, shifts, rows, errors)

    def _initial_density(self) -> float:
        """Only a single jump past the barrier can cause default at once."""
        process, distance, payoff = self._problem[:3]
        if payoff is Payoff.ONE:
            return float(process.levy_measure.lower_tail(-distance))
        if not (distance or process.finite_variation):
            return math.inf
        creeping = 0.0 if distance else max(-process.path_drift, 0.0)
        measure = process.levy_measure
        return creeping + measure.integrate(lambda z: -np.expm1(np.minimum(distance + z, 0)))

    def _curve(self, problem: Problem, times: FloatArray) -> Estimate:
        if times[0] >= EARLIEST and (times[1:] > times[:-1]).all():
            return self._sorted_curve(problem, times)
        sorted_times, position = np.unique(times, return_inverse=True)
        values, errors = np.zeros((2, len(sorted_times)))
        first = int(sorted_times[0] == 0)
        if first < len(sorted_times):
            later = np.maximum(sorted_times[first:], EARLIEST)
            values[first:], errors[first:] = self._sorted_curve(problem, later)
        return Estimate(values[position], errors[position])

    def _sorted_curve(self, problem: Problem, times: FloatArray) -> Estimate:
        (found,), misses = invert(problem, times, self._tol, lambda series, _: series.curve())
        if misses.max() > self._tol:
            _bracket(problem, times, found, misses)
            if misses.max() > self._tol:
                self._warn("probability", times, misses, misses)
        # The truth never falls, so a running maximum stays within the largest error so far.
        values = np.maximum.accumulate(np.minimum(np.maximum(found, 0), 1))
        return Estimate(values, misses + np.maximum(values - found, 0))

    def _warn(self, what: str, times: FloatArray, misses: FloatArray, errors: FloatArray) -> None:
        worst = int(misses.argmax())
        process, time = self._problem.process, times[worst]
        if self._tol < 1e-12 and misses[worst] < 1e-10:
            advice = "Rounding allows no better; ask for a looser tol"
        elif np.isclose(self.breakpoints(time), time, rtol=1e-6).any():
            advice = "The curve is almost vertical at this kink; move the time slightly"
        elif not process.has_trusted_cuts:
            advice = "Check that the exponent's branch cuts lie on the imaginary axis"
        else:
            advice = "Jumps close to a lattice are hard; try another method, or a looser tol"
        warn_inaccurate(
            f"the default {what} at time {time:g} may be off by {errors[worst]:.1e}, which "
            f"misses tol={self._tol:g}, for {process!r}. {advice}"
        )


class TransformIntegrals(Integrals):
    """From the rows of `Series.curve`, shifted by each period's forward rate and by the next's."""

    def __init__(
        self, grid: FloatArray, shifts: FloatArray, rows: FloatArray, errors: FloatArray
    ) -> None:
        self._forwards, self._widths = shifts[0], grid[1:] - grid[:-1]
        rows[0] = np.minimum(np.maximum(rows[0], 0), 1)
        self.values, self._curve_errors = by_period(rows, shifts[0], self._widths), errors

    @cached_property
    def _errors(self) -> FloatArray:  # type: ignore[override]
        """A search never asks for these."""
        return errors_by_period(self._curve_errors, self._forwards, self._widths)


def shifts_for(forwards: FloatArray) -> FloatArray:
    """A row of each period's forward rate, and one of the next's if that differs."""
    flat = forwards.min() == forwards.max()
    return forwards[None] if flat else np.array([forwards, np.append(forwards[1:], forwards[-1])])


def by_period(rows: FloatArray, forwards: FloatArray, widths: FloatArray) -> FloatArray:
    """With A = ∫₀ᵗ exp(f(t − s)) P ds and B = ∫₀ᵗ (t − s) exp(f(t − s)) P ds at both ends."""
    decay = np.exp(-forwards * widths)
    plain, weighted = decay * rows[1], decay * (widths * rows[1] - rows[2])
    plain[..., 1:] -= rows[-2, ..., :-1]
    weighted[..., 1:] += rows[-1, ..., :-1]
    return np.concatenate([np.zeros_like(plain[..., :1]), rows[0], plain, weighted], axis=-1)


def errors_by_period(errors: FloatArray, forwards: FloatArray, widths: FloatArray) -> FloatArray:
    """A's error is P's over the whole span, and enters once however many periods there are."""
    worst = np.maximum.accumulate(errors, axis=-1)
    spread = worst * (2 * widths)
    spread[..., 0] += worst[..., -1] * widths.sum() / 4
    # Under a negative rate, the weight grows through a period.
    spread *= np.exp(-np.minimum(forwards, 0) * widths)
    return np.concatenate(
        [np.zeros_like(errors[..., :1]), errors, spread, spread * widths], axis=-1
    )


def _integrals_between_bounds(
    grid: FloatArray, forwards: FloatArray, values: FloatArray, errors: FloatArray
) -> Integrals:
    """All that follows from the curve at the grid points alone, given that it never falls."""
    values, errors = np.append(0.0, values), np.append(0.0, errors)
    low, high = (values - errors)[:-1], (values + errors)[1:]
    moments = np.array(decay_moments(forwards, np.diff(grid)))
    return Integrals(
        np.append(values, moments * (high + low) / 2), np.append(errors, moments * (high - low) / 2)
    )


def _bracket(problem: Problem, times: FloatArray, values: FloatArray, errors: FloatArray) -> None:
    """Where the engine did worse, use the bounds set by the other times and by Chernoff's."""
    low = np.maximum.accumulate(np.maximum(values - errors, 0))
    high = np.minimum.accumulate(np.minimum(values + errors, 1)[::-1])[::-1]
    if problem.payoff is Payoff.ONE:
        s = min(problem.process.strip[1], 1e4) * 0.9 ** np.arange(1, 150)
        with np.errstate(all="ignore"):
            growth = problem.process.full_exponent(-1j * s).real
            survival = np.exp(np.nanmin(s * problem.distance + times[:, None] * growth, axis=1))
        low = np.minimum(np.maximum(low, 1 - survival), high)
    tighter = (high - low) / 2 < errors
    values[tighter], errors[tighter] = (high + low)[tighter] / 2, (high - low)[tighter] / 2
