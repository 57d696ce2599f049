import pytest

import levyx as lx

NIG = lx.NormalInverseGaussian(30.0, -2.0, 4.0, drift=0.3)


def test_each_measure_meets_the_spread_and_the_real_world_is_safer():
    firm, swap = NIG.risk_neutral(0.12), lx.CDS(5, 0.4)
    for row in lx.risk_premium(firm, lx.sample_quotes()["Ford"], 0.045, debt_ratio=0.3).values():
        real = lx.FirstPassage(lx.unlever(firm, 0.3, 0.045), row.distance)
        assert swap.par_spread(row.model, 0.045) == pytest.approx(0.0157, abs=1e-8)
        assert row.model.process.log_moment(1) == pytest.approx(0.045, abs=1e-6)
        assert row.real_world == pytest.approx(real.default_probability(5))
        assert 0 < row.premium_share < 1
