"""Print FinancePy's best time for the benchmark's tranche, and its par spread.

FinancePy pins its own SciPy, so `bench_tranches.py` runs this in another environment.
"""

import timeit

import numpy as np
from financepy.market.curves.cds_curve import CDSCurve
from financepy.market.curves.flat_discount_curve import FlatDiscountCurve
from financepy.products.credit.cds_tranche import CDSTranche
from financepy.utils.date import Date

TODAY = Date(25, 4, 2024)


def name(hazard: float) -> CDSCurve:
    curve = CDSCurve(TODAY, [], FlatDiscountCurve(TODAY, 0.04), 0.4)
    curve._times = np.array([0.0, 10.0])
    curve._qs = np.exp(-hazard * curve._times)
    return curve


if __name__ == "__main__":
    names = [name(hazard) for hazard in np.geomspace(0.002, 0.04, 125)]
    tranche = CDSTranche(TODAY, Date(20, 6, 2029), 0.03, 0.07)

    def spread() -> float:
        return tranche.value_bc(TODAY, names, 0.0, 0.01, 0.3, 0.3)[3]

    print(spread(), min(timeit.repeat(spread, number=1, repeat=40)))
