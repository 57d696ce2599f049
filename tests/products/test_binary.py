import math

import pytest

import levyx as lx
from tests.cases import LN2, RATE, ZHOU

TIGHT = lx.FirstPassage(ZHOU, LN2, method=lx.WienerHopf(1e-11))


def test_zhous_binaries():
    down_and_in = lx.BinaryDownAndIn(1).price(TIGHT, RATE)
    assert down_and_in == pytest.approx(0.0252993433, abs=5.1e-11)
    assert down_and_in + lx.BinaryDownAndOut(1).price(TIGHT, RATE) == pytest.approx(math.exp(-RATE))
