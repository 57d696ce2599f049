"""Claims that differ in one number, such as a strike, at a cost that is linear in their count."""

from collections.abc import Callable

import numpy as np

from levyx._core import ChebyshevTable, Estimate, FloatArray, holding_warnings, warn_inaccurate
from levyx.methods.survivors import Survivors

# Each claim's kink cuts a panel for all that are valued with it, so a batch's work grows as its
# square. At this size that work is about the fixed cost of a call.
_BATCH = 48
# A table over the claims takes about this many of them, so it pays only for more.
MANY_CLAIMS = 300
_FIRST_PANELS = 6


def value_claims(
    value: Callable[[FloatArray], Estimate],
    terms: FloatArray,
    table_tol: Callable[[], float | None],
) -> Estimate:
    """`value` at each of some terms. It is given few at a time, and those close together.

    Many are read from a table, if `table_tol` gives a tolerance for one.
    """
    if len(terms) <= _BATCH:
        return value(terms)
    distinct, position = np.unique(terms, return_inverse=True)
    if len(distinct) <= MANY_CLAIMS or (tol := table_tol()) is None:
        found = _in_batches(value, distinct)
    else:
        found = _from_table(value, distinct, tol)
    return Estimate(*np.array(found)[..., position])


def table_tol(survivors: Survivors) -> float | None:
    """The tolerance of a table of claims on these survivors, if one would save time."""
    return survivors.tol if survivors.solves_each_claim else None


def _in_batches(value: Callable[[FloatArray], Estimate], terms: FloatArray) -> Estimate:
    """Of the batches that warn, the one with the largest error speaks for all."""
    parts, worst, messages = [], -1.0, []
    for first in range(0, len(terms), _BATCH):
        with holding_warnings() as held:
            parts.append(value(terms[first : first + _BATCH]))
        if held and not (error := float(np.max(parts[-1].error))) <= worst:
            worst, messages = error, held
    for message in messages:
        warn_inaccurate(message)
    return Estimate(*np.concatenate(parts, axis=-1))


def _from_table(value: Callable[[FloatArray], Estimate], terms: FloatArray, tol: float) -> Estimate:
    edges = np.quantile(terms, np.linspace(0, 1, _FIRST_PANELS + 1))
    table = ChebyshevTable.of(lambda nodes: _in_batches(value, nodes), edges).refined(tol / 3)
    rough = table.roughness > np.maximum(table.noise, tol)
    values, errors = table.at(terms)[0], table.error_at(terms)[0]
    # A step, as a lattice has, is not met by any table.
    missed = rough[0, table.edges[1:-1].searchsorted(terms, side="right")]
    if missed.any():
        values[missed], errors[missed] = _in_batches(value, terms[missed])
    return Estimate(values, errors)
