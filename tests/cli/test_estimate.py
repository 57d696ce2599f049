import levyx as lx
from levyx.cli import main


def test_the_command(tmp_path, capsys):
    assert main(["estimate", str(lx.sample_path("prices")), "--plot", str(tmp_path / "r.png")]) == 0
    assert "2,500 returns" in capsys.readouterr().out
