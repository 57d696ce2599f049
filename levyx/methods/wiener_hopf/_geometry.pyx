"""Where the contours run.

The q contours are the confocal hyperbolas q = centre + i·scale·sinh(y + iα). Any point p lies on
one of them, and its α is its *depth*: π/2 on the real axis left of the foci, 0 on the vertical
through the centre, and negative to the right of that.

The η contour is i·c + b·sinh(y + iθ(y)). A probe tabulates ψ over y and θ, and θ(y) is then steered
through the band where ψ(η) stays deep inside the q contour.
"""

from libc.math cimport INFINITY, fabs, sin, sqrt

from levyx._core._simd cimport PI, atan2, cloned, exp, output, sincos, source
from levyx._core._numbers cimport asinh_of, modulus, of

# ψ may grow this much from its value at θ = 0. Past that its phase, and so its depth, is luck.
cdef double MAX_GROWTH = 12
# A little under π/4, at which the strips on either side of the q contour would be equal.
cdef double WIDEST_Q_ANGLE = 0.62


cdef inline double depth_sine(Complex p, double centre, double scale) noexcept nogil:
    cdef double x = p.real - centre
    cdef double sine = -2 * x / (modulus(of(x - scale, p.imag)) + modulus(of(x + scale, p.imag)))
    return (sine if sine < 1 else 1.0) if sine >= -1 else -1.0


