from libc.stdint cimport uint64_t

cdef enum:
    # The most variates that one call draws. Every array passed has room for this many.
    BATCH = 512
    LANES = 8


cdef struct Random:
    uint64_t state[4 * LANES]
    double uniforms[BATCH]
    double normals[BATCH]
    int uniforms_left
    int normals_left


# Fills `value` for each argument, and sets `margin` to 0 or more where the value is accepted.
ctypedef void (*Proposal)(
    Random *random, const double *constants, const double *argument, int n,
    double *value, double *margin,
) noexcept nogil


cdef class Stream:
    cdef Random random


cdef void fill_uniform(Random *random, double *out, int n) noexcept nogil
cdef void fill_normal(Random *random, double *out, int n) noexcept nogil
cdef void fill_gamma(Random *random, const double *shape, double *out, int n) noexcept nogil
cdef void fill_inverse_gaussian(
    Random *random, const double *level, double slope, double *out, int n
) noexcept nogil
cdef double draw_poisson(Random *random, double mean, double uniform) noexcept nogil
cdef void add_accepted(
    Random *random, Proposal propose, const double *constants, double *argument, int *index,
    int *wanted, int n, double *out,
) noexcept nogil


cdef inline double next_uniform(Random *random) noexcept nogil:
    if random.uniforms_left == 0:
        fill_uniform(random, random.uniforms, BATCH)
        random.uniforms_left = BATCH
    random.uniforms_left -= 1
    return random.uniforms[random.uniforms_left]


cdef inline double next_normal(Random *random) noexcept nogil:
    if random.normals_left == 0:
        fill_normal(random, random.normals, BATCH)
        random.normals_left = BATCH
    random.normals_left -= 1
    return random.normals[random.normals_left]
