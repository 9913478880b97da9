"""iCalendar files, as Outlook, Google and the central banks export them."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from itertools import islice, takewhile
from typing import Any

from core.errors import InputError
from core.market.events import Event
from core.readers.events.entries import currency_in, make_event
from core.readers.tables.cells import quoted

_REPEATED_FOR = timedelta(days=731)  # past today: as far as expiries are listed
_MOST_REPEATS = 5_000


def ics_events(text: str, source: str, today: date, tell: Callable[[str], object]) -> list[Event]:
    from icalendar import Calendar

    try:
        calendars: Any = Calendar.from_ical(text, multiple=True)
    except ValueError as error:
        raise InputError(f"it is not a whole iCalendar file ({error}). Export it again.") from None
    if not text.rstrip().upper().endswith("END:VCALENDAR"):
        raise InputError("the iCalendar file is cut short. Export it again.")
    entries, events = [entry for calendar in calendars for entry in calendar.walk("VEVENT")], []
    replacements = [entry for entry in entries if "RECURRENCE-ID" in entry]
    for entry in (entry for entry in entries if str(entry.get("STATUS", "")).upper() != "CANCELLED"):
        name = str(entry.get("SUMMARY", "")).strip()
        try:
            starts = _starts(entry, replacements, today)
            categories = " ".join(one.to_ical().decode() for one in _all(entry, "CATEGORIES"))
            events += [
                make_event(start, name, currency_in(categories) or currency_in(name), source) for start in starts
            ]
        except InputError as error:
            raise InputError(f"{quoted(name)}: {error}") from None
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"{quoted(name)} has no start, or dates that cannot be read. Correct it.") from None
        if any(isinstance(start, datetime) and start.tzinfo is None for start in starts):
            if zone := entry["DTSTART"].params.get("TZID"):
                raise InputError(f"{quoted(name)} is in an unknown time zone, {quoted(zone)}. Export it in UTC.")
            tell("Times that name no zone are taken as New York's.")
    return events


def _all(entry: Any, name: str) -> list[Any]:
    """A property that may stand several times."""
    found = entry.get(name, [])
    return found if isinstance(found, list) else [found]


def _starts(entry: Any, replacements: Sequence[Any], today: date) -> list[date]:
    """Each time that it happens, less those that another entry moves or cancels."""
    from dateutil.rrule import rrulestr  # type: ignore[import-untyped]

    start = entry["DTSTART"].dt
    if "RECURRENCE-ID" in entry:
        return [start]
    starts = [start, *(one.dt for dates in _all(entry, "RDATE") for one in dates.dts)]
    if "RRULE" in entry:
        timed = isinstance(start, datetime)
        first = start if timed else datetime.combine(start, time())
        rule = rrulestr(entry["RRULE"].to_ical().decode(), dtstart=first, ignoretz=first.tzinfo is None)
        repeats = takewhile(lambda one: one.date() <= today + _REPEATED_FOR, islice(rule, _MOST_REPEATS))
        starts += [one if timed else one.date() for one in repeats]
    left_out = [one.dt for dates in _all(entry, "EXDATE") for one in dates.dts]
    left_out += [one["RECURRENCE-ID"].dt for one in replacements if one.get("UID") == entry.get("UID")]
    return [one for one in dict.fromkeys(starts) if one not in left_out]
