import levyx as lx
from levyx.cli import main
from tests.cases import sample_fit


def test_the_command(tmp_path, capsys):
    fits, picture = str(tmp_path / "fits.json"), tmp_path / "smile.png"
    lx.save_fits({"Ford": sample_fit(lx.VarianceGamma, "Ford")}, fits)
    assert main(["options", fits, "--expiry", "3M", "1Y", "--plot", str(picture)]) == 0
    assert "volatility" in capsys.readouterr().out
    assert picture.stat().st_size > 5000
