import pytest

import levyx as lx
from tests.cases import TWO_NAMES, rows_of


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
    write(TWO_NAMES)
    monkeypatch.chdir(tmp_path)
    status, _, err = run(*words.split())
    assert status != 0
    assert cause in err
    assert err.count("\n") == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == [TWO_NAMES]


HISTORY = "name,date,3Y (bp),5Y (bp)\nAcme,2024-03-14,90,120\nAcme,2024-03-15,90,120\n"
RATES = (
    "date,tenor,zero rate (%)\n"
    "2024-03-14,1Y,2\n2024-03-14,10Y,2\n2024-03-15,1Y,6\n2024-03-15,10Y,6\n"
)


@pytest.mark.parametrize("dating", [["--trade-date", "quoted"], []])
def test_each_day_of_a_history_takes_its_own_rates(run, write, tmp_path, dating):
    saved, curve = tmp_path / "fits.json", ["--curve", write(RATES, "rates.csv")]
    assert run("calibrate", write(HISTORY), *curve, *dating, "--output", saved)[0] == 0
    rates = {str(fit.date): fit.rate for fit in lx.load_fits(saved).values()}
    assert rates == pytest.approx({"2024-03-14": 0.02, "2024-03-15": 0.06})
    for command in (["price"], ["options", "--strike", 130]):
        assert run(*command, *curve, "--", saved)[:2] == (0, run(*command, "--", saved)[1])


def test_a_history_that_is_fitted_as_of_one_day_is_told_of(run, write):
    status, out, err = run(
        "calibrate", write(HISTORY), "--rate", "4%", "--trade-date", "2024-04-19"
    )
    assert status == 0
    assert "2024-03-14, 2024-03-15 are fitted as of 2024-04-19" in err
    assert "the quotes are of 2024-03-14" in out


def test_the_price_of_a_standard_swap_comes_with_its_last_day(run, write, tmp_path):
    saved, table = tmp_path / "fits.json", tmp_path / "prices.csv"
    run(
        "calibrate",
        write(TWO_NAMES),
        "--rate",
        "4%",
        "--trade-date",
        "2024-04-25",
        "--output",
        saved,
    )
    out = run("price", saved, "--name", "Ford", "--maturity", 1, 1.01, "--output", table)[1]
    assert [row["ends"] for row in rows_of(table)] == ["2025-06-20", "2025-04-29"]
    assert "2025-06-20" in out


@pytest.mark.parametrize(
    ("words", "unused"),
    [
        ("calibrate quotes.csv --rate 4% --curve-unit bp", "--curve-unit"),
        ("calibrate quotes.csv --rate 4% --model nig --start fits.json", "--start"),
        ("price --model brownian --parameters sigma=0.2 --rate 4% --name Ford", "--name"),
        ("arbitrage bonds.csv --alpha 10%", "--alpha"),
        ("arbitrage bonds.csv --probabilities 1", "--probabilities"),
    ],
)
def test_an_option_that_has_no_effect_is_told_of(run, write, tmp_path, monkeypatch, words, unused):
    monkeypatch.chdir(tmp_path)
    write(lx.sample_path("bonds").read_bytes(), "bonds.csv")
    assert (
        "not used"
        not in run("calibrate", write(TWO_NAMES), "--rate", "4%", "--output", "fits.json")[2]
    )
    status, _, err = run(*words.split())
    assert (status, f"{unused} is not used" in err) == (0, True)


def test_no_time_between_closes_is_refused(run):
    status, _, err = run("estimate", lx.sample_path("prices"), "--dt", 0)
    assert (status, "dt must be" in err) == (1, True)
