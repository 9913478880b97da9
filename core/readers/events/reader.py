"""A user's calendar. A doubtful date or time is an error, since it decides which expiry holds the event."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, tzinfo

from core.errors import InputError
from core.market.clock import utc_now
from core.market.events import NEW_YORK, CalendarEntry, Event, Occurrence
from core.market.pairs import PAIR_CURRENCIES
from core.readers import limits
from core.readers.document import Document
from core.readers.events.entries import currency_in, make_event, parse_currency, parse_when
from core.readers.events.ics import ics_entries
from core.readers.paths import PathName
from core.readers.tables.cells import is_number, name_key, nearest_names, quoted
from core.readers.tables.dates import find_zone, is_clock, is_date, zone_in
from core.readers.tables.kind import Guess, Kind
from core.readers.tables.proposal import NO_LAYOUTS, Layouts, ignored_note
from core.readers.tables.reader import read_tables
from core.readers.tables.sheets import decode_text, is_text
from core.readers.tables.table import DATE_CONSTANTS, Table
from core.readers.unpack import only_document

_OFFSET = re.compile(r"(?:UTC|GMT) ?[-+][\d:]+", re.IGNORECASE)
_ZONE_LIKE = re.compile(r"\b(?:[A-Z]{1,3}T|(?:Africa|America|Asia|Australia|Europe|Pacific|US)/\w+|[Ll]ocal)\b")
_TRUE = ("true", "yes", "y", "1")
# Columns that economic calendars' sites and Outlook write. A list made by hand is in New York's time, as documented.
_OF_EXPORTS = re.compile("impact|importance|volatility|forecast|consensus|survey|previous|prior|actual|alldayevent")
_NAMES = {
    "date": "date eventdate startdate releasedate datetime start day when",
    "time": "time eventtime starttime releasetime newyork timenewyork localtime timelocal",
    "name": "name event eventname title subject summary release indicator description",
    "currency": "currency ccy cur country region",
    "zone": "zone timezone tz",
    "source": "source",
    "all_day": "alldayevent",
}


def _spelt(name: str) -> Guess | None:
    """`time_cet`, `London time`: behind a plain `time`, but never left out for its zone."""
    rest, is_time = re.subn(r"(?i)^time(?! ?zone|stamp)|(?<!date)time$", "", name.replace("_", " "))
    return Guess("time", 9) if is_time and (zone_in(rest) or _ZONE_LIKE.search(rest)) else None


def _headless(row: Sequence[str]) -> Sequence[str]:
    if len(row) < 2 or not is_date(row[0]) or any(map(is_number, row[1:])):
        return ()
    return [
        "date",
        *("time" if is_clock(cell) else "currency" if cell in PAIR_CURRENCIES else "name" for cell in row[1:]),
    ]


EVENTS = Kind(
    "events",
    "events",
    _NAMES,
    needs={"date": "date", "name": "event"},
    constants={"date_order": DATE_CONSTANTS["date_order"], "currency": "USD", "zone": "London"},
    looks={"date": is_date, "name": lambda cell: not (is_date(cell) or is_number(cell) or is_clock(cell))},
    spelt=_spelt,
    headless=_headless,
)


class MissingZoneError(InputError):
    """Nothing says in which zone a calendar's times are."""

    def __init__(self, question: str) -> None:
        super().__init__(f"{question} State it like --given zone=UTC, or zone=America/Denver.")
        self.question = question


def read_events(
    document: Document | PathName, layouts: Layouts = NO_LAYOUTS, tell: Callable[[str], object] = lambda note: None
) -> list[Event]:
    """From a table or an .ics file. `tell` is given what was assumed or left out."""
    events = {event.id: event for entry in read_entries(document, layouts, tell) for event in entry.events}
    return sorted(events.values(), key=lambda event: event.instant)


