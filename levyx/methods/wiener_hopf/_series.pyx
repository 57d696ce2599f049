"""One run of the engine, as Python reads it: curves, densities, and the terms behind them."""

import numpy as np

from levyx._core._memory cimport complex_array, read_array, real_array
from levyx._core._numbers cimport Complex
from levyx._core._simd cimport PI
from levyx.methods.wiener_hopf._expansion cimport NODES, POLES, ROOTS, Expansion, is_at_kink
from levyx.methods.wiener_hopf._kernel cimport Arm, FactorTable
from levyx.methods.wiener_hopf._plan cimport (
    NOT_FINITE, NOT_ZERO_AT_ZERO, ONE, SHORTFALL, VALUE, Plan, Question, with_drift
)
from levyx.methods.wiener_hopf._terms cimport ROWS, SIZE, Terms, export
from levyx.processes.exponent cimport CompiledExponent

from levyx.methods.wiener_hopf._distances import table_sums
from levyx.methods.wiener_hopf._problem import Payoff, Table, Unresolved

cdef dict KINDS = {Payoff.ONE: ONE, Payoff.VALUE: VALUE, Payoff.SHORTFALL: SHORTFALL}


cdef class Series(Expansion):
    """A problem's expected payoff at sorted, positive times."""

    # It owns the terms of the exponent, to which the plan points.
    cdef CompiledExponent exponent
    cdef readonly object distances

    def __init__(self, problem, times, effort):
        cdef CompiledExponent compiled = CompiledExponent(problem.process)
        cdef const double[::1] given = np.ascontiguousarray(times, float)
        cdef const double[::1] distances
        cdef Question question = Question(
            compiled.exponent, KINDS[problem.payoff], problem.distance, problem.floor,
            problem.budget, problem.two_sided, &given[0], NULL, len(given), 1,
        )
        cdef double digits = effort.digits, shrink = effort.shrink
        cdef bint resolved
        self.exponent, self.distances = compiled, problem.distances
        if self.distances is not None:
            distances = self.distances
            question.distances, question.width = &distances[0], len(distances)
            self.table.keeps_values = self.table.keeps_changes = True
        with nogil:
            resolved = self.run(&question, digits, shrink)
        if resolved:
            return
        if self.plan.failure == NOT_ZERO_AT_ZERO:
            raise ValueError(
                f"the exponent of {problem.process!r} must be finite near 0, and 0 there"
            )
        if self.plan.failure == NOT_FINITE:
            raise ValueError(
                f"the exponent of {problem.process!r} is not finite at "
                f"u = {self.plan.overflow:.3g}; write it so that it cannot overflow"
            )
        raise Unresolved

    def curve(self, shifts=None):
        """Rows for the error and the value f; then, for each row of shifts, for
        ∫₀ᵗ exp(shift·(t − s)) f(s) ds and for the same with a factor t − s.
        """
        cdef double *sums = self.read(False, shifts)
        cdef Py_ssize_t rows = 2 if shifts is None else 2 + 2 * len(shifts)
        if is_at_kink(self.plan):
            self.add_kink_errors(sums, self.read(True, None))
        return real_array(self.with_errors(sums), rows * self.plan.count).reshape(rows, -1)

    def density(self):
        """Rows for the error and the value of the derivative in time."""
        cdef double *rows = self.with_errors(self.read(True, None))
        return real_array(rows, 2 * self.plan.count).reshape(2, -1)

    @property
    def late(self):
        """Which points take the roots' terms, and not the poles'."""
        return np.array([self.plan.late[i] for i in range(self.plan.count)], dtype=bool)

    @property
    def gaps(self):
        """distance + drift × t at each point."""
        return real_array(self.plan.gaps, self.plan.count)

    def export_table(self):
        """The terms of the q nodes, before their sum over ξ."""
        cdef Py_ssize_t size = self.plan.q.size
        cdef Terms *nodes = &self.terms[<int> NODES]
        q, xi = complex_array(self.q, size), complex_array(self.plan.xi.nodes, self.table.xi.size)
        return Table(
            q, complex_array(self.plan.q.weights, size) / (PI * q),
            np.concatenate([xi, -xi.conj()]), self.table.as_array(self.table.values, size),
            self.table.as_array(self.table.changes, size),
            real_array(nodes.coefficients + 2 * SIZE * nodes.padded, size),
        )

    def export_poles(self, bint late):
        """The roots' terms if `late`, or else the poles'. None if there are none."""
        cdef Terms *terms = &self.terms[<int> (ROOTS if late else POLES)]
        return export(terms) if terms.size else None

    def upper_factor(self, q, double level):
        """The ζ nodes that matter at a level, their weights, and φ⁺(q, ζ) with a row for each q.

        Each holds the right arm and then the left. φ⁺ = q / ((q − ψ(ζ)) φ(q, ζ)).
        """
        cdef Plan plan = self.plan
        cdef Py_ssize_t k, count = plan.zeta.size
        while count > 2 and -plan.zeta.nodes[count - 2].imag * level > plan.digits:
            count -= 1
        cdef Complex *psi = plan.driftless(plan.zeta.nodes, count)
        cdef Complex *ones = plan.memory.complexes(count)
        for k in range(count):
            psi[k], ones[k] = with_drift(psi[k], plan.zeta.nodes[k], plan.drift), 1
        cdef Py_ssize_t size = len(q)
        cdef Complex *given = <Complex *> self.memory.copy(q, 2 * size)
        cdef FactorTable table = FactorTable(self.memory)
        table.less, table.keeps_values = 0, True
        with nogil:
            table.prepare(&self.eta, Arm(count, plan.zeta.nodes, psi, ones))
            table.integrate(given, size, self.residual)
        nodes, exponents = complex_array(plan.zeta.nodes, count), complex_array(psi, count)
        weights = complex_array(plan.zeta.weights, count)
        lower = table.as_array(table.values, len(q))
        lower *= 1 - np.outer(1 / q, np.concatenate([exponents, exponents.conj()]))
        return (
            np.concatenate([nodes, -nodes.conj()]), np.concatenate([weights, weights.conj()]),
            np.reciprocal(lower, out=lower),
        )

    cdef double *read(self, bint differentiate, object shifts) except NULL:
        cdef Py_ssize_t count = self.plan.count, extra = 0 if shifts is None else len(shifts)
        cdef double *sums = self.memory.reals((ROWS + 2 * extra) * count)
        cdef double *each_shift = NULL
        if self.distances is not None:
            times = real_array(self.plan.times, count)[::self.plan.width]
            found = table_sums(self.export_table(), self.distances, times, differentiate, shifts)
            read_array(found, found.size, sums)
            shifts = np.repeat(shifts, self.plan.width, axis=1) if extra else None
        if extra:
            each_shift = self.memory.copy(np.ascontiguousarray(shifts, float), extra * count)
        with nogil:
            self.add_up(differentiate, each_shift, extra, sums)
        return sums
