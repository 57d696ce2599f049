import pytest

import levyx as lx
from levyx.cli import main


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("quotes", "CDS quotes"),
        ("positions", "positions"),
        ("prices", "share prices"),
        ("tranches", "tranche quotes"),
        ("bonds", "bonds"),
    ],
)
def test_inspect_says_what_a_file_is(name, kind, capsys):
    assert main(["inspect", str(lx.sample_path(name))]) == 0
    assert f"Read as {kind}." in capsys.readouterr().out


def test_figures_that_lack_only_a_tenor_are_not_taken_for_prices(run, write):
    status, _, err = run("inspect", write("date,Ford\n2024-01-02,150\n2024-01-03,152\n", "f.csv"))
    assert status == 1
    assert "Give the tenor with --tenor" in err
