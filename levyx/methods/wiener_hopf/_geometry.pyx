"""Where the contours run.

The q contours are the confocal hyperbolas q = centre + i·scale·sinh(y + iα). Any point p lies on
one of them, and its α is its *depth*: π/2 on the real axis left of the foci, 0 on the vertical
through the centre, and negative to the right of that.

The η contour is i·c + b·sinh(y + iθ(y)). A probe tabulates ψ over y and θ, and θ(y) is then steered
through the band where ψ(η) stays deep inside the q contour.
"""

import numpy as np

from libc.math cimport INFINITY, asin, cosh, fabs, fmax, fmin, sqrt

from levyx._simd cimport PI, cloned, exp, output, sincos, source

# ψ may grow this much from its value at θ = 0. Past that its phase, and so its depth, is luck.
cdef double MAX_GROWTH = 12
cdef double WIDEST_Q_ANGLE = 0.62


cdef inline double modulus(double x, double y) noexcept nogil:
    return sqrt(x * x + y * y)


cdef double depth_of(double complex p, double centre, double scale) noexcept nogil:
    cdef double x = p.real - centre
    cdef double sine = -2 * x / (modulus(x - scale, p.imag) + modulus(x + scale, p.imag))
    return asin(fmin(sine, 1.0)) if sine >= -1 else -PI / 2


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


