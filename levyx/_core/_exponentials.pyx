"""Sums of complex exponentials at many points: the last step of every Fourier inversion."""

import numpy as np

from levyx._core._simd cimport cloned, dot, exp, output, sincos, source

cdef enum:
    # `dot` takes a multiple of this many terms.
    LANES = 16


cdef cloned log_sizes(
    source frequency_im, source offset_re, double x, Py_ssize_t n, output out
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n):
        out[k] = offset_re[k] - frequency_im[k] * x


cdef cloned add_terms(
    source frequency_re, source offset_im, double x, Py_ssize_t n, Py_ssize_t padded,
    source weights, Py_ssize_t rows, output size, output re, output im, output sums,
) noexcept nogil:
    """`size` comes in as logs. A row of weights is real parts, then minus the imaginary ones."""
    cdef Py_ssize_t k, row
    cdef double sine = 0, cosine = 0
    for k in range(n):
        size[k] = exp(size[k])
    for k in range(n):
        sincos(offset_im[k] + frequency_re[k] * x, &sine, &cosine)
        re[k], im[k] = size[k] * cosine, size[k] * sine
    for row in range(rows - 1):
        sums[row] = dot(weights + 2 * row * padded, re, n)
        sums[row] += dot(weights + (2 * row + 1) * padded, im, n)
    sums[rows - 1] = dot(weights + 2 * (rows - 1) * padded, size, n)


def exponential_sums(frequencies, offsets, weights, sizes, points, double cutoff):
    """Re Σ weights[r, k] · exp(i·frequencies[k]·x + offsets[k]) for each row r and point x.

    One more row is the sum of `sizes[k]` times each exponential's modulus, for an error estimate.
    Trailing terms whose modulus is under exp(−cutoff) times the largest are left out.
    """
    cdef Py_ssize_t count = len(frequencies), rows = len(weights) + 1
    cdef Py_ssize_t padded = (count // LANES + 1) * LANES, i, k, used
    packed = np.zeros((7 + 2 * rows, padded))
    packed[0, :count], packed[1, :count] = frequencies.real, frequencies.imag
    packed[2, :count], packed[3, :count] = offsets.real, offsets.imag
    packed[2, count:] = -np.inf
    packed[7:5 + 2 * rows:2, :count] = weights.real
    packed[8:5 + 2 * rows:2, :count] = -weights.imag
    packed[5 + 2 * rows, :count] = sizes
    cdef double[:, ::1] table = packed
    cdef const double[::1] x = np.ascontiguousarray(points, float)
    result = np.zeros((x.shape[0], rows))
    cdef double[:, ::1] out = result
    cdef double *logs = &table[4, 0]
    cdef double least
    with nogil:
        for i in range(x.shape[0] if count else 0):
            log_sizes(&table[1, 0], &table[2, 0], x[i], padded, logs)
            # The first term stands for the largest: contours start where they cross the axis.
            least, k = logs[0] - cutoff, count - 1
            while k > 0 and logs[k] < least:
                k -= 1
            used = (k // LANES + 1) * LANES
            add_terms(
                &table[0, 0], &table[3, 0], x[i], used, padded, &table[7, 0], rows, logs,
                &table[5, 0], &table[6, 0], &out[i, 0],
            )
    return result.T
