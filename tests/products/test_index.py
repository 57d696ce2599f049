from dataclasses import replace

import pytest

import levyx as lx
from tests.cases import ZHOU

DAY = "2021-04-22"
NAMES = {
    "a": lx.HazardCurve([1, 3], [0.01, 0.03]),
    "b": lx.FirstPassage(ZHOU, 0.8),
    "c": lx.HazardCurve([1], [0.08]),
}
WEIGHTS, RECOVERIES = {"a": 0.5, "b": 0.3, "c": 0.2}, {"a": 0.4, "b": 0.25, "c": 0.5}
INDEX = lx.CDSIndex(DAY, "5Y", 0.01, weights=WEIGHTS, recoveries=RECOVERIES, notional=1e7)


@pytest.mark.parametrize("defaulted", [(), ("c",)])
def test_an_index_is_the_sum_of_its_swaps(defaulted):
    index = replace(INDEX, defaulted=defaulted).as_of("2022-01-10")
    alive = {name: model for name, model in NAMES.items() if name not in defaulted}
    swaps = {
        n: lx.StandardCDS(DAY, "5Y", 0.01, RECOVERIES[n], 1e7 * WEIGHTS[n]).as_of("2022-01-10")
        for n in alive
    }
    for figure in ("upfront", "dirty_upfront", "protection_leg", "risky_annuity"):
        total = sum(getattr(swap, figure)(NAMES[name], 0.02) for name, swap in swaps.items())
        for models in (alive, NAMES, list(alive.values()), list(NAMES.values())):
            assert getattr(index, figure)(models, 0.02) == pytest.approx(total, abs=1e-3)
    assert index.quoted_spread(index.upfront_from_spread(0.02, 0.02), 0.02) == pytest.approx(0.02)


def test_one_model_stands_for_every_name():
    index, swap = lx.CDSIndex(DAY, "5Y", 0.01), lx.StandardCDS(DAY, "5Y", 0.01, 0.4)
    assert index.par_spread(NAMES["b"], 0.02) == pytest.approx(swap.par_spread(NAMES["b"], 0.02))
    quotes = lx.Quotes([3, 5], [0.01, 0.015])
    with pytest.warns(lx.QuoteWarning, match="index .* does not say how many names"):
        risk = lx.market_risk(index, quotes, 0.02)
    single = lx.market_risk(swap, quotes, 0.02)
    assert (risk.cs01, risk.jump_to_default) == pytest.approx((single.cs01, single.jump_to_default))
    weighted = replace(index, weights=[1 / 125] * 125)
    row = lx.book_risk([lx.Position("IG", weighted, -2)], {"IG": quotes}, 0.02, DAY).total
    assert row.jump_to_default == pytest.approx(-2 * single.jump_to_default / 125)


def test_jump_to_default_is_that_of_the_name_that_matters_most():
    quotes = {"a": lx.Quotes([5], [0.3]), "b": lx.Quotes([5], [0.01]), "c": lx.Quotes([5], [0.02])}
    swaps = {n: lx.StandardCDS(DAY, "5Y", 0.01, RECOVERIES[n], 1e7 * WEIGHTS[n]) for n in quotes}
    each = {n: lx.market_risk(swap, quotes[n], 0.02).jump_to_default for n, swap in swaps.items()}
    assert max(each, key=each.get) == "b"
    assert lx.market_risk(INDEX, quotes, 0.02).jump_to_default == pytest.approx(each["b"])


