"""The Wiener-Hopf factor at every q and every ξ, which is most of a curve's work.

See `_cauchy` for the formula. Three things make its table cheap.

- K does not depend on q. So the sums over η are a matrix product, for a block of 8 q at a time,
  and every loop here runs over such a block, which fills the vector registers.
- A node and its mirror image give K·L + K′·L′ = ½(K + K′)(L + L′) + ½(K − K′)(L − L′). The matrix
  has a row for each of those two products. With U and V the sums over its real and its imaginary
  parts, the sum is U + iV at ξ, and U − iV at the mirror image of ξ.
- Far out, ln(q − ψ) = ln(−ψ) − Σ (q/ψ)ᵐ/m, which parts q from η. The sums of K over that tail,
  against ln(−ψ) and each ψ⁻ᵐ, are six more rows of the matrix. They serve every q, and the tail's
  nodes need no more logs.

The −ln q in L is left out of the sums, since it cancels against w·L(q, ξ) but for the offset of w.
"""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memset

from levyx._core._memory cimport round_up
from levyx._core._numbers cimport (
    add, at, conjugate, exp_of, fill_block, inverse, log_of, modulus, of, put, scaled, squared,
    times_i
)
from levyx._core._simd cimport (
    BLOCK, TILE_ROWS, block_output, block_source, cloned, combine, output, source
)
from levyx.methods.wiener_hopf._cauchy cimport cauchy, mirrored_cauchy

cdef enum:
    # Sums over ξ: of the even nodes' terms, of the odd ones', of their changes, and of their sizes.
    EVEN_TERMS, ODD_TERMS, CHANGES, SIZES, TOTALS

# The series may leave out this share of the error that is aimed at. The other errors are analytic
# in q, and so fade as the time nears 0. This one changes from block to block, and does not.
cdef double TAIL_SHARE = 0.01


cdef cloned fill_rows(
    Complex node, Complex weight, source xi_re, source xi_im, Py_ssize_t n,
    output sums, output gaps, output winding,
) noexcept nogil:
    """One node's two rows, ½(K + K′) and −½i(K − K′). It adds K + K′ to w."""
    cdef Py_ssize_t j
    cdef Complex xi, own, mirror, total, gap
    weight = scaled(weight, 0.5)
    for j in range(n):
        xi = of(xi_re[j], xi_im[j])
        own, mirror = cauchy(node, weight, xi), mirrored_cauchy(node, weight, xi)
        total, gap = xi * (own + mirror), times_i(xi * (mirror - own))
        sums[2 * j], sums[2 * j + 1] = total.real, total.imag
        gaps[2 * j], gaps[2 * j + 1] = gap.real, gap.imag
        winding[2 * j] += 2 * total.real
        winding[2 * j + 1] += 2 * total.imag


cdef cloned fill_tail_functions(source psi, Py_ssize_t n, output functions) noexcept nogil:
    """For f = ln(−ψ), 1/ψ, 1/ψ², …, a row of f + f′ and i(f − f′) at each node."""
    cdef Py_ssize_t k, m
    cdef Complex value
    cdef double *reciprocals = functions + 2 * n
    for k in range(n):
        value = log_of(of(-psi[2 * k], -psi[2 * k + 1]))
        functions[2 * k], functions[2 * k + 1] = 2 * value.real, -2 * value.imag
        value = inverse(of(psi[2 * k], -psi[2 * k + 1]))
        reciprocals[2 * k], reciprocals[2 * k + 1] = 2 * value.real, 2 * value.imag
    for m in range(2, TAIL_ROWS):
        next_power(reciprocals, functions + 2 * n * (m - 1), n, functions + 2 * n * m)


cdef inline void next_power(source first, source last, Py_ssize_t n, output out) noexcept nogil:
    """Each row holds twice the conjugate of its power."""
    cdef Py_ssize_t k
    cdef Complex value
    for k in range(n):
        value = of(first[2 * k], first[2 * k + 1]) * of(last[2 * k], last[2 * k + 1])
        out[2 * k], out[2 * k + 1] = 0.5 * value.real, 0.5 * value.imag


