import pytest

import levyx as lx


def test_every_position_is_on_a_quoted_name():
    assert {row.name for row in lx.datasets.load_positions()} <= set(lx.datasets.load_quotes())


def test_the_tranches_cover_the_portfolio_with_no_gap():
    tranches = [quote.tranche for quote in lx.datasets.load_tranches()]
    assert [0, *(one.detachment for one in tranches)] == [*(one.attachment for one in tranches), 1]


def test_the_prices_are_daily_for_ten_years():
    (prices,) = lx.datasets.load_prices().values()
    assert prices.dt == pytest.approx(1 / 252)
    assert len(prices.returns) * prices.dt == pytest.approx(10, abs=0.1)


def test_every_curve_and_every_issuers_bonds_can_be_bootstrapped():
    for quotes in (*lx.datasets.load_portfolio().values(), *lx.datasets.load_bonds().values()):
        assert 0 < lx.bootstrap(quotes, 0.045).default_probability(5) < 1


def test_a_change_to_one_load_does_not_reach_the_next():
    lx.datasets.load_positions().clear()
    assert lx.datasets.load_positions()
