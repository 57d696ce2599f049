"""Quotes and fits have a day, and are not used as of another in silence."""

import pytest

import levyx as lx

RATE, MONDAY = 0.045, "2024-04-22"
SWAP = lx.StandardCDS(MONDAY, "5Y", 0.01, 0.4)
FIRM = lx.FirstPassage(lx.BrownianMotion(0.3), 0.9)


def quotes_of(day):
    return lx.Quotes([3, 5], [0.009, 0.012], name="Acme", date=day)


USES = {
    "calibrate": lambda q: lx.calibrate(lx.BrownianMotion, q, RATE, trade_date=MONDAY),
    "all": lambda q: lx.calibrate_all(lx.BrownianMotion, {"Acme": q}, RATE, trade_date=MONDAY),
    "model": lambda q: lx.calibrate_model(lx.rules.JUMP_THRESHOLD, q, RATE, trade_date=MONDAY),
    "bootstrap": lambda q: lx.bootstrap(q, RATE, trade_date=MONDAY),
    "exact": lambda q: lx.fit_exactly(FIRM, q, RATE, trade_date=MONDAY),
    "risk": lambda q: lx.market_risk(SWAP, q, RATE, trade_date=MONDAY),
    "index": lambda q: lx.CDSIndex(MONDAY, 5, 0.01).adjusted([FIRM, FIRM], RATE, q),
    "premium": lambda q: lx.risk_premium(
        FIRM.process, q, RATE, trade_date=MONDAY, measures=["esscher"]
    ),
}


@pytest.mark.parametrize("use", USES)
def test_quotes_older_than_the_last_close_or_from_the_future_are_warned_of(use):
    for day in ("2024-01-02", "2024-04-18", "2024-04-23"):
        with pytest.warns(lx.QuoteWarning, match=f"of {day}, and used as of {MONDAY}"):
            USES[use](quotes_of(day))
    for day in (MONDAY, "2024-04-19", None):
        USES[use](quotes_of(day))


def test_a_history_has_one_day_that_is_the_trade_date():
    history = {day: quotes_of(day) for day in ("2024-04-19", MONDAY)}
    with pytest.warns(lx.QuoteWarning, match="of 2024-04-19 are fitted as of"):
        lx.calibrate_all(lx.BrownianMotion, history, RATE, trade_date=MONDAY)


def test_sensitivities_warn_of_a_fit_of_another_day():
    old, new = (
        lx.calibrate(lx.BrownianMotion, quotes_of(day), RATE, trade_date="quoted")
        for day in ("2024-04-19", MONDAY)
    )
    with pytest.warns(lx.QuoteWarning, match="the fit is of 2024-04-19"):
        lx.sensitivities(SWAP, old, RATE)
    assert lx.sensitivities(SWAP, new, RATE) == lx.sensitivities(SWAP, new.model, RATE)


def test_each_day_of_a_history_may_have_its_own_discount(tmp_path):
    rates = {"2024-04-19": 0.02, MONDAY: 0.06}
    history = {day: quotes_of(day) for day in rates}

    def fit_all(discount):
        options = {"trade_date": "quoted", "checkpoint": tmp_path / "run"}
        return lx.calibrate_all(lx.BrownianMotion, history, discount, **options)

    for given in (rates, rates | {MONDAY: 0.03}):
        for day, fit in fit_all(given).items():
            alone = lx.calibrate(lx.BrownianMotion, history[day], given[day], trade_date=day)
            assert fit.parameters == pytest.approx(alone.parameters, rel=1e-3)
    with pytest.raises(ValueError, match="no curve for '2024-04-19'"):
        fit_all({MONDAY: 0.06})


def test_adjusted_curves_keep_their_day():
    adjusted = lx.CDSIndex(MONDAY, 5, 0.01).adjusted({"A": FIRM, "B": FIRM}, RATE, 0.012)
    lx.Market(MONDAY, RATE, {}, models={"Both": lx.OneFactor(adjusted, 0.3)})
    with pytest.raises(ValueError, match=MONDAY):
        lx.Market("2025-04-22", RATE, {}, models={"Both": lx.OneFactor(adjusted, 0.3)})


def test_tranches_are_not_fitted_across_days_in_silence():
    fits = [lx.calibrate(lx.BrownianMotion, quotes_of(MONDAY), RATE, trade_date=MONDAY)] * 5
    days = MONDAY, "2025-04-22"
    now, later = ((lx.Tranche(0, 0.2, 5, trade_date=day), 0.01, 0.15) for day in days)
    with pytest.warns(lx.QuoteWarning, match="2025-04-22"):
        lx.calibrate_tranches(None, fits, [later], RATE)
    with pytest.warns(lx.QuoteWarning, match="2025-04-22"):
        lx.calibrate_tranches(None, [fit.model for fit in fits], [now, later], RATE)


def test_an_old_index_is_not_valued_on_a_single_names_roll_in_silence():
    day, quotes = "2013-01-15", lx.Quotes([3, 5], [0.008, 0.012])
    index = lx.CDSIndex(day, "5Y", 0.012, weights=[0.5, 0.5])
    position = lx.Position("Index", index)
    with pytest.warns(lx.QuoteWarning, match="adjusted"):
        lx.market_risk(index, quotes, RATE)
    with pytest.warns(lx.QuoteWarning, match="adjusted"):
        position.value(lx.Market(day, RATE, {"Index": quotes}))
    own = index.adjusted(lx.bootstrap(quotes, RATE, trade_date=day), RATE, quotes)
    market = lx.Market(day, RATE, {"Index": quotes}, models={"Index": own})
    assert position.value(market) == pytest.approx(-index.accrued, abs=1e-10)
