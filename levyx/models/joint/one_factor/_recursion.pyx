"""The loss of a portfolio of independent names, for many values of the common factor at once.

Losses are whole numbers of a unit. If name i loses s units with the chance q(s), adding it turns
the distribution d into d′(k) = Σ q(s)·d(k − s); see Andersen, Sidenius and Basu, "All your hedges
in one basket". Only losses under a cap are kept, since a tranche is a spread of two puts.
Each value of the factor has its own lane of a vector register.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from levyx._core._simd cimport add_scaled, cloned, from_bits, output, source, to_bits

cdef enum:
    LANES = 32
    MANTISSA = 52


cdef class Cubics:
    """A distribution function, as a cubic on each cell. The cells widen away from 0.

    The cell of a gap g is read from the leading bits of |g| + start, which costs no logarithm.
    `start` is a power of 2, and each octave has 2^bits cells. `coefficients[side, cell]` are in the
    share of the cell that lies nearer to 0, and side 1 is for positive gaps. Gaps are divided by
    `scale` first.
    """

    cdef const double[:, :, ::1] coefficients
    cdef double start, inverse_scale
    cdef int bits

    def __init__(self, const double[:, :, ::1] coefficients, double start, int bits, double scale):
        self.coefficients, self.start, self.bits = coefficients, start, bits
        self.inverse_scale = 1 / scale

    def at(self, const double[::1] gaps):
        values = np.empty(gaps.shape[0])
        cdef double[::1] out = values
        cdef Table table = self.table()
        if gaps.shape[0]:
            with nogil:
                look_up(table, &gaps[0], gaps.shape[0], &out[0])
        return values

    cdef Table table(self):
        cdef uint64_t cells = self.coefficients.shape[1]
        cdef int shift = MANTISSA - self.bits
        return Table(
            &self.coefficients[0, 0, 0], cells, shift, self.start,
            from_bits(to_bits(self.start) + (cells << shift) - 1), self.inverse_scale,
        )


cdef struct Table:
    const double *coefficients
    uint64_t cells
    int shift
    double start
    double end
    double inverse_scale


cdef struct Names:
    Py_ssize_t count
    Py_ssize_t cap
    # A default loses first[i] + j units with the chance shares[3 i + j], for j = 0, 1, 2.
    const Py_ssize_t *first
    const double *shares


cdef cloned look_up(Table table, source gaps, Py_ssize_t n, output out) noexcept nogil:
    cdef uint64_t place[LANES]
    cdef double share[LANES]
    cdef uint64_t origin = to_bits(table.start), one = to_bits(1.0), bits
    cdef uint64_t low_bits = (<uint64_t> 1 << table.shift) - 1
    cdef int spare = MANTISSA - table.shift
    cdef Py_ssize_t i, done = 0, count
    cdef const double *c
    cdef double size
    while done < n:
        count = min(n - done, <Py_ssize_t> LANES)
        for i in range(count):
            size = fabs(gaps[done + i]) * table.inverse_scale + table.start
            bits = to_bits(size if size < table.end else table.end) - origin
            place[i] = (bits >> table.shift) + (table.cells if gaps[done + i] > 0 else 0)
            share[i] = from_bits(((bits & low_bits) << spare) | one) - 1
        for i in range(count):
            c = table.coefficients + 4 * place[i]
            out[done + i] = c[0] + share[i] * (c[1] + share[i] * (c[2] + share[i] * c[3]))
        done += count


cdef cloned mix(
    source stays, source moves, source chance, double share, Py_ssize_t rows, Py_ssize_t lanes,
    output out,
) noexcept nogil:
    """out = (1 − chance)·stays + share·chance·moves, lane by lane."""
    cdef Py_ssize_t k, i
    cdef double kept[LANES]
    cdef double lost[LANES]
    for i in range(LANES):
        kept[i] = 1 - chance[i] if i < lanes else 0
        lost[i] = share * chance[i] if i < lanes else 0
    for k in range(rows):
        for i in range(LANES):
            out[k * LANES + i] = kept[i] * stays[k * LANES + i] + lost[i] * moves[k * LANES + i]


cdef cloned add_rows(
    source moves, source chance, double share, Py_ssize_t rows, Py_ssize_t lanes, output out
) noexcept nogil:
    cdef Py_ssize_t k, i
    for k in range(rows):
        for i in range(lanes):
            out[k * LANES + i] += share * chance[i] * moves[k * LANES + i]


cdef cloned add_products(
    source a, source b, double share, Py_ssize_t rows, Py_ssize_t lanes, output out
) noexcept nogil:
    cdef Py_ssize_t k, i
    for k in range(rows):
        for i in range(lanes):
            out[i] += share * a[k * LANES + i] * b[k * LANES + i]


cdef inline void add_name(
    Names names, Py_ssize_t name, source before, source chance, Py_ssize_t rows, Py_ssize_t lanes,
    Py_ssize_t direction, output after,
) noexcept nogil:
    """Forward on a distribution, or with a direction of −1 backward on a payoff.

    `before` has `cap` + 2 rows of zeros on either side, so that no shift needs a test.
    """
    cdef Py_ssize_t step = direction * LANES, j
    cdef const double *moved = before - step * names.first[name]
    mix(before, moved, chance, names.shares[3 * name], rows, lanes, after)
    for j in range(1, 3):
        if names.shares[3 * name + j]:
            add_rows(moved - step * j, chance, names.shares[3 * name + j], rows, lanes, after)


cdef inline void chances_of(
    Table table, const double *thresholds, Py_ssize_t stride, const Py_ssize_t *row,
    source factor, Py_ssize_t lanes, output out,
) noexcept nogil:
    cdef double gaps[LANES]
    cdef Py_ssize_t i
    for i in range(lanes):
        gaps[i] = thresholds[row[i] * stride] - factor[i]
    look_up(table, gaps, lanes, out)


def losses_given_factor(
    Cubics own, const double[:, ::1] thresholds, const Py_ssize_t[::1] row,
    const double[::1] factor, const Py_ssize_t[::1] first, const double[:, ::1] shares,
    const double[::1] amounts, Py_ssize_t cap,
):
    """For each factor, the chances of losing 0 to cap − 1 units, and then the mean loss.

    Name i defaults with the chance own(thresholds[row, i] − factor). No `first` exceeds the cap.
    """
    result = np.zeros((cap + 1, factor.shape[0]))
    cdef double[:, ::1] out = result
    cdef double[:, :, ::1] work = np.zeros((2, 2 * cap + 2, LANES))
    cdef double chance[LANES]
    cdef Table table = own.table()
    cdef Names names = Names(first.shape[0], cap, &first[0], &shares[0, 0])
    cdef Py_ssize_t done = 0, lanes, name, rows, k
    cdef double *now
    cdef double *other
    with nogil:
        while done < factor.shape[0]:
            lanes, rows = min(factor.shape[0] - done, <Py_ssize_t> LANES), 1
            now, other = &work[0, cap + 2, 0], &work[1, cap + 2, 0]
            memset(now, 0, cap * LANES * sizeof(double))
            memset(other, 0, cap * LANES * sizeof(double))
            for k in range(lanes):
                now[k] = 1
            for name in range(names.count):
                chances_of(
                    table, &thresholds[0, name], names.count, &row[done], &factor[done], lanes,
                    chance,
                )
                add_scaled(chance, amounts[name], lanes, &out[cap, done])
                rows = min(rows + first[name] + (2 if shares[name, 0] != 1 else 0), cap)
                add_name(names, name, now, chance, rows, lanes, 1, other)
                now, other = other, now
            for k in range(cap):
                memcpy(&out[k, done], now + k * LANES, lanes * sizeof(double))
            done += lanes
    return result


def changes_by_name(
    Cubics own, const double[:, ::1] thresholds, const double[:, ::1] bumped,
    const Py_ssize_t[::1] row, const double[::1] factor, const double[::1] weights,
    const Py_ssize_t[::1] first, const double[:, ::1] shares, const double[::1] amounts,
    const double[::1] payoff,
):
    """How a payoff's mean changes if one name takes its bumped threshold, or is in default.

    The payoff is payoff[k] for k units under the cap, plus payoff[cap] times the loss. Its mean is
    linear in each name's chance. The slope is the distribution of the names before it, against the
    payoff averaged over the names after it, so one pass each way serves all the names.
    The result has the shape (2, rows, names), and is summed over the factors with their weights.
    """
    cdef Py_ssize_t cap = payoff.shape[0] - 1, count = first.shape[0]
    result = np.zeros((2, thresholds.shape[0], count))
    cdef double[:, :, ::1] out = result
    cdef double[:, :, ::1] work = np.zeros((2, 3 * cap + 4, LANES))
    cdef double[:, :, ::1] earlier = np.empty((count, cap, LANES))
    cdef double[:, ::1] chance = np.empty((count, LANES))
    cdef double raised[LANES]
    cdef double slope[LANES]
    cdef Table table = own.table()
    cdef Names names = Names(count, cap, &first[0], &shares[0, 0])
    cdef Py_ssize_t done = 0, lanes, name, k, i
    cdef double *now = &work[0, cap + 2, 0]
    cdef double *other = &work[1, cap + 2, 0]
    cdef double weighted
    with nogil:
        while done < factor.shape[0]:
            lanes = min(factor.shape[0] - done, <Py_ssize_t> LANES)
            memset(now, 0, cap * LANES * sizeof(double))
            for i in range(lanes):
                now[i] = 1
            for name in range(count):
                chances_of(
                    table, &thresholds[0, name], count, &row[done], &factor[done], lanes,
                    &chance[name, 0],
                )
                memcpy(&earlier[name, 0, 0], now, cap * LANES * sizeof(double))
                add_name(names, name, now, &chance[name, 0], cap, lanes, 1, other)
                now, other = other, now
            for k in range(cap):
                for i in range(lanes):
                    now[k * LANES + i] = payoff[k]
            for name in range(count - 1, -1, -1):
                for i in range(lanes):
                    slope[i] = payoff[cap] * amounts[name]
                add_products(&earlier[name, 0, 0], now, -1, cap, lanes, slope)
                for k in range(3):
                    if shares[name, k]:
                        add_products(
                            &earlier[name, 0, 0], now + (first[name] + k) * LANES,
                            shares[name, k], cap, lanes, slope,
                        )
                chances_of(table, &bumped[0, name], count, &row[done], &factor[done], lanes, raised)
                for i in range(lanes):
                    weighted = weights[done + i] * slope[i]
                    out[0, row[done + i], name] += weighted * (raised[i] - chance[name, i])
                    out[1, row[done + i], name] += weighted * (1 - chance[name, i])
                add_name(names, name, now, &chance[name, 0], cap, lanes, -1, other)
                now, other = other, now
            done += lanes
    return result
