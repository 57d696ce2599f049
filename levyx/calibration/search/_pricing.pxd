from libc.time cimport clock_t

from levyx._core._memory cimport Memory
from levyx.calibration.search._firms cimport Firm, Firms
from levyx.methods.wiener_hopf.pricer cimport Move, SpreadPricer

cdef enum Accuracy:
    # To rank the starts, to search, and to report.
    ROUGH, SEARCH, FULL


cdef class Pricing:
    cdef Py_ssize_t size, count
    cdef bint is_cheap

    cdef bint values(self, const double *point, Accuracy accuracy, double *out) except -1 nogil
    cdef int slopes(self, const double *point, double *out) except -1 nogil


cdef class PythonPricing(Pricing):
    cdef object values_at, slopes_at


cdef class SpreadPricing(Pricing):
    cdef Firms firms
    cdef SpreadPricer pricer
    cdef Pricing fallback
    cdef Memory memory
    cdef Firm firm
    cdef Move *moves
    cdef double *moved
    cdef const double *upper
    cdef clock_t last_look
