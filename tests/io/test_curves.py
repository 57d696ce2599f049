import math

import pandas as pd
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


DAY, SWAPS = "2025-04-22", {"1Y": 0.05, "5Y": 0.04}


def swap_table(heading, **columns):
    return pd.DataFrame({"tenor": list(SWAPS), heading: [5.0, 4.0], **columns})


@pytest.mark.parametrize(
    ("heading", "columns", "terms"),
    [
        ("OIS rate (%)", {}, {}),
        ("USD SOFR OIS rate (%)", {}, {}),
        ("€STR rate (%)", {}, {}),
        ("ESTER (%)", {}, {}),
        ("SARON rate (%)", {}, {}),
        ("GBP OIS rate (%)", {}, {"day_count": "ACT/365F", "spot_days": 0}),
        ("Sterling OIS (%)", {}, {"currency": "GBP"}),
        ("SONIA (%)", {}, {"currency": "GBP"}),
        ("JPY OIS rate (%)", {}, {"day_count": "ACT/365F"}),
        ("TONA rate (%)", {}, {"currency": "JPY"}),
        ("CORRA (%)", {}, {"currency": "CAD"}),
        ("AONIA rate (%)", {}, {"currency": "AUD"}),
        ("NZIONA (%)", {}, {"currency": "NZD"}),
        ("OIS rate (%)", {"ccy": "NZD"}, {"currency": "NZD"}),
        ("rate (%)", {"ticker": ["BPSWS1 Curncy", "BPSWS5 Curncy"]}, {"currency": "GBP"}),
        ("OIS rate (%)", {"day count": "ACT/365"}, {"day_count": "ACT/365F"}),
        ("OIS rate (%, ACT/365)", {}, {"day_count": "ACT/365F"}),
        (
            "SOFR (%)",
            {"frequency": ["Term", "Quarterly"], "spot lag": "T+1"},
            {"frequency": 4, "spot_days": 1},
        ),
        (
            "swap rate (%)",
            {"fixed day count": "30E/360", "fixed freq": "6M"},
            {"day_count": "30E/360", "frequency": 2},
        ),
    ],
)
def test_a_file_gives_its_swaps_conventions(heading, columns, terms):
    curve = lx.read_curve(swap_table(heading, **columns), today=DAY)
    assert curve == lx.DiscountCurve.from_swaps(DAY, SWAPS, **terms)


def test_a_year_of_sterling_is_a_year_of_interest():
    curve = lx.read_curve(swap_table("GBP OIS rate (%)"), today=DAY)
    assert curve.zero_rate(1) == pytest.approx(math.log(1.05), abs=1e-14)


def test_the_caller_gives_conventions_and_picks_a_currency():
    terms = {"currency": "AUD", "holidays": ["2025-04-23"], "spot_days": 3}
    right = lx.DiscountCurve.from_swaps(DAY, SWAPS, **terms)
    assert lx.read_curve(swap_table("swap rate (%)"), today=DAY, **terms) == right
    both = pd.concat([swap_table("OIS (%)", ccy="AUD"), swap_table("OIS (%)", ccy="USD")[1:]])
    both.iloc[-1, 0] = "10Y"
    assert lx.read_curve(both, today=DAY, **terms) == right
    with pytest.raises(ValueError, match="in AUD and USD; choose one"):
        lx.read_curve(both, today=DAY)


def test_deposits_and_swaps_each_have_their_day_count(tmp_path):
    text = "tenor,type,rate (%),day count,freq|6M,deposit,5,ACT/365,|5Y,swap,4,30/360,2"
    terms = {"deposit_day_count": "ACT/365F", "day_count": "30/360", "frequency": 2}
    right = lx.DiscountCurve.from_swaps(DAY, {"5Y": 0.04}, deposits={"6M": 0.05}, **terms)
    assert lx.read_curve(written(tmp_path, text), today=DAY) == right


@pytest.mark.parametrize(
    ("text", "years", "factor"),
    [
        ("tenor,zero rate (%),day count|5Y,4,ACT/360", 5, math.exp(-0.2 * 365 / 360)),
        ("tenor,zero rate (%),swap rate (ACT/360)|5Y,4,4.1", 5, math.exp(-0.2)),
        ("tenor,zero rate (%),frequency|5Y,4,Annual", 5, 1.04**-5),
        ("maturity,zero rate (%),day count|2030-04-22,4,30/360", 1826 / 365, math.exp(-0.2)),
        ("tenor,discount factor (%)|5Y,80", 5, 0.8),
        ("tenor,par yield (%),frequency|1Y,4,1", 1, 1 / 1.04),
    ],
)
def test_other_rates_have_conventions_too(text, years, factor, tmp_path):
    assert lx.read_curve(written(tmp_path, text), today=DAY).factor(years) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (swap_table("MXN OIS rate (%)"), {}, "was taken to pay"),
        (swap_table("SOFR (%)"), {"currency": "GBP"}, "currency is USD, and GBP was used"),
        (swap_table("SOFR (%)", dcc="A/365"), {"day_count": "A/360"}, "ACT/360 was used"),
        (swap_table("SOFR (%)", frequency="Daily"), {}, "'Daily' was not taken"),
    ],
)
def test_a_convention_that_is_assumed_or_overruled_is_warned_of(table, options, cause):
    with pytest.warns(lx.QuoteWarning, match=cause):
        lx.read_curve(table, today=DAY, **options)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (swap_table("OIS (%)", dcc=["ACT/360", "30/360"]), {}, "has both"),
        (swap_table("OIS (%)", dcc="BUS/252"), {}, "is not a day count"),
        (swap_table("zero rate (%)"), {"holidays": ["2025-04-23"]}, "for swap rates"),
        (swap_table("discount factor"), {}, "per 100"),
        (swap_table("zero rate (%)"), {"spot_days": 0}, "for swap rates"),
        (swap_table("zero rate (%)"), {"currency": "GBP"}, "for swap rates"),
    ],
)
def test_a_convention_that_cannot_be_honoured_is_refused(table, options, cause):
    with pytest.raises(ValueError, match=cause):
        lx.read_curve(table, today=DAY, **options)
