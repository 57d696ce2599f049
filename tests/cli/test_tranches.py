import levyx as lx
from levyx.cli import main


def test_the_command(tmp_path, capsys):
    files = [str(lx.sample_path(name)) for name in ("portfolio", "tranches")]
    assert (
        main(
            [
                "tranches",
                *files,
                "--rate",
                "4%",
                "--model",
                "gaussian",
                "--output",
                str(tmp_path / "t.csv"),
            ]
        )
        == 0
    )
    assert "125 names on 2024-04-25" in capsys.readouterr().out
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 5
