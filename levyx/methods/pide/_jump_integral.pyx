"""The jump integral, for piecewise polynomials.

Two integrations by parts turn it into ∫ k(z) u″(y + z) dz, where k is the Lévy measure's tail
integrated once more. That is integrable for any Lévy measure, of either sign.

A function enters by its *features*: on each element the Legendre coefficients of its derivative
in the local coordinate, and after those its step at each edge.
"""

import numpy as np

from libc.math cimport fabs, fmax, fmin

from levyx._core import gauss_rule

from levyx._core._simd cimport cloned, output, source

cdef enum:
    MAX_DEGREE = 12
    # Room for the nodes of any rule here, and for the moments that a pair of elements needs.
    ROOM = 24


cdef cloned legendre(source x, int n, int count, output out) noexcept nogil:
    """Row a of `out` is the Legendre polynomial of degree a on [0, 1], at each x."""
    cdef int a, i
    cdef double rise, fall
    for i in range(n):
        out[i], out[ROOM + i] = 1, 2 * x[i] - 1
    for a in range(2, count):
        rise, fall = (2.0 * a - 1) / a, (a - 1.0) / a
        for i in range(n):
            out[a * ROOM + i] = (
                rise * (2 * x[i] - 1) * out[(a - 1) * ROOM + i] - fall * out[(a - 2) * ROOM + i]
            )


