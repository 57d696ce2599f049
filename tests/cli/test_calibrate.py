import csv
import subprocess
import sys

import pytest

import levyx as lx
from levyx.cli import main

QUOTES = "name,1Y (bp),5Y (bp),7Y (bp),10Y (bp)\nFord,27.7,157,197.8,229.5\nIBM,12.3,40.2,56,67\n"


@pytest.fixture
def run(capsys):
    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_main_job_in_its_own_process(write, tmp_path):
    table, picture = tmp_path / "fits.csv", tmp_path / "fits.png"
    words = ["calibrate", write(QUOTES), "--rate", "4.5%", "--output", table, "--plot", picture]
    done = subprocess.run(
        [sys.executable, "-m", "levyx", *words], capture_output=True, text=True, check=True
    )
    assert "Ford" in done.stdout
    assert picture.read_bytes().startswith(b"\x89PNG")
    fit, row = (
        lx.calibrate(lx.VarianceGamma, lx.read_quotes(write(QUOTES))["Ford"], 0.045),
        rows_of(table)[0],
    )
    assert (row["name"], row["status"]) == ("Ford", "ok")
    expected = {
        **fit.parameters,
        "drift": fit.drift,
        "distance": fit.distance,
        "rmse_bp": fit.rmse_bp,
    }
    assert {name: float(row[name]) for name in expected} == expected


def test_price_from_saved_fits(run, write, tmp_path):
    saved, table = tmp_path / "fits.json", tmp_path / "prices.csv"
    assert (
        run("calibrate", write(QUOTES), "--rate", "-0.5%", "--output", saved, "--workers", 1)[0]
        == 0
    )
    assert run("price", saved, "--name", "IBM", "--maturity", "6M,6", "--output", table)[0] == 0
    model = lx.load_fits(saved)["IBM"].model
    for row, maturity in zip(rows_of(table), [0.5, 6], strict=True):
        assert float(row["spread_bp"]) == pytest.approx(
            1e4 * lx.CDS(maturity, 0.4).par_spread(model, -0.005)
        )
        assert float(row["default_probability"]) == pytest.approx(
            model.default_probability(maturity)
        )


def test_price_from_parameters(run):
    parameters = "sigma=0.20722", "nu=0.50215", "theta=-0.22898"
    status, out, _ = run(
        "price",
        "--model",
        "vg",
        "--parameters",
        *parameters,
        "--rate",
        "4.21%",
        "--distance",
        0.69314718056,
        "--maturity",
        5,
    )
    assert status == 0
    assert out.splitlines()[1].split()[2:4] == ["251.5393", "0.19102503"]


def test_one_bad_name_gets_a_status_row(run, write, tmp_path):
    table = tmp_path / "fits.csv"
    status, out, _ = run(
        "calibrate",
        write(QUOTES + "=Bad,1,oops,3,4\n"),
        "--rate",
        0.04,
        "--output",
        table,
        "--workers",
        1,
    )
    assert status == 0
    assert "row 4, column 3" in out
    assert [(row["name"], row["status"]) for row in rows_of(table)][1:] == [
        ("IBM", "ok"),
        ("'=Bad", "failed"),
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("calibrate missing.csv --rate 4%", "missing.csv"),
        ("calibrate quotes.csv --rate 4.5", "4.5%"),
        ("calibrate quotes.csv", "--rate"),
        ("calibrate quotes.csv --rate 4% --model heston", "heston"),
        ("calibrate quotes.csv --rate 4% --output fits.txt", ".csv or .json"),
        ("calibrate quotes.csv --rate 4% --output quotes.csv", "overwritten"),
        ("calibrate quotes.csv --rate 4% --output nowhere/fits.csv", "does not exist"),
        ("calibrate quotes.csv --rate 4% --plot fits.xyz", "fits.xyz"),
        ("calibrate quotes.csv --rate 4% --fix vol=1 --output fits.csv", "vol"),
        ("calibrate quotes.csv --rate 4% --name Fiat", "Fiat"),
        ("price quotes.csv", "not JSON"),
        ("price --model vg --rate 4% --parameters sigma=0.2", "nu="),
        ("price --model brownian --rate 4% --parameters sigma=-1", "sigma"),
        ("price --model brownian --rate 4% --parameters sigma=1 --maturity 0", "maturity"),
    ],
)
def test_errors_are_one_line_and_write_nothing(run, write, tmp_path, monkeypatch, words, cause):
    write(QUOTES)
    monkeypatch.chdir(tmp_path)
    status, _, err = run(*words.split())
    assert status != 0
    assert cause in err
    assert err.count("\n") == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == [QUOTES]
