"""Value a swap, an option and a tranche in one market, and after some moves of it."""

import levyx as lx

today, rate, quotes = "2024-04-25", 0.045, lx.datasets.load_quotes()
curves = {name: lx.bootstrap(own, rate, trade_date=today) for name, own in quotes.items()}
models = {
    "Ford": lx.calibrate(lx.NormalInverseGaussian, quotes["Ford"], rate, trade_date=today).exact(),
    "Basket": lx.OneFactor(curves, correlation=0.3),
}
market = lx.Market(today, rate, quotes, models=models)
book = [
    lx.Position("Ford", lx.StandardCDS(today, "5Y", 0.01, 0.4), 1e7, "swap"),
    lx.Position("Ford", lx.CDSOption(0.5, 5, 0.018, 0.4), 1e7, "payer"),
    lx.Position("Basket", lx.Tranche(0, 0.1, "5Y", coupon=0.05, trade_date=today), -5e6, "equity"),
]
print(lx.book_risk(book, market), end="\n\n")

moves = {
    "all spreads +25 bp": market.shifted(spreads=0.0025),
    "Ford +100 bp": market.shifted(spreads=0.01, names=["Ford"]),
    "rates +100 bp": market.shifted(rates=0.01),
}
for label, moved in moves.items():
    profit = sum(position.value(moved) - position.value(market) for position in book)
    print(f"{label:20}{profit:12,.0f}")
