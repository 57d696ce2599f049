"""Each check fails where it should. The processes that pass are in test_extending.py."""

import pytest

import levyx as lx
from tests.cases import BilateralGamma, FullBilateralGamma


def test_an_exponent_that_is_not_zero_at_zero_is_found():
    class Killed(BilateralGamma):
        def driftless_exponent(self, u):
            return super().driftless_exponent(u) - 0.1

    with pytest.raises(AssertionError, match="that of a real process"):
        lx.testing.check_process(Killed(2.0, 9.0, 5.0))


def test_a_start_outside_the_bounds_is_named():
    class Outside(FullBilateralGamma):
        @classmethod
        def starting_values(cls):
            return {"shape": 500.0, "up": 4.0, "down": 4.0}

    with pytest.raises(AssertionError, match="shape does not"):
        lx.testing.check_process(Outside(2.0, 9.0, 5.0))


def test_a_family_is_no_process():
    with pytest.raises(TypeError, match="process"):
        lx.testing.check_process(lx.VarianceGamma)
