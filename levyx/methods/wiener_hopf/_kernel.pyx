"""The Wiener-Hopf factor of the infimum, as a Cauchy integral.

With L(q, η) = ln(1 − ψ(η)/q) and K(η, ξ) = ξ / (2πi η (η − ξ)), the factor of the infimum is

    ln φ(q, ξ) = ∫ K(η, ξ) L(q, η) dη − w(ξ) L(q, ξ),

where w is 1 for ξ above the η contour and 0 below it. Taking for w the same trapezoid sum with
L = 1 cancels the rule's error from the pole at η = ξ, so the two contours may touch or cross.

Every contour is symmetric under z → −conj(z), and only its right half is passed, from the node on
the imaginary axis outwards. Each sum also comes with alternating signs: that is its change when
the step is doubled, from which the error is estimated.

The formula is Theorem 4.3.2 of Luo, "Credit Risk Models with Lévy Processes", in the form given by
Boyarchenko and Levendorskii, "SINH-acceleration".
"""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memcpy

from levyx._core._simd cimport (
    PI, TILE_COLUMNS, TILE_ROWS, atan2, cloned, exp, log, output, sincos, source, tile, total
)
from levyx.methods.wiener_hopf._memory cimport real_array
from levyx.methods.wiener_hopf._numbers cimport inverse, log_of, of, times_i


cdef Nodes split(
    Memory memory, const Complex *node, const Complex *psi, const Complex *weight, Py_ssize_t n,
    Py_ssize_t padded, bint by_parity,
) except *:
    """Real and imaginary rows, padded with weightless nodes. `by_parity` puts even nodes first."""
    cdef double *table = memory.reals(6 * padded)
    cdef Nodes rows = Nodes(
        padded, table, table + padded, table + 2 * padded, table + 3 * padded, table + 4 * padded,
        table + 5 * padded,
    )
    cdef Py_ssize_t k, i, own
    for k in range(padded):
        i, own = by_parity_at(k, n) if by_parity else k, min(k, n - 1)
        rows.re[i], rows.im[i] = node[own].real, node[own].imag
        rows.psi_re[i], rows.psi_im[i] = psi[own].real, psi[own].imag
        if k < n:
            rows.weight_re[i], rows.weight_im[i] = weight[k].real, weight[k].imag
    return rows


cdef cloned paired_logs(
    Complex q, source psi_re, source psi_im, Py_ssize_t n,
    output sum_re, output sum_im, output gap_re, output gap_im,
) noexcept nogil:
    """The sum of L at each node and its mirror image, and i times their difference."""
    cdef Py_ssize_t k
    cdef Complex base = log_of(q)
    cdef double x, y, mirror_y, size, mirror_size, phase, mirror_phase
    for k in range(n):
        x = q.real - psi_re[k]
        y = q.imag - psi_im[k]
        mirror_y = q.imag + psi_im[k]
        size = 0.5 * log(x * x + y * y)
        mirror_size = 0.5 * log(x * x + mirror_y * mirror_y)
        phase = atan2(y, x)
        mirror_phase = atan2(mirror_y, x)
        sum_re[k] = size + mirror_size - 2 * base.real
        sum_im[k] = phase + mirror_phase - 2 * base.imag
        gap_re[k] = mirror_phase - phase
        gap_im[k] = size - mirror_size


cdef struct Pair:
    # Half the sum and half the difference of K at a node and at its mirror image.
    double sum_re
    double sum_im
    double gap_re
    double gap_im


cdef inline Pair cauchy(
    double eta_re, double eta_im, double v_re, double v_im, double xi_re, double xi_im
) noexcept nogil:
    """K dη at η and at −conj(η), where v = dη / (2πi η)."""
    cdef double dy = eta_im - xi_im, dx = eta_re - xi_re, mirror_dx = eta_re + xi_re
    cdef double near = 0.5 / (dx * dx + dy * dy)
    cdef double far = -0.5 / (mirror_dx * mirror_dx + dy * dy)
    cdef double a_re = (v_re * dx + v_im * dy) * near, a_im = (v_im * dx - v_re * dy) * near
    cdef double b_re = (v_re * mirror_dx + v_im * dy) * far
    cdef double b_im = (v_re * dy - v_im * mirror_dx) * far
    return Pair(
        (a_re + b_re) * xi_re - (a_im + b_im) * xi_im,
        (a_re + b_re) * xi_im + (a_im + b_im) * xi_re,
        (a_re - b_re) * xi_re - (a_im - b_im) * xi_im,
        (a_re - b_re) * xi_im + (a_im - b_im) * xi_re,
    )


