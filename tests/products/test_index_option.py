from dataclasses import replace

import numpy as np
import pytest

import levyx as lx
from tests.cases import ZHOU, market_rows

DAY = "2021-04-22"
NAMES = {
    "a": lx.HazardCurve([1, 3], [0.01, 0.03]),
    "b": lx.FirstPassage(ZHOU, 0.8),
    "c": lx.HazardCurve([1], [0.08]),
}
WEIGHTS, RECOVERIES = {"a": 0.5, "b": 0.3, "c": 0.2}, {"a": 0.4, "b": 0.25, "c": 0.5}
INDEX = lx.CDSIndex(DAY, "5Y", 0.01, weights=WEIGHTS, recoveries=RECOVERIES, notional=1e7)


@pytest.mark.parametrize(
    ("quoted_in", "strikes"), [("spread", [0.015, 0.025, 0.04]), ("price", [90, 93, 96])]
)
def test_options_keep_parity_and_give_their_volatility_back(quoted_in, strikes):
    payer = lx.IndexOption(INDEX, "2021-10-20", strikes, quoted_in=quoted_in)
    receiver, volatility = replace(payer, payer=False), 0.5 if quoted_in == "spread" else 0.08
    gaps = [
        payer.black_price(NAMES, 0.02, v) - receiver.black_price(NAMES, 0.02, v)
        for v in (0, volatility)
    ]
    assert gaps[0] == pytest.approx(gaps[1])
    for option in (payer, receiver):
        prices = option.black_price(NAMES, 0.02, volatility)
        assert option.implied_volatility(NAMES, 0.02, prices) == pytest.approx([volatility] * 3)


def test_with_no_volatility_a_payer_is_the_index_at_expiry_and_the_losses_before():
    name, index = lx.HazardCurve([1], [0.05]), lx.CDSIndex(DAY, "5Y", 0.01)
    later, years = index.as_of("2021-10-20"), 181 / 365
    cash = np.exp(-0.02 * (years + 5 / 365))
    exercised = name.survival(years) * later.upfront(name, 0.02) - later.upfront_from_spread(
        0.012, 0.02
    )
    right = cash * exercised + 0.6 * name.default_probability(years) * np.exp(-0.02 * years)
    assert lx.IndexOption(index, "2021-10-20", 0.012).black_price(name, 0.02, 0.0) == pytest.approx(
        right, abs=1e-12
    )


@pytest.mark.parametrize(
    ("family", "column", "terms"),
    [("ig", "strike_bp", (0.01, 0.4)), ("hy", "strike_price", (0.05, 0.3))],
)
def test_markits_premiums(family, column, terms):
    rows = [row for row in market_rows("cdx_36_index.csv") if family.upper() in row["index"]]
    (spread,) = (float(row["spread_bp"]) / 1e4 for row in rows if row["tenor"] == "5Y")
    swaps = {
        r["tenor"]: float(r["rate_percent"]) / 100
        for r in market_rows("usd_rates_2021-04-22.csv")
        if r["kind"] == "libor_swap"
    }
    curve = lx.DiscountCurve.from_swaps(DAY, swaps, frequency=2, day_count="30/360")
    index, flat = (
        lx.CDSIndex(DAY, "5Y", *terms),
        lx.bootstrap(lx.Quotes([5], [spread], terms[1]), curve, trade_date=DAY),
    )
    volatilities = {
        (r["expiry"], float(r[column])): float(r["volatility"])
        for r in market_rows(f"cdx_{family}36_option_vols.csv")
    }
    misses, premiums = [], []
    for row in market_rows(f"cdx_{family}36_option_premiums.csv"):
        strike, in_price = float(row[column]), family == "hy"
        option = lx.IndexOption(
            index,
            row["expiry"],
            strike if in_price else strike / 1e4,
            payer=row["side"] == "payer",
            quoted_in="price" if in_price else "spread",
        )
        misses.append(
            1e4 * option.black_price(flat, curve, volatilities[row["expiry"], strike])
            - float(row["premium_bp"])
        )
        premiums.append(float(row["premium_bp"]))
    assert len(misses) == 72
    if family == "ig":
        assert np.abs(misses).max() < 6.5
        assert np.sqrt(np.mean(np.square(misses))) < 2.6
    else:
        # The source allows its own Black model this much.
        assert (np.abs(misses) < np.maximum(10, 0.105 * np.array(premiums))).all()


def test_a_seasoned_option_keeps_its_expiry():
    day, quotes = "2021-08-02", {name: lx.Quotes([5], [0.02]) for name in NAMES}
    option = lx.IndexOption(INDEX, np.float32(0.5), 0.02, volatility=0.5, payer=np.True_)
    fresh = replace(option, index=replace(INDEX, trade_date=day))
    market = lx.Market(day, 0.02, quotes)
    right = fresh.value({name: market.model(name) for name in NAMES}, 0.02)
    assert lx.Position("IG", option).value(market) == pytest.approx(right)
    assert lx.book_risk([lx.Position("IG", option)], market).total.value == pytest.approx(right)
    with pytest.warns(lx.QuoteWarning, match="expired on 2021-10-21"):
        assert option.as_of("2021-10-22").value(NAMES, 0.02) == 0


def test_holidays_delay_the_cash_of_an_exercise():
    def price(index):
        return lx.IndexOption(index, "2021-10-20", 150.0, quoted_in="price").black_price(
            NAMES, 0.05, 0
        )

    # The payer receives 50 points a day later, and the accrued is refunded a day later too.
    delay = 1e7 * 0.5 * 0.05 / 365 * np.exp(-0.05 * 186 / 365)
    assert price(INDEX) - price(replace(INDEX, holidays=["2021-10-21"])) == pytest.approx(
        delay, rel=0.01
    )


@pytest.mark.parametrize("payer", [True, False])
@pytest.mark.parametrize(("quoted_in", "strike"), [("spread", 0.03), ("price", 90.0)])
def test_jump_to_default_is_one_names(payer, quoted_in, strike):
    terms = {"payer": payer, "quoted_in": quoted_in, "volatility": 0.3}
    option, gone = lx.IndexOption(INDEX, "2021-10-20", strike, **terms), lx.HazardCurve([1], [1e6])
    after = [option.value(NAMES | {name: gone}, 0.02) for name in NAMES]
    right = max(after) if payer else min(after)
    assert option.value_after_one_default(NAMES, 0.02) == pytest.approx(right, abs=1e-3)


@pytest.mark.parametrize(("quoted_in", "low", "high"), [("spread", 0.0, 0.2), ("price", 60, 120)])
def test_an_array_of_strikes_gives_what_a_loop_gives(quoted_in, low, high):
    strikes, volatilities = np.linspace(low, high, 12), np.linspace(0.1, 0.9, 12)

    def price(strike, volatility):
        option = lx.IndexOption(INDEX, "2021-10-20", strike, quoted_in=quoted_in)
        return option.black_price(NAMES["c"], 0.02, volatility)

    looped = list(map(price, strikes, volatilities))
    assert price(strikes.reshape(3, 4), volatilities.reshape(3, 4)).ravel() == pytest.approx(looped)
    assert price(
        strikes, dict(zip(strikes[::-1], volatilities[::-1], strict=True))
    ) == pytest.approx(looped)
    named = [dict(zip("abcdefghijkl", own, strict=True)) for own in (strikes, volatilities)]
    assert price(named[0], dict(reversed(named[1].items()))) == pytest.approx(looped)
