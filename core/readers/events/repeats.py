"""Turns the iCalendar text on standard input into lines of JSON. It is a program of its own, run by `ics.py`.

A rule can repeat without end, and only a process can be stopped from outside. A fresh process also keeps one file's
own time zones from the next, since icalendar remembers them by name.
"""

import faulthandler
import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from typing import Any

import recurring_ical_events
from icalendar import Calendar

_EARLIEST, _LATEST = date(1980, 1, 1), date(2100, 1, 1)
_PARSED_BYTES_A_SECOND = 100_000


class RefusedError(Exception):
    """The message is a clause about the entry in hand."""


def main(horizon: date, seconds_a_series: float) -> None:
    """Each series is announced before it is expanded, so that the last line names one that never ends."""
    text = sys.stdin.buffer.read().decode()
    faulthandler.dump_traceback_later(seconds_a_series + len(text) / _PARSED_BYTES_A_SECOND, exit=True)
    try:
        calendars: Any = Calendar.from_ical(text, multiple=True)
    except ValueError as error:
        return _send(broken=str(error))
    for calendar in calendars:
        by_uid = defaultdict(list)
        for entry in calendar.walk("VEVENT"):
            by_uid[str(entry.get("UID", "")) or id(entry)].append(entry)
        for entries in by_uid.values():
            name = next(filter(None, map(_name, entries)), "")
            _send(begun=name)
            faulthandler.dump_traceback_later(seconds_a_series, exit=True)
            try:
                series = _series(entries, name, horizon, str(calendar.get("METHOD", "")).upper() == "CANCEL")
            except RefusedError as error:
                return _send(refused=str(error))
            except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
                return _send(refused="has no start, or dates that cannot be read. Correct it")
            _send(series=series | {"zone": str(calendar.get("X-WR-TIMEZONE", ""))})
    return None


def _send(**message: object) -> None:
    print(json.dumps(message), flush=True)


def _name(entry: Any) -> str:
    return str(entry.get("SUMMARY", "")).strip()


def _all(entry: Any, name: str) -> list[Any]:
    """A property that may stand several times."""
    found = entry.get(name, [])
    return found if isinstance(found, list) else [found]


def _is_cancelled(entry: Any) -> bool:
    return str(entry.get("STATUS", "")).upper() == "CANCELLED"


def _series(entries: list[Any], name: str, horizon: date, all_cancelled: bool) -> dict[str, Any]:
    """The entries have one UID: the series itself, and changes to single occurrences of it."""
    changes = [entry for entry in entries if "RECURRENCE-ID" in entry]
    mains = [entry for entry in entries if "RECURRENCE-ID" not in entry]
    # Some programs give all their events one UID, so every entry of the latest revision is read.
    latest = max((int(entry.get("SEQUENCE", 0)) for entry in mains), default=0)
    mains = [entry for entry in mains if int(entry.get("SEQUENCE", 0)) == latest]
    for change in changes:
        change.setdefault("DTSTART", change["RECURRENCE-ID"])
    groups = [[main, *changes] for main in mains if "DTSTART" in main or not (all_cancelled or _is_cancelled(main))]
    occurrences = [
        {
            "name": _name(found) or name,
            "start": found["DTSTART"].dt.isoformat(),
            "planned": f"{found['RECURRENCE-ID'].dt:%Y-%m-%d}",
            "categories": " ".join(one.to_ical().decode() for one in _all(found, "CATEGORIES")),
            "cancelled": all_cancelled or _is_cancelled(found) or (bool(mains) and _is_cancelled(group[0])),
        }
        for group in (groups if mains else [changes])
        for found in _expanded(group, horizon)
    ]
    return {
        "uid": str(entries[0].get("UID", "")),
        "name": name,
        "sequence": max(int(entry.get("SEQUENCE", 0)) for entry in mains or changes),
        "is_whole": bool(mains),
        "occurrences": occurrences,
    }


def _expanded(entries: list[Any], horizon: date) -> Iterator[Any]:
    start, calendar = entries[0]["DTSTART"].dt, Calendar()
    for entry in entries:
        _check(entry)
        _align(entry, start)
        calendar.add_component(entry)
    repeats = any("RRULE" in entry for entry in entries)
    last = max(horizon, date(start.year, start.month, start.day)) if repeats else _LATEST
    yield from recurring_ical_events.of(calendar).between(_EARLIEST, datetime.combine(last, time.max))


def _check(entry: Any) -> None:
    start = entry["DTSTART"]
    if isinstance(start.dt, datetime) and start.dt.tzinfo is None and (zone := start.params.get("TZID")):
        raise RefusedError(f"is in an unknown time zone, {zone[:40]!r}. Export it in UTC")
    for rule in _all(entry, "RRULE"):
        if rule.get("INTERVAL", [1])[0] < 1:
            raise RefusedError("repeats without ever moving on, as its INTERVAL is not positive. Correct its rule")


def _align(entry: Any, start: date) -> None:
    """Programs write a day for a time of the series, or a time for a day. The library takes both to the letter."""
    for name in ("DTEND", "DURATION"):  # only the start matters
        entry.pop(name, None)
    days = [one for listed in _all(entry, "EXDATE") for one in listed.dts] + _all(entry, "RECURRENCE-ID")
    for one in days:
        if not isinstance(start, datetime):
            one.dt = date(one.dt.year, one.dt.month, one.dt.day)
        elif not isinstance(one.dt, datetime):
            one.dt = datetime.combine(one.dt, start.timetz())
    for rule in _all(entry, "RRULE"):
        if "UNTIL" in rule and isinstance(start, datetime):
            until = rule["UNTIL"][0]
            until = until if isinstance(until, datetime) else datetime.combine(until, time(23, 59, 59))
            zoned = until.replace(tzinfo=until.tzinfo or start.tzinfo)
            rule["UNTIL"] = [zoned.astimezone(UTC) if start.tzinfo else until.replace(tzinfo=None)]


if __name__ == "__main__":
    main(date.fromisoformat(sys.argv[1]), float(sys.argv[2]))
