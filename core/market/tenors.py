"""Tenors, and the OTC rules for spot, delivery and expiry dates."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

from core.errors import InputError
from core.market.calendars import ONE_DAY, next_business_day, roll_back, roll_forward
from core.market.currencies import currency_of
from core.market.otc_pairs import OtcPair

TENORS = ("1D", "1W", "2W", "3W", "1M", "2M", "3M", "6M", "9M", "1Y")
_ALIASES = {"ON": "1D", "O/N": "1D", "SW": "1W", "S/W": "1W"}
_TENOR = re.compile(r"([1-9]\d{0,2})\s*(?:(D)(?:AYS?)?|(W)(?:KS?|EEKS?)?|(M)(?:O|THS?|ONTHS?)?|(Y)(?:RS?|EARS?)?)")
_LONGEST_YEARS = 50


@dataclass(frozen=True)
class Tenor:
    """A count of days, weeks, months or years."""

    count: int
    unit: str  # D, W, M or Y

    def __str__(self) -> str:
        return f"{self.count}{self.unit}"

    @property
    def days(self) -> int:
        return self.count * {"D": 1, "W": 7}.get(self.unit, 0)

    @property
    def months(self) -> int:
        return self.count * {"M": 1, "Y": 12}.get(self.unit, 0)

    @property
    def usual_name(self) -> str:
        """12M is 1Y."""
        return f"{self.months // 12}Y" if self.months and not self.months % 12 else str(self)


@lru_cache(maxsize=1024)
def lookup_tenor(text: str) -> Tenor | None:
    """The tenor meant by `1M`, `3 months`, `ON` or `SW`; None for anything else."""
    word = text.strip().upper()
    match = _TENOR.fullmatch(_ALIASES.get(word, word))
    if match is None:
        return None
    tenor = Tenor(int(match[1]), next(unit for unit in match.groups()[1:] if unit))
    return tenor if tenor.months <= 12 * _LONGEST_YEARS else None


def parse_tenor(text: str) -> Tenor:
    tenor = lookup_tenor(text)
    if tenor is None:
        raise InputError(f"{text!r} is not a tenor. Write it like 1D, 2W, 3M or 1Y.")
    return tenor


def nominal_years(text: str) -> float:
    """A tenor's length without a calendar, to order tenors and to scale limits by."""
    tenor = parse_tenor(text)
    return tenor.months / 12 + tenor.days / 365


def lookup_date(text: str, after: date | None = None) -> date | None:
    """`2026-09-15`, `15Sep26` or `15 Sep 2026`; and `15 Sep`, the first such day `after`. Never `03/04/26`."""
    with suppress(ValueError):
        return date.fromisoformat(text)
    packed = re.sub(r"[ -]", "", text)
    for year in ("", after.year, after.year + 1) if after else ("",):
        for pattern in ("%d%b%Y", "%d%B%Y") if year else ("%d%b%y", "%d%b%Y", "%d%B%y", "%d%B%Y"):
            with suppress(ValueError):
                day = datetime.strptime(f"{packed}{year}", pattern).date()
                if not (year and after) or day > after:
                    return day
    return None


def month_end(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def add_months(day: date, months: int) -> date:
    """The same day of the month, cut to the month's end."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    first = date(year, month + 1, 1)
    return first.replace(day=min(day.day, month_end(first).day))


def add_tenor(day: date, tenor: Tenor) -> date:
    """Plain calendar arithmetic, with no regard for holidays."""
    return add_months(day, tenor.months) + timedelta(days=tenor.days)


@lru_cache(maxsize=65_536)
def spot_date(pair: OtcPair, trade_date: date) -> date:
    """The value date of a spot trade, which is also the delivery date of an option expiring on `trade_date`."""
    day = trade_date
    if pair.spot_lag_days == 2:
        # For most currencies, a US holiday on the day after the trade still counts as a day.
        new_york = ["USD"] if any(currency_of(code).waits_for_new_york for code in pair.centres) else []
        day = next_business_day(day, *pair.centres, *new_york)
    return next_business_day(day, *pair.centres, "USD")


def delivery_date(pair: OtcPair, trade_date: date, tenor: Tenor) -> date:
    """The value date of a forward: from spot, modified following, month end to month end."""
    centres = (*pair.centres, "USD")
    spot = spot_date(pair, trade_date)
    target = add_tenor(spot, tenor)
    if not tenor.months:
        return roll_forward(target, *centres)
    last_good_day = roll_back(month_end(target), *centres)
    if spot == roll_back(month_end(spot), *centres):
        return last_good_day
    return min(roll_forward(target, *centres), last_good_day)


def _can_expire(day: date) -> bool:
    return day.weekday() < 5 and (day.month, day.day) != (1, 1)


@lru_cache(maxsize=65_536)
def interbank_expiry(pair: OtcPair, trade_date: date, tenor: Tenor) -> date:
    """Days and weeks count from today; months go from spot to delivery, then back to the latest expiry that fits."""
    if not tenor.months:
        expiry = add_tenor(trade_date, tenor)
        while not _can_expire(expiry):
            expiry += ONE_DAY
        return expiry
    expiry = delivery = delivery_date(pair, trade_date, tenor)
    while not _can_expire(expiry) or spot_date(pair, expiry) > delivery:
        expiry -= ONE_DAY
    return expiry


@lru_cache(maxsize=65_536)
def cme_expiry(trade_date: date, tenor: Tenor) -> date:
    """As CME's tool has it: the trade date plus the tenor, rolled forward to a Federal Reserve business day."""
    return roll_forward(add_tenor(trade_date, tenor), "USD")
