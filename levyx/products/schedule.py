"""A swap's periods and its legs in closed form, for a piecewise-flat hazard and rate."""

import datetime

import numpy as np

from levyx.market.discount import Discount, as_curve
from levyx.market.holidays import Holidays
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


def holiday_schedule(today: datetime.date, maturity: datetime.date, holidays: Holidays) -> Schedule:
    """The compiled `standard_schedule`, which knows only weekends, for any business days."""

    def twentieth(month: int) -> datetime.date:
        return datetime.date(month // 12, month % 12 + 1, 20)

    def coupon_day(month: int) -> int:
        return (holidays.following(twentieth(month)) - today).days

    end = (maturity - today).days
    month = 12 * today.year + today.month - 1
    month += 3 - (month + 1) % 3
    # The first period holds the step-in date, which is day 1.
    while coupon_day(month) > 1 or twentieth(month) >= maturity:
        month -= 3
    days = [coupon_day(month)]
    while (day := coupon_day(month := month + 3)) < end:
        days.append(day)
    starts = np.array(days)
    paid = np.append(starts[1:], (holidays.following(maturity) - today).days)
    times = np.array([np.maximum(starts - 1, 0), np.minimum(paid - 1, end), starts - 1.5, paid])
    # The last period counts the maturity itself.
    amounts = np.diff(starts, append=end + 1) / 360
    periods = np.ascontiguousarray(np.vstack([times / 365, amounts]).T)
    settlement = (holidays.advance(today, 3) - today).days
    return Schedule(periods, end / 365, 365 / 360, (1 - days[0]) / 360, settlement / 365)
