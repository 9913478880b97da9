"""One event from what a person typed, or from what a calendar file says."""

import re
from datetime import date, datetime, tzinfo

from core.errors import InputError
from core.market.currencies import CURRENCIES
from core.market.events import NEW_YORK, Event
from core.market.pairs import PAIR_CURRENCIES
from core.readers.tables.cells import CURRENCY_CODES, is_missing, name_key, quoted
from core.readers.tables.dates import parse_stamp
from core.words import shortened

_LONGEST_NAME = 80
_NO_TIME = ("", "allday", "tentative", "tba", "tbd", "tbc")
_EVERY_PAIR = ("", "all", "any", "global", "world")
_BANKS = {bank: code for code, currency in CURRENCIES.items() for bank in currency.banks.split()}
_CURRENCY_OF = {place: code for code, currency in CURRENCIES.items() for place in currency.places.split()}
_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]")  # a terminal would obey these, and a workbook refuse them
_HOUR_ALONE = re.compile(r"^(\d\d?) *([AP]M)", re.IGNORECASE)
_DOTTED_HALF = re.compile(r"([AP])\.M\.?", re.IGNORECASE)
_NO_COLON = re.compile(r"^(\d\d(?=\d)|\d\d?(?=h))h?(\d\d)(?= |$)")  # 1400, 14h00


def currency_in(text: str) -> str:
    """The one currency that a text names, by its code or its central bank; else empty."""
    words = re.findall(r"[A-Za-z]+", text)
    found = {_BANKS.get(word.upper(), word) for word in words if word in PAIR_CURRENCIES or word.upper() in _BANKS}
    return found.pop() if len(found) == 1 else ""


def parse_currency(cell: str) -> str:
    """A code or a country. Empty for an event of every pair."""
    key = name_key(cell)
    if key in _EVERY_PAIR or is_missing(cell):
        return ""
    if (code := _CURRENCY_OF.get(key, key.upper())) not in CURRENCY_CODES:
        raise InputError(f"{quoted(cell)} is not a currency. Write a code like JPY, or leave it empty for every pair.")
    return code


def parse_when(day: str, clock: str = "", day_first: bool = True) -> date | datetime:
    """A datetime has no zone where neither cell states one."""
    when = parse_stamp(day, day_first)
    if when is None:
        raise InputError(f"{quoted(day)} is not a date. Write it like 2026-07-29.")
    if name_key(clock) in _NO_TIME:
        return when
    text = _HOUR_ALONE.sub(r"\1:00 \2", _NO_COLON.sub(r"\1:\2", _DOTTED_HALF.sub(r"\1M", clock)))
    # The stamps' reader takes midnight for a plain date.
    timed = parse_stamp(f"{when:%Y-%m-%d} {text}", True) if ":" in text[:3] else parse_stamp(text, day_first)
    if timed is None or (":" not in text[:3] and (not isinstance(timed, datetime) or f"{timed:%F}" != f"{when:%F}")):
        raise InputError(f"{quoted(clock)} is not a time of day. Write it like 14:00 or 12:00 London, or leave it out.")
    return timed if isinstance(timed, datetime) else datetime(timed.year, timed.month, timed.day)


def make_event(when: date | datetime, name: str, currency: str, source: str, zone: tzinfo = NEW_YORK) -> Event:
    """`zone` is for a time that has none of its own."""
    words = " ".join(_CONTROL.sub(" ", name).split())
    if not words:
        raise InputError("The event has no name. Give it one.")
    words = shortened(words, _LONGEST_NAME)
    if not isinstance(when, datetime):
        return Event(when, words, currency, None, source)
    local = when.replace(tzinfo=when.tzinfo or zone).astimezone(NEW_YORK)
    return Event(local.date(), words, currency, local.time(), source)


def typed_event(day: str, clock: str, name: str, currency: str, source: str = "typed") -> Event:
    """From a form. Its time is New York's unless it names a zone."""
    if parse_stamp(day.strip(), True) != parse_stamp(day.strip(), False):
        raise InputError(f"{quoted(day)} could have its day or its month first. Write it like 2026-07-29.")
    if (code := parse_currency(currency)) and code not in PAIR_CURRENCIES:
        raise InputError(f"No pair here has {code}. Choose one of {', '.join(PAIR_CURRENCIES)}, or leave it empty.")
    return make_event(parse_when(day.strip(), clock.strip()), name, code, source)
