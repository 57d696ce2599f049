"""Hairer and Wanner's five-stage diagonally implicit Runge-Kutta method, for M u′ = A u + f.

It has order 4 and is L-stable, so any step is stable and a rough start is damped at once.
"""

import numpy as np

from levyx._core._simd cimport cloned, output, source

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


def repeat(change, double[:, ::1] states):
    """Fill each row of `states` with the one before, plus the matrix `change` times that."""
    cdef const double[::1, :] columns = np.asfortranarray(change)
    cdef Py_ssize_t n = states.shape[1], step, i
    with nogil:
        for step in range(states.shape[0] - 1):
            for i in range(n):
                states[step + 1, i] = states[step, i]
            add_product(&columns[0, 0], &states[step, 0], n, &states[step + 1, 0])
