import datetime
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pytest

import levyx as lx

DAY, RATE, BOOK = "2024-04-25", 0.045, lx.datasets.load_quotes()
FORD, MARKET = BOOK["Ford"], lx.Market(DAY, RATE, BOOK)
SWAP = lx.StandardCDS("2022-04-25", "7Y", 0.01, 0.4, notional=1e7)
CURVE = lx.DiscountCurve.from_zero_rates([1, 5, 10], [0.051, 0.045, 0.043])
TRANCHE = lx.Tranche(0.0, 0.3, "5Y", coupon=0.05, trade_date=DAY)


def spreads(model, discount=RATE):
    swaps = [lx.StandardCDS(DAY, tenor, 0.01, 0.4) for tenor in FORD.tenors.tolist()]
    return np.array([swap.par_spread(model, discount) for swap in swaps])


def test_a_name_is_bootstrapped_from_standard_swaps_or_textbook_ones():
    assert MARKET.model(" ford") == lx.bootstrap(FORD, RATE, trade_date=DAY)
    assert lx.Market(None, RATE, BOOK).model("Ford") == lx.bootstrap(FORD, RATE)


def test_a_shift_moves_the_chosen_names_and_leaves_the_market_as_it_was():
    moved = MARKET.shifted(0.001, names=["ford"]).shifted({"5Y": 0.0005}, names="Ford")
    assert spreads(moved.model("Ford")) == pytest.approx(
        FORD.spreads + 0.001 + 0.0005 * (FORD.tenors == 5)
    )
    assert moved.model("Boeing") == MARKET.model("Boeing")
    assert MARKET.quotes["Ford"] == lx.datasets.load_quotes()["Ford"]


@pytest.mark.parametrize("discount", [RATE, CURVE, CURVE.factor])
def test_a_shift_of_rates_raises_every_zero_rate_and_holds_the_quotes(discount):
    moved = lx.Market(DAY, discount, BOOK).shifted(rates=0.01)
    for years in (0.5, 3.0, 12.0):
        bond, safe = lx.ZeroCouponBond(years), lx.HazardCurve([1], [0.0])
        ratio = bond.price(safe, moved.discount) / bond.price(safe, discount)
        assert ratio == pytest.approx(np.exp(-0.01 * years))
    assert spreads(moved.model("Ford"), moved.discount) == pytest.approx(FORD.spreads)


def test_quoted_spreads_move_as_quoted_and_upfronts_as_their_par_spreads():
    quoted = lx.QuotedSpreads.of(FORD)
    upfronts = lx.UpfrontQuotes(FORD.tenors, [-0.008, -0.008, -0.003, 0.025, 0.05, 0.09], 0.01)
    market = lx.Market(DAY, RATE, {"quoted": quoted, "upfront": upfronts})
    moved, five = market.shifted(0.001), lx.StandardCDS(DAY, "5Y", 0.01, 0.4)
    assert five.upfront(moved.model("quoted"), RATE) == pytest.approx(
        five.upfront_from_spread(0.0167, RATE)
    )
    assert spreads(moved.model("upfront")) == pytest.approx(
        spreads(market.model("upfront")) + 0.001
    )


@pytest.mark.parametrize(
    "build",
    [
        lambda: lx.calibrate(lx.BrownianMotion, FORD, RATE, trade_date=DAY),
        lambda: lx.calibrate(lx.NormalInverseGaussian, FORD, RATE, trade_date=DAY).exact(),
        lambda: lx.bootstrap(FORD, RATE),
        lambda: lx.HazardCurve([2.5, 4], [0.01, 0.03]),
        lambda: lx.DensityField(lx.HazardCurve([1], [0.02]), volatility=0.003),
    ],
)
def test_a_given_model_keeps_its_basis_to_the_quotes(build):
    given = build()
    market = lx.Market(DAY, RATE, BOOK, models={"Ford": given})
    model = market.model("Ford")
    assert model is (given.model if isinstance(given, lx.Fit) else given)
    assert market.shifted(0.001, names=["Boeing"]).model("Ford") is model
    moved = market.shifted(0.001, 0.01).model("Ford")
    assert spreads(moved, RATE + 0.01) == pytest.approx(spreads(model) + 0.001, abs=1e-7)
    assert isinstance(moved, lx.DensityField) == isinstance(model, lx.DensityField)


def test_a_position_is_dirty_and_in_money():
    held, hazards = SWAP.as_of(DAY), MARKET.model("Ford")
    assert lx.Position("Ford", SWAP, -2).value(MARKET) == -2 * held.dirty_upfront(hazards, RATE)
    ended = lx.FixedRateBond("2020-01-02", DAY, 0.04, 0.4)
    assert lx.Position("nobody", ended).value(MARKET) == 0


