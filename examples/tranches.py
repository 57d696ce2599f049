"""Fit the sample's made-up tranches, price one that is not quoted, and find its largest risks."""

import numpy as np

import levyx as lx

day, rate = "2024-04-25", 0.04
book = lx.read_quotes(lx.sample_path("portfolio"))
names = [lx.bootstrap(quotes, rate, trade_date=day) for quotes in book.values()]
quotes = lx.read_tranches(lx.sample_path("tranches"))

gaussian = lx.calibrate_tranches(None, names, quotes, rate)
nig = lx.calibrate_tranches(lx.NormalInverseGaussian, names, quotes, rate)
base = lx.base_correlations(names, quotes[:-1], rate)
print(gaussian, nig, base, sep="\n")

bespoke = lx.Tranche(0.05, 0.10, "5Y", trade_date=day, coupon=0.01)
for label, model in {
    "Gaussian": gaussian.model,
    "NIG": nig.model,
    "base correlations": base,
}.items():
    print(f"The upfront of {bespoke.label} by {label}: {bespoke.upfront(model, rate):.2%}")

risk = bespoke.name_risk(nig.model, rate)
for i in np.argsort(-risk.delta)[:3]:
    print(
        f"{list(book)[i]}: hedge {risk.hedge[i]:.4f}, jump to default {risk.jump_to_default[i]:.4f}"
    )