cdef cloned depths(
    source psi, Py_ssize_t n, double centre, double scale, output depth, output size
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double sine
    for k in range(n):
        sine = depth_sine(of(psi[2 * k], psi[2 * k + 1]), centre, scale)
        depth[k] = atan2(sine, sqrt(1 - sine * sine))
        size[k] = modulus(of(psi[2 * k], psi[2 * k + 1]))


cdef cloned count_shallow(
    source psi, Py_ssize_t n, double centre, double scale, double sine, Py_ssize_t *found
) noexcept nogil:
    cdef Py_ssize_t k, count = 0
    for k in range(n):
        count += depth_sine(of(psi[2 * k], psi[2 * k + 1]), centre, scale) < sine
    found[0] = count


cdef bint all_deeper(
    const Complex *psi, Py_ssize_t count, double centre, double scale, double depth
) noexcept nogil:
    cdef Py_ssize_t shallow = 0
    count_shallow(<source> psi, count, centre, scale, sin(depth), &shallow)
    return shallow == 0


cdef cloned spread(
    Py_ssize_t n, double step, double onset, output rise, output speed, output square, output rate
) noexcept nogil:
    """exp(y), dy/du, cosh²y and 2 tanh y at u = 0, step, …, for y = u + 4e^(−onset/2) sinh(u/2).

    Past the onset the integrand is small and needs fewer digits, so the nodes thin out.
    """
    cdef int k
    cdef double half, double_rise, thinning = 2 * exp(-onset / 2)
    for k in range(<int> n):
        half = exp(0.5 * k * step)
        rise[k] = half * half * exp(thinning * (half - 1 / half))
        speed[k] = 1 + 0.5 * thinning * (half + 1 / half)
        double_rise = rise[k] * rise[k]
        square[k] = (double_rise + 2 + 1 / double_rise) / 4
        rate[k] = 2 * (double_rise - 1) / (double_rise + 1)


cdef cloned add_turn(
    source square, source rate, Py_ssize_t n, double knot, double turn, output angle, output slope
) noexcept nogil:
    """Add a smooth step in θ: turn × cosh²y / (cosh²y + knot)."""
    cdef Py_ssize_t k
    cdef double share
    for k in range(n):
        share = square[k] / (square[k] + knot)
        angle[k] += turn * share
        slope[k] += turn * share * (1 - share) * rate[k]


cdef void smooth(Path path, Py_ssize_t n, double *work) noexcept nogil:
    """θ and θ′ in rows 4 and 5 of `work`, whose first rows come from `spread`.

    θ is the path's staircase, with analytic steps.
    """
    cdef Py_ssize_t k
    cdef double rise
    for k in range(n):
        work[4 * n + k], work[5 * n + k] = path.angles[0], 0
    for k in range(1, path.size):
        if path.angles[k] != path.angles[k - 1]:
            rise = exp((2 * k - 1) * path.spacing)
            add_turn(
                work + 2 * n, work + 3 * n, n, (rise + 2 + 1 / rise) / 4,
                path.angles[k] - path.angles[k - 1], work + 4 * n, work + 5 * n,
            )


cdef cloned curve(
    source rise, source speed, source angle, source slope, Py_ssize_t n, double step,
    double height, double scale, output node, output weight,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double ch, sh, sine = 0, cosine = 0
    for k in range(n):
        ch, sh = 0.5 * scale * (rise[k] + 1 / rise[k]), 0.5 * scale * (rise[k] - 1 / rise[k])
        sincos(angle[k], &sine, &cosine)
        node[2 * k] = sh * cosine
        node[2 * k + 1] = height + ch * sine
        weight[2 * k] = step * speed[k] * (ch * cosine - slope[k] * sh * sine)
        weight[2 * k + 1] = step * speed[k] * (sh * sine + slope[k] * ch * cosine)


cdef int lay_nodes(Memory memory, Contour *contour, Path path, double onset) except -1 nogil:
    """Nodes of i·height + scale·sinh(y + iθ(y)) from y = 0, and their trapezoid weights.

    The first weight is halved, since the mirror image of the contour shares that node.
    """
    cdef Py_ssize_t n = contour.size
    cdef double *work = memory.reals(6 * n)
    contour.nodes, contour.weights = memory.complexes(n), memory.complexes(n)
    spread(n, contour.step, onset, work, work + n, work + 2 * n, work + 3 * n)
    smooth(path, n, work)
    curve(
        work, work + n, work + 4 * n, work + 5 * n, n, contour.step, contour.height,
        contour.scale, <output> contour.nodes, <output> contour.weights,
    )
    contour.weights[0] = 0.5 * contour.weights[0]
    return 0


cdef Complex coordinate(const Contour *contour, Complex z) noexcept nogil:
    """The complex y at which a straight contour passes through z."""
    z = asinh_of(of(z.real / contour.scale, (z.imag - contour.height) / contour.scale))
    return of(z.real, z.imag - contour.angle)


cdef Complex point_at(double height, double scale, double y, double angle) noexcept nogil:
    cdef double rise = exp(y), sine = 0, cosine = 0
    sincos(angle, &sine, &cosine)
    return of(
        0.5 * scale * (rise - 1 / rise) * cosine, height + 0.5 * scale * (rise + 1 / rise) * sine
    )


cdef void fill_probe(
    double height, double scale, Path angles, Py_ssize_t rows, Complex *points
) noexcept nogil:
    """i·height + scale·sinh(y + iθ), with a row for each y and a column for each θ."""
    cdef Py_ssize_t row, column
    cdef double rise, factor = exp(angles.spacing), sine = 0, cosine = 0
    for column in range(angles.size):
        sincos(angles.angles[column], &sine, &cosine)
        rise = 1
        for row in range(rows):
            points[row * angles.size + column] = of(
                0.5 * scale * (rise - 1 / rise) * cosine,
                height + 0.5 * scale * (rise + 1 / rise) * sine,
            )
            rise *= factor


cdef class Steering:
    """The choice of θ(y) and of the q angle, from a probe of ψ that has a column at θ = 0.

    Call `prepare`, `measure` and `search` in turn.

    Attributes
    ----------
    q_angle, q_width, eta_width
        The q contour's α, and the half-widths of the strips in which the two integrands are
        analytic. The widths are 0 if no path was found.
    path
        θ at each row.
    lower, upper
        The θ below and above the path at which each row's ψ meets the q contour.
    wild
        Whether ψ grows fast anywhere in the probe, as it does for jumps close to a lattice.
    """

    cdef int prepare(self, Memory memory, Py_ssize_t rows, Path angles) except -1 nogil:
        self.rows, self.columns, self.angles = rows, angles.size, angles.angles
        self.depth, self.sizes = memory.reals(rows * angles.size), memory.reals(rows * angles.size)
        self.wild = False
        self.lower, self.upper = memory.reals(rows), memory.reals(rows)
        self.peak = <Py_ssize_t *> memory.take(rows, sizeof(Py_ssize_t))
        self.path = Path(rows, memory.reals(rows), angles.spacing)
        cdef double *work = memory.reals(6 * rows)
        spread(rows, angles.spacing, INFINITY, work, work + rows, work + 2 * rows, work + 3 * rows)
        self.work = work
        return 0

    cdef void measure(self, const Complex *psi, double centre, double scale) noexcept nogil:
        """Tabulate the depth, and climb from θ = 0 to each row's deepest angle."""
        cdef Py_ssize_t row, j, n = self.columns, middle = 0, side, best
        cdef double *depth = self.depth
        cdef double *size = self.sizes
        cdef double limit
        cdef bint sound
        depths(<source> psi, self.rows * n, centre, scale, depth, size)
        while self.angles[middle] != 0:
            middle += 1
        for row in range(self.rows):
            limit = MAX_GROWTH * (size[middle] + centre)
            best = middle
            for side in range(-1, 2, 2):
                sound = True
                j = middle
                while 0 <= j < n:
                    sound = sound and size[j] < limit
                    depth[j] = depth[j] if sound else -PI / 2
                    j += side
                self.wild = self.wild or not sound
                j = middle
                while 0 <= j + side < n and depth[j + side] > depth[j]:
                    j += side
                if depth[j] > depth[best]:
                    best = j
            self.peak[row] = best
            size, depth = size + n, depth + n

    cdef double edge(self, Py_ssize_t row, Py_ssize_t side, double level) noexcept nogil:
        """The angle on one side of the row's peak at which the depth falls to `level`."""
        cdef Py_ssize_t j = self.peak[row]
        cdef double *depth = self.depth + row * self.columns
        cdef double share
        while 0 <= j + side < self.columns:
            if depth[j + side] < level:
                share = (depth[j] - level) / (depth[j] - depth[j + side])
                return self.angles[j] + share * (self.angles[j + side] - self.angles[j])
            j += side
        return self.angles[j]

    cdef double depth_at(self, Py_ssize_t row, double angle) noexcept nogil:
        cdef Py_ssize_t j = 1
        cdef double *depth = self.depth + row * self.columns
        while j < self.columns - 1 and self.angles[j] < angle:
            j += 1
        cdef double share = (angle - self.angles[j - 1]) / (self.angles[j] - self.angles[j - 1])
        return (1 - share) * depth[j - 1] + share * depth[j]

    cdef double lay(self, double q_angle, bint curved) noexcept nogil:
        """Lay a path for one q angle. Returns its merit, the product of the strips' widths."""
        cdef Py_ssize_t row, k, rows = self.rows, reach = <Py_ssize_t> (0.8 / self.path.spacing)
        cdef double low = -INFINITY, high = INFINITY, angle, slope, room
        cdef double *targets = self.path.angles
        self.q_angle, self.q_width, self.eta_width = q_angle, 0, 0
        for row in range(rows):
            if not self.depth[row * self.columns + self.peak[row]] > q_angle:
                return 0
            self.lower[row] = self.edge(row, -1, q_angle)
            self.upper[row] = self.edge(row, 1, q_angle)
            low, high = max(low, self.lower[row]), min(high, self.upper[row])
        self.path.size = rows if curved else 1
        for row in range(self.path.size):
            if curved:
                low, high = -INFINITY, INFINITY
                for k in range(max(row - reach, 0), min(row + reach + 1, rows)):
                    low, high = max(low, self.lower[k]), min(high, self.upper[k])
            angle = (low + high) / 2
            # A turn costs time in laying the nodes, so skip those too small to matter.
            if row and fabs(angle - targets[row - 1]) < 0.02 * (high - low):
                angle = targets[row - 1]
            targets[row] = angle
        smooth(self.path, rows, self.work)
        self.q_width, self.eta_width = q_angle, INFINITY
        for row in range(rows):
            angle, slope = self.work[4 * rows + row], self.work[5 * rows + row]
            room = min(angle - self.lower[row], self.upper[row] - angle)
            self.eta_width = max(0.0, min(self.eta_width, room / (1 + slope * slope)))
            self.q_width = max(0.0, min(self.q_width, self.depth_at(row, angle) - q_angle))
        return self.q_width * self.eta_width

    cdef void search(self, double narrowest) noexcept nogil:
        """Narrow the q angle while that pays."""
        cdef double angle = WIDEST_Q_ANGLE, best_angle = narrowest, best = 0, merit
        cdef bint best_curved = False, improved
        cdef int curved
        while angle >= narrowest:
            improved = False
            for curved in range(2):
                merit = self.lay(angle, curved) * (0.85 if curved else 1)
                if merit > best:
                    best, best_angle, best_curved, improved = merit, angle, curved, True
            if best > 0 and not improved:
                break
            angle *= 0.8
        self.lay(best_angle, best_curved)
