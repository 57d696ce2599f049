"""The terms of the q nodes at many distances.

The distance enters the transform only through exp(iξ·distance), so the table of factors serves them
all. Summing over q first leaves one matrix product with those exponentials.
"""

import numpy as np

from levyx._core import ComplexArray, FloatArray, complex_math
from levyx.methods.wiener_hopf._problem import Table

# Each time holds some 30 kB of terms while they are added up.
_TIMES_AT_ONCE = 256


def alternating(count: int, arms: int = 1) -> FloatArray:
    """The signs that turn a trapezoid sum into its change when the step is doubled."""
    return np.tile(1.0 - 2 * (np.arange(count // arms) % 2), arms)


def table_sums(
    table: Table,
    distances: FloatArray,
    times: FloatArray,
    differentiate: bool,
    shifts: FloatArray | None,
) -> FloatArray:
    """The rows that `Series` adds up, for each time and distance: its five, and two a shift."""
    if len(times) > _TIMES_AT_ONCE:
        blocks = (slice(i, i + _TIMES_AT_ONCE) for i in range(0, len(times), _TIMES_AT_ONCE))
        parts = [
            table_sums(
                table,
                distances,
                times[own],
                differentiate,
                None if shifts is None else shifts[:, own],
            )
            for own in blocks
        ]
        return np.concatenate(parts, axis=1)
    in_time = complex_math.exp(np.outer(times, table.q))
    if differentiate:
        in_time *= table.q
    sizes = np.abs(in_time) @ table.sizes
    in_time *= table.scales
    weights = [in_time, in_time * alternating(len(table.q))]
    for shift in () if shifts is None else shifts:
        inverse = 1 / (table.q - shift[:, None])
        weights += [in_time * inverse, in_time * inverse**2]
    summed = np.array(weights) @ table.values
    by_xi = summed[0] * alternating(len(table.xi), 2)
    rows = np.concatenate([summed[:2], [by_xi, in_time @ table.changes, by_xi], summed[2:]])
    folded = fold_arms(rows).conj().reshape(-1, len(table.xi) // 2)
    phases = complex_math.exp(np.outer(distances - distances[0], 1j * np.split(table.xi, 2)[0]))
    # Only real parts are wanted, and those are one real product of the interleaved parts.
    sums = (folded.view(float) @ phases.view(float).T).reshape(len(rows), len(times), -1)
    sums[4] = sizes[:, None]
    return sums


def fold_arms(terms: ComplexArray) -> ComplexArray:
    """Coefficients on both arms of a contour as ones on the right arm with the same real sum."""
    count = terms.shape[-1] // 2
    return terms[..., :count] + terms[..., count:].conj()
