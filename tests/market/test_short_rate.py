import math

import pytest
from scipy import integrate

import levyx as lx


@pytest.mark.parametrize("speed", [0.0, 1e-4, 0.4])
def test_short_rate_factors_solve_their_riccati_equations(speed):
    for rate, square in [
        (lx.Vasicek(0.03, speed, 0.05, 0.02), 0),
        (lx.CIR(0.03, speed, 0.05, 0.1), 1),
    ]:

        def slopes(_, v, square=square, half=rate.volatility**2 / 2):
            convexity = half * v[0] ** 2
            return [
                1 - speed * v[0] - square * convexity,
                (1 - square) * convexity - speed * 0.05 * v[0],
            ]

        b, a = integrate.solve_ivp(slopes, (0, 8), [0, 0], rtol=1e-11, atol=1e-13).y[:, -1]
        assert rate.factor(8) == pytest.approx(math.exp(a - 0.03 * b), rel=1e-8)
