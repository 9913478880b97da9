"""Holiday calendars, named by currency, and `CME` for the exchange's trade dates."""

from datetime import date, timedelta
from functools import cache, lru_cache

import holidays
import numpy as np

CME = "CME"
ONE_DAY = timedelta(days=1)


@cache
def holidays_in(centre: str, year: int) -> frozenset[date]:
    match centre:
        case "USD":
            return frozenset(holidays.financial_holidays("XFED", years=year))
        case "EUR":
            return frozenset(holidays.financial_holidays("XECB", years=year))
        case "JPY":
            return frozenset(holidays.country_holidays("JP", years=year, categories=("public", "bank")))
        case "GBP":
            return frozenset(holidays.country_holidays("GB", subdiv="ENG", years=year))
        case "AUD":
            return frozenset(holidays.country_holidays("AU", subdiv="NSW", years=year, categories=("public", "bank")))
        case "CAD":
            kinds = ("public", "government", "optional")
            toronto = holidays.country_holidays("CA", subdiv="ON", years=year, categories=kinds, language="en_US")
            return frozenset(toronto) - set(toronto.get_named("Easter Monday"))
        case "CHF":
            return frozenset(holidays.country_holidays("CH", subdiv="ZH", years=year)) | {date(year, 1, 2)}
        case "CME":
            # NYSE closed on this day of mourning; CME cleared.
            return frozenset(holidays.financial_holidays("XNYS", years=year)) - {date(2025, 1, 9)}
    raise KeyError(centre)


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
def us_only_holidays(currency: str, start: date, end: date) -> int:
    """Weekdays after `start`, up to and including `end`, on which the US is closed and that currency's centre open."""
    closed = (day for year in range(start.year, end.year + 1) for day in holidays_in("USD", year))
    return sum(start < day <= end and is_business_day(day, currency) for day in closed)
