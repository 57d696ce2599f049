"""Five calibrated names, joined by a common factor, and their first- to fifth-to-default swaps."""

import numpy as np

import levyx as lx

RATE = 0.045
book = lx.sample_quotes()
names = sorted(book, key=lambda name: -book[name].spreads[-1])[:5]
models = [lx.calibrate(lx.VarianceGamma, book[name], RATE).model for name in names]


def joined(share: float) -> lx.JointFirstPassage:
    firms = lx.FactorModel.sharing([model.process for model in models], share)
    distances, method = [model.distance for model in models], lx.MonteCarlo(20_000, rng=1)
    return lx.JointFirstPassage(firms, distances, steps_a_year=4, method=method)


print("5-year default probability   fitted  in the basket")
defaults = np.isfinite(joined(0.8).sample_default_times(5, 50_000, rng=2)).mean(axis=0)
for name, model, found in zip(names, models, defaults, strict=True):
    print(f"{name:27} {model.default_probability(5):7.4f} {found:14.4f}")

print("\nShare in common, then the spread in bp of the first to the fifth default")
for share in (0.0, 0.4, 0.8):
    joint = joined(share)
    spreads = [lx.NthToDefault(n, 5, 0.4).evaluate(joint, RATE).par_spread for n in range(1, 6)]
    print(f"{share:4.0%}", *(f"{1e4 * value:7.1f} ± {1e4 * error:.1f}" for value, error in spreads))
