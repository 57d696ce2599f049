import numpy as np
import pytest
import QuantLib as ql

from levyx.market.day_counts import as_day_count, year_fraction

END = ql.Date(29, 2, 2028)
COUNTS = [
    *(
        ql.Thirty360(getattr(ql.Thirty360, rule))
        for rule in ("USA", "BondBasis", "European", "NASD")
    ),
    ql.Thirty360(ql.Thirty360.German, END),
    ql.ActualActual(ql.ActualActual.ISDA),
    ql.ActualActual(ql.ActualActual.AFB),
    ql.Actual360(),
    ql.Actual364(),
    ql.Actual36525(),
    ql.Actual365Fixed(),
    ql.Actual365Fixed(ql.Actual365Fixed.NoLeap),
]
SPELLINGS = {
    "30/360": "30/360 US|30U/360|30US/360|30/360 SIA|US (NASD) 30/360|30/360 NON-EOM|Excel basis 0",
    "30/360 BOND BASIS": "Bond Basis|30/360 ISDA|30A/360|THIRTY_360_BOND|360/360",
    "30E/360": "Eurobond Basis|European 30/360|30/360 ICMA|ISMA-30/360|30S/360|THIRTY_E_360",
    "30E/360 ISDA": "30E/360.ISDA|30/360 German|German",
    "ACT/360": "Actual/360|A/360|A360|ACT_360|French|basis 2",
    "ACT/365F": "ACT/365.FIXED|Act/365|A365F|A/365 (Fixed)|English",
    "NL/365": "Act/365 No Leap Year|ACT/365NL|Act/NL",
    "ACT/ACT ICMA": "Actual/actual|ACT/ACT.ICMA|Actual/Actual (ISMA)|ISMA-99|ACT/ACT NON-EOM|A/A",
    "ACT/ACT ISDA": "ACT/ACT.ISDA|ACT/365.ISDA|ActActISDA|Act/Act Historical",
    "ACT/ACT AFB": "ACT/ACT.AFB|Act/Act Euro",
}


@pytest.mark.parametrize("count", COUNTS, ids=lambda count: count.name())
def test_year_fractions_against_quantlib(count):
    rng, ours = np.random.default_rng(1), as_day_count(count)
    days = [ql.Date(int(serial)) for serial in rng.integers(44500, 46800, 25)]
    days += [ql.Date.endOfMonth(day) - back for day in days[:8] for back in (0, 1)]
    days += [ql.Date(1, 3, year) - back for year in (2023, 2024, 2025, 2028) for back in (0, 1, 2)]
    for start, end in ((one, other) for one in days for other in days if one < other):
        found = year_fraction(
            ours, start.to_date(), end.to_date(), end_of_month=True, maturity=END.to_date()
        )
        assert found == pytest.approx(count.yearFraction(start, end), abs=1e-12), (start, end)


@pytest.mark.parametrize("name", SPELLINGS)
def test_the_usual_spellings(name):
    assert {as_day_count(text) for text in (name, *SPELLINGS[name].split("|"))} == {name}


@pytest.mark.parametrize(
    "name", [1, "BUS/252", "ACT/365L", "30E+/360", "30/365", ql.Actual360(True), "", None], ids=str
)
def test_a_count_that_we_lack_is_not_taken_for_its_neighbour(name):
    with pytest.raises(ValueError, match="day_count must be one of"):
        as_day_count(name)
