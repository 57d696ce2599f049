"""A swap's periods, and its legs in closed form for a piecewise-flat hazard and rate."""

import numpy as np

from libc.math cimport INFINITY, exp, expm1, fabs, fmin


cdef long twentieth(long month) noexcept nogil:
    """The ordinal of the 20th of a month, which counts from January of the year 0."""
    cdef long year = (month - 2) // 12, since_march = (month - 2) % 12
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * since_march + 2) // 5 - 286


cdef long following(long day) noexcept nogil:
    return day + (2 if day % 7 == 6 else 1 if day % 7 == 0 else 0)


cdef inline double decay(double x, double *level, double *slope) noexcept nogil:
    """exp(−x), with the means of exp(−xs) and of s·exp(−xs) over s in [0, 1]."""
    cdef double fall, square = x * x, rest
    if fabs(x) > 0.06:
        fall = exp(-x)
        level[0] = -expm1(-x) / x
        slope[0] = (level[0] - fall) / x
        return fall
    # A quarter's decay is nearly always this small. These terms of (exp(−x) − 1 + x)/x² then
    # reach rounding, and cost a fifth of the two calls.
    rest = (1 / 2.0 - x * (1 / 6.0)) + square * (1 / 24.0 - x * (1 / 120.0)) + square * square * (
        (1 / 720.0 - x * (1 / 5040.0)) + square * (1 / 40320.0 - x * (1 / 362880.0))
    )
    level[0] = 1 - x * rest
    slope[0] = level[0] - rest
    return 1 - x * level[0]


cdef class Flat:
    """`rates[i]` holds up to `knots[i]`, and the last one beyond. Or one number."""

    def __init__(self, rates, knots=None):
        if knots is None or len(rates) == 1:
            self.rate = rates if knots is None else rates[0]
            self.curve = Rates(NULL, &self.rate, 1)
        else:
            self.knots, self.rates = knots, rates
            self.curve = Rates(&self.knots[0], &self.rates[0], self.rates.shape[0])


cdef class Schedule:
    """Times are in years from today.

    Attributes
    ----------
    periods
        A row for each premium: START, END, ORIGIN, PAID and AMOUNT, which is due if alive at END.
    end
        When the protection ends.
    accrual
        The premium that a year in default's period earns.
    rebate, settlement
        Premium that the seller pays back, and when.
    """

    def __init__(self, periods, double end, double accrual, double rebate=0, double settlement=0):
        self.rows = periods
        self.periods = periods
        self.end, self.accrual, self.rebate, self.settlement = end, accrual, rebate, settlement

    def __reduce__(self):
        return Schedule, (self.periods, self.end, self.accrual, self.rebate, self.settlement)

    @property
    def horizon(self):
        """The last time at which survival matters."""
        return max(self.end, self.rows[self.rows.shape[0] - 1, END])

    def legs(self, Flat hazard, Flat forward):
        """The value of 1 at default, the clean annuity, and the discount factor to settlement."""
        cdef double found[3]
        self.value(&hazard.curve, &forward.curve, found)
        return found[0], found[1], found[2]

    def upfronts(self, list markets, double loss, double coupon, double notional):
        """The clean upfront in each market, which is a pair of a hazard and a forward rate."""
        cdef double found[3]
        cdef Flat hazard, forward
        values = []
        for hazard, forward in markets:
            self.value(&hazard.curve, &forward.curve, found)
            values.append(notional * (loss * found[0] - coupon * found[1]) / found[2])
        return values

    cdef void value(self, Rates *hazard, Rates *forward, double *out) noexcept nogil:
        cdef Py_ssize_t i = 0, h = 0, f = 0, n = self.rows.shape[0]
        # `alive` is the survival probability times the discount factor.
        cdef double time = 0, alive = 1, protection = 0, annuity = 0
        cdef double until, width, x, level, slope, rate, paid, elapsed, lag
        while i < n or time < self.end:
            h += h < hazard.count - 1 and hazard.knots[h] <= time
            f += f < forward.count - 1 and forward.knots[f] <= time
            until = self.rows[i, END] if i < n else INFINITY
            until = min(until, self.end if time < self.end else INFINITY)
            until = min(until, hazard.knots[h] if h < hazard.count - 1 else INFINITY)
            until = min(until, forward.knots[f] if f < forward.count - 1 else INFINITY)
            width, rate = until - time, hazard.rates[h]
            x = (rate + forward.rates[f]) * width
            paid = rate * width * alive
            alive *= decay(x, &level, &slope)
            protection += paid * level if time < self.end else 0
            if i < n:
                elapsed = time - self.rows[i, ORIGIN]
                annuity += self.accrual * paid * (elapsed * level + width * slope)
                if until >= self.rows[i, END]:
                    lag = integral(forward, self.rows[i, PAID], f, until)
                    annuity += self.rows[i, AMOUNT] * alive * decay(lag, &level, &slope)
                    i += 1
            time = until
        out[2] = exp(-integral(forward, self.settlement, 0, 0))
        out[0], out[1] = protection, annuity - self.rebate * out[2]

    def solve(
        self, const double[::1] knots, double[::1] hazards, Flat forward, double loss,
        double coupon, double upfront,
    ):
        """Set the last hazard so that the swap is worth its clean upfront.

        Returns 0, or −1 or 1 if even a hazard of 0 is too high, or a vast one too low.
        """
        return self.solve_for(
            &knots[0], &hazards[0], hazards.shape[0] - 1, forward, loss, coupon, upfront
        )

    cdef int solve_for(
        self, const double *knots, double *hazards, Py_ssize_t last, Flat forward, double loss,
        double coupon, double upfront,
    ) noexcept:
        cdef Rates hazard = Rates(knots, hazards, last + 1)
        cdef double found[3]
        cdef double low = 0, high = INFINITY, rate = 0, before = 0, gap, gap_before = 0, step
        cdef double guess = hazards[last] or coupon / loss + 1e-3
        cdef int turn
        for turn in range(200):
            hazards[last] = rate
            self.value(&hazard, &forward.curve, found)
            gap = loss * found[0] - coupon * found[1] - upfront * found[2]
            if turn == 0 and gap > -1e-14:
                return -1 if gap > 1e-14 else 0
            low, high = (rate, high) if gap < 0 else (low, rate)
            if fabs(gap) < 1e-16 or high - low < 1e-14 * low:
                return 0
            if low >= 1e6:
                return 1
            step = guess if turn == 0 else gap * (before - rate) / (gap - gap_before)
            if fabs(step) < 1e-14 * rate:
                return 0
            before, gap_before, rate = rate, gap, rate + step
            if not low < rate < fmin(high, 10 * low + 10):
                rate = (low + high) / 2 if high < INFINITY else 10 * low + 10
        return 0