def test_an_open_coupon_is_held_as_the_market_moves():
    position = lx.Position("Ford", lx.CDS(5, 0.4), 1e7)
    (row,) = lx.book_risk([position], BOOK, RATE, DAY).rows
    assert (position.value(MARKET), row.value) == pytest.approx((0, 0), abs=1e-6)
    assert position.value(MARKET.shifted(1e-4)) == pytest.approx(row.cs01)
    (later,) = lx.book_risk([position], MARKET.shifted(1e-4)).rows
    assert later.value == pytest.approx(row.cs01)


def test_a_portfolio_follows_each_of_its_names():
    names = {name: MARKET.model(name) for name in ("Walmart", "Ford", "Boeing")}
    for join in (
        lambda models: lx.OneFactor(models, 0.3),
        lambda models: lx.JointDefault(models, lx.copulas.ClaytonLevy(1.0)),
    ):
        market = lx.Market(DAY, RATE, BOOK, models={"Basket": join(names)})
        moved = market.shifted(0.002, names=["Ford"])
        by_hand = join(names | {"Ford": moved.model("Ford")})
        assert TRANCHE.value(moved.model("Basket"), RATE) == pytest.approx(
            TRANCHE.value(by_hand, RATE)
        )
        assert market.shifted(0.002, names=["Basket"]).quotes["AT&T"] == BOOK["AT&T"]


def test_a_seasoned_tranche_and_option_are_valued_on_the_markets_day():
    joint = lx.OneFactor({name: MARKET.model(name) for name in BOOK}, 0.3)
    market = lx.Market(DAY, RATE, BOOK, models={"Basket": joint})
    old = lx.Tranche(0.0, 0.3, "2029-06-20", coupon=0.05, trade_date="2023-01-05")
    assert lx.Position("Basket", old).value(market) == lx.Position("Basket", TRANCHE).value(market)
    index = lx.CDSIndex("2024-01-05", "5Y", 0.01)
    options = [lx.IndexOption(index, day, 0.006, volatility=0.5) for day in ("2024-03-20", DAY)]
    rows = lx.book_risk([lx.Position("Basket", option) for option in options], market).rows
    assert [row.status for row in rows] == ["matured", "ok"]


def test_a_book_with_models_is_the_same_on_a_process_pool():
    joint = lx.OneFactor({name: MARKET.model(name) for name in ("Ford", "Boeing")}, 0.3)
    market = lx.Market(DAY, CURVE, BOOK, models={"Basket": joint}).shifted(0.001, 0.001)
    book = [lx.Position("Basket", TRANCHE, 1e7), lx.Position("Ford", SWAP)]
    with ProcessPoolExecutor(1) as executor:
        report = lx.book_risk(book, market, executor=executor)
    assert report.rows == lx.book_risk(book, pickle.loads(pickle.dumps(market))).rows
    dirty = sum(position.value(market) for position in book)
    assert report.total.value + report.total.accrued == pytest.approx(dirty)


def test_a_history_gives_the_curve_of_the_day():
    days = {
        day: lx.Quotes([5], [0.01 * i], name="Ford", date=day)
        for i, day in [(1, DAY), (2, "2024-04-26")]
    }
    assert lx.Market(DAY, RATE, days).model("Ford") == lx.bootstrap(days[DAY], RATE, trade_date=DAY)
    with pytest.raises(ValueError, match="no quotes of 2024-04-29 for 'Ford'.*2024-04-26"):
        lx.Market("2024-04-29", RATE, days).model("Ford")


def test_a_fit_of_another_day_is_named():
    fit = lx.calibrate(lx.BrownianMotion, FORD, RATE, trade_date="2024-03-01")
    hazards = lx.bootstrap(FORD, RATE, trade_date="2024-03-01")
    joint = lx.OneFactor({"Ford": fit}, 0.3), lx.OneFactor([hazards], 0.3)
    for stale in (fit, fit.exact(), hazards, *joint):
        with pytest.raises(ValueError, match="'Ford' was fitted on 2024-03-01.*is 2024-04-25"):
            lx.Market(DAY, RATE, BOOK, models={"Ford": stale})
    with pytest.raises(ValueError, match="fitted on 2024-03-01.*is 2024-04-25"):
        SWAP.as_of(DAY).upfront(fit, RATE)
    assert lx.Market(DAY, RATE, BOOK, models={"Ford": fit.model}).model("Ford") is fit.model


@pytest.mark.parametrize("trade_date", [None, DAY])
def test_last_nights_quotes_serve_the_risk_of_todays_trade(trade_date):
    swap, last_night = SWAP.as_of(DAY), replace(FORD, date="2024-04-24")
    risks = [lx.market_risk(swap, own, RATE, trade_date=trade_date) for own in (last_night, FORD)]
    assert vars(risks[0]) == vars(risks[1])


