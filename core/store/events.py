"""The user's calendar on disk: what was added to the Federal Reserve's dates, and which of those were removed."""

import json
from collections.abc import Iterable
from datetime import date, time
from pathlib import Path

from core.errors import NotFoundError
from core.market.events import FED_DECISIONS, Event
from core.store.changes import ChangeLog
from core.store.disk import FORMAT, check_format

_NAME = "calendar.json"


class EventStore:
    def __init__(self, changes: ChangeLog) -> None:
        self._shelf = changes.shelf("events", _NAME, _read)

    def load(self) -> tuple[Event, ...]:
        """Soonest first."""
        return next(iter(self._shelf.items().values()), FED_DECISIONS)

    def change(self, add: Iterable[Event] = (), remove: Iterable[str] = ()) -> None:
        """Remove events by id, then add; both at once is an edit. An event replaces one with its id."""
        with self._shelf.rewriting() as edit:
            before = self.load()
            events = {event.id: event for event in before}
            for event_id in remove:
                if events.pop(event_id, None) is None:
                    raise NotFoundError("That event is not in the calendar. It may have been changed meanwhile.")
            events |= {event.id: event for event in add}
            edit.change.what = _account(set(before), set(events.values()))
            # Only the differences are kept, so that a later release can bring new dates.
            added = [_record(event) for event in events.values() if event not in FED_DECISIONS]
            removed = [event.id for event in FED_DECISIONS if event.id not in events]
            content = json.dumps({"format": FORMAT, "added": added, "removed": removed})
            edit.write_rows(_NAME, content.encode(), key_cells=3)


def _account(before: set[Event], after: set[Event]) -> str:
    def named(events: set[Event]) -> str:
        return f"{len(events)} events" if len(events) > 1 else "".join(f"{one.name} on {one.day}" for one in events)

    done = {"removed": before - after, "added": after - before}
    return "Calendar: " + ", ".join(f"{verb} {named(events)}" for verb, events in done.items() if events)


def _record(event: Event) -> list[str]:
    clock = "" if event.clock is None else event.clock.isoformat()
    return [event.day.isoformat(), event.name, event.currency, clock, event.source]


def _read(path: Path) -> tuple[Event, ...]:
    stored = json.loads(path.read_bytes())
    check_format(stored)
    added = [
        Event(date.fromisoformat(day), name, currency, time.fromisoformat(clock) if clock else None, source)
        for day, name, currency, clock, source in stored["added"]
    ]
    events = {event.id: event for event in (*FED_DECISIONS, *added) if event.id not in stored["removed"]}
    return tuple(sorted(events.values(), key=lambda event: event.instant))
