"""Calling the user's coefficients, and integrating them over the maturity."""

import inspect
from typing import Any

import numpy as np

from levyx._core import FloatArray, Term, evaluate, integrate, warn_inaccurate

# The error allowed in a coefficient's integral, relative to its size.
TOL = 1e-5


def takes(term: Term, count: int) -> bool:
    """Whether a term is a function that needs this many arguments."""
    if not callable(term):
        return False
    parameters = inspect.signature(term).parameters.values()
    required = [p for p in parameters if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD]
    return len(required) == count


def by_maturity(
    name: str, term: Term, times: FloatArray, maturities: FloatArray, xi: FloatArray
) -> FloatArray:
    """A coefficient, and its integral over θ from 0, each of shape (times, ξ, maturities)."""
    last = maturities.max()
    fixed = np.union1d(np.linspace(0, last, 5), maturities)

    def at(t: FloatArray, theta: FloatArray) -> FloatArray:
        values = values_of(name, term, (t, theta), xi[:, None, None])
        moves = values * xi[:, None, None] if takes(term, 3) else values
        if name == "jump_loading" and moves.min() < 0:
            place = np.unravel_index(moves.argmin(), moves.shape)[1:]
            when, where = (np.broadcast_to(x, moves.shape[1:])[place] for x in (t, theta))
            raise ValueError(
                f"jump_loading must not be negative, got {moves.min():g} at t = {when:g}, "
                f"theta = {where:g}"
            )
        return values

    def block(t: FloatArray) -> FloatArray:
        values = at(t[:, None], maturities[None])
        if not callable(term):
            return np.array([values, values * maturities])
        today = np.minimum(t, last)[:, None]
        cuts = np.sort(np.hstack([np.tile(fixed, (len(t), 1)), today]))
        integrals = integrate(
            lambda theta, piece: at(t[piece // len(fixed), None], theta),
            cuts[:, :-1].ravel(),
            cuts[:, 1:].ravel(),
            absolute=1e-12,
            relative=1e-9,
        )
        pieces, errors = (x.reshape(len(xi), len(t), -1) for x in integrals)
        warn_if_rough(errors.sum(axis=2).max() / (np.abs(pieces).sum(axis=2).max() + 1e-5), "θ")
        totals = np.pad(pieces.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
        columns = fixed.searchsorted(maturities) + (today < maturities)
        return np.array([values, np.take_along_axis(totals, columns[None], axis=2)])

    blocks = min(len(times), 1 + len(times) * max(len(fixed) * len(xi), 100) // 50_000)
    found = np.concatenate([block(t) for t in np.array_split(times, blocks)], axis=2)
    return found.swapaxes(1, 2)


def values_of(
    name: str, term: Any, arguments: tuple[FloatArray, ...], xi: FloatArray
) -> FloatArray:
    """A term that takes ξ is divided by it, if it is a jump's."""
    general = takes(term, len(arguments) + 1)
    given = np.broadcast_arrays(*arguments, *([xi] if general else []))
    shape = np.broadcast_shapes(given[0].shape, xi.shape)
    values = np.broadcast_to(evaluate(name, term, *given), shape)
    return values / xi if general and name == "jump_loading" else values


def warn_if_rough(error: float, variable: str) -> None:
    if error > TOL:
        warn_inaccurate(
            f"the field's coefficients are too rough in {variable}: their integrals may be off by "
            f"{error:.1e} of their size, which misses {TOL:g}. Smooth them, or ask for fewer "
            "maturities at a time"
        )
