"""Hairer and Wanner's five-stage diagonally implicit Runge-Kutta method, for M u′ = A u + f.

It has order 4 and is L-stable, so any step is stable and a rough start is damped at once.
"""

import numpy as np

from libc.string cimport memcpy

from levyx._core._simd cimport add_scaled, cloned, output, source

DIAGONAL = 1 / 4.0
STAGE_TIMES = np.array([1 / 4.0, 3 / 4.0, 11 / 20.0, 1 / 2.0, 1])
# The rest of the tableau, over the diagonal.
COUPLING = 4 * np.array([
    [0, 0, 0, 0, 0],
    [1 / 2.0, 0, 0, 0, 0],
    [17 / 50.0, -1 / 25.0, 0, 0, 0],
    [371 / 1360.0, -137 / 2720.0, 15 / 544.0, 0, 0],
    [25 / 24.0, -49 / 48.0, 125 / 16.0, -85 / 12.0, 0],
])


def _step_polynomial():
    """With S = (M − hA/4)⁻¹hA/4, a step of M u′ = A u adds this polynomial in S, times u."""
    changes = np.zeros((5, 6))
    for stage in range(5):
        start = np.eye(6)[0] + COUPLING[stage] @ changes
        changes[stage] = np.roll(start, 1)
    return start + changes[4] - np.eye(6)[0]


STEP_POLYNOMIAL = _step_polynomial()


cdef cloned add_product(source columns, source x, Py_ssize_t n, output out) noexcept nogil:
    cdef Py_ssize_t i, j = 0
    cdef const double *a
    while j + 4 <= n:
        a = columns + j * n
        for i in range(n):
            out[i] += (
                a[i] * x[j] + a[n + i] * x[j + 1] + a[2 * n + i] * x[j + 2]
                + a[3 * n + i] * x[j + 3]
            )
        j += 4
    for j in range(n - n % 4, n):
        for i in range(n):
            out[i] += columns[j * n + i] * x[j]


def march(const double[::1, :] resolvent, const double[:, ::1] pushes, double[:, ::1] states):
    """Fill each row of `states` from the one before, by equal steps h.

    With R = (M − hA/4)⁻¹, `resolvent` is RM and `pushes` has hRf/4 for each stage, or for all.
    """
    cdef const double[:, ::1] coupling = COUPLING
    cdef Py_ssize_t n = states.shape[1], step, stage, k, i
    cdef double[:, ::1] changes = np.empty((5, n))
    cdef double[::1] start = np.empty(n)
    with nogil:
        for step in range(states.shape[0] - 1):
            for stage in range(5):
                for i in range(n):
                    start[i] = states[step, i]
                for k in range(stage):
                    for i in range(n):
                        start[i] += coupling[stage, k] * changes[k, i]
                k = (5 * step + stage) % pushes.shape[0]
                for i in range(n):
                    changes[stage, i] = pushes[k, i] - start[i]
                add_product(&resolvent[0, 0], &start[0], n, &changes[stage, 0])
            for i in range(n):
                states[step + 1, i] = start[i] + changes[4, i]


cdef void add_in_place(double[:, ::1] matrix, const double[:, ::1] other, double scale) noexcept:
    add_scaled(&other[0, 0], scale, matrix.shape[0] * matrix.shape[1], &matrix[0, 0])


def march_by_squaring(stage, double[:, ::1] states, Py_ssize_t count, int halvings):
    """Fill each row of `states` from the one before: 2 × `count` steps, then `count` at each
    doubled length. The first step is 2^`halvings` times the one whose S is `stage`, transposed.

    We keep the step's matrix less the identity, D, since doubling it as 2D + D² loses no digits.
    The products are BLAS's, through NumPy.
    """
    cdef Py_ssize_t n = states.shape[1], i, row = 0, end, power
    cdef const double[::1] polynomial = STEP_POLYNOMIAL
    change, spare = polynomial[5] * stage, np.empty_like(stage)
    cdef double[:, ::1] now = change, other = spare
    for power in range(4, 0, -1):
        for i in range(n):
            now[i, i] += polynomial[power]
        np.dot(change, stage, spare)
        change, spare, now, other = spare, change, other, now
    while row < states.shape[0] - 1:
        for _ in range(1 if row else halvings):
            np.dot(change, change, spare)
            add_in_place(other, now, 2)
            change, spare, now, other = spare, change, other, now
        end = row + count if row else 2 * count
        with nogil:
            while row < end:
                memcpy(&states[row + 1, 0], &states[row, 0], n * sizeof(double))
                add_product(&now[0, 0], &states[row, 0], n, &states[row + 1, 0])
                row += 1


def stencil_weights(
    const double[::1] grid, const Py_ssize_t[::1] first, const double[::1] times, int size,
    bint slope,
):
    """Lagrange's weights for the value or the slope at each time, on `size` steps from `first`."""
    result = np.empty((times.shape[0], size))
    cdef double[:, ::1] weights = result
    cdef Py_ssize_t i, a, b
    cdef double value, change, scale
    cdef const double *nodes
    with nogil:
        for i in range(times.shape[0]):
            nodes = &grid[first[i]]
            for a in range(size):
                value, change = 1, 0
                for b in range(size):
                    if b != a:
                        scale = 1 / (nodes[a] - nodes[b])
                        change = (change * (times[i] - nodes[b]) + value) * scale
                        value *= (times[i] - nodes[b]) / (nodes[a] - nodes[b])
                weights[i, a] = change if slope else value
    return result
