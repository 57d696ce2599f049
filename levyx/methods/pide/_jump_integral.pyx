"""The jump integral, for piecewise polynomials.

Two integrations by parts turn it into ∫ k(z) u″(y + z) dz, where k is the Lévy measure's tail
integrated once more. That is integrable for any Lévy measure, of either sign.

A function enters by its *features*: on each element the Legendre coefficients of its derivative
in the local coordinate, and after those its step at each edge.
"""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memset

from levyx._core import gauss_rule

from levyx._core._simd cimport cloned, output, source

cdef enum:
    MAX_DEGREE = 8
    # Room for the nodes of any rule here, and for the moments that a pair of elements needs. The
    # hot loops always run over all of it, since a fixed length lets the compiler vectorise them.
    ROOM = 16


cdef inline void legendre(source x, Py_ssize_t count, output out) noexcept nogil:
    """Row a of `out` is the Legendre polynomial of degree a on [0, 1], at each of ROOM points."""
    cdef Py_ssize_t a, i
    cdef double fall
    for i in range(ROOM):
        out[i], out[ROOM + i] = 1, 2 * x[i] - 1
    for a in range(2, count):
        fall = (a - 1.0) / a
        for i in range(ROOM):
            out[a * ROOM + i] = (
                (1 + fall) * out[ROOM + i] * out[(a - 1) * ROOM + i]
                - fall * out[(a - 2) * ROOM + i]
            )


cdef cloned add_panel(
    source upward, source downward, Py_ssize_t terms, source nodes, source weights, double low,
    double share, double offset, double scale, Py_ssize_t count, output sums,
) noexcept nogil:
    """Add each node's part of the moments of one panel's polynomials, for θ from `low` on.

    The panel's own coordinate is offset + scale × θ. `sums` has a row for each side and moment.
    """
    cdef double theta[ROOM]
    cdef double x[ROOM]
    cdef double up[ROOM]
    cdef double down[ROOM]
    cdef double table[ROOM * ROOM]
    cdef Py_ssize_t a, i
    for i in range(ROOM):
        theta[i] = low + share * nodes[i]
        x[i] = offset + scale * theta[i]
        x[i] = x[i] if x[i] > -1 else -1
        up[i] = down[i] = 0
    for a in range(terms - 1, -1, -1):
        for i in range(ROOM):
            up[i] = up[i] * x[i] + upward[a]
            down[i] = down[i] * x[i] + downward[a]
    for i in range(ROOM):
        up[i] *= share * weights[i]
        down[i] *= share * weights[i]
    legendre(theta, count, table)
    for a in range(count):
        for i in range(ROOM):
            sums[2 * a * ROOM + i] += up[i] * table[a * ROOM + i]
            sums[(2 * a + 1) * ROOM + i] += down[i] * table[a * ROOM + i]


cdef cloned add_overlaps(
    source left, source start, source length, source inner, source upward, source downward,
    Py_ssize_t p, output out,
) noexcept nogil:
    """Add Σ weight × P_a(y) × P_b(z) over the outer nodes, which are the lanes, and the inner ones.

    At inner node j, z is start + length × inner[j], and `left[j, a]` is the weighted P_a(y).
    """
    cdef double z[ROOM]
    cdef double right[MAX_DEGREE * MAX_DEGREE * ROOM]
    cdef double value[ROOM]
    cdef Py_ssize_t i, j, a, b
    for j in range(p):
        for i in range(ROOM):
            z[i] = start[i] + length[i] * inner[j]
        legendre(z, p, right + j * MAX_DEGREE * ROOM)
    for a in range(p):
        for b in range(p):
            for i in range(ROOM):
                value[i] = 0
            for j in range(p):
                for i in range(ROOM):
                    value[i] += (
                        left[(j * MAX_DEGREE + a) * ROOM + i]
                        * right[(j * MAX_DEGREE + b) * ROOM + i]
                    )
            for i in range(ROOM):
                out[(a * p + b) * ROOM + i] += upward[i] * value[i]
                out[((p + a) * p + b) * ROOM + i] += downward[i] * value[i]


cdef inline double lane_sum(const double *x) noexcept nogil:
    """In a tree, so that the additions do not wait for each other."""
    cdef double quarter[4]
    cdef Py_ssize_t i
    for i in range(4):
        quarter[i] = (x[i] + x[4 + i]) + (x[8 + i] + x[12 + i])
    return (quarter[0] + quarter[2]) + (quarter[1] + quarter[3])


cdef inline double dot(const double *a, const double *b, int n) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline double overlap_at(int piece, double theta) noexcept nogil:
    """The share of the short element that lies in the long one, as it slides in, along and out."""
    return theta if piece == 0 else 1 if piece == 1 else 1 - theta


