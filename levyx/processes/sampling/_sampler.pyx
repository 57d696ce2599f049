"""Increments of a process, from its parts, over steps that may all differ."""

import numpy as np

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport sqrt

from levyx._core._random cimport (
    BATCH, Random, Stream, draw_poisson, fill_gamma, fill_inverse_gaussian, fill_normal,
    fill_uniform, next_normal, next_uniform,
)
from levyx._core._simd cimport add_scaled, cloned, log, output, source
from levyx.processes.sampling._rejection cimport fill_meixner, fill_tempered_stable

cdef enum:
    # As in `Clock`.
    TIME, GAMMA, INVERSE_GAUSSIAN, TEMPERED_STABLE, MEIXNER, POISSON, TABLES, CALLBACK

cdef enum:
    GUIDE = 2048


cdef cloned scale(source x, double factor, Py_ssize_t n, output out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = factor * x[i]


cdef cloned add_brownian(
    source clock, source normal, double mean, double std, Py_ssize_t n, output out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += mean * clock[i] + std * sqrt(clock[i]) * normal[i]


cdef void subordinate(
    Part *part, Random *random, const double *clock, double *out, int n
) noexcept nogil:
    cdef double normal[BATCH]
    if part.std:
        fill_normal(random, normal, n)
        add_brownian(clock, normal, part.mean, part.std, n, out)
    else:
        add_scaled(clock, part.mean, n, out)


cdef class Sampler:
    """A drift plus parts.

    Attributes
    ----------
    by_events
        Whether the process is a Brownian motion of `variance` with `intensity` jumps a year.
    """

    def __init__(self, parts, double drift):
        self.parts = <Part *> PyMem_Malloc((len(parts) + 1) * sizeof(Part))
        if self.parts == NULL:
            raise MemoryError
        self.count, self.drift, self.by_events = len(parts), drift, True
        self.callbacks, tables = [part.draw for part in parts], []
        for i, part in enumerate(parts):
            self.parts[i].clock, self.parts[i].rate = int(part.clock), part.rate
            self.parts[i].mean, self.parts[i].std = part.mean, part.std
            self.parts[i].constants, self.parts[i].shape = part.constants, part.shape
            self.parts[i].first_table, self.parts[i].tables = len(tables), len(part.tables)
            tables += part.tables
            if part.clock == TIME:
                self.variance += part.rate * part.std**2
            elif part.clock == POISSON:
                self.intensity += part.rate
            else:
                self.by_events = False
        if tables:
            starts = np.cumsum([0] + [len(table.values) for table in tables])
            cells = np.arange(GUIDE) / <double> GUIDE
            self.steps = np.array([table.step for table in tables])
            self.values = np.concatenate([table.values for table in tables])
            self.probabilities = np.concatenate([table.probabilities for table in tables])
            self.guides = np.array([
                start + np.searchsorted(table.probabilities, cells, side="right")
                for start, table in zip(starts, tables)
            ], dtype=np.intp)

    def __dealloc__(self):
        PyMem_Free(self.parts)

    cdef void increments(
        self, Random *random, const double *step, double *out, int n
    ) noexcept nogil:
        cdef int k
        scale(step, self.drift, n, out)
        for k in range(self.count):
            self.add_part(&self.parts[k], random, step, out, n)

    cdef void add_part(
        self, Part *part, Random *random, const double *step, double *out, int n
    ) noexcept nogil:
        cdef double size[BATCH]
        cdef double clock[BATCH]
        cdef int index[BATCH]
        cdef int i, found = 0
        scale(step, part.rate, n, size)
        if part.clock == POISSON:
            fill_uniform(random, clock, n)
            for i in range(n):
                if clock[i] < size[i]:
                    clock[found], index[found] = draw_poisson(random, size[i], clock[i]), i
                    size[found] = 0
                    found += 1
            self.sum_jumps(part, random, clock, found)
            subordinate(part, random, clock, size, found)
            for i in range(found):
                out[index[i]] += size[i]
            return
        if part.clock == GAMMA:
            fill_gamma(random, size, clock, n)
        elif part.clock == INVERSE_GAUSSIAN:
            fill_inverse_gaussian(random, size, part.constants[0], clock, n)
        elif part.clock == TEMPERED_STABLE:
            fill_tempered_stable(random, part.constants, size, clock, n)
        elif part.clock == MEIXNER:
            fill_meixner(random, part.constants, size, clock, n)
        elif part.clock == TABLES:
            for i in range(n):
                clock[i] = self.from_tables(part, random, size[i])
        elif part.clock == CALLBACK:
            self.call_back(part - self.parts, next_uniform(random), size, clock, n)
        subordinate(part, random, &size[0] if part.clock == TIME else &clock[0], out, n)

    cdef void call_back(
        self, Py_ssize_t part, double uniform, const double *size, double *out, int n
    ) noexcept with gil:
        """Draw from a user's Python function, which is seeded from the stream."""
        cdef double[::1] steps = np.empty(n)
        cdef int i
        for i in range(n):
            steps[i] = size[i]
        seed = int(uniform * 2.0**53)
        cdef const double[::1] drawn = self.callbacks[part](np.asarray(steps), seed)
        for i in range(n):
            out[i] = drawn[i]

    cdef void sum_jumps(self, Part *part, Random *random, double *count, int n) noexcept nogil:
        cdef double shape[BATCH]
        cdef double total
        cdef int i
        if part.shape:
            scale(count, part.shape, n, shape)
            fill_gamma(random, shape, count, n)
        elif part.tables:
            for i in range(n):
                total = 0
                for _ in range(<Py_ssize_t> count[i]):
                    total += self.look_up(part.first_table, next_uniform(random))
                count[i] = total

    cdef double next_jump(self, Random *random) noexcept nogil:
        """One jump of a process that goes by events."""
        cdef double rest = next_uniform(random) * self.intensity
        cdef double size[BATCH]
        cdef Part *part = NULL
        cdef int k
        for k in range(self.count):
            if self.parts[k].clock == POISSON and rest >= 0:
                part = &self.parts[k]
                rest -= part.rate
        size[0] = 1
        if part.shape == 1:
            size[0] = -log(next_uniform(random))
        else:
            self.sum_jumps(part, random, size, 1)
        return part.mean * size[0] + (part.std * next_normal(random) if part.std else 0.0)

    cdef double from_tables(self, Part *part, Random *random, double step) noexcept nogil:
        cdef double total = part.constants[0] * step, rest = step
        cdef int k
        for k in range(part.first_table, part.first_table + part.tables):
            while rest > self.steps[k] * (1 - 1e-7):
                total += self.look_up(k, next_uniform(random))
                rest -= self.steps[k]
            if rest < 1e-6 * step:
                break
        return total

    cdef double look_up(self, int table, double uniform) noexcept nogil:
        cdef Py_ssize_t k = self.guides[table, <Py_ssize_t> (uniform * GUIDE)]
        while self.probabilities[k] <= uniform:
            k += 1
        cdef double share = (self.probabilities[k] - uniform) / (
            self.probabilities[k] - self.probabilities[k - 1]
        )
        return self.values[k] + share * (self.values[k - 1] - self.values[k])

    def draw(self, Stream stream, steps):
        """An increment for each step of an array."""
        cdef const double[::1] step = np.ascontiguousarray(steps, dtype=float).reshape(-1)
        result = np.empty(step.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t first = 0, n = step.shape[0]
        with nogil:
            while first < n:
                self.increments(
                    &stream.random, &step[first], &out[first], min(n - first, <int> BATCH)
                )
                first += BATCH
        return result.reshape(np.shape(steps))

    def jumps(self, Stream stream, Py_ssize_t n):
        result = np.empty(n)
        cdef double[::1] out = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(n):
                out[i] = self.next_jump(&stream.random)
        return result

    def walk(self, Stream stream, const double[::1] steps, double[::1] position, double[:, :] out):
        """Move each position through the steps, and write where it is after each to a row."""
        cdef double step[BATCH]
        cdef double change[BATCH]
        cdef Py_ssize_t width = steps.shape[0], row = 0, first = 0, rows, columns, i, j
        cdef double value
        if width == 0:
            return
        with nogil:
            # A batch is several whole rows, or a piece of one.
            while row < out.shape[0]:
                columns = min(width - first, <int> BATCH)
                rows = min(max(BATCH // width, 1), out.shape[0] - row)
                if row == 0 or width > BATCH:
                    for i in range(rows):
                        for j in range(columns):
                            step[i * columns + j] = steps[first + j]
                self.increments(&stream.random, step, change, rows * columns)
                for i in range(rows):
                    value = position[row + i]
                    for j in range(columns):
                        value += change[i * columns + j]
                        out[row + i, first + j] = value
                    position[row + i] = value
                first += columns
                if first == width:
                    row, first = row + rows, 0
