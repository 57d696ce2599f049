import pytest

import levyx as lx


def test_a_labelled_transition_matrix(write):
    ratings, matrix = lx.read_transitions(write("from,A,D\nA,98%,2%\nD,0%,100%\n"))
    assert (ratings, matrix.tolist()) == (("A", "D"), [[0.98, 0.02], [0, 1]])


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
