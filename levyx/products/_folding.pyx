"""Swaps' legs as weights on a default probability P that is a sum of terms exp(λt).

Between two dates the forward rate r is flat. If a default at time s pays a(s) = a₀ + a₁s, and D is
the discount factor, then ∫ a·D dP over that stretch is the change from its start to its end in

    D(s)·exp(λs)·(a(s) + (r·a(s) − a₁)/(λ − r) − r·a₁/(λ − r)²).

Nothing is taken at time 0, where P and its integrals vanish.
"""

from libc.math cimport exp, fabs
from libc.stdlib cimport qsort
from libc.string cimport memset

from levyx._core._memory cimport Memory
from levyx.methods.wiener_hopf.pricer cimport FoldedLegs, Weight
from levyx.products._schedule cimport AMOUNT, END, ORIGIN, PAID, Flat, Rates, Schedule, integral

# In years. Dates of different swaps that differ by rounding alone are one date.
cdef double SAME_DATE = 1e-12
# Two swaps' weights that differ by less than this are the same.
cdef double SAME_WEIGHT = 1e-14


# The dates after 0, the discount factor at each, and the rate and the piece of the curve before it.
cdef struct Grid:
    Py_ssize_t size
    double *times
    double *factors
    double *rates
    Py_ssize_t *pieces