cdef cloned fill_lead(block_source q, block_output lead) noexcept nogil:
    """What the lead rows multiply: ln q, 1, and −qᵐ/m."""
    cdef Py_ssize_t i, m
    cdef Block power = q[0]
    for i in range(BLOCK):
        put(lead, i, log_of(at(q, i)))
        put(lead + 1, i, 1)
    for m in range(1, TAIL_ROWS):
        for i in range(BLOCK):
            put(lead + 1 + m, i, scaled(at(&power, i), -1.0 / m))
            put(&power, i, at(&power, i) * at(q, i))


cdef cloned fill_logs(
    block_source q, Py_ssize_t width, const Complex *psi, Py_ssize_t n, block_output logs
) noexcept nogil:
    """What a node's two rows multiply: L + L′ and i(L − L′), without ln q."""
    cdef Py_ssize_t k, i
    cdef Complex here, own, mirror
    for k in range(n):
        here = psi[k]
        for i in range(width):
            own, mirror = log_of(at(q, i) - here), log_of(at(q, i) - conjugate(here))
            put(logs, i, own + mirror)
            put(logs + 1, i, times_i(own - mirror))
        logs += 2


cdef cloned fill_log_factors(
    block_source q, Py_ssize_t width, const Arm *xi, const Half *halves, block_source even,
    block_source odd, block_output logs, block_output changes,
) noexcept nogil:
    """ln φ at each ξ and at its mirror image, and its change with the η step doubled.

    `even` and `odd` hold U and V for each ξ.
    """
    cdef Py_ssize_t j, i
    cdef Complex psi, winding, winding_change, right, left, u, v
    for j in range(xi.size):
        psi, winding = xi.psi[j], halves[0].winding[j] + halves[1].winding[j]
        winding_change = halves[0].winding[j] - halves[1].winding[j]
        for i in range(width):
            right, left = log_of(at(q, i) - psi), log_of(at(q, i) - conjugate(psi))
            u, v = at(even, i) + at(odd, i), times_i(at(even + 1, i) + at(odd + 1, i))
            put(logs, i, u + v - winding * right)
            put(logs + 1, i, u - v - conjugate(winding) * left)
            u, v = at(even, i) - at(odd, i), times_i(at(even + 1, i) - at(odd + 1, i))
            put(changes, i, u + v - winding_change * right)
            put(changes + 1, i, u - v - conjugate(winding_change) * left)
        even, odd, logs, changes = even + 2, odd + 2, logs + 2, changes + 2


cdef inline void make_term(
    Complex weight, double less, Py_ssize_t i, Block *value, Block *change, Block *total,
    Block *errors,
) noexcept nogil:
    cdef Complex term = weight * exp_of(at(value, i)), excess = term - weight
    put(value, i, term - scaled(weight, less))
    put(change, i, term * at(change, i))
    add(total, i, at(value, i))
    add(errors, i, at(change, i))
    errors[1].re[i] += fabs(excess.real) + fabs(excess.imag)


cdef cloned make_terms(
    Py_ssize_t width, const Arm *xi, double less, Py_ssize_t parity, block_output values,
    block_output changes, block_output total, block_output errors,
) noexcept nogil:
    """Turn ln φ into weight × (φ − less), at the even or the odd ξ, and add up the terms.

    `errors` takes the sum of their changes, and that of their sizes.
    """
    cdef Py_ssize_t j, i
    cdef Complex weight
    for j in range(parity, xi.size, 2):
        weight = xi.weights[j]
        for i in range(width):
            make_term(weight, less, i, values + 2 * j, changes + 2 * j, total, errors)
            make_term(
                conjugate(weight), less, i, values + 2 * j + 1, changes + 2 * j + 1, total, errors
            )


