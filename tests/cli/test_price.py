import pytest

import levyx as lx
from tests.cases import TWO_NAMES, rows_of


def test_price_from_saved_fits(run, write, tmp_path):
    saved, table = tmp_path / "fits.json", tmp_path / "prices.csv"
    assert (
        run("calibrate", write(TWO_NAMES), "--rate", "-0.5%", "--output", saved, "--workers", 1)[0]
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
