"""Dates and timestamps, as people and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from core.errors import InputError

Stamp = date | datetime  # a datetime has no tzinfo where the cell states none

_YEARS = range(1980, 2100)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH = rf"(?:{'|'.join(_MONTHS)}|JLY)(?:UARY|RUARY|CH|IL|E|Y|UST|T|TEMBER|OBER|EMBER)?"
# CME writes CST all year, so the American names stand for the place and not for an offset.
_ZONES = {
    "UTC": ("Z", "UTC", "GMT"),
    "America/Chicago": ("CT", "CST", "CDT", "CHICAGO"),
    "America/New_York": ("ET", "EST", "EDT", "NY", "YORK"),
    "Europe/London": ("BST", "LDN", "LONDON"),
    "Europe/Zurich": ("CET", "CEST", "ZURICH", "FRANKFURT", "PARIS"),
    "Asia/Tokyo": ("JST", "TOKYO"),
    "Asia/Singapore": ("SGT", "SINGAPORE", "HKT"),
    "Australia/Sydney": ("AEST", "AEDT", "SYDNEY"),
}
_ZONE_OF = {word: zone for zone, words in _ZONES.items() for word in words}
_YEAR_FIRST = r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)"
_EITHER_FIRST = r"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<y>\d{4}|\d\d)"
_SPELLINGS = [
    re.compile(rf"(?<!\d){pattern}(?!\d)")
    for pattern in (
        _YEAR_FIRST,
        _EITHER_FIRST,
        rf"(?P<y>\d{{4}})[-/ ](?P<m>{_MONTH})[-/ ](?P<d>\d\d?)",
        rf"(?P<d>\d\d?)(?:ST|ND|RD|TH)?[-/. ]*(?P<m>{_MONTH})[-/., ]*(?P<y>\d{{4}}|\d\d)",
        rf"(?P<m>{_MONTH})[-/. ]*(?P<d>\d\d?)(?:ST|ND|RD|TH)?[-/, ]+(?P<y>\d{{4}}|\d\d)",
        r"(?P<y>(?:19|20)\d\d)_?(?P<m>[01]\d)_?(?P<d>[0-3]\d)",
    )
]
_RUN_TOGETHER = re.compile(r"(?<!\d)(?P<a>[0-3]\d)(?P<mark>_?)(?P<b>[0-3]\d)(?P=mark)(?P<y>20\d\d)(?!\d)")
# The day on which a file was written need not be that of its prices.
_EXPORT_DATE = re.compile(
    r"\b(?:EXPORT|GENERAT|CREAT|PRINT|DOWNLOAD|SAV)ED\W+(?:(?:ON|AT)\W+)?"
    rf"(?:\d+[-/.]\d+[-/.]\d+|\d\d?\W*{_MONTH}\W*\d+|{_MONTH}\W*\d\d?\W+\d+)"
)
# A spreadsheet takes 202607 for a number, and may give it decimals or a thousands mark.
_MONTH_AS_NUMBER = re.compile(r"(\d{3}[,.' ]?\d{3}|\d\d[,.' ]?\d{3}[,.' ]?\d{3})(?:[.,]0*)?")
_WEEKDAY = re.compile(r"(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*[., ]+")
_CLOCK = re.compile(
    r"[T ,-]*(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? *([AP]M)? *\(?([A-Z ]*?)\)? *(?:([-+])(\d\d?):?(\d\d)?)?"
)


def zone_in(text: str) -> tzinfo | None:
    """The time zone that a column's name states: `time (UTC)`, `time_ct`."""
    zones = [_ZONE_OF[word] for word in re.findall(r"[A-Z]+", text.upper()) if word in _ZONE_OF]
    return ZoneInfo(zones[0]) if zones else None


class _BrokerClock(tzinfo):
    """MetaTrader's usual one, whose midnight is 17:00 in New York."""

    AHEAD = timedelta(hours=7)

    def utcoffset(self, clock: datetime | None) -> timedelta | None:
        offset = ZoneInfo("America/New_York").utcoffset(clock.replace(tzinfo=None) - self.AHEAD) if clock else None
        return None if offset is None else offset + self.AHEAD

    def dst(self, clock: datetime | None) -> timedelta:
        return timedelta()

    def tzname(self, clock: datetime | None) -> str:
        return "broker"