def fold_legs(list schedules, double loss, Flat forward):
    """The protection and the clean annuity of each swap."""
    cdef FoldedLegs legs = FoldedLegs.__new__(FoldedLegs)
    legs.memory, legs.swaps = Memory(16384), len(schedules)
    cdef Grid grid = grid_of(schedules, &forward.curve, legs.memory)
    legs.dates, legs.times = grid.size, grid.times
    legs.constants = legs.memory.reals(2 * legs.swaps)
    cdef Py_ssize_t i, j, slots = 2 * grid.size
    for i in range(grid.size):
        legs.floor = max(legs.floor, grid.rates[i])

    # Each date has a weight for the stretch before it, and one for the stretch after.
    cdef Weight *table = <Weight *> legs.memory.take(4 * slots, sizeof(Weight))
    cdef Weight *now
    cdef Weight *before
    cdef Py_ssize_t capacity = 0
    for j in range(legs.swaps):
        now, before = table + 2 * slots * (j % 2), table + 2 * slots * (1 - j % 2)
        memset(now, 0, 2 * slots * sizeof(Weight))
        legs.constants[2 * j + 1] = weigh(schedules[j], loss, &forward.curve, &grid, now)
        if legs.size + 2 * slots > capacity:
            capacity = 2 * (legs.size + slots)
            legs.weights = moved(legs.memory, legs.weights, legs.size, capacity)
        for i in range(2 * slots):
            append_change(legs, &grid, i % slots, 2 * j + i // slots, now[i], before[i])
    legs.weights = by_date(legs.memory, legs.weights, legs.size, grid.size)
    return legs


cdef Grid grid_of(list schedules, Rates *curve, Memory memory):
    cdef Schedule schedule
    cdef Py_ssize_t i, piece = 0, size = 0, count = curve.count
    cdef double horizon = 0, time = 0, total = 0
    for schedule in schedules:
        count += schedule.rows.shape[0] + 1
    cdef double *times = memory.reals(count)
    count = 0
    for schedule in schedules:
        for i in range(schedule.rows.shape[0]):
            times[count], count = schedule.rows[i, <int> END], count + 1
        times[count], count = schedule.end, count + 1
        horizon = max(horizon, times[count - 2], schedule.end)
    for i in range(curve.count - 1):
        times[count] = curve.knots[i]
        count += curve.knots[i] < horizon
    qsort(times, count, sizeof(double), compare_times)
    for i in range(count):
        if times[i] > (times[size - 1] if size else 0) + SAME_DATE:
            times[size], size = times[i], size + 1
    cdef Grid grid = Grid(size, times, memory.reals(size), memory.reals(size), NULL)
    grid.pieces = <Py_ssize_t *> memory.take(size, sizeof(Py_ssize_t))
    for i in range(size):
        while piece < curve.count - 1 and curve.knots[piece] <= time + SAME_DATE:
            piece += 1
        total += curve.rates[piece] * (times[i] - time)
        grid.pieces[i], grid.rates[i], grid.factors[i] = piece, curve.rates[piece], exp(-total)
        time = times[i]
    return grid


cdef int compare_times(const void *first, const void *second) noexcept nogil:
    cdef double a = (<const double *> first)[0], b = (<const double *> second)[0]
    return (a > b) - (a < b)


cdef double weigh(
    Schedule schedule, double loss, Rates *curve, const Grid *grid, Weight *protection
) noexcept:
    """Fill the protection's weights and then the annuity's. Returns the annuity's constant."""
    cdef Weight *annuity = protection + 2 * grid.size
    cdef Py_ssize_t i, period = 0, periods = schedule.rows.shape[0]
    cdef double time, paid, origin
    cdef double constant = -schedule.rebate * exp(-integral(curve, schedule.settlement, 0, 0))
    for i in range(grid.size):
        time = grid.times[i]
        if time <= schedule.end + SAME_DATE:
            add_stretch(protection, grid, i, loss, 0)
        if period == periods:
            continue
        origin = schedule.rows[period, <int> ORIGIN]
        add_stretch(annuity, grid, i, -schedule.accrual * origin, schedule.accrual)
        if time >= schedule.rows[period, <int> END] - SAME_DATE:
            paid = integral(curve, schedule.rows[period, <int> PAID], grid.pieces[i], time)
            paid = schedule.rows[period, <int> AMOUNT] * grid.factors[i] * exp(-paid)
            constant += paid
            annuity[2 * i].u -= paid
            period += 1
    return constant


cdef inline void add_stretch(
    Weight *leg, const Grid *grid, Py_ssize_t i, double level, double slope
) noexcept nogil:
    """A default at s in the stretch up to the i-th date pays level + slope × s."""
    add_end(leg + 2 * i, grid.times[i], grid.factors[i], grid.rates[i], level, slope)
    if i:
        # Where the rate does not change, the two sides of a date share a weight, and mostly cancel.
        leg += 2 * (i - 1) + (grid.rates[i] != grid.rates[i - 1])
        add_end(leg, grid.times[i - 1], -grid.factors[i - 1], grid.rates[i], level, slope)


cdef inline void add_end(
    Weight *weight, double time, double factor, double rate, double level, double slope
) noexcept nogil:
    cdef double amount = level + slope * time
    weight.u += factor * amount
    weight.v += factor * (rate * amount - slope)
    weight.w -= factor * rate * slope


cdef inline void append_change(
    FoldedLegs legs, const Grid *grid, Py_ssize_t slot, Py_ssize_t leg, Weight now, Weight before
) noexcept:
    cdef double u = now.u - before.u, v = now.v - before.v, w = now.w - before.w
    if fabs(u) + fabs(v) + fabs(w) > SAME_WEIGHT:
        legs.weights[legs.size] = Weight(slot // 2, leg, grid.rates[(slot + 1) // 2], u, v, w)
        legs.size += 1


cdef Weight *moved(
    Memory memory, const Weight *weights, Py_ssize_t size, Py_ssize_t capacity
) except NULL:
    cdef Weight *larger = <Weight *> memory.unset(capacity, sizeof(Weight))
    cdef Py_ssize_t k
    for k in range(size):
        larger[k] = weights[k]
    return larger


cdef Weight *by_date(
    Memory memory, const Weight *weights, Py_ssize_t size, Py_ssize_t dates
) except NULL:
    """A counting sort."""
    cdef Weight *ordered = <Weight *> memory.unset(size, sizeof(Weight))
    cdef Py_ssize_t *places = <Py_ssize_t *> memory.take(dates + 1, sizeof(Py_ssize_t))
    cdef Py_ssize_t k
    for k in range(size):
        places[weights[k].date + 1] += 1
    for k in range(dates):
        places[k + 1] += places[k]
    for k in range(size):
        ordered[places[weights[k].date]] = weights[k]
        places[weights[k].date] += 1
    return ordered