cdef cloned cauchy_rows(
    double eta_re, double eta_im, double v_re, double v_im,
    source xi_re, source xi_im, Py_ssize_t n,
    output sum_u, output sum_v, output gap_u, output gap_v, output winding_re, output winding_im,
) noexcept nogil:
    """One η node's two rows of the real matrix that takes paired logs to U and V."""
    cdef Py_ssize_t j
    cdef Pair pair
    for j in range(n):
        pair = cauchy(eta_re, eta_im, v_re, v_im, xi_re[j], xi_im[j])
        sum_u[j] = pair.sum_re
        sum_v[j] = pair.sum_im
        gap_u[j] = pair.gap_im
        gap_v[j] = -pair.gap_re
        winding_re[j] += 2 * pair.sum_re
        winding_im[j] += 2 * pair.sum_im


cdef cloned cauchy_terms(
    source eta_re, source eta_im, source v_re, source v_im, Py_ssize_t n, Complex xi,
    source sum_re, source sum_im, source gap_re, source gap_im,
    output term_re, output term_im, output winding_re, output winding_im,
) noexcept nogil:
    """The terms of the η sum at one ξ."""
    cdef Py_ssize_t k
    cdef Pair pair
    for k in range(n):
        pair = cauchy(eta_re[k], eta_im[k], v_re[k], v_im[k], xi.real, xi.imag)
        term_re[k] = (
            sum_re[k] * pair.sum_re - sum_im[k] * pair.sum_im
            + gap_re[k] * pair.gap_im + gap_im[k] * pair.gap_re
        )
        term_im[k] = (
            sum_re[k] * pair.sum_im + sum_im[k] * pair.sum_re
            + gap_im[k] * pair.gap_im - gap_re[k] * pair.gap_re
        )
        winding_re[k] = 2 * pair.sum_re
        winding_im[k] = 2 * pair.sum_im


