import math

import pytest

import levyx as lx
from tests.cases import shared_file, written


@pytest.mark.parametrize(
    "content",
    [
        "tenor,zero rate\n1Y,-0.005\n5Y,0.02\n",
        "Rates\n\nTerm (months);Yield\n60;2\n12;-0,5\n6;#N/A\n",
        "maturity,spot (bp)\n1,-50\n5,200\n",
        f"t,discount factor\n0,1\n1,{math.exp(0.005)}\n5,{math.exp(-0.1)}\n",
        "date,rate\n2025-04-25,-0.5%\n24 Apr 2029,2%\n",
    ],
)
def test_every_spelling_of_a_curve(write, content):
    assert lx.read_curve(write(content), today="2024-04-25").zero_rate([1, 5]) == pytest.approx(
        [-0.005, 0.02]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("tenor,rate\n1,0.25\n", "--curve-unit"),
        ("tenor,rate\n1,oops\n", "row 2, column 2"),
        ("date,rate\n2025-04-25,2\n", "--trade-date"),
        ("tenor,rate\n1,2\n1Y,3\n", "second figure"),
    ],
)
def test_a_curve_that_cannot_be_read(write, content, cause):
    with pytest.raises(ValueError, match=cause):
        lx.read_curve(write(content))


def test_real_files():
    assert lx.read_curve(shared_file("asia_sovereign_yield_curve.csv")).zero_rate(
        0.25
    ) == pytest.approx(0.05256)
    assert lx.read_transitions(shared_file("JLT_transitions.csv")).matrix[6, 7] == 0.2319


@pytest.mark.parametrize("label", ["USD SOFR OIS", "USOSFR5 Curncy", "EUSA5 Curncy"])
def test_a_label_shows_that_rates_are_of_swaps(label, tmp_path):
    with pytest.raises(ValueError, match="swap rates, not zero rates"):
        lx.read_curve(written(tmp_path, f"Ticker,Tenor,Last|{label},5Y,4.5"))


@pytest.mark.parametrize(
    ("text", "growth"),
    [
        ("Tenor,Zero rate (annual compounding)|5Y,4", 1.04**5),
        ("Tenor,Zero rate,Compounding|5Y,4,Semi-annual", 1.02**10),
        ("Annualised and continuously compounded|Tenor,Zero rate|5Y,4", math.exp(0.2)),
    ],
)
def test_stated_compounding_is_honoured(text, growth, tmp_path):
    assert lx.read_curve(written(tmp_path, text)).factor(5) == pytest.approx(1 / growth)


def test_an_assumed_encoding_is_no_cause_for_a_warning(write):
    path = write("Courbe à terme\ntenor,zero rate (%)\n1Y,4\n5Y,3\n".encode("cp1252"), "z.csv")
    assert lx.read_curve(path).zero_rate(5) == pytest.approx(0.03)
