"""One step of Levenberg and Marquardt's method, in a box.

For misses e and their slopes J, the step d minimises |e + Jd|² + μ|d|² inside the box. The damping
μ is the least at which d fits the trust radius. See Moré, "The Levenberg-Marquardt algorithm:
implementation and theory", and for the bounds Lawson and Hanson, "Solving Least Squares Problems".
It solves by Givens rotations, since JᵀJ would lose half the digits of an ill-conditioned problem.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memset

# The least damping, as a share of the largest curvature. It only picks the shortest step where the
# quotes leave a direction open.
cdef double LEAST_DAMPING = 1e-26
# A step goes at most this share of the way to a bound. So a search ends on a bound only if that
# keeps it from a gain, and not merely because a flat valley runs into it.
cdef double TO_BOUND = 0.7
# Within this share of a coordinate's range, or of 1 if that is less, it may go the whole way.
cdef double AT_HAND = 0.006
# A step fits the radius if it is within this share of it.
cdef double SLACK = 0.1
# Newton's method needs three or four trials of μ, unless the bounds keep changing the problem.
cdef int MOST_TRIALS = 40


cdef class Stepper:
    """For `size` coordinates and `count` misses. Slopes have a row for each coordinate.

    Attributes
    ----------
    reduced
        The triangle R of J = QR, and in a last column Qᵀe. They stand for all the misses.
    held
        For each coordinate, −1 or 1 if the step holds it on its lower or upper bound, or else 0.
    factor
        The same for the free coordinates, with the damping. One that is held has a row of its own.
    """

    def __init__(self, lower, upper, Py_ssize_t count):
        cdef Py_ssize_t size = len(lower)
        self.memory, self.size, self.count = Memory(), size, count
        self.lower, self.upper = self.memory.copy(lower, size), self.memory.copy(upper, size)
        self.reduced = self.memory.reals(size * (size + 1))
        self.factor = self.memory.reals(size * (size + 1))
        self.target, self.work = self.memory.reals(size), self.memory.reals(size + 1)
        self.held = <int *> self.memory.take(size, sizeof(int))

    cdef double step(
        self, const double *point, const double *misses, const double *slopes, double radius,
        double *step,
    ) noexcept nogil:
        """Set the step, and return the misfit |e + Jd| that it forecasts."""
        cdef Py_ssize_t a, j, size = self.size, count = self.count
        cdef double low = 1e-300, steepness = 0, length, miss, forecast = 0
        memset(self.reduced, 0, size * (size + 1) * sizeof(double))
        for j in range(count):
            for a in range(size):
                self.work[a] = slopes[a * count + j]
            self.work[size] = misses[j]
            rotate_in(self.reduced, size, self.work)
        for a in range(size):
            low = max(low, LEAST_DAMPING * norm(slopes + a * count, count) ** 2)
            steepness += product(slopes + a * count, misses, count) ** 2
        # The step is never longer than |Jᵀe|/μ.
        cdef double damping = low, high = max(low, sqrt(steepness) / radius)
        cdef int trial
        for trial in range(MOST_TRIALS):
            self.bounded_step(point, damping, step)
            length = norm(step, size)
            if length <= (1 + SLACK) * radius and (trial == 0 or length >= (1 - SLACK) * radius):
                break
            low, high = (damping, high) if length > radius else (low, damping)
            # 1/|d| is almost linear in μ, and the slope of |d|² is −2dᵀ(JᵀJ + μ)⁻¹d.
            damping += (length / radius - 1) * length * length / self.shrinkage(step)
            if not low < damping < high:
                damping = sqrt(low) * sqrt(high)
        for j in range(count):
            miss = misses[j]
            for a in range(size):
                miss += slopes[a * count + j] * step[a]
            forecast += miss * miss
        return sqrt(forecast)

    cdef void bounded_step(self, const double *point, double damping, double *step) noexcept nogil:
        """Go towards the minimum over the free coordinates, and hold one that meets a bound.

        At that minimum, let go of a held one that would now move inwards.
        """
        cdef Py_ssize_t a, b, chosen, size = self.size
        cdef const double *row
        cdef double share, change, room, pull, strongest
        for a in range(size):
            step[a], self.held[a] = 0, 0
        # Each round lowers the sum of squares, so only rounding could make them go in a circle.
        for _ in range(4 * size):
            self.solve_free(damping, step)
            share, chosen = 1, -1
            for a in range(size):
                change = self.target[a] - step[a]
                room = (self.upper[a] if change > 0 else self.lower[a]) - point[a]
                if fabs(room) > AT_HAND * min(self.upper[a] - self.lower[a], 1.0):
                    room *= TO_BOUND
                room -= step[a]
                if change != 0 and not self.held[a] and room / change < share:
                    share, chosen = max(room / change, 0.0), a
            if chosen >= 0:
                self.held[chosen] = 1 if self.target[chosen] > step[chosen] else -1
            for a in range(size):
                step[a] += share * (self.target[a] - step[a])
            if chosen >= 0:
                continue
            strongest = 0
            for a in range(size):
                row = self.reduced + a * (size + 1)
                self.work[a] = row[size] + product(row, step, size)
            for a in range(size):
                pull = damping * step[a]
                for b in range(a + 1):
                    pull += self.reduced[b * (size + 1) + a] * self.work[b]
                pull *= self.held[a]
                if pull > strongest:
                    strongest, chosen = pull, a
            if chosen < 0:
                return
            self.held[chosen] = 0

    cdef void solve_free(self, double damping, const double *step) noexcept nogil:
        """Set `target` to the minimum, with each held coordinate where `step` has it."""
        cdef Py_ssize_t a, b, size = self.size
        cdef double *row
        memset(self.factor, 0, size * (size + 1) * sizeof(double))
        for a in range(size):
            self.factor[a * (size + 1) + a] = 1.0 if self.held[a] else sqrt(damping)
            self.factor[a * (size + 1) + size] = -step[a] if self.held[a] else 0.0
        for a in range(size):
            row = self.reduced + a * (size + 1)
            self.work[size] = row[size]
            for b in range(size):
                self.work[b] = 0.0 if self.held[b] else row[b]
                self.work[size] += row[b] * step[b] if self.held[b] else 0.0
            rotate_in(self.factor, size, self.work)
        for a in range(size - 1, -1, -1):
            row = self.factor + a * (size + 1)
            self.target[a] = -row[size] - product(row + a + 1, self.target + a + 1, size - a - 1)
            self.target[a] /= row[a]

    cdef double shrinkage(self, const double *step) noexcept nogil:
        """dᵀ(JᵀJ + μ)⁻¹d over the free coordinates."""
        cdef Py_ssize_t a, b, size = self.size
        for a in range(size):
            self.work[a] = 0.0 if self.held[a] else step[a]
            for b in range(a):
                self.work[a] -= self.factor[b * (size + 1) + a] * self.work[b]
            self.work[a] /= self.factor[a * (size + 1) + a]
        return product(self.work, self.work, size)


cdef void rotate_in(double *triangle, Py_ssize_t size, double *row) noexcept nogil:
    """Add a row of `size` + 1 numbers to a triangular least-squares problem. The row is used up."""
    cdef Py_ssize_t a, b
    cdef double length, cosine, sine
    for a in range(size):
        length = sqrt(triangle[a] * triangle[a] + row[a] * row[a])
        if row[a] != 0 and length > 0:
            cosine, sine = triangle[a] / length, row[a] / length
            for b in range(a, size + 1):
                triangle[b], row[b] = (
                    cosine * triangle[b] + sine * row[b], cosine * row[b] - sine * triangle[b]
                )
        triangle += size + 1
