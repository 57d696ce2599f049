import numpy as np
import pytest

from levyx._core import complex_math


@pytest.fixture
def points():
    rng = np.random.default_rng(1)
    return 10 ** rng.uniform(-8, 2.5, 5001) * np.exp(1j * rng.uniform(-np.pi, np.pi, 5001))


def test_functions_match_extended_precision(points):
    wide = points.astype(np.clongdouble)
    assert np.abs(complex_math.exp(points) / np.exp(wide) - 1).max() < 2e-15
    assert np.abs(complex_math.root(points) / np.sqrt(wide) - 1).max() < 1e-15
    assert np.abs(complex_math.log1p(points) - np.log(1 + wide)).max() < 4e-15


def test_log1p_keeps_tiny_and_huge_arguments():
    z = np.array([1e-200 + 1e-200j, 1e200j, -1e-20])
    assert complex_math.log1p(z) == pytest.approx([z[0], np.log(z[1]), z[2]], rel=1e-15, abs=0)
