"""Sums of terms c × exp(iξ·gap + ψ₀·t) × (rate − shift)^power.

The rate is ψ₀ + i·drift·ξ, and gap = distance + drift × t. A power of 1 differentiates in time, and
a power of −1 gives ∫ exp(shift·(t − s)) f(s) ds.
"""

from libc.math cimport sqrt
from libc.string cimport memcpy

from levyx._core._simd cimport TILE_COLUMNS, cloned, dot, exp, output, sincos, source
from levyx.methods.wiener_hopf._memory cimport real_array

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
    """A row holds real parts and then minus the imaginary ones, so a real product is one dot."""
    cdef Py_ssize_t row
    for row in range(rows):
        out[row * stride] += dot(coefficients + 2 * row * n, terms, 2 * n)


cdef class Terms:
    """Terms that count at early times, at late ones or always, with rows of coefficients."""

    @staticmethod
    cdef Terms of(Memory memory, When when, Py_ssize_t capacity, Py_ssize_t rows):
        cdef Terms terms = Terms()
        terms.when, terms.padded = when, (capacity // TILE_COLUMNS + 1) * TILE_COLUMNS
        terms.nodes, terms.work = memory.reals(4 * terms.padded), memory.reals(6 * terms.padded)
        terms.rows, terms.coefficients = rows, memory.reals(2 * rows * terms.padded)
        return terms

    cdef Terms with_rows(self, Memory memory, Py_ssize_t rows):
        """The same exponentials, with new coefficients."""
        cdef Terms terms = Terms.of(memory, self.when, self.padded - 1, rows)
        terms.size, terms.nodes = self.size, self.nodes
        return terms

    cdef Py_ssize_t append(self, Complex xi, Complex psi) noexcept nogil:
        cdef double *node = self.nodes + self.size
        node[0], node[self.padded] = xi.real, xi.imag
        node[2 * self.padded], node[3 * self.padded] = psi.real, psi.imag
        self.size += 1
        return self.size - 1

    cdef void put(self, Py_ssize_t row, Py_ssize_t k, Complex coefficient) noexcept nogil:
        self.coefficients[2 * row * self.padded + k] = coefficient.real
        self.coefficients[(2 * row + 1) * self.padded + k] = -coefficient.imag

    cdef object export(self):
        """ξ, ψ₀ and the rows of coefficients, as complex arrays."""
        cdef Py_ssize_t n = self.padded
        nodes = real_array(self.nodes, 4 * n).reshape(2, 2, n)[..., :self.size]
        rows = real_array(self.coefficients, 2 * self.rows * n).reshape(-1, 2, n)[..., :self.size]
        xi, driftless = nodes[:, 0] + 1j * nodes[:, 1]
        return Exponentials(xi, driftless, rows[:, 0] - 1j * rows[:, 1])

    cdef void add(self, Plan plan, Reading reading) noexcept nogil:
        """Add the sums' real parts. A row of sizes is summed against the terms' moduli."""
        cdef Py_ssize_t i, s, n = self.padded, count = plan.count
        cdef Py_ssize_t plain = self.rows - reading.last_is_size
        cdef double *terms = self.work
        cdef double *sizes = self.work + 2 * n
        cdef double *shifted = self.work + 4 * n
        cdef double *out
        for i in range(count):
            if self.when != ALWAYS and plan.late[i] != (self.when == LATE):
                continue
            exponentials(
                self.nodes, n, self.size, plan.times[i], plan.gaps[i], not self.sizes_only, terms,
                terms + n, sizes,
            )
            if reading.differentiate:
                multiply_by_rates(self.nodes, n, self.size, plan.drift, terms, terms + n, sizes)
            out = reading.out + i
            add_rows(self.coefficients, 0 if self.sizes_only else plain, terms, n, out, count)
            if reading.last_is_size:
                add_rows(self.coefficients + 2 * plain * n, 1, sizes, n, out + plain * count, count)
            out += self.rows * count
            for s in range(reading.shift_rows):
                memcpy(shifted, terms, 2 * n * sizeof(double))
                for _ in range(reading.depth):
                    divide_by_rates(
                        self.nodes, n, self.size, plan.drift, reading.shifts[s * count + i],
                        shifted, shifted + n,
                    )
                    add_rows(self.coefficients, reading.shifted_rows, shifted, n, out, count)
                    out += reading.shifted_rows * count
