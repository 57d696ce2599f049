"""What must hold for every process. The quadrature is SciPy's, not the library's own."""

import dataclasses
import itertools
import math
import pickle

import numpy as np
import pytest
from scipy import integrate

from tests.cases import each_process


def against_measure(process, f):
    """∫ f dν, in the log of the jump size."""
    measure = process.levy_measure

    def integrand(y):
        x = math.exp(y)
        return x * (f(x) * measure.density(x) + f(-x) * measure.density(-x))

    edges = [-70, -20, -8, -4, -2, -1, 0, 1, 2, 3.5]
    smooth = sum(
        integrate.quad(integrand, a, b, epsabs=1e-13, limit=200)[0]
        for a, b in itertools.pairwise(edges)
    )
    return smooth + sum(f(size) * rate for size, rate in zip(*measure.atoms, strict=True))


def sin_less_x(x):
    return math.sin(x) - x if abs(x) > 1e-3 else -(x**3) / 6


@each_process
@pytest.mark.parametrize("u", [0.7, -4.0])
def test_levy_khintchine_formula(process, u):
    variance, _, mean = process.triplet("center")
    real = against_measure(process, lambda x: -2 * math.sin(u * x / 2) ** 2) - variance * u * u / 2
    imaginary = against_measure(process, lambda x: sin_less_x(u * x)) + mean * u
    assert process.characteristic_exponent(u) == pytest.approx(complex(real, imaginary), abs=1e-9)


@each_process
@pytest.mark.parametrize("n", [2, 3, 4])
def test_cumulants_are_moments_of_the_measure(process, n):
    expected = against_measure(process, lambda x: x**n) + (n == 2) * process.brownian_variance
    assert process.cumulant(n) == pytest.approx(expected, rel=1e-8, abs=1e-12)


@each_process
def test_triplet_conventions(process):
    large = against_measure(process, lambda x: x * (abs(x) > 1))
    assert process.triplet().drift == pytest.approx(process.cumulant(1) - large, abs=1e-9)
    # Summable jumps leave next to nothing below a tiny size.
    if 1e-12 * process.levy_measure.mass(1e-12, 1e-11) < 1e-4:
        jumps = against_measure(process, lambda x: x)
        assert process.triplet("drift").drift == pytest.approx(
            process.cumulant(1) - jumps, abs=1e-9
        )
    else:
        with pytest.raises(ValueError, match="infinite variation"):
            process.triplet("drift")


@each_process
@pytest.mark.parametrize(
    ("a", "b"), [(-math.inf, -0.15), (-0.5, -0.01), (0.003, 0.3), (0.2, math.inf)]
)
def test_mass_is_the_integral_of_the_density(process, a, b):
    measure = process.levy_measure
    expected = integrate.quad(measure.density, a, b, epsabs=1e-12, epsrel=1e-11)[0]
    expected += sum(rate for size, rate in zip(*measure.atoms, strict=True) if a < size <= b)
    assert measure.mass(a, b) == pytest.approx(expected, rel=1e-9, abs=1e-11)


@each_process
def test_tails_are_masses(process):
    measure, sizes = process.levy_measure, np.array([0.05, 0.35])
    assert measure.lower_tail(-sizes) == pytest.approx(measure.mass(-9e9, -sizes))
    assert measure.upper_tail(sizes) == pytest.approx(measure.mass(sizes, 9e9))


@each_process
def test_risk_neutral_value_grows_at_the_rate(process):
    firm = process.risk_neutral(0.03)
    jumps = against_measure(firm, lambda x: math.expm1(x) - x if abs(x) > 1e-5 else x * x / 2)
    assert firm.cumulant(1) + firm.brownian_variance / 2 + jumps == pytest.approx(0.03, abs=1e-7)


@each_process
def test_negation_and_sum(process):
    u, psi = np.array([[0.3, 2 - 0.1j]]), process.characteristic_exponent
    assert (-process).characteristic_exponent(u) == pytest.approx(psi(-u))
    assert (process - process).characteristic_exponent(u) == pytest.approx(psi(u) + psi(-u))
    assert (-process).levy_measure.lower_tail(-0.1) == pytest.approx(
        process.levy_measure.upper_tail(0.1)
    )
    assert (-process).strip == (-process.strip[1], -process.strip[0])


@each_process
def test_is_an_immutable_value(process):
    assert pickle.loads(pickle.dumps(process)) == process
    assert len({process, process.with_drift(process.drift), process.with_drift(7.0)}) == 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        process.drift = 1.0


@each_process
@pytest.mark.parametrize("s", [-1.5, 0.8])
def test_esscher_tilt(process, s):
    u, psi, tilted = np.array([0.7, -4.0]), process.characteristic_exponent, process.tilted(s)
    assert tilted.characteristic_exponent(u) == pytest.approx(psi(u - 1j * s) - psi(-1j * s))
    expected = process.levy_measure.density(-0.2) * math.exp(-0.2 * s)
    assert tilted.levy_measure.density(-0.2) == pytest.approx(expected)
