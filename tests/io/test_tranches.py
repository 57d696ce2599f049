import pytest

import levyx as lx


@pytest.mark.parametrize(
    ("text", "options", "right"),
    [
        (
            "Tranche;Upfront;Running\n0-3%;30,5%;500\n3-7%;;231\n",
            {"tenor": "5Y"},
            [(0.05, 0.305), (0.0231, 0)],
        ),
        (
            "tenor,attach,detach,spread,upfront\n5Y,0,3,500,30.5\n5Y,3,7,231,0\n",
            {},
            [(0.05, 0.305), (0.0231, 0)],
        ),
        (
            "tenor,attachment,detachment,par spread,upfront "
            "(%)\n5Y,0,0.03,864,30\n5Y,0.03,0.07,231,\n",
            {},
            [(0.0864, 0), (0.0231, 0)],
        ),
        (
            "tenor,attachment,detachment,par spread,upfront "
            "(%)\n5Y,0,0.03,864,30\n5Y,0.03,0.07,231,\n",
            {"coupon": 0.01},
            [(0.01, 0.3), (0.0231, 0)],
        ),
    ],
)
def test_layouts(write, text, options, right):
    quotes = lx.read_tranches(write(text), **options)
    assert [quote.tranche.label for quote in quotes] == ["0-3%", "3-7%"]
    assert [quote[1:] for quote in quotes] == right


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tenor,attach,detach,spread,upfront\n5Y,0,3,864,30\n", "par spread or the running"),
        ("tenor,attach,detach,upfront\n5Y,0,3,30\n", "--coupon"),
        ("attach,detach,spread\n0,3,864\n", "--tenor"),
        (
            "date,tenor,attach,detach,spread\n2024-04-25,5Y,0,3,864\n2024-04-26,5Y,0,3,860\n",
            "--date",
        ),
    ],
)
def test_ambiguous_files(write, text, message):
    with pytest.raises(ValueError, match=message):
        lx.read_tranches(write(text))