def solve_in_turn(
    list schedules, const double[::1] knots, double[::1] hazards, Flat forward, double loss,
    list prices, Py_ssize_t first,
):
    """A hazard for each swap from the `first` on, from its coupon and upfront.

    Any that is not 0 already is a guess. Returns any place and side that fail.
    """
    cdef Schedule schedule
    cdef Py_ssize_t place
    for place in range(first, len(schedules)):
        schedule, (coupon, upfront) = schedules[place], prices[place]
        side = schedule.solve_for(&knots[0], &hazards[0], place, forward, loss, coupon, upfront)
        if side:
            return place, side
    return None


def standard_schedule(long trade, long month, long maturity):
    """The ISDA schedule, from two ordinals and the trade's month as 12 × year + month − 1.

    A date stands for the end of its day, so a period from one date to the next covers the
    defaults up to the day before.
    """
    month += 3 - (month + 1) % 3
    while following(twentieth(month)) > trade + 1 or twentieth(month) >= maturity:
        month -= 3
    cdef long start = following(twentieth(month)), first = start, end, settlement = trade
    cdef Py_ssize_t n = 0
    periods = np.empty(((maturity - start) // 89 + 2, 5))
    cdef double[:, ::1] rows = periods
    cdef bint last = False
    while not last:
        month += 3
        last = following(twentieth(month)) >= maturity
        end = following(maturity if last else twentieth(month))
        rows[n, START] = max(start - 1 - trade, 0) / 365.0
        rows[n, END] = (min(end - 1, maturity) - trade) / 365.0
        rows[n, ORIGIN] = (start - 1.5 - trade) / 365.0
        rows[n, PAID] = (end - trade) / 365.0
        rows[n, AMOUNT] = ((maturity + 1 if last else end) - start) / 360.0
        start, n = end, n + 1
    for _ in range(3):
        settlement = following(settlement + 1)
    return Schedule(
        periods[:n], (maturity - trade) / 365.0, 365 / 360.0, (trade + 1 - first) / 360.0,
        (settlement - trade) / 365.0,
    )
