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
