import pytest

import levyx as lx
from tests.cases import written


@pytest.mark.parametrize(
    ("side", "buy", "sell"),
    [("B/S", "B", "S"), ("Position", "Long", "Short"), ("Way", "Buy", "Sell")],
)
def test_a_side_is_known_by_its_values(side, buy, sell, tmp_path):
    header = f"Ticker,{side},Notional (USD mm),Fixed Rate,Maturity"
    text = f"{header}|Ford,{buy},10,1%,2027-06-20|Ford,{sell},2.5,5%,2027-06-20"
    found = lx.read_positions(written(tmp_path, text))
    assert [p.size * p.contract.notional for p in found] == [1e7, -2.5e6]


def test_an_unknown_order_of_dates_stops_the_file_and_a_bad_date_only_its_row(write):
    head = "name,notional,coupon,maturity\n"
    with pytest.raises(ValueError, match="day or month first"):
        lx.read_positions(write(head + "Ford,1e7,100,03/06/2029\n"))
    good, bad = lx.read_positions(write(head + "A,1e7,100,2029-06-20\nB,1e7,100,--day-first\n"))
    assert not good.problem
    assert "is not a date" in bad.problem
