"""The exponents of the built-in families, compiled.

Each is the formula of its class's `driftless_exponent`, in two parts: `prepare_…` takes the
parameters to a strip and to constants, and the formula takes those constants and one u to ψ₀(u).
"""

from libc.math cimport INFINITY, cos, expm1, fabs, log, pow, sqrt, tgamma

from levyx._core._numbers cimport (
    exp_of, expm1_of, inverse, log1p_of, log_of, of, root_of, scaled, times_i
)
from levyx._core._simd cimport PI, cloned, output, source

# (exp(az) − 1)/a is z to every digit at this a, which so stands in for 0.
cdef double NO_POWER = 1e-30
# Within this of Y = 1 the two sides of CGMY's exponent cancel, and it takes another form.
cdef double NEAR_ONE = 0.05


cdef inline Complex brownian(double sigma_squared, Complex u) noexcept nogil:
    return scaled(u * u, -0.5 * sigma_squared)


cdef void prepare_variance_gamma(Term *term, double sigma, double nu, double theta) noexcept nogil:
    cdef double larger = sqrt(theta * theta + 2 * sigma * sigma / nu) + fabs(theta)
    cdef double slow = 2 / (nu * larger), fast = larger / (sigma * sigma)
    term.low, term.high = (-fast, slow) if theta > 0 else (-slow, fast)
    term.constants[:3] = [0.5 * sigma * sigma * nu, theta * nu, -1 / nu]


cdef inline Complex variance_gamma(source c, Complex u) noexcept nogil:
    return scaled(log1p_of(u * of(c[0] * u.real, c[0] * u.imag - c[1])), c[2])


cdef void prepare_nig(Term *term, double alpha, double beta, double delta) noexcept nogil:
    cdef double at_zero = (alpha - beta) * (alpha + beta)
    term.low, term.high = -alpha - beta, alpha - beta
    term.constants[:4] = [2 * beta, at_zero, sqrt(at_zero), -delta]


cdef inline Complex nig(source c, Complex u) noexcept nogil:
    cdef Complex change = u * of(u.real, u.imag - c[0])
    cdef Complex root = root_of(of(c[1] + change.real, change.imag))
    return scaled(change * inverse(of(root.real + c[2], root.imag)), c[3])


cdef void prepare_power(Term *term, double scale, double decay, double power) noexcept nogil:
    power = power if fabs(power) > NO_POWER else NO_POWER
    term.low, term.high = -INFINITY, decay
    term.constants[:3] = [scale / power, 1 / decay, power]


cdef inline Complex power_less_one(double mean, double power, Complex u) noexcept nogil:
    """(1 − i·mean·u)^power − 1."""
    return expm1_of(scaled(log1p_of(scaled(times_i(u), -mean)), power))


cdef void prepare_cgmy(Term *term, double C, double G, double M, double Y) noexcept nogil:
    """Near Y = 1 the power is Y − 1. The last constant tells the two forms apart."""
    cdef bint near_one = fabs(Y - 1) <= NEAR_ONE
    cdef double power = Y - near_one, linear = 0
    power = power if fabs(power) > NO_POWER else NO_POWER
    cdef double scale = C * (tgamma(2 - Y) / Y if near_one else -tgamma(1 - Y)) / power
    if near_one:
        linear = scale * (expm1(power * log(G)) - expm1(power * log(M)))
    term.low, term.high = -G, M
    term.constants[:7] = [
        scale * pow(M, Y), 1 / M, scale * pow(G, Y), -1 / G, power, linear, near_one
    ]


cdef inline Complex cgmy(source c, Complex u) noexcept nogil:
    return scaled(power_less_one(c[1], c[4], u), c[0]) + scaled(power_less_one(c[3], c[4], u), c[2])


cdef inline Complex cgmy_near_one(source c, Complex u) noexcept nogil:
    """The four bases sum to zero, so taking each from its power removes the pole at Y = 1."""
    cdef Complex up = of(1 + c[1] * u.imag, -c[1] * u.real) * power_less_one(c[1], c[4], u)
    cdef Complex down = of(1 + c[3] * u.imag, -c[3] * u.real) * power_less_one(c[3], c[4], u)
    return scaled(up, c[0]) + scaled(down, c[2]) + scaled(times_i(u), c[5])


cdef void prepare_meixner(Term *term, double alpha, double beta, double delta) noexcept nogil:
    term.low, term.high = (-PI - beta) / alpha, (PI - beta) / alpha
    term.constants[:4] = [alpha / 2, beta / 2, log(2 * cos(beta / 2)), 2 * delta]


cdef inline Complex meixner(source c, Complex u) noexcept nogil:
    """ln 2cosh z = z + ln(1 + exp(−2z)) for Re z ≥ 0, with no overflow and no cut."""
    cdef Complex z = scaled(of(c[0] * u.real, c[0] * u.imag - c[1]), -1.0 if u.real < 0 else 1.0)
    cdef Complex small = exp_of(scaled(z, -2))
    z = z + log_of(of(1 + small.real, small.imag))
    return scaled(of(c[2] - z.real, -z.imag), c[3])