cdef void smooth(const double[::1] targets, double spacing, double[:, ::1] work) noexcept nogil:
    """θ and θ′ in rows 4 and 5 of `work`, whose first rows come from `spread`.

    θ is the staircase of the targets, which are `spacing` apart in y, with analytic steps.
    """
    cdef Py_ssize_t k, n = work.shape[1]
    for k in range(n):
        work[4, k], work[5, k] = targets[0], 0
    for k in range(1, targets.shape[0]):
        if targets[k] != targets[k - 1]:
            add_turn(
                &work[2, 0], &work[3, 0], n, cosh((k - 0.5) * spacing) ** 2,
                targets[k] - targets[k - 1], &work[4, 0], &work[5, 0],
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


def contour(
    double height, double scale, const double[::1] targets, double spacing, double step,
    Py_ssize_t count, double onset,
):
    """Nodes of i·height + scale·sinh(y + iθ(y)) from y = 0, and their trapezoid weights.

    The first weight is halved, since the mirror image of the contour shares that node.
    """
    result = np.empty((2, count), dtype=np.complex128)
    cdef double complex[:, ::1] out = result
    cdef double[:, ::1] work = np.empty((6, count))
    with nogil:
        spread(count, step, onset, &work[0, 0], &work[1, 0], &work[2, 0], &work[3, 0])
        smooth(targets, spacing, work)
        curve(
            &work[0, 0], &work[1, 0], &work[4, 0], &work[5, 0], count, step, height, scale,
            <output> &out[0, 0], <output> &out[1, 0],
        )
        out[1, 0] = 0.5 * out[1, 0]
    return result[0], result[1]


def probe_points(
    double height, double scale, const double[::1] angles, double spacing, Py_ssize_t rows
):
    """i·height + scale·sinh(y + iθ), with a row for each y and a column for each θ."""
    result = np.empty((rows, angles.shape[0]), dtype=np.complex128)
    cdef double complex[:, ::1] out = result
    cdef Py_ssize_t row, column
    cdef double rise, sine = 0, cosine = 0
    for column in range(angles.shape[0]):
        sincos(angles[column], &sine, &cosine)
        for row in range(rows):
            rise = exp(row * spacing)
            out[row, column].real = 0.5 * scale * (rise - 1 / rise) * cosine
            out[row, column].imag = height + 0.5 * scale * (rise + 1 / rise) * sine
    return result


def least_depth(const double complex[::1] psi, double centre, double scale):
    cdef double least = PI / 2
    cdef Py_ssize_t k
    for k in range(psi.shape[0]):
        least = fmin(least, depth_of(psi[k], centre, scale))
    return least


cdef class Steering:
    """The choice of θ(y) and of the q angle, from a probe of ψ whose middle column is θ = 0.

    Attributes
    ----------
    q_angle, q_width, eta_width
        The q contour's α, and the half-widths of the strips in which the two integrands are
        analytic. The widths are 0 if no path was found.
    targets
        θ at each row before smoothing, or one value if it is constant.
    upper
        The θ above the path at which each row's ψ meets the q contour.
    wild
        Whether ψ grows fast anywhere in the probe, as it does for jumps close to a lattice.
    """

    cdef readonly double q_angle, q_width, eta_width
    cdef readonly object targets, upper
    cdef readonly bint wild
    cdef const double[::1] angles
    cdef double[:, ::1] depth, band, work
    cdef Py_ssize_t[::1] peak
    cdef Py_ssize_t rows
    cdef double spacing

    def __init__(
        self, const double complex[:, ::1] psi, const double[::1] angles, double spacing,
        double centre, double scale, double narrowest,
    ):
        self.rows, self.angles, self.spacing = psi.shape[0], angles, spacing
        self.depth = np.empty((self.rows, angles.shape[0]))
        self.peak = np.empty(self.rows, dtype=np.intp)
        band = np.empty((3, self.rows))
        self.band = band
        cdef double[:, ::1] work = np.empty((6, self.rows))
        self.work = work
        cdef bint curved = False
        with nogil:
            spread(self.rows, spacing, INFINITY, &work[0, 0], &work[1, 0], &work[2, 0], &work[3, 0])
            self.measure(psi, centre, scale)
            curved = self.search(narrowest)
        self.upper, self.targets = band[1], band[2] if curved else band[2, :1]

    cdef void measure(
        self, const double complex[:, ::1] psi, double centre, double scale
    ) noexcept nogil:
        """Tabulate the depth, and climb from θ = 0 to each row's deepest angle."""
        cdef Py_ssize_t row, j, n = psi.shape[1], middle = n // 2, side, best
        cdef double limit
        cdef bint sound
        for row in range(self.rows):
            limit = MAX_GROWTH * (modulus(psi[row, middle].real, psi[row, middle].imag) + centre)
            best = middle
            for side in range(-1, 2, 2):
                sound = True
                j = middle
                while 0 <= j < n:
                    sound = sound and modulus(psi[row, j].real, psi[row, j].imag) < limit
                    self.depth[row, j] = depth_of(psi[row, j], centre, scale) if sound else -PI / 2
                    j += side
                self.wild = self.wild or not sound
                j = middle
                while 0 <= j + side < n and self.depth[row, j + side] > self.depth[row, j]:
                    j += side
                if self.depth[row, j] > self.depth[row, best]:
                    best = j
            self.peak[row] = best

    cdef double edge(self, Py_ssize_t row, Py_ssize_t side, double level) noexcept nogil:
        """The angle on one side of the row's peak at which the depth falls to `level`."""
        cdef Py_ssize_t j = self.peak[row]
        cdef double share
        while 0 <= j + side < self.angles.shape[0]:
            if self.depth[row, j + side] < level:
                share = (self.depth[row, j] - level) / (
                    self.depth[row, j] - self.depth[row, j + side]
                )
                return self.angles[j] + share * (self.angles[j + side] - self.angles[j])
            j += side
        return self.angles[j]

    cdef double depth_at(self, Py_ssize_t row, double angle) noexcept nogil:
        cdef Py_ssize_t j = 1
        while j < self.angles.shape[0] - 1 and self.angles[j] < angle:
            j += 1
        cdef double share = (angle - self.angles[j - 1]) / (self.angles[j] - self.angles[j - 1])
        return (1 - share) * self.depth[row, j - 1] + share * self.depth[row, j]

    cdef double lay(self, double q_angle, bint curved) noexcept nogil:
        """Lay a path for one q angle. Returns its merit, the product of the strips' widths."""
        cdef Py_ssize_t row, k, reach = <Py_ssize_t> (0.8 / self.spacing)
        cdef double low = -INFINITY, high = INFINITY, angle, room
        self.q_angle, self.q_width, self.eta_width = q_angle, 0, 0
        for row in range(self.rows):
            if not self.depth[row, self.peak[row]] > q_angle:
                return 0
            self.band[0, row] = self.edge(row, -1, q_angle)
            self.band[1, row] = self.edge(row, 1, q_angle)
            low, high = fmax(low, self.band[0, row]), fmin(high, self.band[1, row])
        for row in range(self.rows):
            if curved:
                low, high = -INFINITY, INFINITY
                for k in range(max(row - reach, 0), min(row + reach + 1, self.rows)):
                    low, high = fmax(low, self.band[0, k]), fmin(high, self.band[1, k])
            angle = (low + high) / 2
            # A turn costs time in laying the nodes, so skip those too small to matter.
            if row and fabs(angle - self.band[2, row - 1]) < 0.02 * (high - low):
                angle = self.band[2, row - 1]
            self.band[2, row] = angle
        smooth(self.band[2], self.spacing, self.work)
        self.q_width, self.eta_width = q_angle, INFINITY
        for row in range(self.rows):
            angle = self.work[4, row]
            room = fmin(angle - self.band[0, row], self.band[1, row] - angle)
            self.eta_width = fmax(0, fmin(self.eta_width, room / (1 + self.work[5, row] ** 2)))
            self.q_width = fmax(0, fmin(self.q_width, self.depth_at(row, angle) - q_angle))
        return self.q_width * self.eta_width

    cdef bint search(self, double narrowest) noexcept nogil:
        """Narrow the q angle while that pays. Returns whether the best path is curved."""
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
        return best_curved


def survey_growth(
    const double complex[:, ::1] xi, const double complex[:, ::1] psi,
    const double[::1] times, const double[::1] gaps, double negligible,
):
    """How exp(iξ·gap + ψ₀·t) behaves along each column of a probe.

    Returns two arrays with a row a time and a column an angle. The first has the log of the
    largest modulus before the last valley in which it is negligible at this time and at the
    first; it is infinite if there is no such valley. The second has the row where that starts.

    Jumps close to a lattice make Re ψ₀ oscillate, and a trough of that is no valley, so each row
    is raised to the highest that follows it, up to 0.
    """
    cdef Py_ssize_t i, row, column, rows = xi.shape[0]
    growths = np.full((times.shape[0], xi.shape[1]), np.inf)
    valleys = np.zeros((times.shape[0], xi.shape[1]), dtype=np.intp)
    cdef double[:, ::1] growth = growths
    cdef Py_ssize_t[:, ::1] valley = valleys
    cdef double size, first, peak
    cdef double[::1] envelope = np.empty(rows)
    cdef bint inside
    with nogil:
        for column in range(xi.shape[1]):
            peak = -INFINITY
            for row in range(rows - 1, -1, -1):
                size = psi[row, column].real
                envelope[row] = peak if size < peak else size
                peak = fmin(envelope[row], 0)
            for i in range(times.shape[0]):
                peak, inside = 0, False
                for row in range(rows):
                    size = envelope[row] * times[i] - xi[row, column].imag * gaps[i]
                    first = envelope[row] * times[0] - xi[row, column].imag * gaps[0]
                    if size != size or first != first:
                        break
                    size = fmax(size, first)
                    if size < negligible and not inside:
                        growth[i, column], valley[i, column] = peak, row
                    inside = size < negligible
                    peak = fmax(peak, size)
    return growths, valleys


def count_crossings(const double complex[::1] q, const double complex[::1] psi):
    """For each q, the signed crossings of the ray to its right by a polygon and its mirror image.

    With ψ along the ξ contour as the polygon, this counts the roots of ψ(ξ) = q that lie between
    the η contour and the ξ contour.
    """
    result = np.zeros(q.shape[0], dtype=np.intp)
    cdef Py_ssize_t[::1] count = result
    cdef Py_ssize_t i, k, side
    cdef double before, after
    with nogil:
        for i in range(q.shape[0]):
            for side in range(-1, 2, 2):
                for k in range(1, psi.shape[0]):
                    before = psi[k - 1].imag - side * q[i].imag
                    after = psi[k].imag - side * q[i].imag
                    if (before > 0) != (after > 0) and q[i].real < (
                        psi[k - 1].real * after - psi[k].real * before
                    ) / (after - before):
                        count[i] += 1 if before > 0 else -1
    return result
