"""Piecewise Chebyshev series at many points, by Clenshaw's recurrence."""

import numpy as np

from levyx._core._simd cimport cloned, output, source

cdef enum:
    # Points in one panel are taken this many at a time, so that the recurrence is vectorised.
    BATCH = 64


cdef cloned clenshaw(
    source series, Py_ssize_t terms, source x, Py_ssize_t n, output last, output before, output out
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double value
    for i in range(n):
        last[i] = before[i] = 0
    for k in range(terms - 1, 0, -1):
        for i in range(n):
            value = series[k] + 2 * x[i] * last[i] - before[i]
            before[i] = last[i]
            last[i] = value
    for i in range(n):
        out[i] = series[0] + x[i] * last[i] - before[i]


cdef inline Py_ssize_t panel_of(const double *edges, Py_ssize_t panels, double x) noexcept nogil:
    cdef Py_ssize_t low = 0, high = panels, middle
    while high - low > 1:
        middle = (low + high) // 2
        if x >= edges[middle]:
            low = middle
        else:
            high = middle
    return low


def series_at(const double[::1] edges, const double[:, :, ::1] series, const double[::1] x):
    """Each row of `series[row, panel, term]` at each x. Beyond the edges it keeps its end value."""
    cdef Py_ssize_t panels = series.shape[1], first = 0, count, panel, row
    result = np.empty((series.shape[0], x.shape[0]))
    cdef double[:, ::1] out = result
    cdef double unit[BATCH]
    cdef double last[BATCH]
    cdef double before[BATCH]
    cdef double start, end, scale
    with nogil:
        while first < x.shape[0]:
            panel, count = panel_of(&edges[0], panels, x[first]), 0
            start, end = edges[panel], edges[panel + 1]
            scale = 2 / (end - start)
            while count < BATCH and first + count < x.shape[0]:
                if count and not (
                    (panel == 0 or start <= x[first + count])
                    and (panel == panels - 1 or x[first + count] < end)
                ):
                    break
                unit[count] = max(-1.0, min(1.0, (x[first + count] - start) * scale - 1))
                count += 1
            for row in range(series.shape[0]):
                clenshaw(
                    &series[row, panel, 0], series.shape[2], unit, count, last, before,
                    &out[row, first],
                )
            first += count
    return result
