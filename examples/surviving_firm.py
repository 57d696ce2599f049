"""Where Ford will be in a year if it survives, and what a put that default cancels is worth."""

import numpy as np

import levyx as lx

model = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], 0.045).model
for share in (0.5, 0.75, 1.0, 1.25):
    chance = model.survival_above(1.0, model.distance + np.log(share))
    print(f"Alive and worth over {share:.0%} of today's value: {chance:.4f}")

put = model.expectation(lambda y: np.maximum(1 - np.exp(y - model.distance), 0), 1.0)
print(f"A down-and-out put at the money: {np.exp(-0.045) * put.value:.7f} ± {put.error:.0e}")
print("Five-year default from other distances:", model.default_surface([5], [0.25, 0.5, 1, 2])[0])
