"""What the compiled search asks for values and slopes: functions in Python, or compiled swaps."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport isfinite
from libc.string cimport memcpy
from libc.time cimport CLOCKS_PER_SEC, clock

from levyx._core._memory cimport read_array, real_array

from levyx._core import stop_if_abandoned
from levyx.methods.wiener_hopf import WienerHopf

# Each error of a curve is aimed at exp(−digits). At 11 a spread is right to about 0.03 bp, and
# costs a fifth of one at full accuracy.
cdef double ROUGH_DIGITS = 7, SEARCH_DIGITS = 11
cdef double FULL_TOLERANCE = WienerHopf().tol
# Of a coordinate, for a one-sided difference of the exponent.
cdef double STEP = 1e-7
# Seconds of work between looks for Ctrl-C. Each look takes the GIL.
cdef double PATIENCE = 0.1


cdef class Pricing:
    """`count` values at a point of `size` coordinates.

    If it `is_cheap`, its values for the search are less accurate than its `FULL` ones.
    """

    cdef bint values(self, const double *point, Accuracy accuracy, double *out) except -1 nogil:
        """Returns whether the point could be priced."""
        raise NotImplementedError

    cdef int slopes(self, const double *point, double *out) except -1 nogil:
        """A row for each coordinate. The point is the one that was priced last, for the search."""
        raise NotImplementedError


cdef class PythonPricing(Pricing):
    """`values_at` takes a point and whether it may be rough. It is infinite where it fails."""

    def __init__(self, size, count, values_at, slopes_at):
        self.size, self.count, self.values_at, self.slopes_at = size, count, values_at, slopes_at

    cdef bint values(self, const double *point, Accuracy accuracy, double *out) except -1 nogil:
        cdef Py_ssize_t j
        with gil:
            found = self.values_at(real_array(point, self.size), accuracy == ROUGH)
            read_array(np.ascontiguousarray(found, float), self.count, out)
        for j in range(self.count):
            if not isfinite(out[j]):
                return False
        return True

    cdef int slopes(self, const double *point, double *out) except -1 nogil:
        with gil:
            found = self.slopes_at(real_array(point, self.size))
            return read_array(np.ascontiguousarray(found, float), self.size * self.count, out)


cdef class SpreadPricing(Pricing):
    """The par spreads of a family's firms. A full curve that still misses goes to `fallback`."""

    def __init__(self, Firms firms, SpreadPricer pricer, upper, Pricing fallback):
        self.size, self.count, self.is_cheap = fallback.size, fallback.count, True
        self.firms, self.pricer, self.fallback, self.memory = firms, pricer, fallback, Memory()
        self.moves = <Move *> self.memory.take(self.size, sizeof(Move))
        self.moved, self.upper = self.memory.reals(self.size), self.memory.copy(upper, self.size)
        self.last_look = clock()

    def at(self, point, double digits):
        """A row of spreads, and one of their slopes for each coordinate; or None."""
        cdef const double *x = self.memory.copy(point, self.size)
        cdef double *rows = self.memory.reals((1 + self.size) * self.count)
        if not self.firms.build(x, 0, &self.firm):
            return None
        if not self.pricer.price(&self.firm.exponent, self.firm.distance, digits, rows):
            return None
        self.slopes(x, rows + self.count)
        return real_array(rows, (1 + self.size) * self.count).reshape(-1, self.count)

    cdef bint values(self, const double *point, Accuracy accuracy, double *out) except -1 nogil:
        cdef double digits = ROUGH_DIGITS if accuracy == ROUGH else SEARCH_DIGITS
        if clock() - self.last_look > PATIENCE * CLOCKS_PER_SEC:
            check_signals()
            self.last_look = clock()
        if not self.firms.build(point, 0, &self.firm):
            return False
        if accuracy != FULL:
            return self.pricer.price(&self.firm.exponent, self.firm.distance, digits, out)
        return self.pricer.price_checked(
            &self.firm.exponent, self.firm.distance, FULL_TOLERANCE, out
        ) or self.fallback.values(point, FULL, out)

    cdef int slopes(self, const double *point, double *out) except -1 nogil:
        """Each neighbour lies on a side of the point that is in the box and has a firm."""
        cdef Py_ssize_t m
        cdef Firm neighbour
        cdef double step
        for m in range(self.size):
            self.moves[m] = Move(self.firm.exponent, 0, 0)
            if m == self.firms.distance_place:
                # The coordinate is the log of the distance.
                self.moves[m].distance = self.firm.distance
                continue
            memcpy(self.moved, point, self.size * sizeof(double))
            step = STEP if point[m] + STEP < self.upper[m] else -STEP
            for _ in range(2):
                self.moved[m] = point[m] + step
                if self.firms.build(self.moved, 1 + m, &neighbour):
                    self.moves[m] = Move(neighbour.exponent, step, 0)
                    break
                step = -step
        return self.pricer.slopes(self.moves, self.size, out)


cdef int check_signals() except -1 with gil:
    stop_if_abandoned()
    return PyErr_CheckSignals()
