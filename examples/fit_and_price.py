"""Fit three families to Ford's curve, and price a maturity that is not quoted."""

import levyx as lx

ford = lx.sample_quotes()["Ford"]
for family in (lx.BrownianMotion, lx.VarianceGamma, lx.NormalInverseGaussian):
    fit = lx.calibrate(family, ford, discount=0.045)
    spread = lx.CDS(maturity=6, recovery=0.4).par_spread(fit.model, discount=0.045)
    probability, error = fit.model.estimate(6)
    print(fit)
    print(
        f"  6 years: {1e4 * spread:.1f} bp, default probability {probability:.6f} ± {error:.0e}\n"
    )
