"""Next year's price of a bond, when Ford's fitted curve moves at random with the short rate."""

import numpy as np

import levyx as lx

field = lx.DensityField(
    lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], 0.045).model,
    volatility=lambda t, theta, xi: 0.002 * xi * np.clip(theta - t, 0, 2),
    jump_loading=lambda t, theta: np.clip(theta - t, 0, 2),
    jumps=lx.CompoundPoisson(1.0, lx.jumps.Exponential(400)),
    kernel=lx.kernels.Fractional(0.7, cells=8),
    rate=lx.ExtendedVasicek(0.045, 0.3, 0.04, volatility=-0.01),
)
bond = lx.DensityBond(5.0, recovery=0.4)
print(f"today {bond.price(field):.4f}, riskless {field.riskless_bond(5.0):.4f}")
for label, default_time in (("alive", None), ("after a default", 0.8)):
    prices = bond.sample_prices(field, 1.0, 20_000, default_time=default_time, rng=1)
    print(f"in a year, {label}: 5%, 50%, 95%", np.quantile(prices, [0.05, 0.5, 0.95]).round(4))
drawn = field.sample([1.0], [2, 3, 4, 5], 20_000, rng=1)
print(f"an intensity is negative on {drawn.negative_share:.2%} of the paths")