def read_entries(document: Document | PathName, layouts: Layouts, tell: Callable[[str], object]) -> list[CalendarEntry]:
    """As `read_events`, with what it takes to revise an earlier calendar: UIDs, and the events that are cancelled."""
    document, notes = only_document(document), list[str]()
    limits.check_size(document.name, len(document.content), limits.MAX_TYPED_BYTES)
    entries = _of_our_currencies(_all_entries(document, layouts, notes), notes)
    if not any(entry.occurrences or (entry.uid and entry.sequence) for entry in entries):
        cause = f"it has no event for {', '.join(PAIR_CURRENCIES)}. Add one, like 2026-07-29,FOMC."
        raise InputError(" ".join([f"{document.name}: {cause}", *list(dict.fromkeys(notes))[:2]]))
    if any(event.clock is None for entry in entries for event in entry.events):
        notes.append("An event with no time is taken to come after that day's cut.")
    for note in dict.fromkeys(notes):
        tell(f"{document.name}: {note}")
    return entries


def _all_entries(document: Document, layouts: Layouts, notes: list[str]) -> list[CalendarEntry]:
    source = nearest_names(document.name)[0]
    text = decode_text(document.content).strip() if is_text(document.content) else ""
    if text[:15].upper() != "BEGIN:VCALENDAR":
        tables = read_tables(document, EVENTS, layouts)
        return [CalendarEntry(tuple(map(Occurrence, _events(table, source, notes)))) for table in tables]
    try:
        return ics_entries(text, source, utc_now().date(), layouts.given(EVENTS).get("zone", ""), notes.append)
    except InputError as error:
        raise InputError(f"{document.name}: {error}") from None


def _of_our_currencies(entries: list[CalendarEntry], notes: list[str]) -> list[CalendarEntry]:
    others = {event.currency for entry in entries for event in entry.events} - {"", *PAIR_CURRENCIES}
    if others:
        notes.append(f"Left out, as no pair here has their currency: the events of {', '.join(sorted(others))}.")
    return [
        replace(entry, occurrences=tuple(one for one in entry.occurrences if one.event.currency not in others))
        for entry in entries
    ]


def _table_zone(table: Table) -> tzinfo | None:
    """From the header, or from a title like `All times London`."""
    title = table.proposal.head.title
    names = f"{table.names.get('time', '')} {table.names['date']}".replace("_", " ")
    names = re.sub(r"(?i)\b(?:date|time|start|event)", " ", names)
    for text in (names, title if re.search(r"(?i)\btimes?\b", title) else ""):
        if zone := find_zone(offset[0]) if (offset := _OFFSET.search(text)) else zone_in(text):
            return zone
    if unknown := _ZONE_LIKE.search(names):
        if "/" in unknown[0]:
            return find_zone(unknown[0])
        raise MissingZoneError(f"{table.sheet.file}: which time zone is {quoted(unknown[0])}?")
    if any(_OF_EXPORTS.fullmatch(name_key(name)) for name in table.proposal.head.header):
        raise MissingZoneError(
            f"{table.sheet.file}: which time zone are its times in? An exported calendar is in the zone that its site "
            "or program was set to, and the zone decides which expiry holds an event."
        )
    return None


def _events(table: Table, source: str, notes: list[str]) -> Iterator[Event]:
    if slipped := table.warnings[len(table.proposal.notes) :]:
        raise InputError(f"{table.sheet.file}: {slipped[0].replace(', so the row is left out', '')}")
    if (unnamed := ~table.column("name").filled()).any():
        table.warn(unnamed, "the event has no name, so it is left out.")
        table = table.take((~unnamed).nonzero()[0])
    notes += table.warnings + [ignored_note(table.ignored)] * bool(table.ignored)
    day_first = table.day_first("date")
    for row in range(len(table)):
        day, clock, name, currency, zone, credit, all_day = (
            table.column(role)[row] or table.given.get(role, "") for role in _NAMES
        )
        clock = "" if all_day.lower() in _TRUE else clock  # Outlook starts these at midnight
        try:
            when = parse_when(day, clock, day_first)
            needs_zone = isinstance(when, datetime) and not when.tzinfo
            stated = find_zone(zone) if zone else _table_zone(table) if needs_zone else None
            code = parse_currency(currency) if currency else currency_in(name)
            yield make_event(when, name, code, credit or source, stated or NEW_YORK)
        except MissingZoneError:
            raise
        except InputError as error:
            raise table.error(row, str(error)) from None
        if needs_zone and not stated:
            notes.append("Times that name no zone are taken as New York's. A `zone` column says otherwise.")
