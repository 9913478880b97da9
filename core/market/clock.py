"""From an instant to trade dates, settlement times and live hours."""

from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from core.market.calendars import CME, ONE_DAY, is_business_day, previous_business_day, roll_forward

CHICAGO = ZoneInfo("America/Chicago")
LIVE_FROM = time(1)
SETTLEMENT = time(14)
DAY_ROLL = time(16)  # 17:00 New York


def utc_now() -> datetime:
    return datetime.now(UTC)


def chicago_time(day: date, clock: time) -> datetime:
    """That wall-clock time in Chicago, as a UTC instant."""
    return datetime.combine(day, clock, CHICAGO).astimezone(UTC)


def trade_date_at(instant: datetime) -> date:
    """The FX trade date, which rolls at 17:00 New York and skips weekends."""
    local = instant.astimezone(CHICAGO)
    return roll_forward(local.date() + ONE_DAY if local.time() >= DAY_ROLL else local.date())


def last_settlement_date(instant: datetime) -> date:
    """The latest CME trade date whose 14:00 settlement is not after `instant`."""
    local = instant.astimezone(CHICAGO)
    if is_business_day(local.date(), CME) and local.time() >= SETTLEMENT:
        return local.date()
    return previous_business_day(local.date(), CME)


def in_live_hours(instant: datetime) -> bool:
    """From 01:00 to 16:00 Chicago time on a CME trading day."""
    local = instant.astimezone(CHICAGO)
    return is_business_day(local.date(), CME) and LIVE_FROM <= local.time() < DAY_ROLL
