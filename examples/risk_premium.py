"""How much each martingale measure adds to a real-world default risk."""

import math

import levyx as lx

real, distance = lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0, drift=0.15), math.log(2)
print(
    f"{'real world':19} 5-year default {lx.FirstPassage(real, distance).default_probability(5):.4f}"
)
for name in ("esscher", "minimal_entropy", "minimal_martingale", "numeraire"):
    change = getattr(lx.measures, name)(real, rate=0.0421)
    ratio = change.intensity_ratio(distance)
    probability = lx.FirstPassage(change.process, distance).default_probability(5)
    print(f"{name:19} 5-year default {probability:.4f}, intensity × {ratio:.3f}")