def test_a_portfolios_risk_keeps_its_names_basis_to_their_quotes():
    quotes = {name: BOOK[name] for name in ("Ford", "Boeing", "AT&T")}
    names = lx.CDSIndex(DAY, "5Y", 0.01).adjusted(list(map(MARKET.model, quotes)), RATE, 0.016)
    risk = lx.market_risk(TRANCHE, quotes, RATE, model=lx.OneFactor(names, 0.3))
    joint = lx.OneFactor(dict(zip(quotes, names, strict=True)), 0.3)
    market = lx.Market(DAY, RATE, quotes, models={"Basket": joint})
    (row,) = lx.book_risk([lx.Position("Basket", TRANCHE)], market).rows
    assert (risk.value, risk.cs01) == pytest.approx((TRANCHE.upfront(joint, RATE), row.cs01))


def test_a_contract_gets_a_curve_from_every_route():
    class Riskless(lx.Contract):
        def value(self, model, discount):
            return discount.factor(2)

    assert lx.Position("Ford", Riskless()).value(MARKET) == pytest.approx(np.exp(-2 * RATE))


def test_bonds_are_not_a_markets_quotes():
    market = lx.Market(DAY, RATE, lx.datasets.load_bonds())
    with pytest.raises(TypeError, match="quotes of 'Alder' must be of swaps"):
        lx.book_risk([lx.Position("Alder", SWAP)], market)


ONE = lx.HazardCurve([1], [0.02])
ODD = lx.Market(DAY, RATE, BOOK, models={"Alone": ONE, "Unnamed": lx.OneFactor([ONE, ONE], 0.3)})


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: MARKET.model("Frod"), "no quotes for 'Frod'"),
        (lambda: MARKET.shifted(1e-4, names=["Ford", "Frod"]), "no quotes for 'Frod'"),
        (lambda: lx.Position("Frod", SWAP).value(MARKET), "no quotes for 'Frod'"),
        (lambda: lx.Position("Ford", TRANCHE).value(MARKET), "Tranche.*one name's model"),
        (lambda: lx.Position("Unnamed", SWAP).value(ODD), "of one name.*got a OneFactor"),
        (lambda: lx.market_risk(TRANCHE, FORD, RATE), "Tranche is on several names"),
        (lambda: lx.market_risk(TRANCHE, BOOK, RATE, model=ONE), "Tranche.*one name's model"),
        (lambda: MARKET.shifted(10), "must be a decimal"),
        (lambda: MARKET.shifted(-0.001), "'Allstate' cannot be shifted: its 1Y spread"),
        (lambda: MARKET.shifted({4: 1e-4}), "quoted at 4; they have 1Y, 2Y"),
        (lambda: ODD.shifted(1e-4).model("Alone"), "'Alone' has a model and no quotes"),
        (lambda: ODD.shifted(1e-4, names=["Ford"]).model("Unnamed"), "have no names"),
        (
            lambda: lx.Position("Ford", SWAP.as_of(DAY)).value(lx.Market("2020-01-02", RATE, BOOK)),
            "traded on",
        ),
        (lambda: lx.Position("Ford", SWAP).value(lx.Market(None, RATE, BOOK)), "with a date"),
        (lambda: lx.book_risk([], MARKET, RATE), "has its own discount"),
    ],
)
def test_bad_input_is_named(ask, cause):
    with pytest.raises(ValueError, match=cause):
        ask()


def test_what_a_book_cannot_value_gets_a_row_with_the_cause():
    @dataclass(frozen=True)
    class Stale(lx.Contract):
        valuation_date = datetime.date(2024, 1, 2)

        def value(self, model, discount):
            return 1.0

    book = {
        "how the firm moves": lx.Position("Ford", lx.CDSOption(0.5, 5, 0.02, 0.4)),
        "several names": lx.Position("Ford", TRANCHE),
        "no quotes": lx.Position("Alone", SWAP),
        "as_of(date)": lx.Position("Ford", Stale()),
        "ok": lx.Position("Ford", SWAP),
    }
    with pytest.warns(lx.QuoteWarning, match="leaves out 4 of 5"):
        rows = lx.book_risk(book.values(), ODD).rows
    assert all(cause in row.status for cause, row in zip(book, rows, strict=True))


def test_the_hooks_keep_their_released_names():
    @dataclass(frozen=True)
    class Premium(lx.Contract):
        coupon: float | None = None

        def struck(self, model, discount, coupon=None):
            return Premium(0.02)

        def value(self, model, discount):
            return self.coupon * lx.CDS(5, 0.4).risky_annuity(model, discount)

        def values_in(self, markets):
            return list(map(self.value, markets.models, markets.curves))

    own = lx.market_risk(Premium(), FORD, RATE)
    assert own.value == pytest.approx(Premium(0.02).value(lx.bootstrap(FORD, RATE), RATE))
    assert own.cs01 < 0
    assert lx.CDS(5, 0.4).struck(ONE, RATE) == lx.CDS(5, 0.4).with_coupon(ONE, RATE)
    firm = lx.FirstPassage(lx.BrownianMotion(0.2), 1.0)
    assert firm.sinking(0.1).barrier_growth == firm.with_barrier_growth(0.1).barrier_growth == 0.1
