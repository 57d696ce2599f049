"""The `WienerHopf` method, and the default law that it computes."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from levyx._types import FloatArray, IntArray
from levyx._validation import require_between
from levyx.accuracy import Estimate, warn_inaccurate
from levyx.market._piecewise import decay_moments
from levyx.methods._law import EPSILON, Integrals, Method, PassageLaw, kink_times
from levyx.methods.lattice import LatticePassage, is_lattice
from levyx.methods.wiener_hopf._invert import Reader, invert
from levyx.methods.wiener_hopf._problem import Payoff, Problem
from levyx.methods.wiener_hopf._series import Series
from levyx.processes.base import LevyProcess
from levyx.processes.sampling.paths import Process

# Earlier times are computed at this one, which keeps the q contour within range.
_EARLIEST = 1e-20
# Where the density is taken for time 0 if the process has no Lévy density.
_JUST_AFTER_ZERO = 1e-7
# The most discounting, as rate × time, that the q contour is shifted to carry.
_MAX_SHIFT = 8.0


@dataclass(frozen=True)
class WienerHopf(Method):
    """Continuously monitored first passage for any process with an exponent and a strip.

    Parameters
    ----------
    tol : float
        The absolute error allowed in a probability. Rounding stops it near 1e-12.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> model = lx.FirstPassage(firm, math.log(2), method=lx.WienerHopf(tol=1e-11))
    >>> round(model.default_probability(5.0), 10)
    0.1910250327
    """

    tol: float = 1e-8
    _budget: ClassVar[float] = 4e9

    def __post_init__(self) -> None:
        require_between(0, 1, tol=self.tol)

    def _passage(self, process: Process, distance: float) -> PassageLaw:
        if isinstance(process, LevyProcess) and is_lattice(process):
            return LatticePassage(process, distance)
        return self._transform(process, distance, Payoff.ONE)

    def _shortfall(self, process: Process, distance: float) -> PassageLaw:
        return self._transform(process, distance, Payoff.SHORTFALL)

    def _transform(self, process: Process, distance: float, payoff: Payoff) -> PassageLaw:
        if not isinstance(process, LevyProcess):
            raise ValueError("WienerHopf needs constant parameters; use PIDE or MonteCarlo")
        if not process._analytic_exponent:
            raise ValueError(
                f"WienerHopf needs an exponent in closed form, which {process!r} lacks; use PIDE"
            )
        process._checked_strip()
        return TransformLaw(Problem(process, distance, payoff, budget=self._budget), self.tol)


class TransformLaw(PassageLaw):
    """The expected payoff of a problem as a function of time. Each call runs the engine afresh."""

    def __init__(self, problem: Problem, tol: float) -> None:
        self._problem, self._tol = problem, tol

    def probability(self, times: FloatArray) -> Estimate:
        return self._curve(self._problem, times)

    def partial_value(self, times: FloatArray) -> Estimate:
        return self._curve(self._problem._replace(payoff=Payoff.VALUE), times)

    def density(self, times: FloatArray) -> Estimate:
        sorted_times, position = np.unique(times, return_inverse=True)
        values, errors = np.zeros((2, len(sorted_times)))
        first = 0
        if sorted_times[0] < _EARLIEST:
            try:
                values[sorted_times < _EARLIEST] = self._initial_density()
                first = int(np.searchsorted(sorted_times, _EARLIEST))
            except NotImplementedError:
                sorted_times = np.maximum(sorted_times, _JUST_AFTER_ZERO)
        later = sorted_times[first:]

        def read(series: Series, index: IntArray) -> tuple[FloatArray, FloatArray]:
            value, error = series.evaluate(1, np.zeros(len(index)))
            # A derivative's natural size is 1/t, or its own if that is larger.
            scale = 10 * (np.minimum(1 / later[index], 1e3) + np.abs(value))
            return np.stack([value, error]), error / scale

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
        if floor * grid[-1] > _MAX_SHIFT:
            return super().integrals(grid, forwards)
        times, widths = grid[1:], np.diff(grid)
        following = np.append(forwards[1:], forwards[-1])
        flat = bool((forwards == following).all())

        def read(series: Series, index: IntArray) -> tuple[FloatArray, FloatArray]:
            value, error = self._read_value(series, len(index))
            shifts = [forwards[index]] if flat else [forwards[index], following[index]]
            rows = [series.value(power, shift) for shift in shifts for power in (-1, -2)]
            return np.stack([value[0], *rows[:2], *rows[-2:]]), error

        rows, errors = invert(self._problem._replace(floor=floor), times, self._tol, read, 5)
        if errors.max() > self._tol:
            failed = errors.max() == math.inf
            _bracket(self._problem, times, rows[0], errors)
            if errors.max() > self._tol:
                self._warn("probability", times, errors, errors)
            if failed:
                return _integrals_between_bounds(grid, forwards, rows[0], errors)
        # With A = ∫₀ᵗ exp(f(t − s)) P ds and B = ∫₀ᵗ (t − s) exp(f(t − s)) P ds at both ends:
        a_start, b_start = np.append(0.0, rows[3, :-1]), np.append(0.0, rows[4, :-1])
        decay = np.exp(-forwards * widths)
        plain = decay * rows[1] - a_start
        weighted = decay * (widths * rows[1] - rows[2]) + b_start
        # A's error is P's over the whole span, and enters once however many periods there are.
        spread = np.maximum.accumulate(errors) * widths * 2
        spread[0] += errors.max() * grid[-1] / 4
        return Integrals(
            np.concatenate([[0.0], np.clip(rows[0], 0, 1), plain, weighted]),
            np.concatenate([[0.0], errors, spread, spread * widths]),
        )

    def _initial_density(self) -> float:
        """Only a single jump past the barrier can cause default at once."""
        process, distance, payoff = self._problem[:3]
        if payoff is Payoff.ONE:
            return float(process.levy_measure.lower_tail(-distance))
        if not (distance or process.finite_variation):
            return math.inf
        creeping = 0.0 if distance else max(-process._path_drift, 0.0)
        return creeping + process.levy_measure.integrate(
            lambda z: -np.expm1(np.minimum(distance + z, 0))
        )

    def _curve(self, problem: Problem, times: FloatArray) -> Estimate:
        sorted_times, position = np.unique(times, return_inverse=True)
        values, errors = np.zeros((2, len(sorted_times)))
        first = int(sorted_times[0] == 0)
        later = np.maximum(sorted_times[first:], _EARLIEST)
        if len(later):
            read: Reader = lambda series, index: self._read_value(series, len(index))  # noqa: E731
            found, misses = invert(problem, later, self._tol, read)
            if misses.max() > self._tol:
                _bracket(problem, later, found[0], misses)
                if misses.max() > self._tol:
                    self._warn("probability", later, misses, misses)
            # The truth never falls, so a running maximum stays within the largest error so far.
            values[first:] = np.maximum.accumulate(np.clip(found[0], 0, 1))
            errors[first:] = misses + np.maximum(values[first:] - found[0], 0)
        return Estimate(values[position], errors[position])

    def _read_value(self, series: Series, count: int) -> tuple[FloatArray, FloatArray]:
        zeros = np.zeros(count)
        value, error = series.evaluate(0, zeros)
        close = np.abs(series.gaps) < 1e-5 * self._problem.distance
        if close.any():
            # At a kink the curve can be so steep that the rounding of the time itself matters.
            error = error + close * 4 * EPSILON * series.times * np.abs(series.value(1, zeros))
        return value[None], error

    def _warn(self, what: str, times: FloatArray, misses: FloatArray, errors: FloatArray) -> None:
        worst = int(misses.argmax())
        process, time = self._problem.process, times[worst]
        if self._tol < 1e-12 and misses[worst] < 1e-10:
            advice = "Rounding allows no better; ask for a looser tol"
        elif np.isclose(self.breakpoints(time), time, rtol=1e-6).any():
            advice = "The curve is almost vertical at this kink; move the time slightly"
        elif not process._trusted_exponent:
            advice = "Check that the exponent's branch cuts lie on the imaginary axis"
        else:
            advice = "Jumps close to a lattice are hard; try another method, or a looser tol"
        warn_inaccurate(
            f"the default {what} at time {time:g} may be off by {errors[worst]:.1e}, which "
            f"misses tol={self._tol:g}, for {process!r}. {advice}"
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
            growth = problem.process._exponent(-1j * s).real
            survival = np.exp(np.nanmin(s * problem.distance + times[:, None] * growth, axis=1))
        low = np.minimum(np.maximum(low, 1 - survival), high)
    tighter = (high - low) / 2 < errors
    values[tighter], errors[tighter] = (high + low)[tighter] / 2, (high - low)[tighter] / 2
