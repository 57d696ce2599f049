"""Files in the layouts that people have, made up or real."""

import datetime
import json
import re
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import levyx as lx
from tests.cases import DATA, shared_file, written

EXPECTED = json.loads((DATA / "files" / "expected.json").read_text("utf-8"))


def holds(quotes, key, wanted):
    return (
        wanted.get("name", "").casefold() in f"{key} {quotes.name}".casefold()
        and wanted.get("date") in (None, str(quotes.date))
        and list(quotes.tenors) == pytest.approx(wanted["tenors"])
        and list(1e4 * quotes.spreads) == pytest.approx(wanted["bp"])
        and quotes.recovery == pytest.approx(wanted.get("recovery", quotes.recovery))
    )


@pytest.mark.parametrize("name", EXPECTED)
def test_a_small_file(name):
    entry, path = EXPECTED[name], DATA / "files" / name
    right, refusal = entry["right"], None
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            found = getattr(lx, entry["reader"])(path, **entry["options"])
        except ValueError as error:
            refusal = str(error).replace(path.stem, "")
    if refusal or right is None:
        assert any(re.search(pattern, refusal, re.I) for pattern in entry["may_refuse"])
    elif entry["reader"] == "read_curve":
        assert found.factor(right["times"]) == pytest.approx(
            right["factors"], abs=right["tolerance"]
        )
    elif entry["reader"] == "read_bonds":
        assert len(set(found.names)) == len(right["bonds"])
        assert found.prices == pytest.approx([bond["price"] for bond in right["bonds"]])
        assert found.cash_flows.sum(axis=0) == pytest.approx(
            [bond["paid"] for bond in right["bonds"]]
        )
    else:
        flagged = right.get("flagged", {})
        plain = {key: q for key, q in found.items() if not any(part in key for part in flagged)}
        assert len(plain) == right["count"]
        assert all(
            any(holds(q, key, wanted) for key, q in plain.items()) for wanted in right["curves"]
        )
        for part, pattern in flagged.items():
            upfronts = any(
                part in key and isinstance(found[key], lx.UpfrontQuotes) for key in found
            )
            assert upfronts or any(re.search(pattern, str(w.message), re.I) for w in said)


@pytest.mark.filterwarnings("ignore::levyx.QuoteWarning")
@pytest.mark.parametrize(
    ("name", "options", "count", "wanted"),
    [
        ("alchemist_CDS_spreads.csv", {}, 1, ("", None, 4, 109.5)),
        ("richness_sheet_per_tenor.xlsx", {}, 16, ("", "2022-04-11", 30, 30.255)),
        ("richness_spreads_and_yields.xlsx", {}, 20, ("CU", "2009-01-01", 3, 460)),
        ("ore_example_market_credit.txt", {}, 1, ("BANK", None, 5, 100)),
        ("datastream_sovereigns.xlsx", {}, 500, ("CZECH", "2018-11-16", 5, 36.98)),
        ("bloomberg_sovereigns.xlsx", {}, 420, ("BRAZIL", "2021-03-09", 5, 213.571)),
        ("mf728_cds.csv", {"tenor": "5Y"}, 12_175, ("JPM", "2019-01-01", 5, 68.023)),
        ("strata_markit_index.csv", {}, 1, ("INDEX0001", None, 7, 465)),
    ],
)
def test_a_real_file(name, options, count, wanted):
    book, (part, date, tenor, bp) = (
        lx.read_quotes(shared_file(name, "files/real"), **options),
        wanted,
    )
    (quotes,) = (q for key, q in book.items() if part in key and date in (None, str(q.date)))
    assert (len(book), 1e4 * quotes.spreads[quotes.tenors == tenor].item()) == (
        count,
        pytest.approx(bp),
    )


DECOYS = [
    "DF",
    "Hazard rate",
    "Survival prob",
    "Yield",
    "1D change",
    "Rating",
    "Sector",
    "Qux",
    "RPV01",
    "Volume",
]


