"""The law of a process at one time: its tails, its density and its quantiles."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    Estimate,
    FloatArray,
    Shaped,
    as_floats,
    require_between,
    require_non_negative,
    require_positive,
    shaped_like,
    warn_inaccurate,
)
from levyx.processes.fourier import SMALLEST_GAP, FourierLaw, centre
from levyx.processes.hooks import ProcessHooks
from levyx.processes.lattice import LATTICE_ERROR, is_lattice, lattice_law
from levyx.processes.measure import LevyMeasure

_ROUNDING = 4 * float(np.finfo(float).eps)
_CLOSED_FORM_ERROR = 1e-13
# A density or a tail warns if its error is above this share of it.
_TOL = 1e-7
# Under this, a value is too near underflow to have digits.
_TINY = 1e-290


class Marginal:
    """The law of X_time, by the most exact route that the process allows.

    Its methods take gaps from `centre`, the one point at which the law of a process with a Lévy
    density can be rough. A gap keeps digits that a level next to the centre would lose.
    """

    def __init__(self, process: ProcessHooks, time: float, *, relative: bool = True) -> None:
        self.process, self.time, self._relative = process, time, relative
        self.centre = centre(process) * time
        self._offset = (centre(process) - process.drift) * time

    def gaps(self, levels: FloatArray) -> FloatArray:
        """A level within rounding of the centre is the centre, where there may be an atom."""
        gaps = levels - self.centre
        return np.where(np.abs(gaps) <= _ROUNDING * abs(self.centre), 0.0, gaps)

    def below(self, gaps: FloatArray) -> Estimate:
        """P(X ≤ centre + gap)."""
        return self._tail(gaps, -1)

    def above(self, gaps: FloatArray) -> Estimate:
        """P(X > centre + gap)."""
        return self._tail(gaps, 1)

    def density(self, gaps: FloatArray) -> Estimate:
        if is_lattice(self.process):
            levels, chances, touch = self._lattice
            mass = discrete_tail(levels, chances, gaps + touch, -1)
            mass -= discrete_tail(levels, chances, gaps - touch, -1)
            return Estimate(np.where(mass > 0, math.inf, 0.0), np.zeros_like(gaps))
        with np.errstate(all="ignore"):
            exact = self.process.driftless_density(gaps + self._offset, self.time)
        if exact is not None and not np.isnan(exact).any():
            return Estimate(exact, np.where(exact < math.inf, _CLOSED_FORM_ERROR * exact, 0.0))
        found = self._fourier.at(gaps)
        peak = (gaps == 0) & (not gaps.all() and self.decay_power <= 1 + 1e-9)
        return Estimate(
            np.where(peak, math.inf, found.density), np.where(peak, 0.0, found.density_error)
        )

    @cached_property
    def decay_power(self) -> float:
        """The p at which the characteristic function falls as 1/u^p.

        The density is bounded if p is above 1, and has no cusp if it is above 2.
        """
        if not self.process.has_analytic_exponent:
            return math.inf
        with np.errstate(all="ignore"):
            exponents = self.process.driftless_exponent(np.array([1e12, 1e14]) + 0j)
            near, far = self.time * exponents.real
        return float(np.nan_to_num((near - far) / math.log(100), nan=math.inf))

    def gaps_at(self, chances: FloatArray) -> FloatArray:
        """The quantiles, for chances strictly between 0 and 1."""
        if is_lattice(self.process):
            levels, masses, _ = self._lattice
            order = np.argsort(levels)
            count = masses[order].cumsum().searchsorted(chances * (1 - LATTICE_ERROR))
            return levels[order][np.minimum(count, len(levels) - 1)]
        at_centre = float(self.below(np.zeros(1)).value[0])
        gaps = np.zeros_like(chances)
        for side, own in ((-1, chances < at_centre - self.atom), (1, chances > at_centre)):
            for tail, part in ((-1, own & (chances <= 0.5)), (1, own & (chances > 0.5))):
                if part.any():
                    wanted = chances[part] if tail < 0 else 1 - chances[part]
                    gaps[part] = side * np.exp(self._log_gaps_at(wanted, side, tail))
        return gaps

    def _log_gaps_at(self, wanted: FloatArray, side: int, tail: int) -> FloatArray:
        """Newton's method on the logs of a tail and of the gap, kept inside a bracket."""
        grid = np.log(
            np.append(np.geomspace(SMALLEST_GAP, 1e-10, 10)[:-1], np.geomspace(1e-10, 1e8, 37))
        )
        rises = -side * tail
        known = np.maximum.accumulate(rises * self._tail(side * np.exp(grid), tail).value)
        place = known.searchsorted(rises * wanted).clip(1, len(grid) - 1)
        low, high = grid[place - 1], grid[place]
        logs, open_ = (low + high) / 2, np.arange(len(wanted))
        for _ in range(80):
            now = logs[open_]
            gaps = side * np.exp(now)
            with np.errstate(all="ignore"):
                value = self._tail(gaps, tail).value
                miss = rises * np.log(value / wanted[open_])
                step = -miss * value / (self.density(gaps).value * np.abs(gaps))
            low[open_], high[open_] = np.where(miss < 0, [now, high[open_]], [low[open_], now])
            inside = (now + step >= low[open_]) & (now + step <= high[open_])
            logs[open_] = np.where(inside, now + step, (low[open_] + high[open_]) / 2)
            done = inside & (np.abs(step) < 1e-9)
            done |= (high[open_] - low[open_] < 1e-14) | (np.abs(miss) < 1e-15)
            if not len(open_ := open_[~done]):
                break
        return logs

    @cached_property
    def atom(self) -> float:
        """The chance that a path has not left its drift."""
        if self.process.brownian_variance or not self.process.has_summable_jumps:
            return 0.0
        return math.exp(-self.time * LevyMeasure(self.process).total_mass)

    def _tail(self, gaps: FloatArray, side: int) -> Estimate:
        if is_lattice(self.process):
            levels, chances, touch = self._lattice
            return Estimate(
                discrete_tail(levels, chances, gaps + touch, side),
                np.full_like(gaps, LATTICE_ERROR),
            )
        if (exact := self.process.driftless_tail(gaps + self._offset, self.time, side)) is not None:
            return Estimate(exact, _CLOSED_FORM_ERROR * np.minimum(exact, 1.01 - exact))
        found = self._fourier.at(gaps)
        values = found.above if side > 0 else found.below
        if not gaps.all():
            values = np.clip(values - side * (gaps == 0) * self.atom / 2, 0, 1)
        return Estimate(values, found.error)

    @cached_property
    def _fourier(self) -> FourierLaw:
        return FourierLaw(self.process, self.time, relative=self._relative)

    @cached_property
    def _lattice(self) -> tuple[FloatArray, FloatArray, float]:
        return lattice_law(self.process, self.time)


