"""Random variates, a batch at a time.

The generator is Doty-Humphrey's SFC64, which NumPy also ships, run in eight independent lanes so
that it vectorises.
"""

import numpy as np

from libc.math cimport fabs, floor, lgamma, sqrt
from libc.stdint cimport uint64_t

from levyx._core._simd cimport PI, cloned, exp, log, output, sfc64, sincos, source, total

# Below this shape nearly every gamma variate passes the quick test.
cdef double SMALL_SHAPE = 0.25


cdef void fill_uniform(Random *random, double *out, int n) noexcept nogil:
    sfc64(random.state, out, (n + LANES - 1) // LANES)


cdef cloned box_muller(output first, output second, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double sine = 0, cosine = 0
    for i in range(n):
        first[i] = sqrt(-2 * log(first[i]))
    for i in range(n):
        sincos(2 * PI * second[i], &sine, &cosine)
        first[i], second[i] = first[i] * cosine, first[i] * sine


cdef void fill_normal(Random *random, double *out, int n) noexcept nogil:
    cdef int half = (n + LANES - 1) // LANES * (LANES // 2)
    fill_uniform(random, out, n)
    box_muller(out, out + half, half)


cdef void add_accepted(
    Random *random, Proposal propose, const double *constants, double *argument, int *index,
    int *wanted, int n, double *out,
) noexcept nogil:
    """Add wanted[k] accepted values to out[index[k]]. The three lists are used up."""
    cdef double value[BATCH]
    cdef double margin[BATCH]
    cdef int k, kept, left
    while n:
        propose(random, constants, argument, n, value, margin)
        kept = 0
        for k in range(n):
            out[index[k]] += value[k] if margin[k] >= 0 else 0.0
            left = wanted[k] - (margin[k] >= 0)
            argument[kept], index[kept], wanted[kept] = argument[k], index[k], left
            kept += left > 0
        n = kept


cdef cloned marsaglia_tsang(
    source shape, source normal, Py_ssize_t n, output value, output margin
) noexcept nogil:
    """A shape under 1 is drawn as Gamma(shape + 1) × exp(−E/shape), for an exponential E.

    The margin by which a proposal is accepted is such an E, since that law has no memory.
    """
    cdef Py_ssize_t i
    cdef double d, v, power
    # Short loops let the processor overlap the logs of different variates.
    for i in range(n):
        d = shape[i] + (2.0 / 3 if shape[i] < 1 else -1.0 / 3)
        v = 1 + normal[i] / sqrt(9 * d)
        value[i] = v * v * v
    for i in range(n):
        margin[i] = 0.5 * normal[i] * normal[i] - log(margin[i])
    for i in range(n):
        d, v = shape[i] + (2.0 / 3 if shape[i] < 1 else -1.0 / 3), value[i]
        margin[i] = margin[i] + d * (1 - v + log(fabs(v) + 1e-300)) if v > 0 else -1.0
        value[i] = d * v
    for i in range(n):
        power = exp(-fabs(margin[i]) / (shape[i] + 1e-300))
        value[i] *= power if shape[i] < 1 else 1.0


cdef void propose_gamma(
    Random *random, const double *_constants, const double *shape, int n,
    double *value, double *margin,
) noexcept nogil:
    cdef double normal[BATCH]
    fill_normal(random, normal, n)
    fill_uniform(random, margin, n)
    marsaglia_tsang(shape, normal, n, value, margin)


cdef cloned small_gamma(source shape, source uniform, Py_ssize_t n, output out) noexcept nogil:
    """The proposal of Ahrens and Dieter's algorithm GS, where it falls below 1."""
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = log(uniform[i] * (1 + shape[i] * 0.36787944117144233)) / (shape[i] + 1e-300)
    for i in range(n):
        out[i] = exp(out[i])


cdef void try_small_gamma(
    Random *random, const double *shape, int n, double *out, double *margin
) noexcept nogil:
    """One try of GS for each small shape. A negative margin marks the rest, and what it rejects."""
    cdef double first[BATCH]
    cdef int i
    cdef double a
    fill_uniform(random, first, n)
    fill_uniform(random, margin, n)
    small_gamma(shape, first, n, out)
    for i in range(n):
        a = shape[i]
        if a >= SMALL_SHAPE:
            margin[i] = -1
        elif out[i] > 1:
            out[i] = -log((1 - first[i]) * (1 / a + 0.36787944117144233))
            margin[i] = (a - 1) * log(out[i]) - log(1 - margin[i])
        elif out[i] > margin[i]:
            margin[i] += exp(-out[i]) - 1


cdef void fill_gamma(Random *random, const double *shape, double *out, int n) noexcept nogil:
    """The first try suits the batch's mean shape. What it rejects starts afresh."""
    cdef double margin[BATCH]
    cdef double argument[BATCH]
    cdef int index[BATCH]
    cdef int wanted[BATCH]
    cdef int i, pending = 0
    if total(shape, n) < 0.5 * SMALL_SHAPE * n:
        try_small_gamma(random, shape, n, out, margin)
    else:
        propose_gamma(random, NULL, shape, n, out, margin)
    for i in range(n):
        if margin[i] < 0:
            out[i], argument[pending], index[pending], wanted[pending] = 0, shape[i], i, 1
            pending += 1
    add_accepted(random, propose_gamma, NULL, argument, index, wanted, pending, out)


cdef cloned michael_schucany_haas(
    source level, double slope, source uniform, Py_ssize_t n, output out
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double ratio, half, inverse = 1 / slope
    for i in range(n):
        half = 0.5 * out[i] * out[i] * inverse / (level[i] + 1e-140)
        # The two roots are the mean times and over this, which avoids any cancellation.
        ratio = 1 + half + sqrt(half * (half + 2))
        out[i] = level[i] * inverse * (ratio if uniform[i] * (1 + ratio) < 1 else 1 / ratio)


cdef void fill_inverse_gaussian(
    Random *random, const double *level, double slope, double *out, int n
) noexcept nogil:
    """The times at which a standard Brownian motion with drift `slope` reaches the levels."""
    cdef double uniform[BATCH]
    fill_normal(random, out, n)
    fill_uniform(random, uniform, n)
    michael_schucany_haas(level, slope, uniform, n, out)


cdef double draw_poisson(Random *random, double mean, double uniform) noexcept nogil:
    """By inversion, in which a `uniform` above the mean gives 0, or by Hörmann's PTRS."""
    cdef double count = 0, term, rest = 1 - uniform, a, b, u, v, edge
    if mean < 10:
        term = exp(-mean)
        while rest > term and term > 1e-18:
            rest -= term
            count += 1
            term *= mean / count
        return count
    b = 0.931 + 2.53 * sqrt(mean)
    a = 0.02483 * b - 0.059
    while True:
        u, v = next_uniform(random) - 0.5, next_uniform(random)
        edge = 0.5 - fabs(u)
        count = floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        v *= (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if count >= 0 and log(v) <= count * log(mean) - mean - lgamma(count + 1):
            return count


cdef uint64_t split_mix(uint64_t z) noexcept nogil:
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef class Stream:
    """The random numbers of one block of paths, fixed by a key of three words and the block."""

    def __init__(self, key, uint64_t block):
        cdef int word, lane
        cdef uint64_t seed
        for word in range(3):
            seed = key[word]
            for lane in range(LANES):
                self.random.state[word * LANES + lane] = split_mix(
                    seed + (block * LANES + lane) * 0x9E3779B97F4A7C15ULL
                )
                self.random.state[3 * LANES + lane] = 1
        fill_uniform(&self.random, self.random.uniforms, 12 * LANES)

    def state(self):
        """SFC64's four words, with a column for each lane."""
        return np.array(self.random.state, dtype=np.uint64).reshape(4, LANES)

    def generator(self):
        """A NumPy generator seeded from this stream, for the laws that it does not draw."""
        return np.random.default_rng((draw(self, 3, False) * 2.0**52).astype(np.uint64))

    def uniform(self, shape):
        return draw(self, shape, False)

    def normal(self, shape):
        return draw(self, shape, True)


cdef object draw(Stream stream, object shape, bint normal):
    cdef Py_ssize_t i, n = np.prod(shape)
    result = np.empty(n + LANES)
    cdef double[::1] out = result
    with nogil:
        for i in range((n + BATCH - 1) // BATCH):
            if normal:
                fill_normal(&stream.random, &out[i * BATCH], min(n - i * BATCH, <int> BATCH))
            else:
                fill_uniform(&stream.random, &out[i * BATCH], min(n - i * BATCH, <int> BATCH))
    return result[:n].reshape(shape)
