import math

import pytest

import levyx as lx
from tests.cases import shared_file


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


def test_a_labelled_transition_matrix(write):
    ratings, matrix = lx.read_transitions(write("from,A,D\nA,98%,2%\nD,0%,100%\n"))
    assert (ratings, matrix.tolist()) == (("A", "D"), [[0.98, 0.02], [0, 1]])


def test_real_files():
    assert lx.read_curve(shared_file("asia_sovereign_yield_curve.csv")).zero_rate(
        0.25
    ) == pytest.approx(0.05256)
    assert lx.read_transitions(shared_file("JLT_transitions.csv")).matrix[6, 7] == 0.2319


def test_a_fit_keeps_its_curve_its_date_and_its_rule(tmp_path):
    curve, quotes = lx.DiscountCurve([1, 5], [0.95, 0.8]), lx.sample_quotes()["Ford"]
    fit = lx.calibrate(
        lx.VarianceGamma, quotes, curve, trade_date="2024-04-25", rule=lx.RandomBarrier
    )
    lx.save_fits({"Ford": fit}, tmp_path / "fits.json")
    opened = lx.load_fits(tmp_path / "fits.json")["Ford"]
    assert (opened.discount, opened.trade_date, opened.model) == (curve, fit.trade_date, fit.model)


@pytest.mark.parametrize(
    "content",
    [
        "from,A,B,D\nD,0,0,1\nA,0.9,0.08,0.02\nB,0.1,0.8,0.1\n",
        "A,B,D,from,note\n0.9,0.08,0.02,A,x\n0.1,0.8,0.1,B,y\n0,0,1,D,z\n",
        "A,B,D\nb,0.1,0.8,0.1\na,0.9,0.08,0.02\nd,0,0,1\n",
    ],
)
def test_transitions_go_by_their_labels(write, content):
    ratings, matrix = lx.read_transitions(write(content))
    assert ratings == ("A", "B", "D")
    assert matrix.tolist() == [[0.9, 0.08, 0.02], [0.1, 0.8, 0.1], [0, 0, 1]]
