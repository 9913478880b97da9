"""The user's calendar on disk: what was added to the Federal Reserve's dates, and which of those were removed."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, time
from pathlib import Path
from typing import NamedTuple

from core.errors import NotFoundError
from core.market.events import FED_DECISIONS, CalendarEntry, Event
from core.store.changes import ChangeLog
from core.store.disk import FORMAT, check_format
from core.store.event_revisions import Origin, Revision, revise

_NAME = "calendar.json"


class _Stored(NamedTuple):
    events: tuple[Event, ...] = FED_DECISIONS  # soonest first
    origins: tuple[Origin, ...] = ()


class EventStore:
    def __init__(self, changes: ChangeLog) -> None:
        self._shelf = changes.shelf("events", _NAME, _read)

    def load(self) -> tuple[Event, ...]:
        """Soonest first."""
        return self._stored().events

    def change(self, add: Iterable[Event] = (), remove: Iterable[str] = ()) -> None:
        """Remove events by id, then add; both at once is an edit. An event replaces one with its id."""
        with self._editing() as (events, _):
            for event_id in remove:
                if events.pop(event_id, None) is None:
                    raise NotFoundError("That event is not in the calendar. It may have been changed meanwhile.")
            events |= {event.id: event for event in add}

    def add_entries(self, entries: Iterable[CalendarEntry]) -> Revision:
        """Add the events of files, in place of those that earlier revisions of the same entries gave."""
        with self._editing() as (events, origins):
            return revise(events, origins, entries)

    def _stored(self) -> _Stored:
        return next(iter(self._shelf.items().values()), _Stored())

    @contextmanager
    def _editing(self) -> Iterator[tuple[dict[str, Event], list[Origin]]]:
        """Gives the events by id and their origins, and stores both as they are left."""
        with self._shelf.rewriting() as edit:
            before = self._stored()
            events, origins = {event.id: event for event in before.events}, list(before.origins)
            yield events, origins
            edit.change.what = _account(set(before.events), set(events.values()))
            # Only the differences are kept, so that a later release can bring new dates.
            added = [_record(event) for event in events.values() if event not in FED_DECISIONS]
            removed = [event.id for event in FED_DECISIONS if event.id not in events]
            content = json.dumps({"format": FORMAT, "added": added, "removed": removed, "origins": origins})
            edit.write_rows(_NAME, content.encode(), key_cells=3)


def _account(before: set[Event], after: set[Event]) -> str:
    def named(events: set[Event]) -> str:
        return f"{len(events)} events" if len(events) > 1 else "".join(f"{one.name} on {one.day}" for one in events)

    done = {"removed": before - after, "added": after - before}
    account = ", ".join(f"{verb} {named(events)}" for verb, events in done.items() if events)
    return f"Calendar: {account or 'read a file that changes no event'}"


def _record(event: Event) -> list[str]:
    clock = "" if event.clock is None else event.clock.isoformat()
    return [event.day.isoformat(), event.name, event.currency, clock, event.source]


def _read(path: Path) -> _Stored:
    stored = json.loads(path.read_bytes())
    check_format(stored)
    added = [
        Event(date.fromisoformat(day), name, currency, time.fromisoformat(clock) if clock else None, source)
        for day, name, currency, clock, source in stored["added"]
    ]
    events = {event.id: event for event in (*FED_DECISIONS, *added) if event.id not in stored["removed"]}
    origins = tuple(Origin(*row) for row in stored.get("origins", ()))
    return _Stored(tuple(sorted(events.values(), key=lambda event: event.instant)), origins)
