"""The hot loops of the Wiener-Hopf engine.

With L(q, η) = ln(1 − ψ(η)/q) and K(η, ξ) = ξ / (2πi η (η − ξ)), the factor of the infimum is

    ln φ(q, ξ) = ∫ K(η, ξ) L(q, η) dη − w(ξ) L(q, ξ),

where w is 1 for ξ above the η contour and 0 below it. Taking for w the same trapezoid sum with
L = 1 cancels the rule's error from the pole at η = ξ, so the two contours may touch or cross.

Every contour is symmetric under z → −conj(z), and only its right half is passed, from the node on
the imaginary axis outwards. Each sum also comes with alternating signs: that is its change when
the step is doubled, from which the error is estimated.
"""

import numpy as np

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from levyx._simd cimport (
    TILE_COLUMNS, TILE_ROWS, atan2, cloned, exp, log, output, sincos, source, tile, total
)

cdef enum:
    Q_PER_TILE = 3


cdef struct Nodes:
    Py_ssize_t size
    double *re
    double *im
    double *psi_re
    double *psi_im
    double *weight_re
    double *weight_im


cdef Nodes view(double[:, ::1] table) noexcept nogil:
    return Nodes(
        table.shape[1],
        &table[0, 0], &table[1, 0], &table[2, 0], &table[3, 0], &table[4, 0], &table[5, 0],
    )


cdef double[:, ::1] split(
    const double complex[::1] node,
    const double complex[::1] psi,
    const double complex[::1] weight,
    Py_ssize_t padded,
    bint by_parity,
):
    """Real and imaginary rows, padded with weightless nodes. `by_parity` puts even nodes first."""
    cdef Py_ssize_t k, i, n = node.shape[0]
    cdef double[:, ::1] table = np.zeros((6, padded))
    for k in range(n):
        i = k // 2 + (k % 2) * ((n + 1) // 2) if by_parity else k
        table[0, i], table[1, i] = node[k].real, node[k].imag
        table[2, i], table[3, i] = psi[k].real, psi[k].imag
        table[4, i], table[5, i] = weight[k].real, weight[k].imag
    for k in range(n, padded):
        for i in range(4):
            table[i, k] = table[i, n - 1]
    return table


cdef inline double complex log_of(double complex z) noexcept nogil:
    return 0.5 * log(z.real * z.real + z.imag * z.imag) + 1j * atan2(z.imag, z.real)


cdef cloned paired_logs(
    double complex q, source psi_re, source psi_im, Py_ssize_t n,
    output sum_re, output sum_im, output gap_re, output gap_im,
) noexcept nogil:
    """The sum of L at each node and its mirror image, and i times their difference."""
    cdef Py_ssize_t k
    cdef double complex base = log_of(q)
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
    source eta_re, source eta_im, source v_re, source v_im, Py_ssize_t n, double complex xi,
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


cdef cloned multiply(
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
    double complex q, double side, Py_ssize_t n, source even, source odd, source winding,
    source psi_re, source psi_im, source weight_re, source weight_im,
    output value_re, output value_im, output change_re, output change_im, output size,
) noexcept nogil:
    """weight × (φ − 1) along one arm of the ξ contour, and its change with the η step doubled.

    `even` and `odd` hold U and V, real parts then imaginary ones, over those η nodes; the η sum
    is U + iV on the right arm and U − iV on the left.
    """
    cdef Py_ssize_t j
    cdef double complex base = log_of(q)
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
        value_re[j] = x - w_re
        value_im[j] = y - w_im
        change_re[j] = x * (even_re - odd_re) - y * (even_im - odd_im)
        change_im[j] = x * (even_im - odd_im) + y * (even_re - odd_re)
        size[j] = fabs(x - w_re) + fabs(y - w_im)


cdef inline double complex complex_total(
    const double *re, const double *im, Py_ssize_t n
) noexcept nogil:
    return total(re, n) + 1j * total(im, n)