cdef void prepare_kou(
    Term *term, double sigma, double intensity, double p_up, double eta_up, double eta_down
) noexcept nogil:
    cdef double up = intensity * p_up, down = intensity * (1 - p_up)
    term.low, term.high = -eta_down if down else -INFINITY, eta_up if up else INFINITY
    term.constants[:5] = [sigma * sigma, up, eta_up, down, eta_down]


cdef inline Complex kou(source c, Complex u) noexcept nogil:
    """A side that never jumps has no pole, so its denominator is kept from 0."""
    cdef Complex up = scaled(inverse(of(c[2] + u.imag if c[1] else 1.0, -u.real)), c[1])
    cdef Complex down = scaled(inverse(of(c[4] - u.imag if c[3] else 1.0, u.real)), c[3])
    return brownian(c[0], u) + times_i(u) * (up - down)


cdef void prepare_merton(
    Term *term, double sigma, double intensity, double mean, double std
) noexcept nogil:
    """Without jumps their transform is set to 1, since it could overflow."""
    term.low, term.high = -INFINITY, INFINITY
    term.constants[:4] = [
        sigma * sigma, intensity, mean if intensity else 0.0, std * std if intensity else 0.0
    ]


cdef inline Complex merton(source c, Complex u) noexcept nogil:
    cdef Complex jumps = expm1_of(scaled(times_i(u), c[2]) + brownian(c[3], u))
    return brownian(c[0], u) + scaled(jumps, c[1])


cdef void set_parameters(Term *term, const double *p) noexcept nogil:
    if term.formula == BROWNIAN:
        prepare_merton(term, p[0], 0, 0, 0)
    elif term.formula == VARIANCE_GAMMA:
        prepare_variance_gamma(term, p[0], p[1], p[2])
    elif term.formula == NIG:
        prepare_nig(term, p[0], p[1], p[2])
    elif term.formula == CGMY:
        prepare_cgmy(term, p[0], p[1], p[2], p[3])
    elif term.formula == MEIXNER:
        prepare_meixner(term, p[0], p[1], p[2])
    elif term.formula == KOU:
        prepare_kou(term, p[0], p[1], p[2], p[3], p[4])
    elif term.formula == MERTON:
        prepare_merton(term, p[0], p[1], p[2], p[3])
    elif term.formula == POWER:
        prepare_power(term, p[0], p[1], p[2])


cdef inline Complex formula_at(Formula formula, bint near_one, source c, Complex u) noexcept nogil:
    if formula == BROWNIAN:
        return brownian(c[0], u)
    if formula == VARIANCE_GAMMA:
        return variance_gamma(c, u)
    if formula == NIG:
        return nig(c, u)
    if formula == CGMY:
        return cgmy_near_one(c, u) if near_one else cgmy(c, u)
    if formula == MEIXNER:
        return meixner(c, u)
    if formula == KOU:
        return kou(c, u)
    if formula == MERTON:
        return merton(c, u)
    return scaled(power_less_one(c[1], c[2], u), c[0])


cdef inline void loop(
    Formula formula, bint near_one, const Term *given, source u, Py_ssize_t n, output out
) noexcept nogil:
    cdef Term term = given[0]
    cdef Py_ssize_t k
    cdef Complex z
    for k in range(n):
        z = scaled(of(u[2 * k], u[2 * k + 1]), term.factor)
        z = formula_at(formula, near_one, term.constants, z)
        out[2 * k] += term.speed * z.real
        out[2 * k + 1] += term.speed * z.imag


cdef cloned loops(const Term *term, source u, Py_ssize_t n, output out) noexcept nogil:
    """Each call names its formula, so that the compiler makes a loop with no branch in it."""
    if term.formula == BROWNIAN:
        loop(BROWNIAN, False, term, u, n, out)
    elif term.formula == VARIANCE_GAMMA:
        loop(VARIANCE_GAMMA, False, term, u, n, out)
    elif term.formula == NIG:
        loop(NIG, False, term, u, n, out)
    elif term.formula == CGMY and term.constants[6]:
        loop(CGMY, True, term, u, n, out)
    elif term.formula == CGMY:
        loop(CGMY, False, term, u, n, out)
    elif term.formula == MEIXNER:
        loop(MEIXNER, False, term, u, n, out)
    elif term.formula == KOU:
        loop(KOU, False, term, u, n, out)
    elif term.formula == MERTON:
        loop(MERTON, False, term, u, n, out)
    else:
        loop(POWER, False, term, u, n, out)


cdef void add_formula(
    const Term *term, const Complex *u, Py_ssize_t n, Complex *out
) noexcept nogil:
    loops(term, <source> u, n, <output> out)