cdef class Kernel:
    """k(s) and k(−s), for elements of one degree.

    `powers[side, panel]` holds the polynomial, in a coordinate from −1 to 1, between two `edges`;
    the last panel is a constant that has no end. `heads[side, edge]` is ∫ k from 0 to the edge,
    which stands in for all the panels under `neglect` × an element's width.
    """

    cdef const double[::1] edges, nodes, weights, outer, inner, inner_weights
    cdef const double[:, :, ::1] powers
    cdef const double[:, ::1] heads, dual
    cdef double[:, :, ::1] on_short
    cdef double neglect
    cdef int degree

    def __init__(self, edges, powers, heads, double neglect, int degree):
        if not 1 < degree <= MAX_DEGREE or powers.shape[2] // 2 + degree > ROOM:
            raise ValueError(f"the degree must be from 2 to {MAX_DEGREE}, got {degree}")
        self.edges, self.powers, self.heads = edges, powers, heads
        self.neglect, self.degree = neglect, degree
        self.nodes, self.weights = gauss_rule(ROOM)
        self.inner, self.inner_weights = gauss_rule(degree)
        outer, weights = gauss_rule(2 * degree)
        self.outer = np.append(outer, np.zeros(ROOM - 2 * degree))
        # Takes Legendre moments of k to weights at the outer nodes.
        cdef double[:, ::1] dual = np.empty((2 * degree, 2 * degree))
        cdef double table[ROOM * ROOM]
        legendre(&self.outer[0], 2 * degree, table)
        cdef const double[::1] outer_weights = weights
        cdef int a, i
        for i in range(2 * degree):
            for a in range(2 * degree):
                dual[i, a] = (2 * a + 1) * outer_weights[i] * table[a * ROOM + i]
        self.dual = dual
        self.on_short = np.empty((3, degree, MAX_DEGREE * ROOM))
        self.tabulate_short()

    cdef void tabulate_short(self) noexcept nogil:
        """The weighted P_a(y) of `add_piece`, which are the same for every pair of elements."""
        cdef double y[ROOM]
        cdef int piece, i, j, a, p = self.degree
        for piece in range(3):
            for j in range(p):
                for i in range(ROOM):
                    y[i] = overlap_at(piece, self.outer[i]) * self.inner[j]
                    y[i] += 1 - self.outer[i] if piece == 0 else 0
                legendre(y, p, &self.on_short[piece, j, 0])
                for a in range(p * ROOM):
                    self.on_short[piece, j, a] *= self.inner_weights[j]

    cdef Py_ssize_t panel_of(self, double s) noexcept nogil:
        cdef Py_ssize_t low = 0, high = self.edges.shape[0] - 1, middle
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.edges[middle] <= s else (low, middle)
        return low

    cdef double at(self, int side, double s) noexcept nogil:
        cdef Py_ssize_t k = self.panel_of(s)
        cdef double x = 2 * (s - self.edges[k]) / (self.edges[k + 1] - self.edges[k]) - 1, value = 0
        cdef Py_ssize_t a
        for a in range(self.powers.shape[2] - 1, -1, -1):
            value = value * max(x, -1.0) + self.powers[side, k, a]
        return value

    cdef void moments(self, double start, double width, int count, double *out) noexcept nogil:
        """out[side·ROOM + a] = ∫ k(±(start + θ·width)) P_a(θ) dθ over [0, 1]."""
        cdef double sums[2 * ROOM * ROOM]
        cdef Py_ssize_t k = self.panel_of(start if start > 0 else self.neglect * width)
        cdef int a, side
        cdef double low = min(self.edges[k] / width, 1.0) if start == 0 else 0.0, high, scale
        for side in range(2):
            for a in range(count):
                out[side * ROOM + a] = low / self.edges[k] * self.heads[side, k] * (1 - 2 * (a % 2))
        memset(sums, 0, 2 * count * ROOM * sizeof(double))
        while low < 1:
            high = min((self.edges[k + 1] - start) / width, 1.0)
            scale = 2 / (self.edges[k + 1] - self.edges[k])
            add_panel(
                &self.powers[0, k, 0], &self.powers[1, k, 0], self.powers.shape[2], &self.nodes[0],
                &self.weights[0], low, high - low, (start - self.edges[k]) * scale - 1,
                width * scale, count, sums,
            )
            low, k = high, k + 1
        for a in range(count):
            for side in range(2):
                out[side * ROOM + a] += lane_sum(sums + (2 * a + side) * ROOM)

    cdef void add_piece(
        self, int piece, double gap, double short, double long, double *out
    ) noexcept nogil:
        """Add one piece of ∫∫ P_a(y) k(±s) P_b(z), where s is from y on a short element to z.

        As s grows, the short element slides into, along and out of the long one. Its overlap
        with that is a polynomial in s on each piece.
        """
        cdef double moment[2 * ROOM]
        cdef double start[ROOM]
        cdef double length[ROOM]
        cdef double upward[ROOM]
        cdef double downward[ROOM]
        cdef int i, p = self.degree
        cdef double ratio = short / long, theta, overlap
        cdef double width = long - short if piece == 1 else short
        if width <= 0:
            return
        gap += 0 if piece == 0 else short if piece == 1 else long
        self.moments(gap, width, 2 * p, moment)
        for i in range(ROOM):
            start[i] = length[i] = upward[i] = downward[i] = 0
        for i in range(2 * p):
            theta = self.outer[i]
            overlap = overlap_at(piece, theta)
            length[i] = overlap * ratio
            start[i] = 0 if piece == 0 else theta * (1 - ratio) if piece == 1 else 1 - length[i]
            overlap *= width / long
            upward[i] = dot(&self.dual[i, 0], moment, 2 * p) * overlap
            downward[i] = dot(&self.dual[i, 0], moment + ROOM, 2 * p) * overlap
        add_overlaps(
            &self.on_short[piece, 0, 0], start, length, &self.inner[0], upward, downward, p, out
        )

    cdef void fill_pair(
        self, const double[::1] mesh, Py_ssize_t first, Py_ssize_t second, double[:, ::1] out
    ) noexcept nogil:
        cdef double block[2 * MAX_DEGREE * MAX_DEGREE * ROOM]
        cdef int a, b, k, p = self.degree
        cdef double one = mesh[first + 1] - mesh[first], other = mesh[second + 1] - mesh[second]
        cdef double sign
        memset(block, 0, 2 * p * p * ROOM * sizeof(double))
        for k in range(2 if first == second else 0, 3):
            self.add_piece(
                k, mesh[second] - mesh[first + 1], min(one, other), max(one, other), block
            )
        for a in range(p):
            for b in range(p):
                # With the long element first, the picture is mirrored.
                k = a * p + b if one <= other else b * p + a
                sign = 1 if one <= other or (a + b) % 2 == 0 else -1
                out[first * p + a, second * p + b] += sign * lane_sum(block + k * ROOM)
                out[second * p + b, first * p + a] += sign * lane_sum(block + (p * p + k) * ROOM)

    cdef void fill_point(
        self, double x, const double[::1] mesh, double *row, double *mirror
    ) noexcept nogil:
        """∫ k(z − x) and ∫ k(x − z) against each feature, for x outside every element."""
        cdef double moment[2 * ROOM]
        cdef Py_ssize_t e, count = mesh.shape[0] - 1
        cdef int a, p = self.degree, side
        cdef double sign
        for e in range(count):
            side = mesh[e + 1] <= x
            if mesh[e] < x and not side:
                continue
            self.moments(x - mesh[e + 1] if side else mesh[e] - x, mesh[e + 1] - mesh[e], p, moment)
            for a in range(p):
                sign = -1 if side and a % 2 else 1
                row[e * p + a] = sign * moment[side * ROOM + a]
                mirror[e * p + a] = sign * moment[(1 - side) * ROOM + a]
        for e in range(count + 1):
            side = mesh[e] <= x
            row[count * p + e] = self.at(side, x - mesh[e] if side else mesh[e] - x)

    def pairs(self, const double[::1] mesh, Py_ssize_t first_test, bint steps):
        """∫∫ dv(y) k(z − y) du(z) for each pair of features. Those left of `first_test` are not
        paired with each other, and the steps at the edges only if `steps`."""
        cdef Py_ssize_t e, f, count = mesh.shape[0] - 1, smooth = count * self.degree
        result = np.zeros((smooth + count + 1, smooth + count + 1))
        cdef double[:, ::1] out = result
        cdef double[::1] mirror = np.empty(smooth)
        with nogil:
            for f in range(first_test, count):
                for e in range(f + 1):
                    self.fill_pair(mesh, e, f, out)
            for e in range(first_test, count + 1 if steps else 0):
                self.fill_point(mesh[e], mesh, &out[smooth + e, 0], &mirror[0])
                for f in range(smooth):
                    out[f, smooth + e] = mirror[f]
        return result

    def points(self, const double[::1] x, const double[::1] mesh):
        """∫ k(z − x) du(z), with a row for each x and a column for each feature."""
        cdef Py_ssize_t i, e, count = mesh.shape[0] - 1
        cdef int a, j, side, p = self.degree
        result = np.zeros((x.shape[0], count * (p + 1) + 1))
        cdef double[:, ::1] out = result
        cdef double[::1] mirror = np.empty(count * p)
        cdef double moment[2 * ROOM]
        cdef double weight[ROOM]
        cdef double z[ROOM]
        cdef double table[MAX_DEGREE * ROOM]
        cdef double width, reach
        with nogil:
            for i in range(x.shape[0]):
                self.fill_point(x[i], mesh, &out[i, 0], &mirror[0])
                for e in range(count):
                    width = mesh[e + 1] - mesh[e]
                    for side in range(2 if mesh[e] < x[i] < mesh[e + 1] else 0):
                        reach = (mesh[e] if side else mesh[e + 1]) - x[i]
                        self.moments(0, -reach if side else reach, 2 * p, moment)
                        for j in range(ROOM):
                            z[j] = (x[i] - mesh[e] + reach * self.outer[j]) / width
                        for j in range(2 * p):
                            weight[j] = dot(&self.dual[j, 0], moment + side * ROOM, 2 * p)
                        legendre(z, p, table)
                        for a in range(p):
                            out[i, e * p + a] += (
                                dot(weight, table + a * ROOM, 2 * p) * fabs(reach) / width
                            )
        return result
