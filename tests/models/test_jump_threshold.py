import numpy as np
import pytest

import levyx as lx
from tests.cases import (
    KOU,
    ZHOU,
    assert_mean,
    assert_within,
)


def test_jump_threshold():
    model = lx.JumpThreshold.implied(ZHOU, 0.0132, 0.5)
    assert lx.CDS(5, 0.5, frequency="continuous").par_spread(model, 0.04) == pytest.approx(0.0132)
    stepped = lx.JumpThreshold(KOU, [-0.5, -0.2], [1, 2])
    drawn = KOU.sample_events(3.0, 100_000, rng=3)
    hits = drawn.sizes <= np.where(drawn.times <= 1, -0.5, -0.2)
    assert_mean(hits.any(axis=1), stepped.default_probability(3))
    time = np.where(hits, drawn.times, 3.0).min(axis=1)
    assert_mean(hits.any(axis=1) + np.log(stepped.survival(time)), 0)
    simulated = lx.JumpThreshold(KOU, [-0.5, -0.2], [1, 2], method=lx.MonteCarlo(rng=3))
    assert_within(simulated.estimate([0.5, 3]), stepped.default_probability([0.5, 3]))
    with pytest.raises(ValueError, match="only 0.7 downward jumps"):
        lx.JumpThreshold.implied(KOU, 0.9, 0.0)
    with pytest.raises(ValueError, match="level"):
        lx.JumpThreshold(KOU, 0.1)
