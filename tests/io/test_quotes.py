import datetime

import pytest

import levyx as lx
from tests.cases import shared_file

CLEAN = "name,recovery,6M,1Y,5Y\nSociété,0.35,12.5,27.7,1157\nNA,0.4,15,44.1,61\n"
EXPECTED = {
    "Société": lx.Quotes([0.5, 1, 5], [0.00125, 0.00277, 0.1157], 0.35, "Société"),
    "NA": lx.Quotes([0.5, 1, 5], [0.0015, 0.00441, 0.0061], 0.4, "NA"),
}
LONG = "Entity,Tenor,Par spread (%),Recovery\n" + "".join(
    f"{name},{tenor},{100 * spread:.6g},{quotes.recovery:.0%}\n"
    for name, quotes in EXPECTED.items()
    for tenor, spread in zip(["6 months", "12m", "5"], quotes.spreads, strict=True)
)
SPELLINGS = {
    "in a Markdown fence": f"```csv\n{CLEAN}```\r\n",
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1157", '"1,157.0"'),
    "title and blank rows": "CDS closes\n\n" + CLEAN.replace("\n", "\n,,,\n"),
    "upper-case header": CLEAN.replace("name,recovery,6M,1Y", "NAME,RECOVERY,6m,1 yr"),
    "full-width digits": CLEAN.replace("44.1", "４４．１"),
    "an empty tenor": CLEAN.replace("5Y\n", "5Y,7Y\n").replace("61\n", "61,#N/A\n"),
    "long": LONG,
    "transposed": "tenor,Société,NA\n5Y,1157,61\n6M,12.5,15\n1Y,27.7,44.1\nrecovery,0.35,0.4\n",
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_reads_like_the_clean_file(write, content):
    assert dict(lx.read_quotes(write(content))) == EXPECTED


def test_an_assumed_encoding_is_reported_and_a_mixed_one_refused(write):
    with pytest.warns(lx.QuoteWarning, match="Windows-1252"):
        assert dict(lx.read_quotes(write(CLEAN.encode("cp1252")))) == EXPECTED
    with pytest.raises(ValueError, match="--encoding"):
        lx.read_quotes(write(CLEAN.encode() + b"Cr\xe9dit,0.4,1,2,3\n"))


def test_a_summary_row_is_no_name_but_a_company_called_total_is(write):
    with pytest.warns(lx.QuoteWarning, match="sums up"):
        assert dict(lx.read_quotes(write(CLEAN + "Total,0.75,27.5,71.8,1218\n"))) == EXPECTED
    assert "TOTAL" in lx.read_quotes(write(CLEAN + "TOTAL,0.4,11,12,40\n"))


def test_curves_that_share_a_name_stay_apart(write):
    book = lx.read_quotes(write("ticker,tier,5Y\nZ,SNRFOR,80\nZ,SUBLT2,150\nY,SNRFOR,20\n"))
    assert list(book) == ["Z SNRFOR", "Z SUBLT2", "Y"]
    with pytest.raises(KeyError, match="'Z SNRFOR', 'Z SUBLT2'"):
        book["Z"]


def test_a_history_takes_its_date_order_from_the_file(write):
    book = lx.read_quotes(write("Date,1Y,5Y,5Y_1Y\n01/02/2024,20,60,40\n13/02/2024,21,61,40\n"))
    assert [quotes.date for quotes in book.values()] == [
        datetime.date(2024, 2, 1),
        datetime.date(2024, 2, 13),
    ]
    with pytest.raises(ValueError, match="--day-first"):
        lx.read_quotes(write("Date,1Y,5Y\n01/02/2024,20,60\n"))


def test_an_ore_market_file(write):
    lines = [
        "20210422 CDS/CREDIT_SPREAD/ABC/SNRFOR/USD/5Y 0.0061",
        "20210422 CDS/CREDIT_SPREAD/ABC/SNRFOR/USD/0M 0.0007",
        "20210422 RECOVERY_RATE/RATE/ABC/SNRFOR/USD 0.25",
        "20210422 MM/RATE/USD/0D/1D 0.0004",
    ]
    quotes = lx.read_quotes(write("\n".join(lines), "market.txt"))["ABC"]
    assert (list(quotes.tenors), list(quotes.spreads)) == ([0, 5], [0.0007, 0.0061])
    assert quotes.recovery == 0.25


def test_the_unit_is_reported_or_asked_for(write):
    path = write("name,1Y,5Y\nA,0.5,1.6\n")
    with pytest.raises(ValueError, match="--unit"):
        lx.read_quotes(path)
    book = lx.read_quotes(path, unit="percent")
    assert (book.unit, book["A"].spreads[1]) == ("percent", 0.016)
    assert lx.read_quotes(write(CLEAN)).unit_source == "from the size of the numbers"


@pytest.mark.parametrize("cell", ["oops", "-5", "1e999", "4.4.1"])
def test_a_bad_cell_is_named_and_the_rest_is_read(write, cell):
    with pytest.warns(lx.QuoteWarning, match="NA"):
        book = lx.read_quotes(write(CLEAN.replace("44.1", cell)))
    assert list(book) == ["Société"]
    assert "row 3, column 4" in book.errors["NA"]


def test_a_huge_file_is_refused_at_once(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(ValueError, match="limit of 100 MB"):
        lx.read_quotes(tmp_path / "huge.csv")


def test_a_data_frame_and_a_workbook(write, tmp_path):
    import pandas as pd

    frame = pd.read_csv(write(CLEAN), keep_default_na=False)
    frame.to_excel(tmp_path / "quotes.xlsx", index=False)
    for source in (frame, frame.set_index("name"), tmp_path / "quotes.xlsx"):
        assert dict(lx.read_quotes(source)) == EXPECTED


@pytest.mark.parametrize(
    ("name", "curves", "key", "tenors", "last_bp"),
    [
        ("financepy_CDX_NA_IG_S7_SPREADS.csv", 125, "ACE", 4, 37.78),
        ("ore_cdx_ig36_2021-04-22_market.txt", 126, "027A8A", 14, 82.4983),
        ("strata_markit_composite.csv", 6, "A", 11, 117.309),
        ("asia_sovereign_cds_curves.csv", 5, "japan", 7, 16),
        # Five of its 91 rows repeat a date, with the same quotes.
        ("finm_cds_market_data_eod.xlsx", 86, "F 2024-01-02", 6, 286.8004),
        ("roeser_cds_spreads_long.csv", 2606, "UBS Unsubordinated 2014-04-24", 2, 11.88),
    ],
)
def test_real_files(name, curves, key, tenors, last_bp):
    book = lx.read_quotes(shared_file(name))
    assert (len(book), len(book[key].tenors)) == (curves, tenors)
    assert 1e4 * book[key].spreads[-1] == pytest.approx(last_bp, abs=1e-3)


def test_a_real_history_reports_its_undated_rows():
    with pytest.warns(lx.QuoteWarning, match="date is missing"):
        book = lx.read_quotes(shared_file("citi_cds_monthly.csv"))
    assert list(next(iter(book.values())).tenors) == [0.5, 1, 2, 3, 4, 5, 7, 10]


def test_a_real_working_sheet_is_refused_with_the_reason():
    with pytest.raises(ValueError, match="side by side"):
        lx.read_quotes(shared_file("gm_ford_db_CDS_data.xlsx"))
