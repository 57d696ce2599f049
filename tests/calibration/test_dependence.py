import pytest

import levyx as lx


def test_a_copulas_parameter_comes_back():
    names = [lx.HazardCurve([1], [hazard]) for hazard in (0.01, 0.02, 0.03)]
    joint, basket = lx.JointDefault(names, lx.copulas.ClaytonLevy(0.8)), lx.NthToDefault(1, 5, 0.4)
    by_correlation = lx.calibrate_copula(names, correlation=(5, joint.default_correlation(5).value))
    by_spread = lx.calibrate_copula(
        names, basket=(basket, basket.par_spread(joint, 0.04)), discount=0.04
    )
    assert [by_correlation.parameter, by_spread.parameter] == pytest.approx([0.8, 0.8])
    with pytest.raises(ValueError, match=r"give from 0\.018\d* to 0\.036"):
        lx.calibrate_copula(names, basket=(basket, 0.05), discount=0.04)
