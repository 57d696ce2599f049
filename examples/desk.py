"""Mark a standard swap on an exact fit, report its risk, and draw the model."""

import matplotlib.pyplot as plt

import levyx as lx

ford, today = lx.sample_quotes()["Ford"], "2024-04-25"
curve = lx.DiscountCurve.from_zero_rates([1, 5, 10], [0.051, 0.045, 0.043])
fit = lx.calibrate(lx.VarianceGamma, ford, curve, trade_date=today)
swap = lx.StandardCDS(today, "6Y", coupon=0.01, recovery=0.4, notional=1e7)
print(lx.market_risk(swap, ford, curve, model=fit))

figure, axes = plt.subplots(2, 3, figsize=(13, 7), layout="constrained")
lx.plot.fit(fit, axes[0, 0])
for ax, quantity in zip(axes[0, 1:], ("hazard", "par_spread"), strict=True):
    for model in (fit.exact(), lx.bootstrap(ford, curve, trade_date=today)):
        lx.plot.term_structure(model, quantity, discount=curve, ax=ax)
lx.plot.paths(fit.model, rng=1, ax=axes[1, 0])
lx.plot.levy_density(fit.model.process, ax=axes[1, 1])
lx.plot.surface(lx.PIDE().solve(lx.Kou(0.15, 1, 0.3, 15, 5, drift=0.12), 5), ax=axes[1, 2])
figure.savefig("desk.png")