cdef class FactorTable:
    """weight × (φ(q, ξ) − less), for each q and along both arms of a contour.

    Attributes
    ----------
    less
        It is 1 unless the factor itself is wanted.
    values, changes
        The terms, and their changes with the η step doubled. For each block of q and each ξ, the
        right arm's come before the left's. Unless they are kept, each block overwrites the last.
    rows
        Their sums for each q.
    cut
        The first η node of the tail, in the contour's own order.
    mass, moment
        Σ |weight| and Σ |weight × ξ|, over both arms.
    """

    def __cinit__(self, Memory memory):
        self.memory, self.less = memory, 1

    cdef int prepare(self, const Eta *eta, Arm xi) except -1 nogil:
        """Fill the matrices. A product may read a tile beyond the last column or row."""
        cdef Py_ssize_t j, k, parity, n = round_up(round_up(xi.size, TILE_ROWS // 2), BLOCK)
        cdef double *parts = self.memory.reals(2 * n)
        cdef Half *half
        cdef Complex *rows
        self.eta, self.xi, self.columns, self.cut = eta, xi, n, eta.size
        self.mass = self.moment = 0
        for j in range(xi.size):
            parts[j], parts[n + j] = xi.nodes[j].real, xi.nodes[j].imag
            self.mass += 2 * modulus(xi.weights[j])
            self.moment += 2 * modulus(xi.weights[j]) * modulus(xi.nodes[j])
        for parity in range(2):
            half = &self.halves[parity]
            half.first = parity * eta.evens
            half.head = half.size = eta.size - eta.evens if parity else eta.evens
            half.winding = <Complex *> self.memory.unset(n, sizeof(Complex))
            half.matrix = <Complex *> self.memory.unset(
                (LEAD_ROWS + round_up(2 * half.size, TILE_ROWS)) * n, sizeof(Complex)
            )
            for j in range(n):
                half.matrix[j] = half.winding[j] = eta.offset[parity]
            memset(half.matrix + n, 0, TAIL_ROWS * n * sizeof(Complex))
            rows = half.matrix + LEAD_ROWS * n
            for k in range(half.first, half.first + half.size):
                fill_rows(
                    eta.nodes[k], eta.weights[k], parts, parts + n, n, <output> rows,
                    <output> (rows + n), <output> half.winding,
                )
                rows += 2 * n
            k = round_up(2 * half.size, TILE_ROWS) - 2 * half.size
            memset(rows, 0, k * n * sizeof(Complex))
        return 0

    cdef int integrate(self, const Complex *q, Py_ssize_t size, double residual) except -1 nogil:
        """The blocks run from large q to small, so that the tail only grows."""
        cdef Py_ssize_t blocks = round_up(size, BLOCK) // BLOCK, each = 2 * self.xi.size
        cdef Py_ssize_t block, first, width, i, parity
        cdef Block *logs = new_blocks(self.memory, LEAD_ROWS + 2 * self.eta.evens)
        cdef Block *sums = new_blocks(self.memory, 4 * self.columns)
        cdef double *work = <double *> self.memory.complexes(TAIL_ROWS * self.eta.evens)
        cdef double *largest = self.memory.reals(size)
        cdef Block qs
        cdef Block totals[TOTALS]
        cdef Block *values
        cdef Block *changes
        cdef Half *half
        cdef double dropped = 0, before = 0, allowed = TAIL_SHARE * residual * min(self.mass, 1.0)
        self.values = new_blocks(self.memory, each * (blocks if self.keeps_values else 1))
        self.changes = new_blocks(self.memory, each * (blocks if self.keeps_changes else 1))
        self.rows = <Row *> self.memory.unset(size, sizeof(Row))
        for i in range(size):
            largest[i] = before = max(before, squared(q[i]))
        for block in range(blocks - 1, -1, -1):
            first = block * BLOCK
            width = fill_block(&qs, q + first, size - first)
            dropped += self.grow_tail(largest[min(first + BLOCK, size) - 1], allowed, work)
            fill_lead(&qs, logs)
            for parity in range(2):
                half = &self.halves[parity]
                fill_logs(&qs, width, self.eta.psi + half.first, half.head, logs + <int> LEAD_ROWS)
                combine(
                    <double *> half.matrix, 2 * self.columns, 1, logs, 1, LEAD_ROWS + 2 * half.head,
                    width, False, sums + 2 * parity * self.columns, 1, each,
                )
            values = self.values + (block * each if self.keeps_values else 0)
            changes = self.changes + (block * each if self.keeps_changes else 0)
            fill_log_factors(
                &qs, width, &self.xi, self.halves, sums, sums + 2 * self.columns, values, changes
            )
            memset(totals, 0, sizeof(totals))
            for parity in range(2):
                make_terms(
                    width, &self.xi, self.less, parity, values, changes, totals + parity,
                    totals + <int> CHANGES,
                )
            for i in range(min(<Py_ssize_t> BLOCK, size - first)):
                self.rows[first + i] = Row(
                    at(totals + <int> EVEN_TERMS, i) + at(totals + <int> ODD_TERMS, i),
                    at(totals + <int> EVEN_TERMS, i) - at(totals + <int> ODD_TERMS, i),
                    at(totals + <int> CHANGES, i), totals[<int> SIZES].re[i],
                    dropped * cube(squared(q[first + i])),
                )
        return 0

    cdef double grow_tail(self, double largest, double allowed, double *work) noexcept nogil:
        """Move to the tail the nodes at which the series serves every |q|² up to `largest`.

        The first term that it leaves out is (q/ψ)⁶/6. This returns a bound on what that adds to
        the sum over ξ at the new nodes, as a multiple of |q|⁶.
        """
        cdef Py_ssize_t k, parity, head
        cdef double ratio, reach, dropped = 0
        cdef Half *half
        while self.cut > 2:
            k = (self.cut - 1) // 2 + (self.cut - 1) % 2 * self.eta.evens
            ratio = 1 / squared(self.eta.psi[k])
            # Σ |weight × (K + K′)| over ξ. K is about v where η is less than ξ, and vξ/η beyond.
            reach = 2 * modulus(self.eta.weights[k])
            reach *= min(self.mass, self.moment / modulus(self.eta.nodes[k]))
            if not (largest * ratio < 0.25 and reach * cube(largest * ratio) / 6 < allowed):
                break
            dropped += reach * cube(ratio) / 6
            self.cut -= 1
        for parity in range(2):
            half, head = &self.halves[parity], (self.cut + 1 - parity) // 2
            if head < half.head:
                k = half.head - head
                fill_tail_functions(<source> (self.eta.psi + half.first + head), k, work)
                add_to_tail(half.matrix, self.columns, head, k, work)
                half.head = head
        return dropped

    cdef Complex winding(self, Py_ssize_t j) noexcept nogil:
        """w at the j-th ξ."""
        return self.halves[0].winding[j] + self.halves[1].winding[j]

    cdef object as_array(self, const Block *table, Py_ssize_t size):
        """`values` or `changes`, with a row for each q: the right arm, and then the left."""
        cdef Py_ssize_t k, j, n = self.xi.size
        cdef const Block *blocks
        array = np.empty((size, 2 * n), complex)
        cdef double[:, ::1] parts = array.view(float)
        cdef Complex *row
        for k in range(size):
            row, blocks = <Complex *> &parts[k, 0], table + k // BLOCK * 2 * n
            for j in range(n):
                row[j] = at(blocks + 2 * j, k % BLOCK)
                row[n + j] = at(blocks + 2 * j + 1, k % BLOCK)
        return array


cdef void add_to_tail(
    Complex *matrix, Py_ssize_t columns, Py_ssize_t first, Py_ssize_t count, const double *functions
) noexcept nogil:
    """Add some nodes' rows to the tail's. A row is so many blocks of 16 plain numbers."""
    cdef Py_ssize_t j, stride = columns // BLOCK
    cdef Block *rows = <Block *> matrix
    for j in range(stride):
        combine(
            functions, 1, 2 * count, rows + (LEAD_ROWS + 2 * first) * stride + j, stride, 2 * count,
            BLOCK, True, rows + stride + j, stride, TAIL_ROWS,
        )


cdef inline double cube(double x) noexcept nogil:
    return x * x * x
