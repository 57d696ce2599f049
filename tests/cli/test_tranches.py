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


def test_the_flag_gives_a_tenor_to_a_file_that_has_none(run, write):
    names = write("name,5Y (bp)\n" + "".join(f"Firm {i},{50 + 5 * i}\n" for i in range(20)))
    tranches = write("tranche,spread (bp)\n0-10%,1000\n10-30%,150\n", "t.csv")
    words = "tranches", names, tranches, "--rate", "4%", "--model", "gaussian"
    assert "t.csv: it does not say the tranches' tenor" in run(*words)[2]
    assert run(*words, "--tenor", "5Y")[0] == 0
