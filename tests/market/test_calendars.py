from datetime import UTC, date, datetime, timedelta

import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from core.market.calendars import CME, is_business_day, working_days
from core.market.clock import in_live_hours, last_settlement_date, trade_date_at

FED = ql.UnitedStates(ql.UnitedStates.FederalReserve)
DAYS = [date(2019, 1, 1) + timedelta(days=n) for n in range(9 * 365 + 2)]


@pytest.mark.parametrize(
    ("centre", "oracle", "known_differences"),
    [
        ("USD", FED, []),
        ("EUR", ql.TARGET(), []),
        ("JPY", ql.Japan(), []),
        ("GBP", ql.UnitedKingdom(), []),
        ("AUD", ql.Australia(), [date(2026, 4, 27), date(2027, 4, 26)]),  # NSW's Anzac Mondays
        ("CAD", ql.Canada(ql.Canada.Settlement), []),
        ("CHF", ql.Switzerland(), []),
        (CME, ql.UnitedStates(ql.UnitedStates.NYSE), [date(2025, 1, 9)]),  # NYSE closed, CME cleared
    ],
)
def test_business_days_equal_quantlibs_from_2019_to_2027(centre, oracle, known_differences):
    differing = [day for day in DAYS if is_business_day(day, centre) != oracle.isBusinessDay(ql.Date.from_date(day))]
    assert differing == known_differences


@given(st.dates(date(2019, 1, 1), date(2025, 12, 31)), st.integers(1, 730))
def test_working_days_leave_out_the_start_and_count_the_end(start, days):
    first = ql.Date.from_date(start)
    assert working_days(start, start + timedelta(days=days)) == FED.businessDaysBetween(
        first, first + days, False, True
    )


def test_the_fed_is_open_on_the_friday_before_a_saturday_holiday():
    assert working_days(date(2026, 7, 2), date(2026, 7, 3)) == 1
    assert not is_business_day(date(2026, 7, 3), CME)


@pytest.mark.parametrize(
    ("instant", "trade_date"),
    [
        ("2026-06-10T20:59", "2026-06-10"),
        ("2026-06-10T21:00", "2026-06-11"),
        ("2026-01-14T21:59", "2026-01-14"),
        ("2026-01-14T22:00", "2026-01-15"),
        ("2026-06-12T21:00", "2026-06-15"),
    ],
)
def test_the_trade_date_rolls_at_five_in_new_york_summer_and_winter(instant, trade_date):
    assert trade_date_at(datetime.fromisoformat(instant).replace(tzinfo=UTC)) == date.fromisoformat(trade_date)


def test_the_last_settlement_skips_a_holiday_weekend_until_two_in_chicago():
    assert last_settlement_date(datetime(2026, 6, 22, 18, 59, tzinfo=UTC)) == date(2026, 6, 18)
    assert last_settlement_date(datetime(2026, 6, 22, 19, 0, tzinfo=UTC)) == date(2026, 6, 22)


def test_live_hours_follow_chicago_across_the_clock_change():
    assert not in_live_hours(datetime(2026, 3, 6, 6, 30, tzinfo=UTC))
    assert not in_live_hours(datetime(2026, 3, 8, 15, 0, tzinfo=UTC))
    assert in_live_hours(datetime(2026, 3, 9, 6, 30, tzinfo=UTC))