cdef cloned multiply_panels(
    source left, Py_ssize_t rows, source panels, Py_ssize_t columns, Py_ssize_t depth,
    output product,
) noexcept nogil:
    """`depth` of the `rows` of a matrix that is stored in panels, each a tile wide."""
    cdef Py_ssize_t j
    for j in range(columns // TILE_COLUMNS):
        tile(
            left, rows, panels + j * TILE_COLUMNS * rows, TILE_COLUMNS,
            product + j * TILE_COLUMNS, columns, depth,
        )


cdef cloned integrand(
    Complex q, double side, double less, Py_ssize_t n, source even, source odd, source winding,
    source psi_re, source psi_im, source weight_re, source weight_im,
    output value_re, output value_im, output change_re, output change_im, output size,
) noexcept nogil:
    """weight × (φ − less) along one arm of the ξ contour, and its change with the η step doubled.

    `even` and `odd` hold U and V, real parts then imaginary ones, over those η nodes; the η sum
    is U + iV on the right arm and U − iV on the left.
    """
    cdef Py_ssize_t j
    cdef Complex base = log_of(q)
    cdef double x, y, log_re, log_im, w_re, w_im, even_re, even_im, odd_re, odd_im
    cdef double modulus, sine = 0, cosine = 0
    for j in range(n):
        x = q.real - psi_re[j]
        y = q.imag - side * psi_im[j]
        log_re = 0.5 * log(x * x + y * y) - base.real
        log_im = atan2(y, x) - base.imag
        w_re, w_im = winding[j], side * winding[n + j]
        even_re = even[j] - side * even[3 * n + j] - (w_re * log_re - w_im * log_im)
        even_im = even[2 * n + j] + side * even[n + j] - (w_re * log_im + w_im * log_re)
        w_re, w_im = winding[2 * n + j], side * winding[3 * n + j]
        odd_re = odd[j] - side * odd[3 * n + j] - (w_re * log_re - w_im * log_im)
        odd_im = odd[2 * n + j] + side * odd[n + j] - (w_re * log_im + w_im * log_re)
        modulus = exp(even_re + odd_re)
        sincos(even_im + odd_im, &sine, &cosine)
        w_re, w_im = weight_re[j], side * weight_im[j]
        x = modulus * (w_re * cosine - w_im * sine)
        y = modulus * (w_re * sine + w_im * cosine)
        value_re[j] = x - less * w_re
        value_im[j] = y - less * w_im
        change_re[j] = x * (even_re - odd_re) - y * (even_im - odd_im)
        change_im[j] = x * (even_im - odd_im) + y * (even_re - odd_re)
        size[j] = fabs(x - w_re) + fabs(y - w_im)


cdef class EtaContour:
    """The contour of the Cauchy integral, with ψ at its nodes."""

    cdef int prepare(self, Memory memory, const Contour *eta, const Complex *psi) except -1:
        cdef Py_ssize_t k, n = eta.size
        cdef Complex *weights = memory.complexes(n)
        for k in range(n):
            weights[k] = eta.weights[k] * inverse(2 * PI * times_i(eta.nodes[k]))
        self.nodes = split(memory, eta.nodes, psi, weights, n, n, True)
        self.evens, self.scratch = (n + 1) // 2, memory.reals(8 * n)
        # Well under the contour w is known to be 0.
        cdef Sums below = self.sums_at(of(0, eta.height - 1.5 * eta.scale))
        self.offset[0] = -0.5 * (below.winding + below.winding_change).real
        self.offset[1] = -0.5 * (below.winding - below.winding_change).real
        return 0

    cdef Sums sums_at(self, Complex xi) noexcept nogil:
        """Of the paired values in the first four rows of `scratch`."""
        cdef Py_ssize_t n = self.nodes.size, m = self.evens
        cdef double *s = self.scratch
        cauchy_terms(
            self.nodes.re, self.nodes.im, self.nodes.weight_re, self.nodes.weight_im, n, xi,
            s, s + n, s + 2 * n, s + 3 * n, s + 4 * n, s + 5 * n, s + 6 * n, s + 7 * n,
        )
        s += 4 * n
        cdef Complex even = complex_total(s, s + n, m)
        cdef Complex odd = complex_total(s + m, s + n + m, n - m)
        s += 2 * n
        cdef Complex w_even = complex_total(s, s + n, m) + self.offset[0]
        cdef Complex w_odd = complex_total(s + m, s + n + m, n - m) + self.offset[1]
        return Sums(even + odd, even - odd, w_even + w_odd, w_even - w_odd)

    cdef Sums log_sums(self, Complex q, Complex xi) noexcept nogil:
        """Σ K(η, ξ) L(q, η), and w(ξ). It leaves the paired logs in `scratch`."""
        cdef Py_ssize_t n = self.nodes.size
        cdef double *s = self.scratch
        paired_logs(q, self.nodes.psi_re, self.nodes.psi_im, n, s, s + n, s + 2 * n, s + 3 * n)
        return self.sums_at(xi)


cdef class FactorTable:
    """weight × (φ(q, ξ) − 1), for each q and along both arms of the ξ contour.

    Attributes
    ----------
    values
        For each q and each arm, a row of real parts and one of imaginary parts.
    changes
        Their changes with the η step doubled, if they are to be kept.
    less
        What is taken from φ. It is 1 unless the factor itself is wanted.
    sums
        Four for each q: the sum over ξ, its change with the ξ step doubled and with the η step
        doubled, and the sum of the terms' sizes.
    winding
        w at each ξ from the even η nodes, real then imaginary parts, and then from the odd ones.
    """

    cdef int prepare(
        self, Memory memory, EtaContour eta, const Complex *xi, const Complex *psi,
        const Complex *weight, Py_ssize_t count,
    ) except -1:
        cdef Py_ssize_t half = TILE_COLUMNS // 2, n = (count + half - 1) // half * half
        self.eta, self.count, self.depth, self.less = eta, count, 2 * eta.nodes.size, 1
        self.xi = split(memory, xi, psi, weight, count, n, False)
        self.winding, self.terms = memory.reals(4 * n), memory.reals(4 * n)
        self.left = memory.reals(TILE_ROWS * self.depth)
        self.right = memory.reals(2 * n * self.depth)
        self.products = memory.reals(4 * TILE_ROWS * n)
        return 0

    cdef int integrate(self, Memory memory, const Complex *q, Py_ssize_t size) except -1:
        cdef Py_ssize_t first = 0, j, rows
        self.values, self.sums = memory.reals(4 * size * self.xi.size), memory.complexes(4 * size)
        with nogil:
            self.fill_matrix()
            while first < size:
                rows = min(<Py_ssize_t> Q_PER_TILE, size - first)
                self.multiply_logs(q + first, rows)
                for j in range(rows):
                    self.add_arms(q[first + j], first + j, self.products + 4 * j * self.xi.size)
                first += rows
        return 0

    cdef object as_array(self, const double *table, Py_ssize_t size):
        """`values` or `changes`, with a row for each q: the right arm, and then the left."""
        parts = real_array(table, 4 * size * self.xi.size).reshape(size, 2, 2, -1)
        whole = np.empty((size, 2, self.count), dtype=complex)
        whole.real, whole.imag = parts[:, :, 0, :self.count], parts[:, :, 1, :self.count]
        return whole.reshape(size, -1)

    cdef bint is_above(self, Py_ssize_t j) noexcept nogil:
        """Whether the j-th ξ lies above the η contour."""
        return self.winding[j] + self.winding[2 * self.xi.size + j] > 0.5

    cdef void fill_matrix(self) noexcept nogil:
        """In panels, with the rows in order: sums and gaps of even nodes, then of odd ones."""
        cdef Nodes eta = self.eta.nodes
        cdef Py_ssize_t k, j, odd, sum_row, gap_row, n = self.xi.size, evens = self.eta.evens
        cdef size_t size = TILE_COLUMNS * sizeof(double)
        cdef double *rows = self.terms
        cdef double *panel
        for k in range(eta.size):
            odd = k >= evens
            sum_row, gap_row = k + odd * evens, k + (eta.size if odd else evens)
            cauchy_rows(
                eta.re[k], eta.im[k], eta.weight_re[k], eta.weight_im[k], self.xi.re, self.xi.im,
                n, rows, rows + n, rows + 2 * n, rows + 3 * n,
                self.winding + 2 * odd * n, self.winding + (2 * odd + 1) * n,
            )
            for j in range(2 * n // TILE_COLUMNS):
                panel = self.right + j * self.depth * TILE_COLUMNS
                memcpy(panel + sum_row * TILE_COLUMNS, rows + j * TILE_COLUMNS, size)
                memcpy(panel + gap_row * TILE_COLUMNS, rows + 2 * n + j * TILE_COLUMNS, size)
        for j in range(n):
            self.winding[j] += self.eta.offset[0]
            self.winding[2 * n + j] += self.eta.offset[1]

    cdef void multiply_logs(self, const Complex *q, Py_ssize_t rows) noexcept nogil:
        """U and V for a tile of q nodes, from the even η nodes and from the odd ones."""
        cdef Nodes eta = self.eta.nodes
        cdef Py_ssize_t i, odd, start, size
        cdef double *row
        for odd in range(2):
            start = odd * self.eta.evens
            size = eta.size - start if odd else self.eta.evens
            for i in range(rows):
                row = self.left + 2 * i * self.depth + 2 * start
                paired_logs(
                    q[i], eta.psi_re + start, eta.psi_im + start, size,
                    row, row + self.depth, row + size, row + self.depth + size,
                )
            self.multiply(2 * start, 2 * size, self.products + 2 * odd * TILE_ROWS * self.xi.size)

    cdef void multiply(self, Py_ssize_t start, Py_ssize_t depth, double *product) noexcept nogil:
        multiply_panels(
            self.left + start, self.depth, self.right + start * TILE_COLUMNS, 2 * self.xi.size,
            depth, product,
        )

    cdef void add_arms(self, Complex q, Py_ssize_t index, const double *even) noexcept nogil:
        cdef Nodes xi = self.xi
        cdef Py_ssize_t arm, j, n = xi.size
        cdef Complex *out = self.sums + 4 * index
        cdef double *terms = self.terms
        cdef double *value
        cdef double change_re = 0, change_im = 0
        for arm in range(2):
            value = self.values + (4 * index + 2 * arm) * n
            integrand(
                q, 1 - 2 * arm, self.less, n, even, even + 2 * TILE_ROWS * n, self.winding,
                xi.psi_re, xi.psi_im, xi.weight_re, xi.weight_im, value, value + n, terms,
                terms + n, terms + 2 * n,
            )
            if self.changes != NULL:
                memcpy(self.changes + (4 * index + 2 * arm) * n, terms, 2 * n * sizeof(double))
            out[0] = out[0] + complex_total(value, value + n, n)
            out[2] = out[2] + complex_total(terms, terms + n, n)
            out[3] = out[3] + total(terms + 2 * n, n)
            for j in range(0, n, 2):
                change_re += value[j] - value[j + 1]
                change_im += value[n + j] - value[n + j + 1]
        out[1] = of(change_re, change_im)