def discrete_tail(levels: FloatArray, chances: FloatArray, x: FloatArray, side: int) -> FloatArray:
    """The total chance of the levels above each x for a side of 1, or at or under it for −1."""
    order = np.argsort(levels)
    count, ordered = levels[order].searchsorted(x, side="right"), chances[order]
    if side > 0:
        return np.minimum(np.append(ordered[::-1].cumsum()[::-1], 0.0), 1)[count]
    return np.minimum(np.append(0.0, ordered.cumsum()), 1)[count]


def chance_below(process: ProcessHooks, time: float, levels: FloatArray) -> Estimate:
    """P(X_time ≤ level)."""
    law = Marginal(process, time)
    return law.below(law.gaps(levels))


def pdf(process: ProcessHooks, x: ArrayLike, t: float) -> Shaped:
    require_positive(t=t)
    law, levels = Marginal(process, t), as_floats("x", x, infinite=True)
    values, finite = np.zeros(levels.shape), np.isfinite(levels)
    values[finite] = _checked(law, "density", law.density, levels[finite])
    return shaped_like(levels, values)


def cdf(process: ProcessHooks, x: ArrayLike, t: float) -> Shaped:
    require_non_negative(t=t)
    levels = as_floats("x", x, infinite=True)
    values, finite = np.array(levels >= 0, dtype=float), np.isfinite(levels)
    if t:
        law = Marginal(process, t)
        values[finite] = _checked(law, "distribution function", law.below, levels[finite])
    return shaped_like(levels, values)


def quantile(process: ProcessHooks, p: ArrayLike, t: float) -> Shaped:
    require_non_negative(t=t)
    chances = as_floats("p", p)
    if chances.size:
        require_between(0, 1, "[]", p=chances.flat[np.abs(chances - 0.5).argmax()])
    levels, inner = np.zeros(chances.shape), (chances > 0) & (chances < 1)
    if t:
        law = Marginal(process, t)
        levels[inner] = law.centre + law.gaps_at(chances[inner])
        for end, side in ((0, -1), (1, 1)):
            if (chances == end).any():
                limit = law.centre if never_moves(process, side) else side * math.inf
                levels[chances == end] = limit
        if not is_lattice(process):
            _checked(law, "distribution function", law.below, levels[inner][:100])
    return shaped_like(chances, levels)


def never_moves(process: ProcessHooks, side: int) -> bool:
    """Whether a path can leave its drift only in the other direction."""
    if process.brownian_variance or not process.has_summable_jumps:
        return False
    if abs(process.strip[side > 0]) < math.inf:
        return False
    return bool(LevyMeasure(process).mass(*sorted([side * 1e-9, side * math.inf])) == 0)


def _checked(
    law: Marginal, what: str, compute: Callable[[FloatArray], Estimate], levels: FloatArray
) -> FloatArray:
    if not len(levels):
        return levels
    value, error = compute(law.gaps(levels))
    missed = error > _TOL * value + (LATTICE_ERROR if is_lattice(law.process) else _TINY)
    for side in (-1, 1) if missed.any() else ():
        if never_moves(law.process, side):
            beyond = side * law.gaps(levels) > 0
            value = np.where(beyond, float(side > 0 and what != "density"), value)
            missed = missed & ~beyond
    if missed.any():
        i = int(missed.argmax())
        warn_inaccurate(
            f"the {what} of {law.process!r} at x={levels[i]:g} and t={law.time:g} is "
            f"{value[i]:.3g} ± {error[i]:.1e}, which misses a relative error of {_TOL:g}"
        )
    return value