cdef cloned horner(
    source coefficients, int count, source x, int n, output out
) noexcept nogil:
    cdef int a, i
    for i in range(n):
        out[i] = 0
    for a in range(count - 1, -1, -1):
        for i in range(n):
            out[i] = out[i] * x[i] + coefficients[a]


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
        if not 0 < degree <= MAX_DEGREE or powers.shape[2] // 2 + degree > ROOM:
            raise ValueError(f"the degree must be from 1 to {MAX_DEGREE}, got {degree}")
        self.edges, self.powers, self.heads = edges, powers, heads
        self.neglect, self.degree = neglect, degree
        self.nodes, self.weights = gauss_rule(powers.shape[2] // 2 + degree)
        self.inner, self.inner_weights = gauss_rule(degree)
        outer, weights = gauss_rule(2 * degree)
        self.outer = outer
        # Takes Legendre moments of k to weights at the outer nodes.
        cdef double[:, ::1] dual = np.empty((2 * degree, 2 * degree))
        cdef double table[ROOM * ROOM]
        legendre(&self.outer[0], 2 * degree, 2 * degree, table)
        cdef const double[::1] outer_weights = weights
        cdef int a, i
        for i in range(2 * degree):
            for a in range(2 * degree):
                dual[i, a] = (2 * a + 1) * outer_weights[i] * table[a * ROOM + i]
        self.dual = dual
        self.on_short = np.empty((3, 2 * degree, MAX_DEGREE * ROOM))
        self.tabulate_short()

    cdef void tabulate_short(self) noexcept nogil:
        """The weighted P_a(y) of `add_piece`, which are the same for every pair of elements."""
        cdef double y[ROOM]
        cdef int piece, i, j, a, p = self.degree
        cdef double theta, overlap
        for piece in range(3):
            for i in range(2 * p):
                theta = self.outer[i]
                overlap = overlap_at(piece, theta)
                for j in range(p):
                    y[j] = overlap * self.inner[j] + (1 - theta if piece == 0 else 0)
                legendre(y, p, p, &self.on_short[piece, i, 0])
                for a in range(p):
                    for j in range(p):
                        self.on_short[piece, i, a * ROOM + j] *= self.inner_weights[j]

    cdef Py_ssize_t panel_of(self, double s) noexcept nogil:
        cdef Py_ssize_t low = 0, high = self.edges.shape[0] - 1, middle
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.edges[middle] <= s else (low, middle)
        return low

    cdef double at(self, int side, double s) noexcept nogil:
        cdef Py_ssize_t k = self.panel_of(s)
        cdef double x = 2 * (s - self.edges[k]) / (self.edges[k + 1] - self.edges[k]) - 1, value = 0
        x = fmax(x, -1)
        horner(&self.powers[side, k, 0], self.powers.shape[2], &x, 1, &value)
        return value

    cdef void moments(self, double start, double width, int count, double *out) noexcept nogil:
        """out[side·ROOM + a] = ∫ k(±(start + θ·width)) P_a(θ) dθ over [0, 1]."""
        cdef double theta[ROOM]
        cdef double local[ROOM]
        cdef double value[ROOM]
        cdef double table[ROOM * ROOM]
        cdef Py_ssize_t k = self.panel_of(start if start > 0 else self.neglect * width)
        cdef int a, i, side, n = self.nodes.shape[0]
        cdef double low = 0, high, scale
        if start == 0:
            low = fmin(self.edges[k] / width, 1)
        for side in range(2):
            for a in range(count):
                out[side * ROOM + a] = low / self.edges[k] * self.heads[side, k] * (1 - 2 * (a % 2))
        while low < 1:
            high = fmin((self.edges[k + 1] - start) / width, 1)
            scale = 2 / (self.edges[k + 1] - self.edges[k])
            for i in range(n):
                theta[i] = low + (high - low) * self.nodes[i]
                local[i] = fmax((start - self.edges[k] + theta[i] * width) * scale - 1, -1)
            legendre(theta, n, count, table)
            for side in range(2):
                horner(&self.powers[side, k, 0], self.powers.shape[2], local, n, value)
                for i in range(n):
                    value[i] *= (high - low) * self.weights[i]
                for a in range(count):
                    out[side * ROOM + a] += dot(value, table + a * ROOM, n)
            low, k = high, k + 1

    cdef void add_piece(
        self, int piece, double gap, double short, double long, double *out
    ) noexcept nogil:
        """Add one piece of ∫∫ P_a(y) k(±s) P_b(z), where s is from y on a short element to z.

        As s grows, the short element slides into, along and out of the long one. Its overlap
        with that is a polynomial in s on each piece.
        """
        cdef double moment[2 * ROOM]
        cdef double z[ROOM]
        cdef const double *left
        cdef double right[MAX_DEGREE * ROOM]
        cdef int i, j, a, b, p = self.degree
        cdef double ratio = short / long, theta, overlap, upward, downward, value
        cdef double width = long - short if piece == 1 else short
        if width <= 0:
            return
        gap += 0 if piece == 0 else short if piece == 1 else long
        self.moments(gap, width, 2 * p, moment)
        for i in range(2 * p):
            theta = self.outer[i]
            overlap = overlap_at(piece, theta)
            for j in range(p):
                z[j] = overlap * self.inner[j] * ratio + (
                    0 if piece == 0 else theta * (1 - ratio) if piece == 1 else 1 - overlap * ratio
                )
            left = &self.on_short[piece, i, 0]
            legendre(z, p, p, right)
            upward = dot(&self.dual[i, 0], moment, 2 * p) * overlap * width / long
            downward = dot(&self.dual[i, 0], moment + ROOM, 2 * p) * overlap * width / long
            for a in range(p):
                for b in range(p):
                    value = dot(left + a * ROOM, right + b * ROOM, p)
                    out[a * p + b] += upward * value
                    out[(p + a) * p + b] += downward * value

    cdef void fill_pair(
        self, const double[::1] mesh, Py_ssize_t first, Py_ssize_t second, double[:, ::1] out
    ) noexcept nogil:
        cdef double block[2 * MAX_DEGREE * MAX_DEGREE]
        cdef int a, b, k, p = self.degree
        cdef double one = mesh[first + 1] - mesh[first], other = mesh[second + 1] - mesh[second]
        cdef double sign
        for k in range(2 * p * p):
            block[k] = 0
        for k in range(2 if first == second else 0, 3):
            self.add_piece(
                k, mesh[second] - mesh[first + 1], fmin(one, other), fmax(one, other), block
            )
        for a in range(p):
            for b in range(p):
                # With the long element first, the picture is mirrored.
                k = a * p + b if one <= other else b * p + a
                sign = 1 if one <= other or (a + b) % 2 == 0 else -1
                out[first * p + a, second * p + b] += sign * block[k]
                out[second * p + b, first * p + a] += sign * block[p * p + k]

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
                        for j in range(2 * p):
                            z[j] = (x[i] - mesh[e] + reach * self.outer[j]) / width
                            weight[j] = dot(&self.dual[j, 0], moment + side * ROOM, 2 * p)
                        legendre(z, 2 * p, p, table)
                        for a in range(p):
                            out[i, e * p + a] += (
                                dot(weight, table + a * ROOM, 2 * p) * fabs(reach) / width
                            )
        return result