cdef class EtaContour:
    """The contour of the Cauchy integral.

    `weight` is dη / (2πi η), halved at the first node. `below` is a point on the imaginary axis
    well under the contour, where w is known to be 0.
    """

    cdef double[:, ::1] table
    cdef double[:, ::1] scratch
    cdef Nodes nodes
    cdef Py_ssize_t evens
    cdef double offset[2]

    def __init__(self, node, psi, weight, double complex below):
        cdef double complex sums[4]
        self.table = split(node, psi, weight, len(node), True)
        self.nodes = view(self.table)
        self.evens = (self.nodes.size + 1) // 2
        self.scratch = np.zeros((8, self.nodes.size))
        self.offset[0] = self.offset[1] = 0
        self.sums_at(below, sums)
        self.offset[0], self.offset[1] = -sums[2].real, -sums[3].real

    cdef void sums_at(self, double complex xi, double complex *sums) noexcept nogil:
        """The η sum of the logs in `scratch`, and w, over the even and over the odd nodes."""
        cdef Py_ssize_t n = self.nodes.size, m = self.evens, part
        cdef double *s = &self.scratch[0, 0]
        cauchy_terms(
            self.nodes.re, self.nodes.im, self.nodes.weight_re, self.nodes.weight_im, n, xi,
            s, s + n, s + 2 * n, s + 3 * n, s + 4 * n, s + 5 * n, s + 6 * n, s + 7 * n,
        )
        for part in range(2):
            s = &self.scratch[4 + 2 * part, 0]
            sums[2 * part] = complex_total(s, s + n, m)
            sums[2 * part + 1] = complex_total(s + m, s + n + m, n - m)
        sums[2] = sums[2] + self.offset[0]
        sums[3] = sums[3] + self.offset[1]

    def cauchy_sums(self, const double complex[::1] q, const double complex[::1] xi):
        """At each pair (q, ξ), four rows: the η sum and w, then the change in each."""
        result = np.empty((4, q.shape[0]), dtype=np.complex128)
        cdef double complex[:, ::1] out = result
        cdef double complex sums[4]
        cdef Py_ssize_t i, n = self.nodes.size
        cdef double *s = &self.scratch[0, 0]
        with nogil:
            for i in range(q.shape[0]):
                paired_logs(
                    q[i], self.nodes.psi_re, self.nodes.psi_im, n, s, s + n, s + 2 * n, s + 3 * n
                )
                self.sums_at(xi[i], sums)
                out[0, i], out[1, i] = sums[0] + sums[1], sums[2] + sums[3]
                out[2, i], out[3, i] = sums[0] - sums[1], sums[2] - sums[3]
        return result

    def integrate_factor(self, const double complex[::1] q, xi, psi, weight):
        """Σ weight × (φ(q, ξ) − 1) over the ξ contour, for each q.

        Returns four rows (the sum, its change with the ξ step doubled and with the η step
        doubled, and the sum of the terms' sizes), and the real part of w at each ξ.
        """
        cdef Py_ssize_t count = len(xi), half = TILE_COLUMNS // 2
        cdef Py_ssize_t j, n = (count + half - 1) // half * half
        cdef double[:, ::1] table = split(xi, psi, weight, n, False)
        result = np.zeros((4, q.shape[0]), dtype=np.complex128)
        windings = np.zeros((4, n))
        cdef double complex[:, ::1] out = result
        cdef double[:, ::1] winding = windings
        cdef double[:, :, ::1] right = np.empty((n // half, 2 * self.nodes.size, TILE_COLUMNS))
        cdef double[:, ::1] left = np.zeros((TILE_ROWS, 2 * self.nodes.size))
        cdef double[:, ::1] products = np.empty((2 * TILE_ROWS, 2 * n))
        cdef double[:, ::1] terms = np.empty((5, n))
        cdef Nodes nodes = view(table)
        cdef Py_ssize_t first = 0
        with nogil:
            self.fill_matrix(nodes, right, winding, &terms[0, 0])
            while first < q.shape[0]:
                self.multiply_logs(q, first, left, right, products)
                for j in range(min(<Py_ssize_t> Q_PER_TILE, q.shape[0] - first)):
                    add_arms(
                        q[first + j], nodes, &products[2 * j, 0], &products[TILE_ROWS + 2 * j, 0],
                        &winding[0, 0], &terms[0, 0], &out[0, first + j], q.shape[0],
                    )
                first += Q_PER_TILE
        return result, windings[0, :count] + windings[2, :count]

    cdef void fill_matrix(
        self, Nodes xi, double[:, :, ::1] right, double[:, ::1] winding, double *rows
    ) noexcept nogil:
        """Rows in the order of `multiply_logs`: sums and gaps of even nodes, then of odd ones."""
        cdef Py_ssize_t k, j, parity, sum_row, gap_row, n = xi.size
        cdef size_t size = TILE_COLUMNS * sizeof(double)
        for k in range(self.nodes.size):
            parity = k >= self.evens
            sum_row = k + parity * self.evens
            gap_row = k + (self.nodes.size if parity else self.evens)
            cauchy_rows(
                self.nodes.re[k], self.nodes.im[k],
                self.nodes.weight_re[k], self.nodes.weight_im[k], xi.re, xi.im, n,
                rows, rows + n, rows + 2 * n, rows + 3 * n,
                &winding[2 * parity, 0], &winding[2 * parity + 1, 0],
            )
            for j in range(right.shape[0]):
                memcpy(&right[j, sum_row, 0], rows + j * TILE_COLUMNS, size)
                memcpy(&right[j, gap_row, 0], rows + 2 * n + j * TILE_COLUMNS, size)
        for j in range(n):
            winding[0, j] += self.offset[0]
            winding[2, j] += self.offset[1]

    cdef void multiply_logs(
        self, const double complex[::1] q, Py_ssize_t first,
        double[:, ::1] left, double[:, :, ::1] right, double[:, ::1] products,
    ) noexcept nogil:
        """U and V for a tile of q nodes, from the even η nodes and from the odd ones."""
        cdef Py_ssize_t i, parity, start, size
        for parity in range(2):
            start = parity * self.evens
            size = self.nodes.size - self.evens if parity else self.evens
            for i in range(min(<Py_ssize_t> Q_PER_TILE, q.shape[0] - first)):
                paired_logs(
                    q[first + i], self.nodes.psi_re + start, self.nodes.psi_im + start, size,
                    &left[2 * i, 2 * start], &left[2 * i + 1, 2 * start],
                    &left[2 * i, 2 * start + size], &left[2 * i + 1, 2 * start + size],
                )
            multiply(
                &left[0, 2 * start], left.shape[1], &right[0, 2 * start, 0], products.shape[1],
                2 * size, &products[parity * TILE_ROWS, 0],
            )


cdef void add_arms(
    double complex q, Nodes xi, const double *even, const double *odd, const double *winding,
    double *terms, double complex *out, Py_ssize_t stride,
) noexcept nogil:
    cdef Py_ssize_t arm, j, n = xi.size
    cdef double change_re = 0, change_im = 0
    for arm in range(2):
        integrand(
            q, 1 - 2 * arm, n, even, odd, winding, xi.psi_re, xi.psi_im, xi.weight_re,
            xi.weight_im, terms, terms + n, terms + 2 * n, terms + 3 * n, terms + 4 * n,
        )
        out[0] = out[0] + complex_total(terms, terms + n, n)
        out[2 * stride] = out[2 * stride] + complex_total(terms + 2 * n, terms + 3 * n, n)
        out[3 * stride] = out[3 * stride] + total(terms + 4 * n, n)
        for j in range(0, n, 2):
            change_re += terms[j] - terms[j + 1]
            change_im += terms[n + j] - terms[n + j + 1]
    out[stride] = change_re + 1j * change_im


cdef cloned exponentials(
    source xi, source psi, Py_ssize_t n, double time, double gap, double drift,
    double shift, double power, output re, output im,
) noexcept nogil:
    """exp(iξ·gap + ψ₀·time) × (rate − shift)^power, for a power of 1, 0, −1 or −2."""
    cdef Py_ssize_t k
    cdef double modulus, sine = 0, cosine = 0, x, y, scale, m_re, m_im
    for k in range(n):
        modulus = exp(psi[2 * k] * time - xi[2 * k + 1] * gap)
        sincos(psi[2 * k + 1] * time + xi[2 * k] * gap, &sine, &cosine)
        x = psi[2 * k] - drift * xi[2 * k + 1] - shift
        y = psi[2 * k + 1] + drift * xi[2 * k]
        scale = 1 / (x * x + y * y)
        m_re, m_im = x * scale, -y * scale
        m_re, m_im = (
            m_re * m_re - m_im * m_im if power == -2 else m_re,
            2 * m_re * m_im if power == -2 else m_im,
        )
        m_re = x if power == 1 else (1.0 if power == 0 else m_re)
        m_im = y if power == 1 else (0.0 if power == 0 else m_im)
        re[k] = modulus * (cosine * m_re - sine * m_im)
        im[k] = modulus * (cosine * m_im + sine * m_re)


cdef cloned weigh(
    source coefficient, source re, source im, Py_ssize_t n, output out
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n):
        out[k] = coefficient[2 * k] * re[k] - coefficient[2 * k + 1] * im[k]


cdef cloned weigh_sizes(
    source coefficient, source re, source im, Py_ssize_t n, output out
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n):
        out[k] = coefficient[2 * k] * sqrt(re[k] * re[k] + im[k] * im[k])


def add_terms(
    const double complex[::1] xi, const double complex[::1] psi,
    const double complex[:, ::1] coefficients, double drift, const double[::1] times,
    const double[::1] gaps, const double[::1] shifts, const unsigned char[::1] which, int power,
    double[:, ::1] out,
):
    """Add Re Σ coefficient × exp(iξ·gap + ψ₀·t) × (rate − shift)^power at the chosen times.

    The rate is ψ₀ + i·drift·ξ, and gap = distance + drift × t. Each row of `out` takes its row of
    coefficients. The last of those holds sizes, and is summed against the terms' moduli.
    """
    cdef Py_ssize_t i, row, n = xi.shape[0], last = coefficients.shape[0] - 1
    if n == 0:
        return
    cdef bint everywhere = which is None
    cdef double[:, ::1] scratch = np.empty((3, n))
    cdef double *re = &scratch[0, 0]
    cdef double *im = &scratch[1, 0]
    cdef double *terms = &scratch[2, 0]
    with nogil:
        for i in range(times.shape[0]):
            if not (everywhere or which[i]):
                continue
            exponentials(
                <source> &xi[0], <source> &psi[0], n, times[i], gaps[i], drift, shifts[i], power,
                re, im,
            )
            for row in range(out.shape[0]):
                if row < last:
                    weigh(<source> &coefficients[row, 0], re, im, n, terms)
                else:
                    weigh_sizes(<source> &coefficients[row, 0], re, im, n, terms)
                out[row, i] += total(terms, n)
