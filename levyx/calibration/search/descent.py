"""The optimiser: from some starting points to a minimum of a `Problem`.

The search itself is compiled, in `_search`. This chooses what prices for it: the compiled pricer
where the parameters have one for the targets, and else the problem's own values. One parameter for
one quote is bracketed instead, where it can be.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import ArrayFunction, FloatArray
from levyx.calibration.search._pricing import Pricing, PythonPricing
from levyx.calibration.search._search import Search
from levyx.calibration.search.habits import CAREFUL, Habits
from levyx.calibration.search.misses import Misses
from levyx.calibration.search.noise import Noise, noise_at
from levyx.calibration.search.problem import Obstacle, Problem
from levyx.processes.terms import raised_in_exponent

# The square root of the rounding error, which suits a one-sided difference of a formula.
_STEP = 1e-8
# How often a search on a simulated model starts again, after noise has stopped it early.
_RESTARTS = 4


class Minimum(NamedTuple):
    """`slopes` are those of the `values`, with a row for each coordinate."""

    point: FloatArray
    misfit_bp: float
    converged: bool
    values: FloatArray
    slopes: FloatArray
    # Whether the values are the targets' own at full accuracy, and not only the search's.
    is_final: bool = False
    # A point near another exact fit, if one was seen.
    rival: FloatArray | None = None
    # The sampling error there, if the values are simulated.
    noise: Noise | None = None


def minimise(problem: Problem) -> Minimum | None:
    """None if no start can be priced."""
    general = problem.pricing()
    if compiled := problem.parameters._compiled(problem.targets, general):
        try:
            if found := _minimise(problem, *compiled, is_final=True):
                return found
        except (ValueError, ArithmeticError) as error:
            # The general way steps around such errors, and knows where they were.
            if raised_in_exponent(error):
                problem.obstacles.append(Obstacle(problem.box.lower, str(error), error))
    found = _minimise(problem, general, CAREFUL, is_final=False)
    return _past_noise(problem, found) if found and problem.is_noisy else found


def _past_noise(problem: Problem, found: Minimum) -> Minimum:
    """Go on from a minimum of a simulated misfit, until no real gain is left.

    A few unlucky draws shrink the trust region, and can stop a search far from the minimum.
    """
    for restarts in range(_RESTARTS + 1):
        slopes = problem.slopes(found.point)
        noise = noise_at(problem, found.point, slopes)
        if noise.better is None or restarts == _RESTARTS:
            break
        search = Search(problem.pricing(), problem.misses, *problem.box.interior, CAREFUL)
        if again := search.run(noise.better, noise.better[None][:0]):
            found = Minimum(*again)
    return found._replace(converged=noise.better is None, slopes=slopes, noise=noise)


def _minimise(problem: Problem, pricing: Pricing, habits: Habits, is_final: bool) -> Minimum | None:
    first, starts = problem.parameters._first, problem.parameters._starts
    search = Search(pricing, problem.misses, *problem.box.interior, habits)

    def descend(starts: FloatArray) -> Minimum | None:
        found = search.run(first, starts)
        return found and Minimum(*found, is_final)

    if problem.shape == (1, 1):
        near = descend(starts[:0])
        if near and near.converged and not problem.poor_part(near.values):
            return near
        if root := _bracketed(problem, starts):
            return root
    return descend(starts)


def _bracketed(problem: Problem, starts: FloatArray) -> Minimum | None:
    """The least exact fit between two starts. It needs no slopes, so a simulated value will do."""

    def miss(x: float) -> float:
        return float(problem.values(np.array([x]))[0] - problem.misses.market[0])

    priced = [x for x in sorted(starts.ravel().tolist()) if math.isfinite(miss(x))]
    crossings = np.flatnonzero(np.diff([miss(x) > 0 for x in priced])).tolist()
    if not crossings:
        return None
    low, high = priced[crossings[0] : crossings[0] + 2]
    slope = (miss(high) - miss(low)) / (high - low)
    # A simulated value has steps, and no root is worth finding to under a tenth of its noise.
    xtol = max(problem.parts[0].target.noise / abs(slope) / 10, 1e-12)
    if problem.is_noisy:
        xtol = (high - low) / math.sqrt(problem.simulations.paths) / 10
    root = np.array([scipy.optimize.brentq(miss, low, high, xtol=xtol)])
    rival = np.array([priced[crossings[-1]]]) if len(crossings) > 1 else None
    misfit = abs(1e4 * problem.misses.scale.item() * miss(root.item()))
    return Minimum(root, misfit, True, problem.values(root), np.array([[slope]]), rival=rival)


def least_squares(
    misses: ArrayFunction, start: FloatArray, lower: FloatArray, upper: FloatArray, habits: Habits
) -> FloatArray:
    """The same search on a plain formula, whose misses are finite in the box and of order 1."""
    latest = [misses(start)]

    def values(point: FloatArray, _: bool) -> FloatArray:
        latest[0] = misses(point)
        return latest[0]

    def slopes(point: FloatArray) -> FloatArray:
        steps = np.diag(np.where(point + _STEP < upper, _STEP, -_STEP))
        return np.array([(misses(point + step) - latest[0]) / step.sum() for step in steps])

    zeros, count = np.zeros_like(latest[0]), len(latest[0])
    whole = Misses(zeros, zeros + 1, zeros, zeros, np.array([float(count)]), np.ones(1), False)
    search = Search(PythonPricing(len(start), count, values, slopes), whole, lower, upper, habits)
    found = search.run(None, start[None])
    return start if found is None else found[0]
