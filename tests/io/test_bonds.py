import pandas as pd
import pytest

import levyx as lx

DAY = "2024-05-10"
ROW = {"name": "Acme", "price": 99.0, "coupon": "3.6%", "maturity": "2029-05-15", "dcc": "30/360"}


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        ({}, 175),
        ({"issue date": "2024-03-01", "first coupon": "2024-11-15"}, 69),
        ({"issue date": "2024-03-01"}, 69),
        ({"issue date": "2022-08-15", "first coupon": "2023-02-15"}, 85),
        ({"penultimate coupon date": "2028-09-01"}, 69),
        ({"ex-dividend days": 7}, -5),
        ({"maturity": "2029-06-30", "dcc": "ACT/360"}, 131),
        ({"maturity": "2029-06-30", "dcc": "ACT/360 NON-EOM"}, 132),
    ],
)
def test_every_reader_has_the_same_bond(cells, days):
    table = pd.DataFrame([ROW | cells])
    market = lx.read_bonds(table, settlement=DAY)
    (bond,) = lx.read_bond_quotes(table, settlement=DAY)["Acme"].bonds
    (position,) = lx.read_positions(table.assign(type="bond", notional=100))
    assert (market.prices[0], bond.accrued) == pytest.approx((99 + days / 100, days / 100))
    assert market.cash_flows[:, 0] == pytest.approx(100 * bond.cash_flows.amounts)
    held = position.contract.as_of(DAY)
    assert (held.accrued, held.payment_dates) == (pytest.approx(bond.accrued), bond.payment_dates)


@pytest.mark.parametrize("read", [lx.read_bonds, lx.read_bond_quotes])
def test_what_was_assumed_is_warned_of(read, write):
    text = "name,price,coupon,maturity\nSociété,99,4%,2029-05-15\n"
    with pytest.warns(lx.QuoteWarning, match="Windows-1252"):
        read(write(text.encode("cp1252")), settlement=DAY)
    with pytest.warns(lx.QuoteWarning, match="no issue date"):
        read(pd.DataFrame([ROW | {"first coupon": "2024-05-15"}]), settlement=DAY)


def test_dates_beside_a_maturity_in_years_are_warned_of():
    with pytest.warns(lx.QuoteWarning, match="were not used"):
        lx.read_bonds(pd.DataFrame([ROW | {"maturity": "5Y", "issue date": "2024-03-01"}]))
