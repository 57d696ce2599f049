import csv

import levyx as lx
from levyx.cli import main

DAY = "2024-04-25"


def test_bad_positions_get_a_row_and_the_rest_are_valued(write, tmp_path, capsys):
    book = write(
        "name,notional,coupon,trade "
        "date,maturity\nFord,1e7,100,2022-01-05,2027-06-20\n=Nobody,1e7,100,2022-01-05,2027-06-20\n"
        "Ford,1e7,100,2022-01-05,2027-13-45\nFord,1e7,100,2025-01-05,2027-06-20\n"
    )
    output = tmp_path / "risk.csv"
    main(
        [
            "risk",
            str(book),
            "--quotes",
            str(lx.sample_path("quotes")),
            "--rate",
            "4.5%",
            "--date",
            DAY,
            "--output",
            str(output),
        ]
    )
    rows = list(csv.DictReader(output.read_text("utf-8-sig").splitlines()))
    assert [row["status"] == "ok" for row in rows] == [True, False, False, False, False]
    assert rows[-1]["value"] == rows[0]["value"]
    assert "3" in rows[-1]["status"]
    assert not rows[1]["name"].startswith("=")
