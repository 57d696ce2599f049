"""The whole chain for Ford: estimate a process, change the measure, price a swap and hedge it.

    python shares_to_hedges.py [PRICES NAME]

With no arguments it runs on the sample's prices, which are simulated from an estimate of Ford's.
"""

import sys

import numpy as np

import levyx as lx

shares = lx.read_prices(sys.argv[1] if len(sys.argv) > 1 else lx.sample_path("prices"))
prices = shares[sys.argv[2]] if len(sys.argv) > 1 else next(iter(shares.values()))
quotes, rate = lx.sample_quotes()["Ford"], 0.045

fit = lx.fit_returns(lx.NormalInverseGaussian, prices.returns, prices.dt)
print(fit, end="\n\n")

# Share returns stand in for the firm's. Half of the firm is taken to be debt.
worlds = lx.risk_premium(fit.process, quotes, rate, debt_ratio=0.5)
print(worlds, end="\n\n")

swap, dates = lx.CDS(5, 0.4), np.linspace(0, 5, 61)
models = {
    "estimated from its shares": worlds["esscher"].model,
    "fitted to its CDS": lx.calibrate(lx.Kou, quotes, rate, fixed={"eta_up": 10}).exact(),
}
for source, model in models.items():
    hedge = lx.hedging.FirmHedge(swap, model, rate)
    print(f"Five-year protection, hedged monthly, on the firm {source}")
    print(hedge.backtest(dates, 20_000, rng=1), end="\n\n")
