import levyx as lx
from tests.cases import KOU, assert_mean

FIRM = lx.FirstPassage(KOU, 0.6)


def test_a_delay_conditions_on_survival():
    delayed = lx.Delayed(FIRM, 0.5)
    time, _ = FIRM.sample_defaults(2.5, 200_000, rng=8)
    assert_mean(time[time > 0.5] > 2.5, delayed.survival(2.0))
    lx.testing.check_model(delayed)
