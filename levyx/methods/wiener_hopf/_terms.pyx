"""Sums of terms c × exp(iξ·gap + ψ₀·t) × (rate − shift)^power.

The rate is ψ₀ + i·drift·ξ, and gap = distance + drift × t. A power of 1 differentiates in time, and
a power of −1 gives ∫ exp(shift·(t − s)) f(s) ds.
"""

from libc.math cimport sqrt
from libc.string cimport memcpy

from levyx._core._memory cimport real_array, round_up
from levyx._core._simd cimport BLOCK, cloned, dot, exp, output, sincos, source

from levyx.methods.wiener_hopf._problem import Exponentials


cdef cloned exponentials(
    source nodes, Py_ssize_t stride, Py_ssize_t n, double time, double gap,
    bint phases, output re, output im, output size,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double sine = 0, cosine = 0
    for k in range(n):
        size[k] = exp(nodes[2 * stride + k] * time - nodes[stride + k] * gap)
    for k in range(n if phases else 0):
        sincos(nodes[3 * stride + k] * time + nodes[k] * gap, &sine, &cosine)
        re[k], im[k] = size[k] * cosine, size[k] * sine


cdef cloned multiply_by_rates(
    source nodes, Py_ssize_t stride, Py_ssize_t n, double drift, output re, output im, output size
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double x, y
    for k in range(n):
        x = nodes[2 * stride + k] - drift * nodes[stride + k]
        y = nodes[3 * stride + k] + drift * nodes[k]
        re[k], im[k] = re[k] * x - im[k] * y, re[k] * y + im[k] * x
        size[k] *= sqrt(x * x + y * y)


cdef cloned divide_by_rates(
    source nodes, Py_ssize_t stride, Py_ssize_t n, double drift, double shift, output re, output im
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double x, y, scale
    for k in range(n):
        x = nodes[2 * stride + k] - drift * nodes[stride + k] - shift
        y = nodes[3 * stride + k] + drift * nodes[k]
        scale = 1 / (x * x + y * y)
        re[k], im[k] = (re[k] * x + im[k] * y) * scale, (im[k] * x - re[k] * y) * scale


cdef cloned add_rows(
    source coefficients, Py_ssize_t rows, source terms, Py_ssize_t n, output out, Py_ssize_t stride
) noexcept nogil:
    cdef Py_ssize_t row
    for row in range(rows):
        out[row * stride] += dot(coefficients + 2 * row * n, terms, 2 * n)


cdef int start_terms(Terms *terms, Memory memory, When when, Py_ssize_t capacity) except -1 nogil:
    cdef Py_ssize_t k, padded = round_up(max(capacity, 1), BLOCK)
    terms[0] = Terms(when, False, 0, padded, memory.reals(4 * padded), NULL)
    terms.coefficients = memory.reals(2 * ROWS * padded)
    # The padding has no coefficients. With ψ₀ = i it neither overflows nor divides by 0.
    for k in range(padded):
        terms.nodes[3 * padded + k] = 1
    return 0


cdef object export(const Terms *terms):
    """ξ, ψ₀ and the rows of coefficients, as complex arrays."""
    cdef Py_ssize_t n = terms.padded
    nodes = real_array(terms.nodes, 4 * n).reshape(2, 2, n)[..., :terms.size]
    rows = real_array(terms.coefficients, 2 * ROWS * n).reshape(-1, 2, n)[..., :terms.size]
    xi, driftless = nodes[:, 0] + 1j * nodes[:, 1]
    return Exponentials(xi, driftless, rows[:, 0] - 1j * rows[:, 1])


cdef int add_terms(const Terms *terms, Plan plan, Reading reading) except -1 nogil:
    """Add the sums' real parts. The row of sizes is summed against the terms' moduli."""
    cdef Py_ssize_t i, s, n = terms.padded, count = plan.count, used = round_up(terms.size, 4)
    cdef double *values = plan.memory.reals(6 * n)
    cdef double *sizes = values + 2 * n
    cdef double *shifted = values + 4 * n
    cdef double *out
    for i in range(count):
        if not counts_at(terms, plan, i):
            continue
        exponentials(
            terms.nodes, n, used, plan.times[i], plan.gaps[i], not terms.sizes_only, values,
            values + n, sizes,
        )
        if reading.differentiate:
            multiply_by_rates(terms.nodes, n, used, plan.drift, values, values + n, sizes)
        out = reading.out + i
        add_rows(terms.coefficients + 2 * SIZE * n, 1, sizes, n, out + SIZE * count, count)
        if terms.sizes_only:
            continue
        add_rows(terms.coefficients, SIZE, values, n, out, count)
        out += ROWS * count
        for s in range(reading.shift_rows):
            memcpy(shifted, values, 2 * n * sizeof(double))
            for _ in range(2):
                divide_by_rates(
                    terms.nodes, n, used, plan.drift, reading.shifts[s * count + i], shifted,
                    shifted + n,
                )
                add_rows(terms.coefficients, 1, shifted, n, out, count)
                out += count
    return 0