@settings(max_examples=150)
@given(
    st.randoms(use_true_random=False),
    st.sampled_from(["wide", "long", "tenors down", "history", "bid and ask"]),
)
def test_a_book_in_a_random_layout_comes_back_exactly(tmp_path_factory, random, layout):
    names = random.sample(
        ["Ford", "AT&T", "Société Générale", "Deere & Co", "IBM", "Brazil"], random.randint(1, 4)
    )
    tenors = sorted(
        random.sample([1, 2, 3, 5, 7, 10], 1 if layout == "history" else random.randint(2, 5))
    )
    days = [datetime.date(2024, 4, 22 + i) for i in range(3)] if layout == "history" else [None]
    book = {(n, d): [random.randint(60, 9000) / 10 for _ in tenors] for n in names for d in days}
    unit, scale = random.choice([("bp", 1), ("%", 0.01), ("decimal", 1e-4)])
    label, title = random.choice(["{}Y", "{}y", "{} years", "{}Yr"]).format, []
    name, spread = (
        random.choice(["Name", "Ticker", "Issuer"]),
        random.choice(["Spread", "Par Spread", "CDS spread"]),
    )
    if layout == "wide":
        rows = [
            {name: n}
            | {
                f"{label(t)} ({unit})": scale * s
                for t, s in zip(tenors, book[n, None], strict=True)
            }
            for n in names
        ]
    elif layout == "tenors down":
        rows = [
            {"Tenor": label(t)} | {f"{n} CDS ({unit})": scale * book[n, None][i] for n in names}
            for i, t in enumerate(tenors)
        ]
    elif layout == "history":
        title = [f"{label(tenors[0])} CDS spreads ({unit})"]
        rows = [{"Date": str(d)} | {n: scale * book[n, d][0] for n in names} for d in days]
    else:
        sides = {spread: 0} if layout == "long" else {"Bid": -1, "Ask": 1}
        rows = [
            {name: n, "Tenor": label(t)}
            | {f"{side} ({unit})": scale * (s + half) for side, half in sides.items()}
            for n in names
            for t, s in zip(tenors, book[n, None], strict=True)
        ]
    # Where the headings are firms, a word that means nothing is a firm too.
    for decoy in random.sample(DECOYS[:5] if layout == "history" else DECOYS, random.randint(0, 3)):
        for row in rows:
            row[decoy] = (
                random.choice(["BBB", "A"]) if decoy in ("Rating", "Sector") else random.random()
            )
    headings, (separator, mark) = (
        random.sample(list(rows[0]), len(rows[0])),
        random.choice([",.", ";,", "\t."]),
    )
    random.shuffle(rows)
    cells = [
        [
            f"{row[h]:.10g}".replace(".", mark) if isinstance(row[h], float) else row[h]
            for h in headings
        ]
        for row in rows
    ]
    path = tmp_path_factory.getbasetemp() / "book.csv"
    path.write_text(
        "\n".join([*title, *map(separator.join, [headings, *cells])]),
        random.choice(["utf-8", "utf-8-sig", "utf-16"]),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lx.QuoteWarning)
        found = {
            (q.name.removesuffix(" CDS"), q.date): q
            for q in lx.read_quotes(path, decimal=mark).values()
        }
    assert set(found) == set(book)
    for key, spreads in book.items():
        assert found[key].tenors.tolist() == tenors
        assert 1e4 * found[key].spreads == pytest.approx(spreads, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,1Y,5Y\n", "no rows"),
        ("tenor,spread\n1Y,20\n5Y,50\n1Y,30\n5Y,70\n", "name"),
        ("name,1Y,5Y\nFord,20\0,50\n", "NUL"),
        ("date,JPM,BAC\n2019-01-01,68,70\n2019-01-02,69,71\n", "--tenor"),
        ("tenor,DF\n1Y,0.95\n5Y,0.8\n", "discount factors"),
    ],
)
def test_a_refusal_names_its_cause(write, text, cause):
    with pytest.raises(ValueError, match=cause):
        lx.read_quotes(write(text, "file.csv"))


