"""Standard contracts against QuantLib from Python, and how a book scales."""

import datetime
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import QuantLib as ql
from books import book
from harness import TWO_CORE_SECONDS, Row, costs, faster, memory, report

import levyx as lx

TODAY, QL_TODAY = datetime.date(2024, 4, 25), ql.Date(25, 4, 2024)
QUOTES = lx.Quotes([0.5, 1, 2, 3, 5, 7, 10], [0.002, 0.0028, 0.0058, 0.009, 0.0157, 0.0198, 0.023])
MODEL = lx.HazardCurve([1], [0.02])
ql.Settings.instance().evaluationDate = QL_TODAY
RATES = ql.YieldTermStructureHandle(ql.FlatForward(QL_TODAY, 0.045, ql.Actual365Fixed()))
HAZARD = ql.FlatHazardRate(QL_TODAY, ql.makeQuoteHandle(0.02), ql.Actual365Fixed())
ENGINE = ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(HAZARD), 0.4, RATES)
RULE = ql.DateGeneration.CDS2015


def our_price() -> float:
    return lx.StandardCDS(TODAY, "5Y", 0.01, 0.4).upfront(MODEL, 0.045)


def peer_price() -> float:
    swap = ql.MakeCreditDefaultSwap(
        ql.Period(5, ql.Years), 0.01, dateGenerationRule=RULE, pricingEngine=ENGINE
    )
    return swap.fairUpfront()


def peer_bootstrap() -> float:
    helpers = [
        ql.SpreadCdsHelper(
            spread,
            ql.Period(round(12 * tenor), ql.Months),
            0,
            ql.WeekendsOnly(),
            ql.Quarterly,
            ql.Following,
            RULE,
            ql.Actual360(),
            0.4,
            RATES,
            True,
            True,
            ql.Date(),
            ql.Actual360(True),
            True,
            ql.CreditDefaultSwap.ISDA,
        )
        for tenor, spread in zip(QUOTES.tenors.tolist(), QUOTES.spreads.tolist(), strict=True)
    ]
    return ql.PiecewiseFlatHazardRate(QL_TODAY, helpers, ql.Actual365Fixed()).survivalProbability(
        5.0
    )


def fit(quotes: dict[str, lx.Quotes], executor: Executor | None) -> lx.Fits:
    return lx.calibrate_all(lx.VarianceGamma, quotes, 0.045, executor=executor)


def measure() -> Iterator[Row]:
    assert abs(our_price() - peer_price()) < 5e-9
    yield faster(
        "Building and pricing a 5-year standard CDS, against QuantLib", our_price, peer_price, 1
    )
    claim = "Bootstrapping 7 quotes, against QuantLib"
    yield faster(claim, lambda: lx.bootstrap(QUOTES, 0.045, trade_date=TODAY), peer_bootstrap, 1)
    for name, kind in {"threads": ThreadPoolExecutor, "processes": ProcessPoolExecutor}.items():
        with kind(2) as pool:
            two, one = (partial(fit, book(1000), executor) for executor in (pool, None))
            claim = f"A book of 1,000 VG fits on two {name}, against one"
            yield faster(claim, two, one, 1.6, seconds=TWO_CORE_SECONDS)
    with ThreadPoolExecutor(2) as pool:
        # Both sides run for as long, or the short one alone would find a quiet spell.
        names = list(book(2500).items())
        yield costs(
            "Cost of 2,500 names, against the same in ten books of 250",
            lambda: fit(dict(names), pool),
            lambda: [fit(dict(names[i : i + 250]), pool) for i in range(0, 2500, 250)],
            1.1,
            seconds=TWO_CORE_SECONDS,
        )
    code = "from books import book\nlx.calibrate_all(lx.VarianceGamma, book(2500), 0.045)"
    yield memory("Memory for 2,500 names in one worker", code, 500)


if __name__ == "__main__":
    report(measure())
