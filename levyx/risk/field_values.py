"""Contracts along the paths of a density field."""

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, Seed, allocate, as_path_times, fitted, require_instance
from levyx.market.discount import Discount
from levyx.models.density_field import DensityField
from levyx.products.base import Contract, fix_coupon, require_contract
from levyx.products.later import LaterValue, fixed_curve

# The curves of this many paths, dates and maturities take 128 MB.
_NUMBERS_AT_ONCE = 8_000_000


def sample_values(
    contract: Contract,
    field: DensityField,
    discount: Discount,
    times: ArrayLike,
    paths: int,
    *,
    rng: Seed = None,
    workers: int | None = None,
) -> tuple[FloatArray, FloatArray]:
    """What a swap or a bond is worth before default, on simulated paths of a density field.

    Parameters
    ----------
    contract : Contract
        A swap, or a bond with a fixed recovery of face or of treasury. A `CDS` with no coupon pays
        today's par spread.
    field : DensityField or FieldFit
        Whose curves are simulated.
    discount : float or curve
        The riskless rate or curve, which is taken to be known in advance.
    times : array_like
        When the contract is valued, in years, sorted.
    paths : int
        How many paths of the field to simulate.
    rng : int or numpy.random.Generator, optional
        The seed. By default each call differs.
    workers : int, optional
        Threads; by default one a core. No number depends on it.

    Returns
    -------
    values, weights : ndarray
        Each of shape (paths, times). A weight is the path's chance of no default by that time, so
        the mean of their product is the mean value with default counted as 0.

    Examples
    --------
    >>> import levyx as lx
    >>> field = lx.DensityField(lx.HazardCurve([1], [0.02]), volatility=0.003)
    >>> values, weights = lx.sample_values(lx.CDS(5, 0.4), field, 0.04, [0, 1], 1000, rng=1)
    >>> values.shape, bool(abs(values[:, 0]).max() < 1e-9)
    ((1000, 2), True)
    """
    require_contract(contract)
    field = fitted(field, contract.valuation_date)
    require_instance(DensityField, "lx.DensityField(...)", field=field)
    dates = as_path_times(times)
    curve = fixed_curve(discount, contract.horizon, "a value along paths")
    later, parts = LaterValue(fix_coupon(contract, field, curve), field, curve), {}
    for column, time in enumerate(dates.tolist()):
        if contract.later(time) is not None:
            offsets, leg = later.on_curves(time)
            parts[column] = (time + offsets).round(10), leg.weights[0], leg.constant
    thetas = np.unique(np.concatenate([dates, *(own for own, _, _ in parts.values())]))
    source, (values, alive) = np.random.default_rng(rng), allocate(2, paths, len(dates))
    size = max(_NUMBERS_AT_ONCE // (len(dates) * len(thetas)), 1)
    for rows in (slice(first, first + size) for first in range(0, int(paths), size)):
        drawn = field.sample(dates, thetas, len(values[rows]), rng=source, workers=workers)
        values[rows], alive[rows] = 0.0, drawn.azema
        for column, (own, weights, constant) in parts.items():
            curves = drawn.survival[:, column, thetas.searchsorted(own)] / drawn.azema[:, [column]]
            values[rows, column] = constant + (1 - curves) @ weights
    return values, alive
