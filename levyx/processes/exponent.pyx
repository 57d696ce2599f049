"""Any process's exponent, as compiled code calls it.

An exponent is a sum of terms. A term is a compiled formula or a function in Python, and only the
second takes the GIL. So a user's process goes through the same engine as a built-in one.
"""

import numpy as np

from levyx._core._memory cimport complex_array
from levyx._core._numbers cimport of, scaled
from levyx.processes.exponent_formulas cimport (
    MOST_PARAMETERS, PYTHON, add_formula, set_parameters
)


cdef class CompiledExponent:
    """It owns the terms that its `exponent` points to. Calling it gives ψ₀ at an array."""

    def __init__(self, process):
        self.set_terms(process)
        self.exponent.low, self.exponent.high = process.checked_strip()
        self.exponent.drift = process.drift
        self.exponent.has_trusted_cuts = process.has_trusted_cuts

    def __call__(self, u):
        cdef Memory memory = Memory()
        cdef Complex *points = <Complex *> memory.copy(np.ascontiguousarray(u, complex), 2 * len(u))
        cdef Complex *values = memory.complexes(len(u))
        add_driftless(&self.exponent, points, len(u), values)
        return complex_array(values, len(u))

    cdef int set_terms(self, process) except -1:
        cdef double values[MOST_PARAMETERS]
        cdef Py_ssize_t i
        self.given, self.memory = process._compiled_terms(), Memory(0)
        cdef Term *term = <Term *> self.memory.take(len(self.given), sizeof(Term))
        self.exponent.terms, self.exponent.count = term, len(self.given)
        for formula, parameters, factor, speed in self.given:
            term.formula, term.factor, term.speed = formula, factor, speed
            if term.formula == PYTHON:
                term.function = <void *> parameters
            else:
                for i in range(min(len(parameters), <Py_ssize_t> MOST_PARAMETERS)):
                    values[i] = parameters[i]
                set_parameters(term, values)
            term += 1
        return 0


def growth_of(process):
    """ψ₀(−i), which is ln E exp(X₁) without the drift."""
    cdef CompiledExponent compiled = CompiledExponent.__new__(CompiledExponent)
    compiled.set_terms(process)
    return driftless_growth(&compiled.exponent)


cdef double driftless_growth(const Exponent *exponent) except? -1 nogil:
    cdef Complex u = of(0, -1), growth = 0
    add_driftless(exponent, &u, 1, &growth)
    return growth.real


cdef int add_driftless(
    const Exponent *exponent, const Complex *u, Py_ssize_t n, Complex *out
) except -1 nogil:
    """Add ψ₀(u) to `out`."""
    cdef Py_ssize_t i
    for i in range(exponent.count):
        if exponent.terms[i].formula == PYTHON:
            add_function(exponent.terms + i, u, n, out)
        else:
            add_formula(exponent.terms + i, u, n, out)
    return 0


cdef int add_function(
    const Term *term, const Complex *u, Py_ssize_t n, Complex *out
) except -1 with gil:
    points = complex_array(u, n)
    found = (<object> term.function)(points if term.factor == 1 else term.factor * points)
    found = np.ascontiguousarray(found, complex)
    if found.size != n:
        raise ValueError(f"the exponent must return one value for each u, got shape {found.shape}")
    cdef Memory memory = Memory(0)
    cdef Complex *values = <Complex *> memory.copy(found, 2 * n)
    cdef Py_ssize_t k
    for k in range(n):
        out[k] = out[k] + scaled(values[k], term.speed)
    return 0
