"""Par spreads and their slopes, straight from the terms of a series and without the GIL.

The series gives the default probability as Re Σ c·exp(λt), and each leg of a swap is linear in it.
So a leg is a constant plus Re Σ c·G(λ), where the *kernel* G is a sum of `Weight`s that depend only
on the contract and the discounting. The leg's slope is Re Σ (δc·G + c·δλ·G′).
"""

from libc.math cimport isfinite, log
from libc.string cimport memset

from levyx._core._memory cimport round_up
from levyx._core._numbers cimport Complex, add, at, conjugate, exp_of, inverse, of, put, scaled
from levyx._core._simd cimport BLOCK, block_output, cloned, dot, source
from levyx.methods.wiener_hopf._adjoint cimport Changes, differentiate
from levyx.methods.wiener_hopf._plan cimport ONE, SHORTFALL
from levyx.methods.wiener_hopf._expansion cimport POLES
from levyx.methods.wiener_hopf._terms cimport ALWAYS, LATE, Terms, coefficient

from levyx.methods.wiener_hopf import _problem
from levyx.methods.wiener_hopf._problem import Payoff

cdef double MARGIN = _problem.MARGIN, SLIGHT_MISS = _problem.SLIGHT_MISS
cdef double NARROWER = _problem.NARROWER
# Twice the digits take eight times the work, and the search's last point must still be priced.
cdef double CHEAP_BUDGET = _problem.SEARCH_BUDGET / 2, CHECKED_BUDGET = 16 * CHEAP_BUDGET
# On contours that do not suit, or with digits that do not suffice.
cdef int ATTEMPTS = 3
# Under this an annuity is lost in the error of a cheap curve.
cdef double LEAST_ANNUITY = 1e-9


cdef class FoldedLegs:
    """The legs of some swaps, as `constants` and as `weights` in the order of their dates.

    Leg 2j is the j-th swap's protection, and leg 2j + 1 its annuity. Swaps share most of their
    payments, so a leg's weights hold only what it adds to the same leg of the swap before.
    `floor` is the largest forward rate, or 0.
    """


cdef struct Dates:
    const double *times
    const double *gaps
    const bint *late
    double drift


cdef cloned fill_kernels(
    const Terms *terms, Py_ssize_t first, const Weight *weights, Py_ssize_t count, Dates dates,
    Py_ssize_t stride, block_output kernels, block_output rate_kernels,
) noexcept nogil:
    """G for a block of terms, and G′ unless `rate_kernels` is NULL. Legs are a `stride` apart."""
    cdef source xi_re = terms.nodes + first
    cdef source xi_im = xi_re + terms.padded
    cdef source psi_re = xi_im + terms.padded
    cdef source psi_im = psi_re + terms.padded
    cdef Py_ssize_t k, i, date = -1
    cdef Py_ssize_t width = BLOCK if terms.size - first > BLOCK // 2 else BLOCK // 2
    cdef double time = 0, gap, rate = 0
    cdef Weight weight
    cdef Block grown, divided
    cdef Complex over, factor
    for k in range(count):
        weight = weights[k]
        if terms.when != ALWAYS and dates.late[weight.date] != (terms.when == LATE):
            continue
        if date < 0 or weight.rate != rate:
            rate = weight.rate
            for i in range(width):
                factor = scaled(of(-xi_im[i], xi_re[i]), dates.drift)
                put(&divided, i, inverse(factor + of(psi_re[i] - rate, psi_im[i])))
        if weight.date != date:
            date, time, gap = weight.date, dates.times[weight.date], dates.gaps[weight.date]
            for i in range(width):
                factor = of(psi_re[i] * time - xi_im[i] * gap, psi_im[i] * time + xi_re[i] * gap)
                put(&grown, i, exp_of(factor))
        for i in range(width):
            over = at(&divided, i)
            factor = plus(over * plus(scaled(over, weight.w), weight.v), weight.u)
            add(kernels + weight.leg * stride, i, at(&grown, i) * factor)
        for i in range(width if rate_kernels != NULL else 0):
            over = at(&divided, i)
            factor = plus(over * plus(scaled(over, weight.w), weight.v), weight.u)
            factor = scaled(factor, time) - over * over * plus(scaled(over, 2 * weight.w), weight.v)
            add(rate_kernels + weight.leg * stride, i, at(&grown, i) * factor)


cdef inline Complex plus(Complex z, double x) noexcept nogil:
    return of(z.real + x, z.imag)