@pytest.mark.parametrize(
    ("day", "index_ends", "single_name_ends"),
    [
        ("2013-01-15", "2017-12-20", "2018-03-20"),
        ("2013-03-19", "2017-12-20", "2018-03-20"),
        ("2013-03-20", "2018-06-20", "2018-06-20"),
        ("2008-09-19", "2013-06-20", "2013-09-20"),
        ("2015-12-20", "2020-12-20", "2021-03-20"),
        ("2016-01-15", "2020-12-20", "2020-12-20"),
    ],
)
def test_an_index_and_its_tranches_have_always_rolled_twice_a_year(
    day, index_ends, single_name_ends
):
    index = lx.CDSIndex(day, "5Y", 0.01)
    assert str(index.maturity) == index_ends
    assert str(lx.StandardCDS(day, "5Y", 0.01, 0.4).maturity) == single_name_ends
    assert lx.Tranche(0, 0.03, 5, trade_date=day).years_to_end() == index.years_to_end()
    scaled = index.adjusted(NAMES["a"], 0.02, lx.Quotes([3, 5], [0.01, 0.015]))
    assert index.par_spread(scaled, 0.02) == pytest.approx(0.015, abs=1e-10)


@pytest.mark.parametrize("day", ["2011-07-05", "2014-12-30", "2019-03-18"])
def test_dates_and_holidays_are_those_of_quantlib(day):
    ql = pytest.importorskip("QuantLib")
    today, tokyo, rule = ql.DateParser.parseISO(day), ql.Japan(), ql.DateGeneration.CDS2015
    end = ql.cdsMaturity(today, ql.Period("10Y"), rule)
    dates = ql.Schedule(
        today, end, ql.Period("3M"), tokyo, ql.Following, ql.Unadjusted, rule, False
    )
    index = lx.CDSIndex(day, "10Y", 0.01, holidays=tokyo)
    assert list(map(str, index.payment_dates)) == [tokyo.adjust(d).ISO() for d in dates][1:]
    assert str(index.settlement_date) == tokyo.advance(today, 3, ql.Days).ISO()

    curve, swap = NAMES["c"], lx.StandardCDS(day, end, 0.01, 0.4, holidays=tokyo)
    right = swap.upfront(curve, 0.05)
    assert index.upfront([curve] * 2, 0.05) == pytest.approx(right, abs=1e-13)
    assert abs(replace(index, holidays=None).upfront(curve, 0.05) - right) > 1e-8
    terms = {"coupon": 0.01, "trade_date": day, "write_down": True, "holidays": tokyo}
    whole = lx.Tranche(0, 1, "10Y", **terms).upfront(lx.OneFactor([curve] * 2, 0.3), 0.05)
    assert whole == pytest.approx(right, abs=1e-8)


def test_adjusted_names_have_no_basis_at_any_tenor():
    quotes = lx.QuotedSpreads([1, 3, 5], [0.015, 0.022, 0.03])
    adjusted = INDEX.adjusted(NAMES, 0.02, quotes)
    for tenor, spread in zip(quotes.tenors, quotes.spreads, strict=True):
        assert abs(replace(INDEX, maturity=tenor).basis(NAMES, 0.02, spread)) > 1e-4
        assert replace(INDEX, maturity=tenor).basis(adjusted, 0.02, spread) == pytest.approx(
            0, abs=1e-9
        )
    ratios = [adjusted[name].hazard(2.0) / NAMES[name].hazard(2.0) for name in NAMES]
    assert ratios == pytest.approx([ratios[0]] * 3, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lx.CDSIndex(DAY, "5Y", 0.01, weights=[0.5, 0.4]), "sum to 0.9"),
        (
            lambda: INDEX.upfront({"a": NAMES["a"], "c": NAMES["c"]}, 0.0),
            "lack the constituent 'b'",
        ),
        (lambda: INDEX.upfront([NAMES["a"]], 0.0), "3 names, but there are 1"),
        (lambda: INDEX.upfront([NAMES["a"], None, NAMES["c"]], 0.0), "'b' is missing"),
        (lambda: lx.CDSIndex(DAY, "5Y", 0.01, defaulted=[3]), "needs its weights"),
        (lambda: lx.IndexOption(INDEX, "2021-07-21", 104.5), 'quoted_in="price"'),
        (lambda: lx.IndexOption(INDEX, "2031-07-21", 0.01), "expiry must be"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
