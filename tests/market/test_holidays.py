import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from levyx.market.holidays import as_holidays

DAYS = ["2024-05-06", "2024-05-03"]


@pytest.mark.parametrize(
    "given",
    [
        [*DAYS, "2024-05-04", DAYS[0]],
        set(map(datetime.date.fromisoformat, DAYS)),
        np.array(DAYS, dtype="datetime64[ns]"),
        pd.to_datetime(DAYS),
        pd.Series(pd.to_datetime(DAYS)),
        [ql.DateParser.parseISO(day) for day in DAYS],
        dict.fromkeys(DAYS, "Golden Week"),
    ],
)
def test_dates_in_any_form_are_one_value(given):
    holidays = as_holidays(given)
    assert {holidays, pickle.loads(pickle.dumps(holidays))} == {as_holidays(DAYS)}
    assert [str(day) for day in holidays] == sorted(DAYS)


@pytest.mark.parametrize("given", [None, [], ["2024-05-04"], ql.WeekendsOnly()])
def test_weekends_alone_are_no_holidays(given):
    assert as_holidays(given) is None


@pytest.mark.parametrize("given", ["TYO", "2024-05-03", 3, {}, ["soon"], [pd.NaT]])
def test_what_is_no_list_of_dates_is_refused(given):
    with pytest.raises((TypeError, ValueError), match="holidays must be a"):
        as_holidays(given)


@pytest.mark.parametrize(
    "calendar",
    [
        ql.Japan(),
        ql.Israel(),
        ql.China(ql.China.IB),
        ql.Russia(ql.Russia.MOEX),
        ql.JointCalendar(ql.TARGET(), ql.UnitedKingdom()),
    ],
    ids=str,
)
def test_dates_move_as_in_quantlib(calendar):
    holidays, rng = as_holidays(calendar), np.random.default_rng(1)
    for serial, count in rng.integers([41500, -8], [47000, 8], (400, 2)).tolist():
        peer = ql.Date(serial)
        day = peer.to_date()
        assert holidays.advance(day, count) == calendar.advance(peer, count, ql.Days).to_date()
        modified = calendar.adjust(peer, ql.ModifiedFollowing)
        assert holidays.modified_following(day) == modified.to_date()


def test_a_calendar_that_has_changed_is_read_again():
    calendar, day = ql.Japan(), ql.Date(25, 4, 2024)
    before = as_holidays(calendar)
    calendar.addHoliday(day)
    try:
        assert set(as_holidays(calendar)) - set(before) == {day.to_date()}
    finally:
        calendar.removeHoliday(day)


def test_a_market_that_never_opens_is_refused():
    with pytest.raises(ValueError, match="no business day"):
        as_holidays(pd.date_range("2024-01-01", "2024-12-31")).following(datetime.date(2024, 3, 20))
