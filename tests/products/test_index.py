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
    assert lx.market_risk(index, quotes, 0.02).cs01 == pytest.approx(
        lx.market_risk(swap, quotes, 0.02).cs01
    )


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
