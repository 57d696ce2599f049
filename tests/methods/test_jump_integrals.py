import numpy as np
import pytest

import levyx as lx
from tests.cases import (
    KOU,
    LN2,
    each_process,
)


@each_process
def test_the_generator_multiplies_a_wave_by_the_exponent(process):
    x = np.array([-0.4, 0.9])
    expected = (process.characteristic_exponent(3.0) * np.exp(3j * x)).real
    assert lx.generator(process, lambda y: np.cos(3 * y), x) == pytest.approx(expected, abs=1e-8)


def test_the_generator_of_a_step_is_a_tail():
    assert lx.generator(KOU, lambda y: y <= 0, LN2) == pytest.approx(0.021875, abs=1e-9)
