"""Holiday calendars, named by currency, and `CME` for the exchange's trade dates."""

from datetime import date, timedelta
from functools import cache, lru_cache

import holidays
import numpy as np

from core.market.currencies import currency_of

CME = "CME"
ONE_DAY = timedelta(days=1)


@cache
def holidays_in(centre: str, year: int) -> frozenset[date]:
    if centre == CME:
        # NYSE closed on this day of mourning; CME cleared.
        return frozenset(holidays.financial_holidays("XNYS", years=year)) - {date(2025, 1, 9)}
    return frozenset(currency_of(centre).holidays(year))


def is_business_day(day: date, *centres: str) -> bool:
    """Whether `day` is a weekday on which all the centres are open."""
    return day.weekday() < 5 and not any(day in holidays_in(centre, day.year) for centre in centres)


def roll_forward(day: date, *centres: str) -> date:
    while not is_business_day(day, *centres):
        day += ONE_DAY
    return day


def roll_back(day: date, *centres: str) -> date:
    while not is_business_day(day, *centres):
        day -= ONE_DAY
    return day


def next_business_day(day: date, *centres: str) -> date:
    return roll_forward(day + ONE_DAY, *centres)


def previous_business_day(day: date, *centres: str) -> date:
    return roll_back(day - ONE_DAY, *centres)


@cache
def _fed_calendar(first_year: int, last_year: int) -> np.busdaycalendar:
    days = [day for year in range(first_year, last_year + 1) for day in holidays_in("USD", year)]
    return np.busdaycalendar(holidays=days)


@lru_cache(maxsize=65_536)
def working_days(start: date, end: date) -> int:
    """WDTE: Federal Reserve business days after `start`, up to and including `end`."""
    return int(np.busday_count(start + ONE_DAY, end + ONE_DAY, busdaycal=_fed_calendar(start.year, end.year)))


@lru_cache(maxsize=65_536)
def us_only_holidays(centres: tuple[str, ...], start: date, end: date) -> int:
    """Weekdays after `start`, up to and including `end`, on which the US is closed and those centres open."""
    closed = (day for year in range(start.year, end.year + 1) for day in holidays_in("USD", year))
    return sum(start < day <= end and is_business_day(day, *centres) for day in closed)
