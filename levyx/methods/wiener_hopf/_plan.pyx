"""Choosing the contours from a coarse probe of the exponent.

Each contour is i·height + scale·sinh(y + iθ), with equally spaced y. If the integrand is analytic
for angles within d of θ, the trapezoid rule errs by about exp(−2πd/step); see Trefethen and
Weideman, "The exponentially convergent trapezoidal rule". So a plan finds the widest strips that
the exponent allows, sets step = 2πd/digits, and ends each contour where its terms have fallen to
exp(−digits). The method is that of Boyarchenko and Levendorskii, "SINH-acceleration".

- q, the Laplace variable of time, opens to the left, where exp(qt) decays.
- η, of the Cauchy integral for the Wiener-Hopf factor, stays where ψ(η) is inside the q contour.
- ξ, the Fourier variable of distance, opens upwards, where exp(iξ·distance) decays.
- ζ, the Fourier variable of the level that a surviving firm ends at, runs beside η.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, acosh, asinh, fabs, isfinite, log, sin, sqrt

from levyx._core._simd cimport PI
from levyx.methods.wiener_hopf._geometry cimport fill_probe, lay_nodes, point_at
from levyx._core._numbers cimport modulus, of
from levyx.processes.exponent cimport add_driftless

cdef enum:
    AXIS_POINTS = 24
    ETA_COLUMNS = 11

cdef double[ETA_COLUMNS] ETA_ANGLES = [-1.35, -1, -0.7, -0.45, -0.2, 0, 0.2, 0.45, 0.7, 1, 1.35]
# The q contours' scale times the longest time. Rounding and aliasing grow by e to this power.
cdef double SPAN = 3
# Rows of the probe are this far apart in y. The finer one resolves an exponent that oscillates.
cdef double SPACING = 0.75, FINE_SPACING = 0.05
# The log of the most that a term may grow on the edge of a strip.
cdef double MAX_GROWTH = 6
# Past these sizes a table takes seconds, and narrower contours would not help.
cdef double MAX_MATRIX = 2.5e6, MAX_NODES = 1e5
# On the imaginary axis ψ may come this share of the way from 0 to the q contour's centre.
cdef double AXIS_LEVEL = 0.4
# The widest upper edge of the ξ strip. Cuts lie at π/2, and the integrand grows near them.
cdef double WIDEST_EDGE = 1.3
# Under this q angle a contour needs so many nodes that splitting the times is cheaper.
cdef double NARROWEST_Q_ANGLE = 0.08
# The ζ contour is turned from η's by this share of a step, so that no two nodes coincide.
cdef double ZETA_TURN = 0.1


cdef class Plan:
    """The contours for sorted, positive times. `q` holds q/i, to have the form of the others.

    At a distance of 0 there is no ξ contour, since only the factor at ξ = −i is needed.

    Attributes
    ----------
    count, width
        The number of points, each a time and a distance, and the number of distances.
    gaps
        distance + drift × t. A time within rounding of the kink counts as just after it.
    late
        The times at which exp(iξ·distance + tψ(ξ)) grows along the ξ contour: those after the
        kink, or after the drift has carried a nearly deterministic path past the barrier.
    pole_count
        How many ξ nodes need a correction for the pole at q = ψ(ξ), at the other times.
    locus, root_reach
        Points near which ψ meets the q contour, as far as the late times need those roots, and
        |ψ| at the last.
    edge, edge_count
        The upper edge of the ξ strip, and how many of its nodes the early times need.
    beyond
        That edge's coarse continuation past its last node.
    eta_edges
        Points near both edges of the η strip, if the probe may be too coarse to vouch for them.
    """

    def __cinit__(self, Memory memory):
        self.memory, self.steering = memory, Steering.__new__(Steering)

    cdef bint make(self, const Question *question, double digits, double shrink) except -1 nogil:
        """Whether contours were found, as each step below returns too. If not, see `failure`."""
        cdef bint minimum = question.distance == 0, laid
        self.exponent, self.kind, self.floor = question.exponent, question.kind, question.floor
        self.distance, self.drift = 1.0 if minimum else question.distance, question.exponent.drift
        self.digits, self.shrink, self.two_sided = digits, shrink, question.two_sided
        self.failure, self.root_reach = UNSUITED, 0
        self.xi.size = self.edge.size = self.eta_edges.size = self.late_count = 0
        self.set_points(question)
        self.q.scale = SPAN / self.times[self.count - 1]
        self.q_centre = self.floor + self.q.scale
        self.q.height = -self.q_centre
        if not (self.find_axis_interval() and self.probe()):
            return False
        laid = self.lay_q() and self.lay_eta(1, -1) if minimum else self.lay_all(question.budget)
        if laid and self.wary:
            self.lay_eta_edges()
        return laid

    cdef int set_points(self, const Question *question) except -1 nogil:
        cdef Py_ssize_t i
        cdef double gap, step, distance
        cdef const double *distances = question.distances
        self.width = question.width
        if distances == NULL:
            distances, self.width = &self.distance, 1
        self.count, self.farthest_distance = question.count * self.width, distances[self.width - 1]
        self.times, self.gaps = self.memory.reals(self.count), self.memory.reals(self.count)
        self.late = <bint *> self.memory.take(self.count, sizeof(bint))
        for i in range(self.count):
            self.times[i], distance = question.times[i // self.width], distances[i % self.width]
            step = 4 * DBL_EPSILON * distance
            gap = distance + self.drift * self.times[i] if question.distance else 1.0
            self.gaps[i] = -step if fabs(gap) < step else gap
        return 0

    cdef Complex *driftless(self, const Complex *points, Py_ssize_t count) except NULL nogil:
        cdef Complex *values = self.memory.complexes(count)
        add_driftless(&self.exponent, points, count, values)
        return values

    cdef bint find_axis_interval(self) except -1 nogil:
        """Centre the contours on the stretch of s on which ψ(is) stays well left of q's."""
        cdef double low, high, level = self.floor + AXIS_LEVEL * self.q.scale
        # Beyond this, exp(iξ·distance) is negligible, and a wider stretch gains nothing.
        cdef double cap = 50 / self.farthest_distance
        cdef double ends[2]
        ends[0], ends[1] = -min(self.exponent.high, cap), min(-self.exponent.low, cap)
        cdef Complex grid[2 * AXIS_POINTS]
        cdef Complex *psi
        cdef int side, k
        cdef int[2] outside
        for _ in range(12):
            for side in range(2):
                grid[side * AXIS_POINTS] = of(0, 0.98 * ends[side])
                for k in range(side * AXIS_POINTS + 1, (side + 1) * AXIS_POINTS):
                    grid[k] = of(0, 0.7 * grid[k - 1].imag)
            psi = self.driftless(grid, 2 * AXIS_POINTS)
            # ψ(is) is convex and 0 at 0, so the points inside are the last ones on each side.
            for side in range(2):
                outside[side] = 0
                for k in range(side * AXIS_POINTS, (side + 1) * AXIS_POINTS):
                    outside[side] += not with_drift(psi[k], grid[k], self.drift).real <= level
                if outside[side] == AXIS_POINTS:
                    ends[side] = grid[(side + 1) * AXIS_POINTS - 1].imag
            if max(outside[0], outside[1]) < AXIS_POINTS:
                low, high = grid[outside[0]].imag, grid[AXIS_POINTS + outside[1]].imag
                self.eta.height, self.eta.scale = (high + low) / 2, (high - low) / 2
                self.xi.height = 0.0 if high > 0 else max(low, -0.5, -1 / self.farthest_distance)
                self.xi.scale = high - self.xi.height
                if self.two_sided:
                    if not low < 0 < high:
                        return False
                    self.eta.height, self.eta.scale = 0, min(-low, 4 * high + 1)
                return True
        self.failure = NOT_ZERO_AT_ZERO
        return False

    cdef bint probe(self) except -1 nogil:
        """Tabulate ψ around the η and ξ contours, and steer the η contour."""
        cdef Py_ssize_t k, row
        cdef double nearest = self.distance, spacing = SPACING * self.shrink
        for k in range(self.count):
            nearest = min(nearest, fabs(self.gaps[k]))
        # A linear term inside ψ₀ moves the kink, so each retry looks farther out too.
        cdef double farthest = 40 * self.digits / nearest / self.shrink**6
        cdef Path angles = Path(ETA_COLUMNS, self.memory.reals(ETA_COLUMNS), spacing)
        for k in range(ETA_COLUMNS):
            angles.angles[k] = ETA_ANGLES[k] * self.shrink
            if self.two_sided:
                angles.angles[k] = ETA_ANGLES[0] * self.shrink * (1 - k / (ETA_COLUMNS - 1.0))
        # Upper edges to try for the ξ strip. The contour runs at half that angle, two columns back.
        self.xi_angles = Path(XI_COLUMNS, self.memory.reals(XI_COLUMNS), spacing)
        for k in range(XI_COLUMNS):
            self.xi_angles.angles[k] = WIDEST_EDGE * self.shrink * sqrt(0.5) ** (XI_COLUMNS - 1 - k)

        cdef double xi_reach = asinh(farthest / self.xi.scale)
        cdef double eta_reach = asinh(farthest / self.eta.scale) + self.digits - 6
        cdef Py_ssize_t rows = steps_to(eta_reach, spacing), xi_rows = steps_to(xi_reach, spacing)
        if not (rows and xi_rows):
            return False
        cdef Py_ssize_t size = rows * ETA_COLUMNS
        cdef Complex *points = self.memory.complexes(size + xi_rows * XI_COLUMNS)
        fill_probe(self.eta.height, self.eta.scale, angles, rows, points)
        fill_probe(self.xi.height, self.xi.scale, self.xi_angles, xi_rows, points + size)
        cdef Complex *psi = self.driftless(points, size + xi_rows * XI_COLUMNS)
        self.xi_probe = Probe(xi_rows, XI_COLUMNS, points + size, psi + size)
        for k in range(size):
            psi[k] = with_drift(psi[k], points[k], self.drift)

        self.steering.prepare(self.memory, rows, angles)
        self.steering.measure(psi, self.q_centre, self.q.scale)
        self.steering.search(NARROWEST_Q_ANGLE * self.shrink)
        if not self.steering.q_width * self.steering.eta_width > 0:
            for row in range(rows):
                k = row * ETA_COLUMNS + ETA_COLUMNS // 2
                if not isfinite(psi[k].real + psi[k].imag):
                    self.failure, self.overflow = NOT_FINITE, points[k]
                    break
            return False

        self.wary = self.steering.wild or self.shrink < 1
        if self.wary:
            self.xi_angles.spacing = FINE_SPACING * self.shrink
            rows = steps_to(xi_reach, self.xi_angles.spacing)
            if not rows:
                return False
            points = self.memory.complexes(rows * XI_COLUMNS)
            fill_probe(self.xi.height, self.xi.scale, self.xi_angles, rows, points)
            psi = self.driftless(points, rows * XI_COLUMNS)
            self.xi_probe = Probe(rows, XI_COLUMNS, points, psi)
        return True

    cdef bint lay_all(self, double budget) except -1 nogil:
        if not (self.lay_xi() and self.lay_q()):
            return False
        cdef double farthest = modulus(self.xi.nodes[self.xi.size - 1])
        if self.late_count:
            farthest = max(farthest, modulus(self.locus.points[2 * (self.locus.size - 1)]))
        if not self.lay_eta(farthest, self.xi.nodes[0].imag):
            return False
        cdef double matrix = <double> self.eta.size * self.xi.size
        return matrix <= MAX_MATRIX and matrix * self.q.size <= budget / 2

    cdef Probe column(self, Py_ssize_t column, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t start = first * XI_COLUMNS + column
        return Probe(
            max(self.xi_probe.size - first, 0), XI_COLUMNS, self.xi_probe.points + start,
            self.xi_probe.psi + start,
        )

    cdef Survey *survey(self, Probe probe, bint late) except NULL nogil:
        """For each time, the last valley in which the term is negligible, then and at another time.

        That other time is the first at the same distance, or with `late` the last late one.
        `growth` is the log of its largest modulus before that, and is infinite without a valley.
        Jumps close to a lattice make Re ψ₀ oscillate, and a trough of that is no valley, so each
        point is raised to the highest that follows it, up to 0.
        """
        cdef Survey *found = <Survey *> self.memory.take(self.count, sizeof(Survey))
        cdef double *envelope = self.memory.reals(probe.size)
        cdef double size, other, height, peak = -INFINITY
        cdef Py_ssize_t i, row, reference, farthest = 0
        cdef double *last = self.memory.reals(self.count)
        cdef bint inside
        for row in range(probe.size - 1, -1, -1):
            size = probe.psi[row * probe.stride].real
            envelope[row] = peak if size < peak else size
            peak = envelope[row] if envelope[row] < 0 else 0.0
        # From this row on ψ₀ falls and the contour rises, so before the kink a valley has no end.
        cdef Py_ssize_t falling = probe.size - 1
        while falling > 0 and envelope[falling] <= envelope[falling - 1] and (
            probe.points[falling * probe.stride].imag
            >= probe.points[(falling - 1) * probe.stride].imag
        ):
            falling -= 1
        for i in range(self.count):
            peak, inside, found[i].growth = 0, False, INFINITY
            if late and not self.late[i]:
                continue
            reference = i % self.width + (self.count - self.width if late else 0)
            while late and not self.late[reference]:
                reference -= self.width
            for row in range(probe.size):
                height = probe.points[row * probe.stride].imag
                size = envelope[row] * self.times[i] - height * self.gaps[i]
                other = envelope[row] * self.times[reference] - height * self.gaps[reference]
                if size != size or other != other:
                    break
                size = max(size, other)
                if size < -self.digits and not inside:
                    found[i] = Survey(peak, row)
                inside, peak = size < -self.digits, max(peak, size)
                if inside:
                    last[i] = row
                    if row >= falling and self.gaps[i] > 0 and self.gaps[reference] > 0:
                        last[i] = probe.size - 1
                        break
            if found[i].growth <= MAX_GROWTH:
                farthest = max(farthest, found[i].valley)
        # Many distances share their nodes, so a valley must last until the farthest one begins.
        for i in range(self.count if self.width > 1 else 0):
            if last[i] <= farthest < probe.size - 1:
                found[i].growth = INFINITY
        return found

    cdef int survey_strip(self, Survey **surveys, Py_ssize_t middle) except -1 nogil:
        """Along its middle and its upper edge, unless that has been done."""
        cdef Py_ssize_t j
        for j in range(middle, middle + 3, 2):
            if surveys[j] == NULL:
                surveys[j] = self.survey(self.column(j, 0), False)
        return 0

    cdef int follow_roots(self) except -1 nogil:
        """Keep in `late` only the times at which the roots' terms are tame, and find the locus."""
        cdef Py_ssize_t i, rows = self.steering.rows
        cdef Complex *points = self.memory.complexes(2 * rows)
        for i in range(2 * rows):
            points[i] = point_at(
                self.eta.height, self.eta.scale, (i // 2) * self.steering.path.spacing,
                self.steering.upper[i // 2] - (i % 2) * self.steering.eta_width,
            )
        cdef Complex *psi = self.driftless(points, 2 * rows)
        cdef Survey *outer = self.survey(Probe(rows, 2, points, psi), True)
        cdef Survey *inner = self.survey(Probe(rows, 2, points + 1, psi + 1), True)
        self.locus = Probe(0, 2, points, psi)
        for i in range(self.count):
            self.late[i] = self.late[i] and max(outer[i].growth, inner[i].growth) <= MAX_GROWTH
            if self.late[i]:
                self.late_count += 1
                self.locus.size = max(self.locus.size, outer[i].valley + 1)
        if self.late_count:
            i = 2 * (self.locus.size - 1)
            self.root_reach = modulus(with_drift(psi[i], points[i], self.drift))
        return 0

    cdef bint is_wild(self, Py_ssize_t column) noexcept nogil:
        """Whether ψ grows so fast up to this column that ψ(ξ) = q may have many roots."""
        cdef Probe probe = self.xi_probe
        cdef Py_ssize_t row, k
        cdef Complex low, high
        for row in range(probe.size):
            k = row * XI_COLUMNS
            low = with_drift(probe.psi[k], probe.points[k], self.drift)
            high = with_drift(probe.psi[k + column], probe.points[k + column], self.drift)
            if not modulus(high) < 12 * (modulus(low) + self.q_centre):
                return True
        return False

    cdef bint lay_xi(self) except -1 nogil:
        cdef Survey *surveys[XI_COLUMNS]
        cdef Py_ssize_t i, j, best = 0, middle = 0, upper = 0
        cdef double growth, merit, best_merit = 0, worst = 0
        cdef bint any_late = True
        # The widest strip usually serves, so each column is surveyed only when it is needed.
        for j in range(XI_COLUMNS):
            surveys[j] = NULL
        for i in range(self.count):
            self.late[i] = True
        for j in range(XI_COLUMNS - 3, XI_COLUMNS - 6, -1):
            if any_late:
                self.survey_strip(surveys, j)
                any_late = False
                for i in range(self.count):
                    self.late[i] = self.late[i] and strip_growth(surveys, j, i) > MAX_GROWTH
                    any_late = any_late or self.late[i]
        if any_late:
            self.follow_roots()
        for j in range(XI_COLUMNS - 3, -1, -1):
            if self.xi_angles.angles[j] / self.digits < best_merit:
                break
            self.survey_strip(surveys, j)
            growth = INFINITY if self.late_count and self.is_wild(j + 2) else 0.0
            for i in range(self.count):
                if not self.late[i]:
                    growth = max(growth, strip_growth(surveys, j, i))
            merit = self.xi_angles.angles[j] / (self.digits + growth)
            if growth <= MAX_GROWTH and merit >= best_merit:
                best, best_merit, worst = j, merit, growth
        if best_merit == 0:
            return False
        for i in range(self.count):
            if not self.late[i]:
                middle = max(middle, surveys[best][i].valley)
                upper = max(upper, surveys[best + 2][i].valley)

        cdef double angle = self.xi_angles.angles[best], spacing = self.xi_angles.spacing
        cdef double step = 2 * PI * angle / (self.digits + worst)
        cdef double damping = self.distance * self.xi.scale * sin(angle)
        cdef double reach = max(spacing * middle, acosh(max(1.0, self.digits / damping)))
        self.xi.step, self.xi.width = step, angle
        self.edge = self.xi
        if not self.lay(&self.xi, Path(1, &angle, 1), reach, INFINITY):
            return False
        angle *= 2
        if not self.lay(&self.edge, Path(1, &angle, 1), max(reach, spacing * upper), INFINITY):
            return False
        self.beyond = self.column(best + 2, <Py_ssize_t> (self.edge.size * step / spacing) + 1)
        self.pole_count = steps_to(spacing * middle, step)
        self.edge_count = steps_to(spacing * upper, step)
        return True

    cdef bint lay_q(self) except -1 nogil:
        cdef double angle = self.steering.q_angle, width = self.steering.q_width
        cdef double rightmost = self.q_centre - self.q.scale * sin(angle - width)
        cdef double reach = acosh(
            (self.digits / self.times[0] + self.q_centre) / (self.q.scale * sin(angle))
        )
        reach = max(reach, asinh(self.root_reach / self.q.scale))
        self.q.step = 2 * PI * width / (self.digits + rightmost * self.times[self.count - 1])
        self.q.width = width
        return self.lay(&self.q, Path(1, &angle, 1), reach, INFINITY)

    cdef bint lay_eta(self, double farthest, double xi_crossing) except -1 nogil:
        self.eta.width = self.steering.eta_width
        self.eta.step = 2 * PI * self.eta.width / self.digits
        # Beyond the farthest ξ the integrand falls as exp(−y).
        cdef double tail = self.digits - 1
        cdef double onset = asinh(farthest / self.eta.scale) + 0.35 * tail
        cdef double reach = onset + 2 * log(max(1.0, 0.27 * tail))
        cdef double crossing, gap, clearance = 1e-3 * self.eta.step * self.eta.scale
        while True:
            if not self.lay(&self.eta, self.steering.path, reach, onset):
                return False
            # The Cauchy kernel is infinite if a node sits on ξ, on 0, or on −i.
            crossing = self.eta.nodes[0].imag
            gap = min(fabs(crossing - xi_crossing), fabs(crossing), fabs(crossing + 1))
            if not gap <= clearance:
                return self.lay_zeta(reach, onset) if self.two_sided else True
            self.eta.height += 2.5 * clearance

    cdef bint lay_zeta(self, double reach, double onset) except -1 nogil:
        cdef Path path = self.steering.path
        cdef Py_ssize_t k
        path.angles = self.memory.reals(path.size)
        for k in range(path.size):
            path.angles[k] = self.steering.path.angles[k] - ZETA_TURN * self.eta.step
        self.zeta = self.eta
        return self.lay(&self.zeta, path, reach, onset)

    cdef int lay_eta_edges(self) except -1 nogil:
        cdef Path path = self.steering.path
        cdef Contour side = self.eta
        cdef Py_ssize_t k, turn
        cdef Complex *points = self.memory.complexes(2 * side.size)
        path.angles = self.memory.reals(path.size)
        for turn in range(2):
            for k in range(path.size):
                path.angles[k] = self.steering.path.angles[k] + (1.6 * turn - 0.8) * side.width
            lay_nodes(self.memory, &side, path, INFINITY)
            for k in range(side.size):
                points[turn * side.size + k] = side.nodes[k]
        self.eta_edges = Probe(2 * side.size, 1, points, self.driftless(points, 2 * side.size))
        return 0

    cdef bint lay(self, Contour *contour, Path path, double reach, double onset) except -1 nogil:
        contour.size, contour.angle = steps_to(reach, contour.step), path.angles[0]
        if contour.size:
            lay_nodes(self.memory, contour, path, onset)
        return contour.size > 0


cdef Py_ssize_t steps_to(double reach, double step) noexcept nogil:
    """0 if they would be too many."""
    if not reach <= step * MAX_NODES:
        return 0
    return <Py_ssize_t> (max(reach, 0.0) / step) + 2


cdef inline double strip_growth(Survey **surveys, Py_ssize_t column, Py_ssize_t i) noexcept nogil:
    """A strip serves if its upper edge is tame and its middle decays."""
    return surveys[column + 2][i].growth if surveys[column][i].growth < INFINITY else INFINITY
