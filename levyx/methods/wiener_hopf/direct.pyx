"""The usual default curve in one compiled call.

It gives the numbers of `TransformLaw`, whose objects and arrays cost as much as the arithmetic. It
makes only that law's first attempt. Anything unusual is left to the law, bad input included.
"""

import numpy as np

from libc.math cimport log

from levyx._core._memory cimport Memory, real_array
from levyx.methods.wiener_hopf._plan cimport ONE, Question
from levyx.methods.wiener_hopf._expansion cimport Expansion
from levyx.processes.exponent cimport CompiledExponent

from levyx._core import Estimate
from levyx.methods.wiener_hopf import _problem

cdef double EARLIEST = _problem.EARLIEST, MARGIN = _problem.MARGIN
cdef double BUDGET = _problem.Problem._field_defaults["budget"]
cdef type ndarray = np.ndarray


def direct_curve(process, double distance, double growth, t, double tol):
    """P(τ ≤ t) under a barrier that grows, for a number or a flat list of increasing times.

    It returns None for any other times, and if the attempt misses the tolerance.
    """
    cdef bint is_number = type(t) is float or type(t) is int
    if type(t) is ndarray and t.ndim == 1 and t.dtype.kind in "fi":
        t = t.tolist()
    elif is_number:
        t = [t]
    if not (type(t) is list or type(t) is tuple) or not t:
        return None
    cdef Py_ssize_t i, count = len(t)
    cdef Memory memory = Memory.__new__(Memory, 0)
    cdef double *times = memory.reals(3 * count)
    cdef double *values = times + count
    cdef double *errors = values + count
    if not read_times(t, times):
        return None

    cdef CompiledExponent compiled = CompiledExponent(process)
    cdef Question question = Question(
        compiled.exponent, ONE, distance, 0, BUDGET, False, times, NULL, count, 1
    )
    question.exponent.drift -= growth
    cdef Expansion series = Expansion()
    cdef double highest = 0
    cdef bint is_met
    with nogil:
        is_met = series.run_checked(&question, MARGIN - log(tol), 1, values, errors) <= tol
    if not is_met:
        return None
    for i in range(count):
        # The truth never falls, so a running maximum stays within the largest error so far.
        highest = max(highest, min(values[i], 1.0))
        values[i], errors[i] = highest, errors[i] + max(highest - values[i], 0.0)
    if is_number:
        return Estimate(values[0], errors[0])
    return Estimate(real_array(values, count), real_array(errors, count))


cdef bint read_times(given, double *times) except -1:
    """Whether they are plain numbers that increase, and are within the engine's range."""
    cdef Py_ssize_t i
    for i in range(len(given)):
        time = given[i]
        if not (isinstance(time, float) or type(time) is int) or not time < 1e300:
            return False
        times[i] = time if time > 0 else 0
        if not (times[i] > times[i - 1] if i else times[i] >= EARLIEST):
            return False
    return True
