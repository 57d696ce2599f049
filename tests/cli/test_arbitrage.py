import pytest

import levyx as lx
from levyx.cli import main


@pytest.mark.parametrize(
    "content",
    [
        "name,price,coupon,maturity\n=A,101,4,2025-01-01\nB,97,0,2025-01-01\n",
        "Bonds\nBond;Maturity;Coupon (%);Frequency;Price\n=A;1 Jan "
        "2025;4,0;Semi-Annual;101\nB;1.1.2025;0;1;97\n",
        "date,=A,B\nprice,101,97\n2024-07-01,2,\n2025-01-01,100+2,100\n",
        "Dates\t=A\tB\n1-Jan-2024\t101\t97\n1-Jan-2025\t102\t100\n1-July-2024\t2\t0\n",
    ],
)
def test_the_command_reads_each_layout(write, tmp_path, capsys, content):
    path, output = write(content), tmp_path / "out.csv"
    market = lx.read_bonds(path, settlement="2024-01-01")
    assert (market.prices.tolist(), market.cash_flows.tolist()) == ([101, 97], [[2, 0], [102, 100]])
    assert (
        main(["arbitrage", str(path), "--settlement", "2024-01-01", "--output", str(output)]) == 0
    )
    assert "theoretical" in capsys.readouterr().out
    assert "'=A" in output.read_text()


def test_only_a_file_or_a_command_is_told_of_the_flag(run, write):
    status, _, err = run("arbitrage", write("name,price,coupon,maturity\nA,99,4%,2030-01-15\n"))
    assert status == 1
    assert err.endswith("A: a maturity date needs a settlement date (--settlement)\n")
    with pytest.raises(ValueError, match="^bond 0: a maturity date needs a settlement date$"):
        lx.arbitrage.bond_market([99], [0.04], ["2030-01-15"])