def quotes_in(path, **options):
    """As {(name, day of the month, tenor): basis points}, and what was said."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        book = lx.read_quotes(path, **options)
    return {
        (q.name, q.date and q.date.day, tenor): round(1e4 * spread, 6)
        for q in book.values()
        for tenor, spread in zip(q.tenors, q.spreads, strict=True)
    }, " ".join(str(warning.message) for warning in said)


@pytest.mark.parametrize(
    "header",
    [
        "Date,F,Date,GM",
        "Date,F,Date.1,GM",
        ",F,,GM",
        "F date,F,GM date,GM",
        "F CDS USD SR 5Y D14 Corp,,GM CDS USD SR 5Y D14 Corp,|Date,PX_LAST,Date,PX_LAST",
    ],
)
def test_histories_side_by_side_keep_their_own_dates(header, tmp_path):
    rows = "2024-04-25,157,2024-04-23,120|2024-04-26,158,2024-04-24,121|,,2024-04-25,122"
    assert quotes_in(written(tmp_path, f"{header}|{rows}"), tenor="5Y")[0] == {
        ("F", 25, 5): 157,
        ("F", 26, 5): 158,
        ("GM", 23, 5): 120,
        ("GM", 24, 5): 121,
        ("GM", 25, 5): 122,
    }


@pytest.mark.parametrize(
    ("text", "name", "left_out"),
    [
        ("Tenor,1Y,5Y|Spread (bp),27,157|PD,0.005,0.13", "file", "'PD'"),
        ("Maturity,1,5|CDS spread (%),0.27,1.57|Zero rate (%),5,4.5", "file", "Zero rate"),
        ("Maturity,1Y,5Y|Bid,25,155|Ask,29,159", "file", ""),
        (",1Y,5Y|Ford,27,157|Discount factor,0.95,0.8", "Ford", "Discount factor"),
        ("Tenor,1Y,5Y|Equity Residential,27,157", "Equity Residential", ""),
        ("Sector,Tenor,Ford|Autos,1Y,27|Autos,5Y,157", "Ford", ""),
        ("Sector,1Y,5Y|Autos,27,157", "Autos", ""),
        ("Name,1Y,5Y,5Y Z-spread,5Y ASW|Ford,27,157,170,165", "Ford", "bond spreads"),
        ("T,Ford,R|1,0.0027,0.35|5,0.0157,0.35", "Ford", ""),
        ("name,variable,value|Ford,1Y,27|Ford,5Y,157", "Ford", ""),
        ("Laufzeit;Spread (bp)|1 Jahr;27,0|5 Jahre;157,0", "file", ""),
    ],
)
def test_rows_have_roles_too(text, name, left_out, tmp_path):
    found, said = quotes_in(written(tmp_path, text))
    assert found == {(name, None, 1): 27, (name, None, 5): 157}
    assert left_out in said if left_out else not said


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Date,DEU,FRA,EDF|2024-04-25,57,57,57", {"DEU", "FRA", "EDF"}),
        ("Date,DEU,ITA,FRA|2024-04-25,57,57,4.5", {"DEU", "ITA"}),
        ("Date,CDX IG 5Y,CDX HY 5Y,S&P 500|2024-04-25,57,57,5048", {"CDX IG", "CDX HY"}),
        ("Date,Ford,Year,Month,Weekday|2024-04-25,57,2024,4,3", {"Ford"}),
        ("Date,Spread,Ford CDS|2024-04-25,57,57", {"file", "Ford"}),
        ("date,variable,value|2024-04-25,Ford,57|2024-04-25,GM,57", {"Ford", "GM"}),
        ("Security,F CDS 5Y|Start Date,4/1/2024|Period,D||Date,PX_LAST|4/25/2024,57", {"file"}),
    ],
)
def test_which_columns_of_a_history_are_firms(text, names, tmp_path):
    found, _ = quotes_in(written(tmp_path, text), tenor="5Y")
    assert found == {(name, 25, 5): 57 for name in names}


def test_a_price_is_a_spread_only_if_something_says_so(tmp_path):
    text = "Date,Price,Open,Change %|04/25/2024,308.1,308,0.26%"
    with pytest.raises(ValueError, match="'Price' holds prices.*--kind par"):
        lx.read_quotes(written(tmp_path, text), tenor="5Y")
    for name, options in (("a.csv", {"tenor": 5, "kind": "par"}), ("Turkey CDS 5 Year.csv", {})):
        assert list(quotes_in(written(tmp_path, text, name), **options)[0].values()) == [308.1]


def test_an_empty_or_a_missing_column_is_named_as_the_cause(tmp_path):
    with pytest.raises(ValueError, match="row 1 has no name column"):
        lx.read_quotes(written(tmp_path, "recovery,1Y,5Y|0.4,27,157|0.4,30,120"))
    with pytest.raises(ValueError, match="no figures under the header in row 1"):
        lx.read_curve(written(tmp_path, "tenor,zero rate|1Y,|5Y,"))