cdef cloned add_products(
    const Complex *coefficients, Py_ssize_t size, const Block *kernels, Py_ssize_t legs,
    Block *work, double *out,
) noexcept nogil:
    """Add Re Σ c·G to each leg. With c's conjugate in blocks too, that is a real dot product."""
    cdef Py_ssize_t k, leg, blocks = round_up(size, BLOCK) // BLOCK
    for k in range(size):
        put(work + k // BLOCK, k % BLOCK, conjugate(coefficients[k]))
    for leg in range(legs):
        out[leg] += dot(<double *> work, <double *> (kernels + leg * blocks), 2 * BLOCK * blocks)


cdef class SpreadPricer:
    """Of some swaps, under first passage or a random barrier. One thread uses it at a time."""

    def __init__(self, FoldedLegs legs, payoff):
        self.legs, self.series, self.memory = legs, Expansion(), Memory()
        self.series.table.keeps_values = True
        self.question.kind = {Payoff.ONE: ONE, Payoff.SHORTFALL: SHORTFALL}[payoff]
        self.question.floor = legs.floor
        self.question.times, self.question.count = legs.times, legs.dates
        self.values = self.memory.reals(2 * legs.swaps)
        self.curve = self.memory.reals(2 * legs.dates)

    cdef bint price(
        self, const Exponent *exponent, double distance, double digits, double *spreads
    ) except -1 nogil:
        """Aiming at an error of exp(−digits), with no check of it. Returns whether it could."""
        cdef double shrink = 1
        self.question.exponent, self.question.distance = exponent[0], distance
        self.question.budget = CHEAP_BUDGET
        for _ in range(ATTEMPTS):
            if self.series.run(&self.question, digits, shrink) and self.fold(spreads):
                return True
            shrink *= NARROWER
        return False

    cdef bint price_checked(
        self, const Exponent *exponent, double distance, double tol, double *spreads
    ) except -1 nogil:
        """Returns whether the curve is within `tol` at every date.

        As in `invert`, a slight miss gets more digits, and any other narrower contours.
        """
        cdef double excess, digits = MARGIN - log(tol), shrink = 1
        cdef double *errors = self.curve + self.legs.dates
        self.question.exponent, self.question.distance = exponent[0], distance
        self.question.budget = CHECKED_BUDGET
        for _ in range(ATTEMPTS):
            excess = self.series.run_checked(&self.question, digits, shrink, self.curve, errors)
            excess /= tol
            if excess <= 1:
                return self.fold(spreads)
            if excess < SLIGHT_MISS:
                digits += 1.5 * log(excess) + 1
            else:
                shrink *= NARROWER
        return False

    cdef bint fold(self, double *spreads) except -1 nogil:
        cdef Py_ssize_t j, block, blocks, legs = 2 * self.legs.swaps
        cdef Dates dates = Dates(
            self.series.plan.times, self.series.plan.gaps, self.series.plan.late,
            self.series.plan.drift,
        )
        cdef const Terms *terms
        cdef Complex *coefficients
        cdef int group
        memset(self.values, 0, legs * sizeof(double))
        for group in range(EDGE):
            terms = &self.series.terms[group]
            blocks = round_up(terms.size, BLOCK) // BLOCK
            self.kernels[group] = zero_blocks(self.series, legs * blocks)
            if group == POLES:
                self.rate_kernels = zero_blocks(self.series, legs * blocks)
            for block in range(blocks):
                fill_kernels(
                    terms, block * BLOCK, self.legs.weights, self.legs.size, dates, blocks,
                    self.kernels[group] + block,
                    self.rate_kernels + block if group == POLES else NULL,
                )
            coefficients = self.series.memory.complexes(terms.size)
            for j in range(terms.size):
                coefficients[j] = coefficient(terms, j)
            add_legs(self.series, coefficients, terms.size, self.kernels[group], legs, self.values)
        accumulate(self.values, legs)
        for j in range(legs):
            self.values[j] += self.legs.constants[j]
        for j in range(self.legs.swaps):
            spreads[j] = max(self.values[2 * j], 0.0) / self.values[2 * j + 1]
            if not (isfinite(self.values[2 * j]) and self.values[2 * j + 1] > LEAST_ANNUITY):
                return False
        return True

    cdef int slopes(self, const Move *moves, Py_ssize_t count, double *out) except -1 nogil:
        """The slopes of the spreads that were priced last, with a row for each move."""
        cdef Py_ssize_t m, j, size, swaps = self.legs.swaps, legs = 2 * swaps
        cdef double *moved = self.series.memory.reals(count * legs)
        cdef double spread
        cdef Changes changes
        cdef int group
        differentiate(self.series, moves, count, &changes)
        for m in range(count):
            for group in range(EDGE):
                size = self.series.terms[group].size
                add_legs(
                    self.series, changes.coefficients[group] + m * size, size, self.kernels[group],
                    legs, moved,
                )
            size = self.series.terms[<int> POLES].size
            add_legs(self.series, changes.rates + m * size, size, self.rate_kernels, legs, moved)
            accumulate(moved, legs)
            for j in range(swaps):
                spread = self.values[2 * j] / self.values[2 * j + 1]
                out[m * swaps + j] = moved[2 * j] - spread * moved[2 * j + 1]
                out[m * swaps + j] /= self.values[2 * j + 1]
            moved += legs
        return 0


cdef inline Block *zero_blocks(Expansion series, Py_ssize_t count) except NULL nogil:
    return <Block *> series.memory.take(count, sizeof(Block))


cdef int add_legs(
    Expansion series, const Complex *coefficients, Py_ssize_t size, const Block *kernels,
    Py_ssize_t legs, double *out,
) except -1 nogil:
    if size:
        add_products(
            coefficients, size, kernels, legs, zero_blocks(series, size // BLOCK + 1), out
        )
    return 0


cdef inline void accumulate(double *values, Py_ssize_t legs) noexcept nogil:
    """Add to each leg the same leg of the swap before."""
    cdef Py_ssize_t j
    for j in range(2, legs):
        values[j] += values[j - 2]