def find_zone(text: str) -> tzinfo:
    """The zone that a user means by `CT`, `Europe/Athens`, `UTC+3` or `broker`."""
    if text.lower() == "broker":
        return _BrokerClock()
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([-+])([01]?\d)(?::?([0-5]\d))?", text.upper()):
        return timezone(int(offset[1] + "1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    if text.upper() not in _ZONE_OF:
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(text)
    if zone := re.fullmatch(r"[A-Za-z ]+", text) and zone_in(text):
        return zone
    raise InputError(f"{text!r} is no time zone. Write it like UTC, CT, UTC+3 or Europe/London.")


def is_clock(cell: str) -> bool:
    """Whether a cell holds a time of day alone."""
    return _CLOCK.fullmatch(cell.upper()) is not None


@lru_cache(maxsize=65_536)
def parse_stamp(cell: str, day_first: bool) -> Stamp | None:
    """None where it is no date. `day_first` says how to read 01/02/2024. Midnight without a zone is a plain date."""
    text = cell.upper()
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    try:
        stamp = _from_text(text, day_first) or _from_number(text)
    except (ValueError, OverflowError):
        return None
    if stamp is None or stamp.year not in _YEARS:
        return None
    return stamp.date() if stamp.tzinfo is None and stamp.time() == time() else stamp


def parse_day(cell: str, day_first: bool) -> date | None:
    """The date as written, without its time of day."""
    stamp = parse_stamp(cell, day_first)
    return stamp.date() if isinstance(stamp, datetime) else stamp


def is_date(cell: str) -> bool:
    return bool(parse_stamp(cell, True) or parse_stamp(cell, False))


def date_in(text: str) -> date | None:
    """The one date in a title or a file's name; None if there are several, or one that can be read in two ways."""
    found = set()
    for spelling in (*_SPELLINGS, _RUN_TOGETHER):
        for match in spelling.finditer(_EXPORT_DATE.sub("", text.upper())):
            for day_first in (True, False):
                with suppress(ValueError):
                    found.add(_day(match, day_first))
    found = {day for day in found if day.year in _YEARS}
    return found.pop() if len(found) == 1 else None


def month_in(cell: str) -> tuple[int, int] | None:
    """Year and month of `202607`, `2026-07`, `JUL26` or `July 2026`."""
    text = cell.upper()
    if match := _MONTH_AS_NUMBER.fullmatch(text):
        text = re.sub(r"\D", "", match[1])
    if match := re.fullmatch(r"(20\d\d|19\d\d)[-/]?(0[1-9]|1[0-2])(?:\d\d|W\d)?", text):
        return int(match[1]), int(match[2])
    if match := re.fullmatch(rf"({_MONTH})[- ']*(\d{{4}}|\d\d)", text):
        return _year(match[2]), _month(match[1])
    return None


def _year(text: str) -> int:
    year = int(text)
    return year if len(text) == 4 else year + (2000 if year < 80 else 1900)


def _month(text: str) -> int:
    return int(text) if text.isdigit() else _MONTHS.index(text[:3].replace("JLY", "JUL")) + 1


def _day(match: re.Match[str], day_first: bool) -> date:
    parts = match.groupdict()
    if "a" in parts:
        first = day_first or parts["mark"] == "."  # nobody writes the month first with points
        parts["d"], parts["m"] = (parts["a"], parts["b"]) if first else (parts["b"], parts["a"])
    return date(_year(parts["y"]), _month(parts["m"]), int(parts["d"]))


def _from_text(text: str, day_first: bool) -> datetime | None:
    match = next(filter(None, (spelling.match(text) for spelling in _SPELLINGS)), None)
    if match is None:
        return None
    day, rest = _day(match, day_first), text[match.end() :]
    if not rest:
        return datetime.combine(day, time())
    if (clock := _CLOCK.fullmatch(rest)) is None:
        return datetime.fromisoformat(text)
    hours, minutes, seconds, fraction, half, zone_name, sign, offset_hours, offset_minutes = clock.groups("")
    if half == "AM" and int(hours) > 12:
        return None
    hour = int(hours) % 12 + 12 * (half == "PM") if half else int(hours)
    zone = zone_in(zone_name)
    if sign:
        zone = timezone(int(sign + "1") * timedelta(hours=int(offset_hours), minutes=int(offset_minutes or 0)))
    elif zone_name and zone is None:
        return None
    return datetime.combine(day, time(hour, int(minutes), int(seconds or 0), int(fraction[:6].ljust(6, "0"))), zone)


def _from_number(text: str) -> datetime | None:
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):  # a spreadsheet's serial number
        return _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    if re.fullmatch(r"1\d{9}(?:\d{3}){0,3}", text):  # Unix time, in seconds down to nanoseconds
        return datetime.fromtimestamp(int(text[:10]), UTC).replace(microsecond=int(text[10:16].ljust(6, "0")))
    return None
