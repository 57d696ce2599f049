"""The loops over elements, for the shapes that `elements` describes.

Row e of `index` holds the coefficients of element e: its left value, its right value, and then its
higher shapes. A solve builds these on meshes of some 15 elements, where NumPy is mostly overhead.
"""

import numpy as np

cdef enum:
    MOST_SHAPES = 17


def assemble(
    const Py_ssize_t[:, ::1] index, const double[:, ::1] scale, const double[:, ::1] tests,
    const double[:, ::1] trials, Py_ssize_t size,
):
    """The matrix of Σ scale[e, k] × tests[k, a] × trials[k, b] over elements e and nodes k."""
    result = np.zeros((size, size))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t e, k, a, b
    cdef double total
    with nogil:
        for e in range(index.shape[0]):
            for a in range(index.shape[1]):
                for b in range(index.shape[1]):
                    total = 0
                    for k in range(scale.shape[1]):
                        total += scale[e, k] * tests[k, a] * trials[k, b]
                    out[index[e, a], index[e, b]] += total
    return result


def shapes_at(
    const double[::1] x, const double[::1] edges, const Py_ssize_t[:, ::1] index,
    const double[:, ::1] to_legendre,
):
    """For each x: its element, that element's coefficients, and the values of its shapes.

    Column b of `to_legendre` holds shape b's Legendre coefficients.
    """
    cdef Py_ssize_t i, a, b, low, high, middle, terms = to_legendre.shape[0], n = index.shape[1]
    if terms > MOST_SHAPES:
        raise ValueError(f"the degree must be under {MOST_SHAPES}")
    result = np.empty(len(x), np.intp), np.empty((len(x), n), np.intp), np.zeros((len(x), n))
    cdef Py_ssize_t[::1] elements = result[0]
    cdef Py_ssize_t[:, ::1] columns = result[1]
    cdef double[:, ::1] values = result[2]
    cdef double table[MOST_SHAPES]
    with nogil:
        for i in range(x.shape[0]):
            low, high = 0, index.shape[0]
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if edges[middle] <= x[i] else (low, middle)
            elements[i] = low
            table[0], table[1] = 1, 2 * (x[i] - edges[low]) / (edges[high] - edges[low]) - 1
            for a in range(2, terms):
                table[a] = ((2 * a - 1) * table[1] * table[a - 1] - (a - 1) * table[a - 2]) / a
            for b in range(n):
                columns[i, b] = index[low, b]
                for a in range(terms):
                    values[i, b] += table[a] * to_legendre[a, b]
    return result


def from_features(
    const double[:, :] rows, const Py_ssize_t[:, ::1] index, Py_ssize_t size, Py_ssize_t first_step
):
    """Turn rows that act on a function's features into rows that act on its coefficients.

    An element's features are its rise and its higher coefficients. The steps at the edges come
    after those, from the column `first_step` on.
    """
    result = np.zeros((rows.shape[0], size))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i, e, a, left, right, count = index.shape[0], degree = index.shape[1] - 1
    with nogil:
        for i in range(rows.shape[0]):
            for e in range(count):
                out[i, index[e, 0]] -= rows[i, e * degree]
                for a in range(degree):
                    out[i, index[e, a + 1]] += rows[i, e * degree + a]
            for e in range(count + 1):
                left, right = index[e - 1, 1] if e else 0, index[e, 0] if e < count else size - 1
                # A continuous function has no step, and adding and taking it would only round.
                if left != right:
                    out[i, left] -= rows[i, first_step + e]
                    out[i, right] += rows[i, first_step + e]
    return result
