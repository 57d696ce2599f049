"""The mean of a function of the default time, ∫ w dP, from values of the curve P alone.

On each panel both w and P are taken as quartics through five even points, and as quadratics through
three of them for a check. No density is needed, so atoms and kinks only make the panels shrink.
"""

import numpy as np

from levyx._core import ArrayFunction, Estimate, FloatArray, holding_warnings, warn_inaccurate
from levyx.methods.law import DefaultLaw, subdivide

# Each round cuts the rough panels in four, so these reach 1e-12 of a panel.
_MOST_ROUNDS = 20
_MOST_NEW_PANELS = 20_000
# The two rules can err alike where nearly all of a panel's defaults come at its start.
_SAFETY = 4
# The weight may have a step on a panel's end, so it is read just inside.
_NODES = np.array([1e-9, 0.25, 0.5, 0.75, 1 - 1e-9])
# As shares of a time: what rounding cannot undo, and a moment in which only an atom adds to P.
_ROUNDING, _BEFORE = 1e-15, 1e-11


def _rule(count: int) -> FloatArray:
    """∫ ℓᵢ dℓⱼ over [0, 1], for Lagrange's polynomials on so many even points."""
    powers = np.arange(count)
    series = np.linalg.inv(np.linspace(0, 1, count)[:, None] ** powers)
    return series.T @ (powers / np.maximum(powers[:, None] + powers, 1)) @ series


_FINE, _COARSE = _rule(5), _rule(3)


def paid_at_default(
    weight: ArrayFunction, law: DefaultLaw, edges: FloatArray, tol: float
) -> Estimate:
    """E[weight(τ); τ ≤ the last edge], to `tol` of the largest weight or to the curve's error."""
    limit = len(edges) + _MOST_NEW_PANELS
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        times = edges[:-1, None] + np.diff(edges)[:, None] * _NODES
        times[:, -1] = np.minimum(times[:, -1], edges[1:] * (1 - _ROUNDING))
        weights = weight(times.ravel()).reshape(times.shape)
        # The whole curve is read anew, since two runs of a method differ by its error.
        with holding_warnings() as messages:
            curve, doubt = law.probability(subdivide(edges, 4))
        rises = _by_panel(curve) - curve[:-1:4, None]
        values = (weights @ _FINE * rises).sum(axis=1)
        errors = _SAFETY * np.abs(values - (weights[:, ::2] @ _COARSE * rises[:, ::2]).sum(axis=1))
        # By parts, the curve's error counts as much as the weight changes where it is made.
        changes = np.abs(np.diff(weights.ravel(), append=0.0)).reshape(weights.shape)
        doubts = _by_panel(doubt)
        inherited = changes[:, :4].sum(axis=1) @ doubts.max(axis=1) + changes[:, 4] @ doubts[:, 4]
        # No finer grid lowers an error that the curve has nearly everywhere.
        usual = np.quantile(doubt, 0.9)
        allowed = max(tol * np.abs(weights).max(), changes.sum() * usual / 3)
        shares = errors + changes[:, :4].sum(axis=1) * np.maximum(
            doubts.max(axis=1) - 10 * usual, 0
        )
        if shares.sum() <= allowed or not rounds_left or len(edges) > limit:
            break
        edges = np.unique(subdivide(edges, np.where(shares > allowed / len(shares), 4, 1)))
    if inherited <= tol * np.abs(weights).max():
        messages.clear()  # The curve missed only at times that count for nothing here.
    if not errors.sum() <= allowed:
        messages.append(
            f"the sum over the default time may be off by {errors.sum():.1e}, which misses "
            f"{allowed:.1e}. Give the times at which the amount has steps as breaks"
        )
    for message in messages:
        warn_inaccurate(message)
    at_once = weight(np.zeros(1))[0] * curve[0] if curve[0] else 0.0
    on_steps = _atoms_on_steps(weight, law, edges[-1], tol * np.abs(weights).max())
    return Estimate(at_once + values.sum() + on_steps, errors.sum() + inherited)


def _atoms_on_steps(weight: ArrayFunction, law: DefaultLaw, end: float, least: float) -> float:
    """A default on a fixed date gets that date's weight, and the panels gave it the one before."""
    dates = np.unique(law.breakpoints(end))
    dates = dates[(dates > 0) & (dates <= end)]
    if not len(dates):
        return 0.0
    sides = np.outer([1 - _BEFORE, 1.0], dates)
    (steps,) = np.diff(weight(sides.ravel()).reshape(sides.shape), axis=0)
    if not (stepped := np.abs(steps) > least).any():
        return 0.0
    before, after = law.probability(sides[:, stepped].ravel()).value.reshape(2, -1)
    return float(steps[stepped] @ (after - before))


def _by_panel(values: FloatArray) -> FloatArray:
    """Five to a row, of which the last is the next row's first."""
    return np.lib.stride_tricks.sliding_window_view(values, 5)[::4]
