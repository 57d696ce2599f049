from concurrent.futures import ThreadPoolExecutor

import pytest

import levyx as lx

DAY = "2024-04-25"


def test_a_books_rows_are_each_positions_own_risk():
    positions, quotes = lx.sample_positions(), lx.sample_quotes()
    report = lx.book_risk(positions, quotes, 0.045, DAY)
    with ThreadPoolExecutor(2) as executor:
        assert lx.book_risk(positions, quotes, 0.045, DAY, executor=executor).total == report.total
    for position, row in zip(positions[:-1], report.rows, strict=False):
        risk = lx.market_risk(position.contract.as_of(DAY), quotes[position.name], 0.045)
        # A bond's own value is dirty, and the book's is clean.
        assert row.value + row.accrued * isinstance(
            position.contract, lx.FixedRateBond
        ) == pytest.approx(position.size * risk.value)
        for figure in ("cs01", "rate01", "recovery01", "jump_to_default"):
            assert getattr(row, figure) == pytest.approx(
                position.size * getattr(risk, figure), abs=1e-5
            )
    assert (report.rows[-1].status, report.rows[-1].value) == ("matured", 0)
    assert report.total.value == pytest.approx(sum(row.value for row in report.rows))
