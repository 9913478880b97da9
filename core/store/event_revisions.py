"""How a newer calendar moves and cancels the events of an older one."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

from core.market.events import CalendarEntry, Event, Occurrence

_NEAR = timedelta(days=6)  # under a week, so that a weekly release is not taken for a moved one


class Origin(NamedTuple):
    """The entry of an iCalendar file that an event came from."""

    uid: str
    name: str  # of the entry, in lower case
    planned: str  # the day that the entry's rule gives this occurrence
    sequence: int
    is_whole: bool  # else the entry was about this occurrence alone
    event_id: str  # empty once it is cancelled


@dataclass
class Revision:
    """What adding calendars has done."""

    stored: list[Event] = field(default_factory=list)
    removed: list[Event] = field(default_factory=list)  # moved or cancelled
    outdated: list[str] = field(default_factory=list)  # the names of entries of which a later revision is stored
    perhaps_moved: list[Event] = field(default_factory=list)  # kept, although a new event of that name lies near


def revise(events: dict[str, Event], origins: list[Origin], entries: Iterable[CalendarEntry]) -> Revision:
    """Brings `events`, which are by id, and their `origins` up to date with the entries."""
    before, revision, given = dict(events), Revision(), dict[str, Event]()
    by_uid = defaultdict(list)
    for origin in origins:
        by_uid[origin.uid].append(origin)
    withdrawn, without_uid = set[str](), set[str]()
    for entry in sorted(entries, key=lambda entry: entry.sequence):
        earlier = _revised_by(entry, by_uid[entry.uid])
        # A change to one occurrence counts its revisions apart from its series.
        if any(origin.sequence > entry.sequence and (origin.is_whole or not entry.is_whole) for origin in earlier):
            revision.outdated.append(entry.name)
            continue
        withdrawn |= {origin.event_id for origin in earlier}
        withdrawn |= {occurrence.event.id for occurrence in entry.occurrences if occurrence.cancelled}
        given |= {event.id: event for event in entry.events}
        if entry.uid:
            by_uid[entry.uid] = [origin for origin in by_uid[entry.uid] if origin not in earlier] + _origins(entry)
        else:
            without_uid |= {event.id for event in entry.events}
    origins[:] = [origin for found in by_uid.values() for origin in found]
    events |= given
    # An event stays while any entry gives it: a meeting may be cancelled and sent anew under another UID.
    for event_id in withdrawn - without_uid - {origin.event_id for origin in origins}:
        events.pop(event_id, None)
    revision.stored = [event for event_id, event in given.items() if event_id in events]
    revision.removed = [event for event_id, event in before.items() if event_id not in events]
    new = [event for event in revision.stored if event.id not in before]
    revision.perhaps_moved = _near_namesakes(new, (event for key, event in events.items() if key not in given))
    return revision


def _revised_by(entry: CalendarEntry, same_uid: list[Origin]) -> set[Origin]:
    """Hand-made calendars number their entries from 1, so a UID alone does not show that two are the same."""
    planned, name = {occurrence.planned for occurrence in entry.occurrences}, entry.name.casefold()
    names = {
        origin.name
        for origin in same_uid
        if origin.name == name or origin.planned in planned or origin.sequence < entry.sequence
    }
    return {origin for origin in same_uid if origin.name in names and (entry.is_whole or origin.planned in planned)}


def _origins(entry: CalendarEntry) -> list[Origin]:
    def origin(occurrence: Occurrence | None) -> Origin:
        event_id = occurrence.event.id if occurrence and not occurrence.cancelled else ""
        planned = occurrence.planned if occurrence else ""
        return Origin(entry.uid, entry.name.casefold(), planned, entry.sequence, entry.is_whole, event_id)

    return list(map(origin, entry.occurrences)) or [origin(None)]


def _near_namesakes(new: list[Event], others: Iterable[Event]) -> list[Event]:
    """A table has no UIDs, so only the user can say whether one of its events has moved."""
    days = defaultdict(list)
    for event in new:
        days[event.name.casefold(), event.currency].append(event.day)
    return [
        event
        for event in others
        if any(abs(day - event.day) <= _NEAR for day in days[event.name.casefold(), event.currency])
    ]
