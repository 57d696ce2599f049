"""Credit spreads in basis points under each recovery scheme, and with a correlated rate."""

import numpy as np

import levyx as lx

model = lx.FirstPassage(lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0).risk_neutral(0.04), np.log(2))
for scheme in (lx.RecoveryOfFace, lx.RecoveryOfTreasury, lx.RecoveryOfMarket):
    bond = lx.ZeroCouponBond(5, scheme(lambda y: 0.6 * np.exp(y)))
    spreads = 1e4 * bond.spread_curve(model, 0.04, [1, 5, 10])
    correlated = 1e4 * bond.credit_spread(model, lx.Vasicek(0.04, 0.3, 0.04, 0.02, correlation=0.5))
    print(
        f"{scheme.__name__:19} 1, 5, 10 years: {spreads.round(1)}, 5 with Vasicek: {correlated:.1f}"
    )
