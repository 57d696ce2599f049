"""One step of Levenberg and Marquardt's method, in a box.

For misses e and their slopes J, the step d minimises |e + Jd|² + μ|d|² inside the box. The damping
μ is the least at which d fits the trust radius. See Moré, "The Levenberg-Marquardt algorithm:
implementation and theory", and for the bounds Lawson and Hanson, "Solving Least Squares Problems".
"""

from libc.math cimport fabs, sqrt

# The least damping, as a share of the largest curvature. It keeps JᵀJ + μ clear of rounding, and
# picks the shortest step where there are more parameters than quotes.
cdef double LEAST_DAMPING = 1e-13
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
    hessian, gradient
        JᵀJ and Jᵀe.
    held
        For each coordinate, −1 or 1 if the step holds it on its lower or upper bound, or else 0.
    factor
        The Cholesky factor of JᵀJ + μ, with the identity's row for a coordinate that is held.
    """

    def __init__(self, lower, upper, Py_ssize_t count):
        cdef Py_ssize_t size = len(lower)
        self.memory, self.size, self.count = Memory(), size, count
        self.lower, self.upper = self.memory.copy(lower, size), self.memory.copy(upper, size)
        self.hessian, self.factor = self.memory.reals(size * size), self.memory.reals(size * size)
        self.gradient, self.target = self.memory.reals(size), self.memory.reals(size)
        self.work, self.held = self.memory.reals(size), <int *> self.memory.take(size, sizeof(int))

    cdef double step(
        self, const double *point, const double *misses, const double *slopes, double radius,
        double *step,
    ) noexcept nogil:
        """Set the step, and return the misfit |e + Jd| that it forecasts."""
        cdef Py_ssize_t a, b, j, size = self.size, count = self.count
        cdef double low = 1e-300, length, miss, forecast = 0
        for a in range(size):
            self.gradient[a] = product(slopes + a * count, misses, count)
            for b in range(size):
                self.hessian[a * size + b] = product(slopes + a * count, slopes + b * count, count)
            low = max(low, LEAST_DAMPING * self.hessian[a * size + a])
        # The step is never longer than |Jᵀe|/μ.
        cdef double damping = low, high = max(low, norm(self.gradient, size) / radius)
        cdef int trial
        for trial in range(MOST_TRIALS):
            self.bounded_step(point, damping, step)
            length = norm(step, size)
            if length <= (1 + SLACK) * radius and (trial == 0 or length >= (1 - SLACK) * radius):
                break
            low, high = (damping, high) if length > radius else (low, damping)
            # 1/|d| is almost linear in μ, and the slope of |d|² is −2dᵀ(JᵀJ + μ)⁻¹d.
            for a in range(size):
                self.work[a] = 0.0 if self.held[a] else step[a]
            damping += (length / radius - 1) * length * length / self.forward_solve(self.work)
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
        cdef Py_ssize_t a, chosen, size = self.size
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
                pull = self.gradient[a] + product(self.hessian + a * size, step, size)
                pull = self.held[a] * (pull + damping * step[a])
                if pull > strongest:
                    strongest, chosen = pull, a
            if chosen < 0:
                return
            self.held[chosen] = 0

    cdef void solve_free(self, double damping, const double *step) noexcept nogil:
        """Set `target` to the minimum, with each held coordinate where `step` has it."""
        cdef Py_ssize_t a, b, size = self.size
        cdef double *factor = self.factor
        cdef double entry
        for a in range(size):
            self.target[a] = step[a] if self.held[a] else -self.gradient[a]
            for b in range(size):
                if self.held[b] and not self.held[a]:
                    self.target[a] -= self.hessian[a * size + b] * step[b]
            for b in range(a):
                entry = 0.0 if self.held[a] or self.held[b] else self.hessian[a * size + b]
                entry -= product(factor + a * size, factor + b * size, b)
                factor[a * size + b] = entry / factor[b * size + b]
            entry = self.hessian[a * size + a] - product(factor + a * size, factor + a * size, a)
            factor[a * size + a] = 1.0 if self.held[a] else sqrt(max(entry + damping, damping))
        self.forward_solve(self.target)
        for a in range(size - 1, -1, -1):
            for b in range(a + 1, size):
                self.target[a] -= factor[b * size + a] * self.target[b]
            self.target[a] /= factor[a * size + a]

    cdef double forward_solve(self, double *vector) noexcept nogil:
        """Divide it by the factor in place, and return its squared length then."""
        cdef Py_ssize_t a
        for a in range(self.size):
            vector[a] -= product(self.factor + a * self.size, vector, a)
            vector[a] /= self.factor[a * self.size + a]
        return product(vector, vector, self.size)
