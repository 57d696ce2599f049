"""The value and the CS01 by tenor of a book of swaps, against the same job in QuantLib."""

import datetime
from collections.abc import Iterator

import numpy as np
from books import book
from harness import Row, costs, faster, memory, report

import levyx as lx

TODAY, EACH = datetime.date(2024, 4, 25), 20
MATURITIES = [datetime.date(2025 + k // 2, 6 + 6 * (k % 2), 20) for k in range(18)]


def positions(names: int) -> list[lx.Position]:
    return [
        lx.Position(str(i), lx.StandardCDS("2022-04-25", MATURITIES[(i + k) % 18], 0.01, 0.4, 1e7))
        for i in range(names)
        for k in range(EACH)
    ]


def ours(names: int = 500) -> lx.BookRisk:
    """It gives the rate and recovery risk and the jump to default as well."""
    return lx.book_risk(positions(names), book(names), 0.045, TODAY)


def peer(names: int = 10) -> list[np.ndarray]:
    """Each name's curve is built once, and each quote is bumped in turn."""
    import QuantLib as ql

    today = ql.Settings.instance().evaluationDate = ql.Date(25, 4, 2024)
    rates = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.045, ql.Actual365Fixed()))
    rule, found = ql.DateGeneration.CDS2015, []
    terms = ql.WeekendsOnly(), ql.Quarterly, ql.Following, rule, ql.Actual360(), 0.4, rates
    isda = True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA
    for i, quotes in enumerate(book(names).values()):
        spreads = [ql.SimpleQuote(spread) for spread in quotes.spreads.tolist()]
        helpers = [
            ql.SpreadCdsHelper(
                ql.QuoteHandle(spread), ql.Period(int(tenor), ql.Years), 0, *terms, *isda
            )
            for tenor, spread in zip(quotes.tenors, spreads, strict=True)
        ]
        curve = ql.PiecewiseFlatHazardRate(today, helpers, ql.Actual365Fixed())
        engine = ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(curve), 0.4, rates)
        swaps = [
            ql.MakeCreditDefaultSwap(
                ql.Date.from_date(MATURITIES[(i + k) % 18]),
                0.01,
                nominal=1e7,
                dateGenerationRule=rule,
                pricingEngine=engine,
            )
            for k in range(EACH)
        ]
        values = [[swap.NPV() for swap in swaps]]
        for spread in spreads:
            spread.setValue(spread.value() + 1e-4)
            values.append([swap.NPV() for swap in swaps])
            spread.setValue(spread.value() - 1e-4)
        found.append(np.array(values))
    return found


def measure() -> Iterator[Row]:
    values = peer(1)[0]
    assert abs(ours(1).total.cs01 / (values[1:] - values[0]).sum() - 1) < 0.01
    claim = "Value and CS01 by tenor of 10,000 swaps on 500 names, against QuantLib"
    yield faster(claim, ours, peer, 10, scale=50, seconds=5)
    # Linear cost gives 1 and quadratic cost 5. The target leaves a tenth for noise.
    yield costs(
        "Cost of that, against five books of 100 names",
        ours,
        lambda: [ours(100) for _ in range(5)],
        1.1,
        seconds=5,
    )
    yield memory("Memory for that book", "from bench_risk import ours\nours()", 500)


if __name__ == "__main__":
    report(measure())
