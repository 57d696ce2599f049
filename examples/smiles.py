"""Three processes meet the same CDS curve exactly, and imply three different smiles."""

import matplotlib.pyplot as plt
import numpy as np

import levyx as lx

ford, rate = lx.sample_quotes()["Ford"], 0.045
forward = lx.CDS(5.25, 0.4, start=0.25).par_spread(lx.bootstrap(ford, rate), rate)
option = lx.CDSOption(expiry=0.25, tenor=5, strike=forward * np.linspace(0.7, 2, 9), recovery=0.4)
print("Strikes in bp:".ljust(16), np.round(1e4 * np.array(option.strike)))

figure, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
for family in (lx.BrownianMotion, lx.VarianceGamma, lx.Kou):
    model = lx.calibrate(family, ford, rate).exact()
    print(family.__name__.ljust(16), option.implied_volatility(model, rate).round(2))
    lx.plot.smile(option, model, rate, label=family.__name__, ax=ax)
figure.savefig("smiles.png")
