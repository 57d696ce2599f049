"""The risk-neutral firm at each point of a family's `Space`, for the compiled pricer."""

from libc.math cimport exp, isfinite

from levyx._core._memory cimport Memory, real_array
from levyx._core._simd cimport PI
from levyx.processes.exponent cimport CompiledExponent, driftless_growth
from levyx.processes.exponent_formulas cimport (
    KOU, MEIXNER, MOST_PARAMETERS, NIG, Formula, Term, set_parameters
)

from levyx.processes.families.kou import Kou

# About the distance of a firm whose barrier is 40% of its value.
TYPICAL_DISTANCE = 0.9
cdef double BARRIER = TYPICAL_DISTANCE
cdef double FEWEST_JUMPS, MOST_JUMPS, MOST_UPWARD = Kou.bounds()["p_up"][1]
FEWEST_JUMPS, MOST_JUMPS = Kou.bounds()["intensity"]


cdef class Firms:
    """If the distance is free, its log is the coordinate at `distance_place`. Else that is −1."""

    cdef bint build(self, const double *point, Py_ssize_t slot, Firm *firm) except -1 nogil:
        """Returns whether there is a firm at the point.

        It lasts until its slot is used again. There is one slot more than there are coordinates.
        """
        raise NotImplementedError


cdef class PythonFirms(Firms):
    """`firm_at` gives a process and a distance, or None."""

    cdef object firm_at
    cdef list slots

    def __init__(self, firm_at, size, distance):
        self.firm_at, self.slots = firm_at, [None] * (size + 1)
        self.distance_place = size - 1 if distance is None else -1

    cdef bint build(self, const double *point, Py_ssize_t slot, Firm *firm) except -1 nogil:
        with gil:
            found = self.firm_at(real_array(point, len(self.slots) - 1))
            if found is None:
                return False
            self.slots[slot] = CompiledExponent(found[0])
            firm.exponent, firm.distance = (<CompiledExponent> self.slots[slot]).exponent, found[1]
            return True


cdef class CompiledFirms(Firms):
    """Of a built-in family. `fixed` has each parameter's value, or None where it is free."""

    cdef Memory memory
    cdef Term *terms
    cdef double rate, distance
    cdef bint on_chart
    cdef Py_ssize_t count
    cdef double parameters[MOST_PARAMETERS]
    cdef Py_ssize_t places[MOST_PARAMETERS]
    cdef bint logged[MOST_PARAMETERS]

    def __init__(self, Formula formula, fixed, logged, double rate, distance):
        cdef Py_ssize_t place
        if len(fixed) > MOST_PARAMETERS:
            raise ValueError(f"no compiled formula has {len(fixed)} parameters")
        for place, value in enumerate(fixed):
            if value is None:
                self.places[self.count], self.logged[self.count] = place, logged[self.count]
                self.count += 1
            else:
                self.parameters[place] = value
        self.rate, self.on_chart, self.memory = rate, self.count == len(fixed), Memory(0)
        self.distance_place, self.distance = (self.count, 0) if distance is None else (-1, distance)
        self.terms = <Term *> self.memory.take(self.count + 2, sizeof(Term))
        for place in range(self.count + 2):
            self.terms[place].formula = formula
            self.terms[place].factor = self.terms[place].speed = 1

    cdef bint build(self, const double *point, Py_ssize_t slot, Firm *firm) except -1 nogil:
        cdef Py_ssize_t i
        cdef Term *term = self.terms + slot
        for i in range(self.count):
            self.parameters[self.places[i]] = exp(point[i]) if self.logged[i] else point[i]
        if self.on_chart:
            leave_chart(term.formula, self.parameters)
        set_parameters(term, self.parameters)
        if not (term.low < 0 and term.high > 1):
            return False
        firm.exponent = Exponent(term, 1, 0, term.low, term.high, True)
        firm.exponent.drift = self.rate - driftless_growth(&firm.exponent)
        firm.distance = self.distance if self.distance_place < 0 else exp(point[self.count])
        return isfinite(firm.exponent.drift)


cdef void leave_chart(Formula formula, double *p) noexcept nogil:
    """Turn coordinates into parameters, by the family's `calibration_chart` or by `KouSpace`'s."""
    cdef double down = p[0], up = p[1]
    if formula == NIG:
        p[0], p[1] = (down + up) / 2, (down - up) / 2
    elif formula == MEIXNER:
        p[0], p[1] = 2 * PI / (down + up), PI * (down - up) / (down + up)
    elif formula == KOU:
        # The chart's box is larger than the parameters', so they are kept inside their own.
        down = p[1] * exp(BARRIER * p[4])
        up = min(p[2] * (p[3] - 1), down * MOST_UPWARD / (1 - MOST_UPWARD))
        p[1] = min(max(up + down, FEWEST_JUMPS), MOST_JUMPS)
        p[2] = min(up / (up + down), MOST_UPWARD)


def kou_parameters(*coordinates):
    cdef double[5] values = coordinates
    leave_chart(KOU, values)
    return values
