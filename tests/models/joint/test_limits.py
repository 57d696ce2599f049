"""Work past a limit is refused before it starts, and work under one takes linear memory."""

import tracemalloc

import numpy as np
import pytest

import levyx as lx

CURVE, TRANCHE = lx.HazardCurve([1], [0.01]), lx.Tranche(0.03, 0.07, 5, coupon=0.01)
MANY = [CURVE] * 100_000


@pytest.mark.parametrize(
    "work",
    [
        lambda: TRANCHE.par_spread(lx.OneFactor(MANY, 0.3), 0.04),
        lambda: TRANCHE.name_risk(lx.OneFactor(MANY[:10_000], 0.3), 0.04),
        lambda: TRANCHE.expected_loss(lx.OneFactor(MANY[:5000], 0.3), np.linspace(1, 5, 10_000)),
        lambda: TRANCHE.par_spread(lx.OneFactor(MANY, 0.3, method=lx.MonteCarlo()), 0.04),
        lambda: lx.OneFactor(MANY, 0.3).loss_distribution(5),
        lambda: lx.OneFactor(MANY, 0.3).sample_default_times(5, 10),
        lambda: lx.NthToDefault(50_000, 5, 0.4).par_spread(lx.OneFactor(MANY, 0.3), 0.04),
        lambda: TRANCHE.par_spread(lx.JointDefault(MANY[:5000], lx.copulas.ClaytonLevy(1.0)), 0.04),
        lambda: lx.base_correlations(MANY, [(lx.Tranche(0, 0.03, 5), 0.05, 0.3)], 0.04),
        lambda: lx.calibrate_tranches(None, MANY, [(TRANCHE, 0.01, 0.1)], 0.04),
        lambda: lx.calibrate_ratings(lx.BrownianMotion, np.eye(100)),
        lambda: lx.copulas.CookJohnson(1.0).survival([0.5] * 30),
        lambda: lx.Tranche(0, 0.03, 500, frequency=365),
    ],
)
def test_too_much_work_is_refused(work):
    with pytest.raises(ValueError, match="limit of"):
        work()


def test_many_names_are_priced_where_few_losses_matter():
    found = lx.OneFactor(MANY[:60_000], 0.0).nth_default(1).survival(1e-3)
    assert found == pytest.approx(np.exp(-0.6), abs=2e-4)


def test_daily_premiums_take_little_memory():
    model, daily = lx.OneFactor([CURVE] * 2, 0.3), lx.Tranche(0, 1, 10, 0.0, frequency=365)
    right = lx.CDS(10, 0.0, frequency=365).par_spread(CURVE, 0.04)
    tracemalloc.start()
    try:
        assert daily.par_spread(model, 0.04) == pytest.approx(right, abs=1e-8)
        # A dense rule in time would take 640 MB.
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


def test_names_that_dwarf_the_usual_one_need_no_fine_grid():
    def loss(notionals):
        tranche = lx.Tranche(0.03, 0.3, 5, notionals=notionals)
        return tranche.expected_loss(lx.OneFactor([CURVE] * len(notionals), 0.3), 5)

    assert loss([1e-9] * 8 + [1, 1.37]) == pytest.approx(loss([1, 1.37]), abs=2e-6)
