"""Exact tempered stable and Meixner variates, by rejection."""

from libc.math cimport ceil, fabs, sqrt

from levyx._core._random cimport BATCH, Random, add_accepted, fill_uniform
from levyx._core._simd cimport PI, atan2, cloned, exp, log, output, sincos, source

# Where the Cauchy envelope of a short Meixner step changes its height.
cdef double CORE = 0.2


cdef inline double log_sine(double x) noexcept nogil:
    cdef double sine = 0, cosine = 0
    sincos(x, &sine, &cosine)
    return log(sine)


cdef cloned kanter(
    double alpha, source size, source uniform, Py_ssize_t n, output value, output margin
) noexcept nogil:
    """A stable variate S with E exp(−S) = exp(−size), kept with probability exp(−S)."""
    cdef Py_ssize_t i
    cdef double angle, power
    for i in range(n):
        angle = PI * uniform[i]
        power = (1 - alpha) * (log_sine((1 - alpha) * angle) - log(-log(value[i])))
        value[i] = exp(log_sine(alpha * angle) + (log(size[i]) + power - log_sine(angle)) / alpha)
        margin[i] = -log(margin[i]) - value[i]


cdef void propose_stable(
    Random *random, const double *constants, const double *size, int n,
    double *value, double *margin,
) noexcept nogil:
    cdef double uniform[BATCH]
    fill_uniform(random, uniform, n)
    fill_uniform(random, value, n)
    fill_uniform(random, margin, n)
    kanter(constants[0], size, uniform, n, value, margin)


cdef void fill_tempered_stable(
    Random *random, const double *constants, const double *size, double *out, int n
) noexcept nogil:
    """A long step is cut into pieces, so that each is accepted at least once in e tries."""
    cdef double argument[BATCH]
    cdef int index[BATCH]
    cdef int wanted[BATCH]
    cdef int i, pending = 0
    for i in range(n):
        out[i] = 0
        if size[i] > 1e-290:
            wanted[pending] = <int> ceil(size[i])
            argument[pending], index[pending] = size[i] / wanted[pending], i
            pending += 1
    add_accepted(random, propose_stable, constants, argument, index, wanted, pending, out)


cdef inline double log_gamma_squared(double a, double y) noexcept nogil:
    """ln |Γ(a + iy)|² for a ≥ 1/2, by Stirling's series at a + 8."""
    cdef double product = 1, x = a + 8, norm = x * x + y * y
    cdef int k
    for k in range(8):
        product *= (a + k) * (a + k) + y * y
    # Re z^−(2k + 1) obeys a three-term recurrence.
    cdef double twice = 2 * (x * x - y * y) / (norm * norm), square = 1 / (norm * norm)
    cdef double r1 = x / norm, r3 = twice * r1 - square * x
    cdef double r5 = twice * r3 - square * r1, r7 = twice * r5 - square * r3
    cdef double r9 = twice * r7 - square * r5
    return (
        (x - 0.5) * log(norm) - 2 * y * atan2(y, x) - 2 * x + 1.8378770664093453 - log(product)
        + r1 * (1.0 / 6) - r3 * (1.0 / 180) + r5 * (1.0 / 630) - r7 * (1.0 / 840) + r9 * (1.0 / 594)
    )


cdef cloned short_meixner(
    double beta, double tall, source size, source uniform, Py_ssize_t n, output value, output margin
) noexcept nogil:
    """The density is Cauchy's times exp(βy)|Γ(1 + d + iy)|², which is bounded."""
    cdef Py_ssize_t i
    cdef double low = exp(fabs(beta) * CORE), outer, angle, y, sine = 0, cosine = 0
    cdef bint inside
    for i in range(n):
        outer = atan2(size[i], CORE)
        inside = uniform[i] * (low * (PI / 2 - outer) + tall * outer) > tall * outer
        angle = fabs(2 * value[i] - 1)
        angle = outer + angle * (PI / 2 - outer) if inside else angle * outer
        sincos(angle, &sine, &cosine)
        y = size[i] * cosine / sine
        y = y if y < 1e15 else 1e15
        y = y if value[i] > 0.5 else -y
        margin[i] = (
            beta * y + log_gamma_squared(1 + size[i], y) - log_gamma_squared(1 + size[i], 0)
            - log(margin[i] * (low if inside else tall))
        )
        value[i] = y


cdef cloned long_meixner(
    double beta, source size, source uniform, Py_ssize_t n, output value, output margin
) noexcept nogil:
    """From d = 1/2 the density is log-concave, so in standard units under min(1, e^(1 − |z|))."""
    cdef Py_ssize_t i
    cdef double sine = 0, cosine = 0, d, std, fall, z, y
    sincos(beta / 2, &sine, &cosine)
    for i in range(n):
        d = size[i]
        std = sqrt(d / 2) / cosine
        fall = -log(2 * uniform[i])
        z = 1 + fall if fall > 0 else 2 * uniform[i] - 1
        y = d * sine / cosine + std * (z if value[i] > 0.5 else -z)
        margin[i] = (
            2 * d * log(2 * cosine) + beta * y + log_gamma_squared(d, y)
            - 0.5 * log_gamma_squared(2 * d, 0) - log(2 * PI * margin[i] / std)
            + (fall if fall > 0 else 0.0)
        )
        value[i] = y


cdef void propose_meixner(
    Random *random, const double *constants, const double *size, int n,
    double *value, double *margin,
) noexcept nogil:
    """The sizes of one call are all short or all long."""
    cdef double uniform[BATCH]
    fill_uniform(random, uniform, n)
    fill_uniform(random, value, n)
    fill_uniform(random, margin, n)
    if size[0] < 0.5:
        short_meixner(constants[0], constants[1], size, uniform, n, value, margin)
    else:
        long_meixner(constants[0], size, uniform, n, value, margin)


cdef void fill_meixner(
    Random *random, const double *constants, const double *size, double *out, int n
) noexcept nogil:
    """Variates whose density is proportional to exp(βy)|Γ(d + iy)|², for sizes d."""
    cdef double argument[BATCH]
    cdef int index[BATCH]
    cdef int wanted[BATCH]
    cdef int i, pending, is_long
    for i in range(n):
        out[i] = 0
    for is_long in range(2):
        pending = 0
        for i in range(n):
            if size[i] > 1e-140 and (size[i] >= 0.5) == is_long:
                argument[pending], index[pending], wanted[pending] = size[i], i, 1
                pending += 1
        add_accepted(random, propose_meixner, constants, argument, index, wanted, pending, out)
