import pytest

from tests.cases import TWO_NAMES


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
