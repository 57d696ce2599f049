import pytest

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


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("weight,recovery", lambda size, rate: f"{size / 30},{rate}"),
        ("Index Weight (%),LGD", lambda size, rate: f"{size / 0.3},{100 - 100 * rate:g}%"),
        ("notional,recovery", lambda size, rate: f"{size * 1e6},{rate}"),
    ],
)
def test_it_finds_the_correlation_of_a_weighted_portfolio(run, write, headings, cells):
    sizes, rates = [1] * 10 + [2] * 10, [0.4, 0.25] * 10
    quotes = [lx.Quotes([5], [0.005 + 0.001 * i], rate) for i, rate in enumerate(rates)]
    model = lx.OneFactor([lx.bootstrap(own, 0.04) for own in quotes], 0.35)
    spread = lx.Tranche(0, 0.1, 5, rates, notionals=sizes).par_spread(model, 0.04)
    rows = [f"Firm {i},{cells(sizes[i], rates[i])},{50 + 10 * i}" for i in range(20)]
    names = "\n".join([f"name,{headings},5Y (bp)", *rows, f"Gone,{cells(0, 0.4)},900"])
    tranches = write(f"tranche,tenor,spread (bp)\n0-10%,5Y,{1e4 * spread}\n", "t.csv")
    code, out, err = run("tranches", write(names), tranches, "--rate", "4%", "--model", "gaussian")
    assert (code, "leaves out 1" in err) == (0, True)
    assert float(out.split("correlation=")[1].split()[0].rstrip(".")) == pytest.approx(
        0.35, abs=1e-3
    )


def test_a_name_with_no_weight_is_refused(run, write):
    names = write("name,weight,5Y (bp)\nA,0.5,50\nB,,60\nC,0.5,70\n")
    tranches = write("tranche,tenor,spread (bp)\n0-10%,5Y,500\n", "t.csv")
    assert "B has no 'weight'" in run("tranches", names, tranches, "--rate", "4%")[2]


def test_a_file_of_tranches_may_give_their_recovery(write):
    (quote,) = lx.read_tranches(write("tranche,tenor,recovery,spread (bp)\n0-10%,5Y,30%,500\n"))
    assert quote.tranche.recovery == 0.3
