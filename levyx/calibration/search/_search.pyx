"""The compiled search: from some starting points to a least-squares minimum in a box.

It ranks the starts, nears the quotes in logs, where they are almost linear, and descends by
Levenberg and Marquardt's method. If its pricing is cheap, it ends on values at full accuracy. It
holds the GIL only while a pricing in Python needs it.
"""

from libc.math cimport INFINITY, fabs, isfinite, log
from libc.string cimport memcpy, memset

from levyx._core._memory cimport Memory, real_array
from levyx.calibration.search._pricing cimport FULL, ROUGH, SEARCH, Accuracy, Pricing
from levyx.calibration.search._step cimport Stepper, norm

cdef enum:
    # The most steps in nearing the quotes, in descending, and in mending a cheap curve's defect.
    NEARING_STEPS = 8
    MOST_STEPS = 100
    MENDING_STEPS = 10
    # A search that runs out of steps has converged all the same, if this many gained little.
    LATE_STEPS = 10
    CORRECTORS = 2
    # Of 1, 2, 4 and so on, in leaving a start that is asleep.
    STRIDES = 7
    MOST_MENDINGS = 2

cdef double LATE_GAIN_BP = 0.05
# A misfit under this is rounding.
cdef double EXACT_BP = 1e-4
# Two descents that end within this share of each other found one valley.
cdef double SAME_MISFIT = 0.01
# Log ratios to the quotes under this are near enough. Nearing goes on while it gains this share.
cdef double NEAR = 0.15, NEARING_SHARE = 0.1
# Values under this share of the quotes are asleep: no step seems to gain, though a long one would.
cdef double ASLEEP = 3e-3
# A step that gains this many times what it promised shows that its slopes understate what is left.
cdef double SURPRISE = 1.5
# The first trust radius. For a parameter that enters by its log, it is a factor of e.
cdef double FIRST_RADIUS = 1.0, MENDING_RADIUS = 0.1, LEAST_RADIUS = 1e-8


# See `habits.Habits`.
cdef struct Habits:
    double least_gain_bp, least_gain_share, sure_reach, longest_step, settled_share, good_bp
    int patience, least_starts, most_starts


# A point, the values there, the weighted misses, and their norm. Slopes have a row a coordinate.
cdef struct Point:
    double *x
    double *values
    double *slopes
    double *misses
    double *miss_slopes
    double misfit
    bint has_slopes, converged


