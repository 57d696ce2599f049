import warnings

import pytest

import levyx as lx
from tests.cases import written


def test_prices_come_oldest_first_and_adjusted(write):
    text = (
        "Date,Open,Close,Adj Close,Volume\n2024-01-04,1,11,5.5,9\n2024-01-03,1,null,null,9\n"
        "2024-01-02,1,10,5,9\n"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lx.QuoteWarning)
        (history,) = lx.read_prices(write(text, "F.csv")).values()
    assert history.prices.tolist() == [5, 5.5]
    with pytest.raises(ValueError, match="row 2"):
        lx.read_prices(write(text.replace("5.5", "0"), "F.csv"))


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Price,High,Adj Close,Close|Ticker,F,F,F|Date,,,", "F"),
        ("Ticker,F,F,F|Price,High,Adj Close,Close|Date,,,", "F"),
        ("Price,High,Close,Volume|Ticker,LOW,LOW,LOW|Date,,,", "LOW"),
        ("Date,F.High,F.Adjusted,F.Close", "F"),
        ("Security,F US Equity|Start Date,4/1/2024||Date,PX_HIGH,PX_LAST,PX_VOLUME", "file"),
        ("date,OPEN,PRC,VOL", "file"),
    ],
)
def test_one_share_gives_one_history(header, name, tmp_path):
    found = lx.read_prices(written(tmp_path, f"{header}|2024-04-23,14,12,13|2024-04-24,15,11,14"))
    assert {key: own.prices.tolist() for key, own in found.items()} == {name: [12, 11]}


def test_prices_side_by_side_keep_their_own_dates(tmp_path):
    text = "Date,F,Date,GM|2024-04-23,12,2024-04-18,45|2024-04-24,13,2024-04-19,46"
    found = lx.read_prices(written(tmp_path, text))
    assert [str(own.dates[0]) for own in found.values()] == ["2024-04-23", "2024-04-18"]
