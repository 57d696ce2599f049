"""A swap's periods and its legs in closed form, for a piecewise-flat hazard and rate."""

from levyx.market.discount import Discount, as_curve
from levyx.products._folding import fold_legs as fold_legs
from levyx.products._schedule import Flat as Flat
from levyx.products._schedule import Schedule as Schedule
from levyx.products._schedule import solve_in_turn as solve_in_turn
from levyx.products._schedule import standard_schedule as standard_schedule


def flat_forwards(discount: Discount, horizon: float) -> Flat:
    if type(discount) is float and -1 < discount <= 1:
        return Flat(discount)
    forwards = as_curve(discount, horizon).forwards
    return Flat(forwards.rates, forwards.knots)
