"""How much default a time grid misses, against the transform's continuous monitoring."""

import math

import numpy as np

import levyx as lx

firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
print(f"transform    {lx.FirstPassage(firm, math.log(2)).default_probability(1):.5f}")
for dates in (None, 250, 12, 1):
    monitoring = None if dates is None else np.arange(1, dates + 1) / dates
    method = lx.MonteCarlo(200_000, rng=1, monitoring=monitoring)
    value, error = lx.FirstPassage(firm, math.log(2), method=method).estimate(1)
    print(f"{'no grid' if dates is None else f'{dates} a year':12} {value:.5f} ± {error:.5f}")
