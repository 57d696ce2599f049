"""Fit one firm to its bonds and to its CDS, and plot the basis between the two markets.

    python basis.py BONDS CDS SWAP_RATES NAME DATE

With no arguments it runs on made-up bonds and rates, beside the sample's CDS quotes of IBM.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import levyx as lx

if len(sys.argv) > 1:
    bond_file, cds_file, swap_file, name, day = sys.argv[1:]
    curve = lx.read_curve(swap_file, today=day)
    bonds = lx.read_bond_quotes(bond_file, settlement=day)[name]
else:
    cds_file, name, day = lx.sample_path("quotes"), "IBM", "2024-04-25"
    curve = lx.DiscountCurve.from_swaps(day, {"1Y": 0.052, "5Y": 0.045, "10Y": 0.043})
    terms = [lx.FixedRateBond(day, f"{year}-05-15", 0.04, 0.4) for year in (2026, 2029, 2032, 2034)]
    bonds = lx.BondQuotes(terms, [97.45, 95.2, 92.7, 91.1], name)
curves = lx.read_quotes(cds_file).values()
(quotes,) = (q for q in curves if q.name == name and str(q.date) in (day, "None"))

fits = {
    "bonds": lx.calibrate(lx.VarianceGamma, bonds, curve),
    "CDS": lx.calibrate(lx.VarianceGamma, quotes, curve, trade_date=day),
}
for market, fit in fits.items():
    print(f"Fit to {len(fit.spreads)} {market}: {fit.status}, RMSE {fit.rmse_bp:.1f} bp")

# The basis is the CDS spread less the bond's Z-spread. The swaps are quoted only so far.
exact = fits["CDS"].exact()
pairs = zip(bonds.bonds, bonds.prices, strict=True)
basis = 1e4 * np.array([bond.cds_basis(price, exact, curve) for bond, price in pairs])
quoted = np.array(bonds.tenors) <= quotes.tenors[-1] + 0.5
print(f"Mean basis of the {quoted.sum()} bonds within the CDS curve: {basis[quoted].mean():.1f} bp")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
for market, fit in fits.items():
    (points,) = left.plot(fit.quotes.tenors, 1e4 * np.array(fit.quotes.spreads), "o", label=market)
    left.plot(fit.quotes.tenors, 1e4 * fit.spreads, color=points.get_color())
left.set(xlabel="years", ylabel="spread (bp)", title=f"{name}: quotes and fits")
left.legend()
right.plot(np.array(bonds.tenors)[quoted], basis[quoted], "o")
right.set(xlabel="years", ylabel="CDS less Z-spread (bp)", title="The basis")
figure.savefig("basis.png")