cdef class Search:
    """One thread runs it at a time. `misses` is a `misses.Misses`, and `habits` a `habits.Habits`.

    Attributes
    ----------
    here, trial, corrected, best
        Where the descent is, the points that it tries, and the end of the best descent so far.
    nearing
        Whether the misses are now log ratios.
    defect
        What is added to cheap values: how far the last full ones were above them.
    """

    cdef Pricing pricing
    cdef Stepper stepper
    cdef Memory memory
    cdef Habits habits
    cdef Py_ssize_t size, count, parts
    cdef bint in_logs, nearing
    cdef Point here, trial, corrected, best
    cdef const double *market
    cdef const double *scale
    cdef const double *shares
    cdef const double *cushion
    cdef const double *ends
    cdef const double *tolerances
    cdef double *defect
    cdef double *step

    def __init__(self, Pricing pricing, misses, lower, upper, habits):
        cdef Memory memory = Memory(16384)
        cdef Py_ssize_t count = pricing.count
        self.pricing, self.memory, self.stepper = pricing, memory, Stepper(lower, upper, count)
        self.size, self.count, self.parts = pricing.size, count, len(misses.ends)
        self.habits = Habits(
            habits.least_gain_bp, habits.least_gain_share, habits.sure_reach, habits.longest_step,
            habits.settled_share, habits.good_bp, habits.patience, habits.least_starts,
            habits.most_starts,
        )
        self.market, self.in_logs = memory.copy(misses.market, count), misses.in_logs
        self.scale = memory.copy(misses.scale, count)
        self.shares = memory.copy(misses.shares, count)
        self.cushion = memory.copy(misses.cushion, count)
        self.ends = memory.copy(misses.ends, self.parts)
        self.tolerances = memory.copy(misses.tolerances, self.parts)
        self.defect, self.step = memory.reals(count), memory.reals(self.size)
        self.here, self.trial = self.new_point(), self.new_point()
        self.corrected, self.best = self.new_point(), self.new_point()

    def run(self, first, starts):
        """The best point, its misfit, whether it converged, and its values and their slopes.

        It descends from `first`, or from the most promising of the rows of `starts`, and from
        others if that ends badly. It returns None if no end can be priced.
        """
        cdef Py_ssize_t count = len(starts)
        cdef const double *given = NULL if first is None else self.memory.copy(first, self.size)
        cdef const double *others = self.memory.copy(starts, count * self.size)
        cdef bint found
        with nogil:
            self.best.misfit = INFINITY
            memset(self.defect, 0, self.count * sizeof(double))
            if given != NULL:
                self.descend_from(given, False)
            found = isfinite(self.best.misfit) and self.best.converged
            if not found or self.is_poor(&self.best):
                self.try_starts(others, count)
            found = isfinite(self.best.misfit) and (not self.pricing.is_cheap or self.mend())
        if not found:
            return None
        slopes = real_array(self.best.slopes, self.size * self.count).reshape(self.size, self.count)
        return (
            real_array(self.best.x, self.size), self.best.misfit, self.best.converged,
            real_array(self.best.values, self.count), slopes,
        )

    cdef Point new_point(self):
        cdef Py_ssize_t slopes = self.size * self.count
        return Point(
            self.memory.reals(self.size), self.memory.reals(self.count), self.memory.reals(slopes),
            self.memory.reals(self.count), self.memory.reals(slopes), INFINITY, False, False,
        )

    cdef int try_starts(self, const double *starts, Py_ssize_t count) except -1 nogil:
        cdef double *ranks = self.memory.reals(count)
        cdef Py_ssize_t i, chosen
        cdef int tried = 0
        cdef double before, misfit
        self.nearing = self.in_logs
        for i in range(count if count > 1 else 0):
            memcpy(self.here.x, starts + i * self.size, self.size * sizeof(double))
            self.price(&self.here, ROUGH)
            ranks[i] = self.here.misfit
        # On a line, the most promising start is in the best valley.
        while count and tried < (self.habits.most_starts if self.size > 1 else 1):
            chosen = 0
            for i in range(count):
                chosen = i if ranks[i] < ranks[chosen] else chosen
            if not isfinite(ranks[chosen]):
                break
            ranks[chosen], before = INFINITY, self.best.misfit
            misfit = self.descend_from(starts + chosen * self.size, self.in_logs)
            if not isfinite(misfit):
                continue
            tried += 1
            if tried < self.habits.least_starts or self.best.misfit > self.habits.good_bp:
                continue
            if fabs(misfit - before) < SAME_MISFIT * misfit or not self.is_poor(&self.best):
                break
        return 0

    cdef double descend_from(self, const double *start, bint nearing) except -1 nogil:
        """Returns the misfit at the end, which becomes `best` if it is."""
        memcpy(self.here.x, start, self.size * sizeof(double))
        self.nearing = nearing
        if not self.price(&self.here, SEARCH):
            return INFINITY
        if nearing:
            self.wake()
            self.descend(NEARING_STEPS, FIRST_RADIUS)
            self.nearing = False
            self.measure(&self.here)
        self.descend(MOST_STEPS, FIRST_RADIUS)
        cdef double misfit = self.here.misfit
        if misfit < self.best.misfit:
            self.here, self.best = self.best, self.here
        return misfit

    cdef int descend(self, int most_steps, double radius) except -1 nogil:
        """Move `here` downhill until no step is worth taking. It has been priced last."""
        cdef double history[MOST_STEPS + 1]
        cdef double worth, promised, length, share
        cdef int taken = 0
        cdef bint is_speeding = False
        # On a plateau the slopes promise far less than a step gains.
        cdef bint may_surprise = not self.nearing and self.is_poor(&self.here)
        self.here.converged = True
        self.differentiate(&self.here)
        for _ in range(most_steps):
            history[taken], worth = self.here.misfit, self.least_gain()
            if self.here.misfit < (NEAR if self.nearing else EXACT_BP) or radius < LEAST_RADIUS:
                return 0
            if taken >= self.habits.patience and not (is_speeding or may_surprise) and (
                history[taken - self.habits.patience] - self.here.misfit
                < max(2 * worth, self.habits.settled_share * self.here.misfit)
            ):
                return 0
            promised = self.here.misfit - self.plan_step(&self.here, radius)
            if not promised > 0:
                return 0
            if promised < worth and not may_surprise and not self.is_worth_going_on(radius, worth):
                return 0
            length = norm(self.step, self.size)
            if self.try_step(&self.here, &self.trial) and not self.nearing:
                self.correct(promised, length)
            # The usual rule of a trust region, on the share of the promised gain that was made.
            share = (self.here.misfit - self.trial.misfit) / promised
            is_speeding = share > 0.6 and radius < min(2 * length, self.habits.longest_step)
            if is_speeding:
                radius = min(2 * length, self.habits.longest_step)
            elif share < 0.25:
                radius = (0.6 if share > 0 else 0.35) * length
            may_surprise = may_surprise and share > SURPRISE
            if share > 0:
                self.here, self.trial, taken = self.trial, self.here, taken + 1
                self.here.converged = True
                self.differentiate(&self.here)
            elif promised < 0.1 * worth:
                return 0
        share = history[max(taken - LATE_STEPS, 0)] - self.here.misfit
        self.here.converged = share < LATE_GAIN_BP
        return 0

    cdef bint is_worth_going_on(self, double radius, double worth) noexcept nogil:
        """Whether a step beyond the trust radius is forecast to gain `worth`.

        `corrected` is free here, and takes that step, so that `step` stays as it was.
        """
        if radius >= self.habits.sure_reach:
            return False
        return self.here.misfit - self.stepper.step(
            self.here.x, self.here.misses, self.here.miss_slopes, self.habits.sure_reach,
            self.corrected.x,
        ) >= worth

    cdef int wake(self) except -1 nogil:
        """Leave a start whose values are all but 0, as a very safe firm's are.

        Its slopes are then rounding, so ever longer strides are tried along each coordinate.
        """
        cdef Py_ssize_t move
        cdef int stride
        if self.is_awake(&self.here):
            return 0
        self.corrected.misfit = INFINITY
        for stride in range(STRIDES):
            for move in range(2 * self.size):
                memset(self.step, 0, self.size * sizeof(double))
                self.step[move // 2] = (1 - 2 * (move % 2)) * (1 << stride)
                if self.try_step(&self.here, &self.trial) and self.is_awake(&self.trial):
                    if self.trial.misfit < self.corrected.misfit:
                        self.trial, self.corrected = self.corrected, self.trial
            if isfinite(self.corrected.misfit):
                self.here, self.corrected = self.corrected, self.here
                break
        # Its slopes need it to have been priced last.
        return self.price(&self.here, SEARCH)

    cdef bint is_awake(self, const Point *point) noexcept nogil:
        cdef Py_ssize_t j
        cdef double mean = 0
        for j in range(self.count):
            mean += self.shares[j] ** 2 * fabs(point.values[j]) / (self.market[j] + self.cushion[j])
        return mean > ASLEEP

    cdef int correct(self, double promised, double length) except -1 nogil:
        """A valley bends, so a straight step leaves its floor. Step back, by the new slopes."""
        cdef double forecast
        for _ in range(CORRECTORS if self.size > 1 else 0):
            if self.here.misfit - self.trial.misfit >= 0.5 * promised:
                break
            self.differentiate(&self.trial)
            forecast = self.plan_step(&self.trial, 0.25 * length)
            if not forecast < min(self.here.misfit, self.trial.misfit - 0.25 * promised):
                break
            self.try_step(&self.trial, &self.corrected)
            if not self.corrected.misfit < self.trial.misfit:
                break
            self.trial, self.corrected = self.corrected, self.trial
        return 0

    cdef bint mend(self) except -1 nogil:
        """Give `best` values at full accuracy. Returns whether it has them.

        Where the cheap ones were off by enough to matter, descend again with that defect added.
        """
        cdef Py_ssize_t j
        cdef int mending
        cdef double change, before
        cdef bint converged = self.best.converged
        self.here, self.best, self.nearing = self.best, self.here, False
        self.best.misfit = INFINITY
        for mending in range(MOST_MENDINGS + 1):
            memcpy(self.trial.x, self.here.x, self.size * sizeof(double))
            memcpy(self.corrected.values, self.defect, self.count * sizeof(double))
            memset(self.defect, 0, self.count * sizeof(double))
            if not self.price(&self.trial, FULL):
                break
            change = 0
            for j in range(self.count):
                self.defect[j] = self.trial.values[j] - self.here.values[j]
                change += (1e4 * self.scale[j] * (self.defect[j] - self.corrected.values[j])) ** 2
            if self.trial.misfit < self.best.misfit:
                self.trial, self.best = self.best, self.trial
                memcpy(self.best.slopes, self.here.slopes, self.size * self.count * sizeof(double))
            self.measure(&self.here)
            before = self.here.misfit
            if mending == MOST_MENDINGS or change < self.least_gain() ** 2:
                break
            self.descend(MENDING_STEPS, MENDING_RADIUS)
            if before - self.here.misfit < self.least_gain():
                break
        self.best.converged = converged
        return isfinite(self.best.misfit)

    cdef double least_gain(self) noexcept nogil:
        """That is worth a step from `here`. A fit that is almost exact is made so."""
        cdef double misfit = self.here.misfit
        if self.nearing:
            return NEARING_SHARE * misfit
        return min(self.habits.least_gain_bp, 0.5 * misfit) + self.habits.least_gain_share * misfit

    cdef double plan_step(self, const Point *point, double radius) noexcept nogil:
        return self.stepper.step(point.x, point.misses, point.miss_slopes, radius, self.step)

    cdef bint try_step(self, const Point *start, Point *end) except -1 nogil:
        cdef Py_ssize_t a
        for a in range(self.size):
            end.x[a] = max(start.x[a] + self.step[a], self.stepper.lower[a])
            end.x[a] = min(end.x[a], self.stepper.upper[a])
        return self.price(end, SEARCH)

    cdef bint price(self, Point *point, Accuracy accuracy) except -1 nogil:
        point.has_slopes, point.misfit = False, INFINITY
        if self.pricing.values(point.x, accuracy, point.values):
            self.measure(point)
        return isfinite(point.misfit)

    cdef int differentiate(self, Point *point) except -1 nogil:
        """It must be the point that was priced last, unless it has its slopes already."""
        cdef Py_ssize_t k
        if not point.has_slopes:
            self.pricing.slopes(point.x, point.slopes)
            for k in range(self.size * self.count):
                point.slopes[k] = point.slopes[k] if isfinite(point.slopes[k]) else 0.0
            point.has_slopes = True
            self.measure(point)
        return 0

    cdef void measure(self, Point *point) noexcept nogil:
        """The misses, in basis points or as log ratios, from the values."""
        cdef Py_ssize_t a, j
        cdef double value, slope
        for j in range(self.count):
            value = point.values[j] + self.defect[j]
            if self.nearing:
                value = max(value, 0.0) + self.cushion[j]
                point.misses[j] = self.shares[j] * log(value / (self.market[j] + self.cushion[j]))
                slope = self.shares[j] / value
            else:
                slope = 1e4 * self.scale[j]
                point.misses[j] = slope * (value - self.market[j])
            for a in range(self.size if point.has_slopes else 0):
                point.miss_slopes[a * self.count + j] = slope * point.slopes[a * self.count + j]
        point.misfit = norm(point.misses, self.count)

    cdef bint is_poor(self, const Point *point) noexcept nogil:
        """Whether it misses any target by more than its tolerance."""
        cdef Py_ssize_t part, j = 0
        cdef double total
        for part in range(self.parts):
            total = 0
            while j < self.ends[part]:
                total += (self.shares[j] * (point.values[j] - self.market[j])) ** 2
                j += 1
            if total > self.tolerances[part] ** 2:
                return True
        return False
