cdef enum:
    # The columns of a period. A default in (START, END] pays the premium since ORIGIN.
    START, END, ORIGIN, PAID, AMOUNT


cdef struct Rates:
    const double *knots
    const double *rates
    Py_ssize_t count


cdef class Flat:
    cdef Rates curve
    cdef double rate
    cdef const double[::1] knots, rates


cdef class Schedule:
    cdef readonly object periods
    cdef readonly double end, accrual, rebate, settlement
    cdef const double[:, ::1] rows

    cdef void value(self, Rates *hazard, Rates *forward, double *out) noexcept nogil
    cdef int solve_for(
        self, const double *knots, double *hazards, Py_ssize_t last, Flat forward, double loss,
        double coupon, double upfront,
    ) noexcept


cdef inline double integral(Rates *curve, double time, Py_ssize_t k, double start) noexcept nogil:
    """From a start that lies in piece k."""
    cdef double total = 0
    while k < curve.count - 1 and curve.knots[k] < time:
        total += curve.rates[k] * (curve.knots[k] - start)
        start, k = curve.knots[k], k + 1
    return total + curve.rates[k] * (time - start)
