"""The user's calendar on disk: what was added to the Federal Reserve's dates, and which of those were removed."""

import json
import uuid
from collections.abc import Iterable
from datetime import date, time
from pathlib import Path

from core.errors import NotFoundError
from core.market.events import FED_DECISIONS, Event
from core.store.disk import FORMAT, Problem, Shelf, check_format, write_atomically, writing_in

_NAME = "calendar.json"


class EventStore:
    def __init__(self, folder: Path) -> None:
        self._shelf = Shelf(folder, _NAME, _read)

    def load(self) -> tuple[Event, ...]:
        """Soonest first."""
        return next(iter(self._shelf.items().values()), FED_DECISIONS)

    def version(self) -> int:
        return self._shelf.version()

    def problems(self) -> list[Problem]:
        return self._shelf.problems()

    def change(self, add: Iterable[Event] = (), remove: Iterable[str] = ()) -> None:
        """Remove events by id, then add; both at once is an edit. An event replaces one with its id."""
        path = self._shelf.folder / _NAME
        with writing_in(self._shelf.folder):
            if self.problems():  # what cannot be read is set aside, never overwritten
                path.rename(path.with_name(f"unreadable-{uuid.uuid4().hex[:8]}.json"))
            events = {event.id: event for event in self.load()}
            for event_id in remove:
                if events.pop(event_id, None) is None:
                    raise NotFoundError("That event is not in the calendar. It may have been changed meanwhile.")
            events |= {event.id: event for event in add}
            # Only the differences are kept, so that a later release can bring new dates.
            added = [_record(event) for event in events.values() if event not in FED_DECISIONS]
            removed = [event.id for event in FED_DECISIONS if event.id not in events]
            write_atomically(path, json.dumps({"format": FORMAT, "added": added, "removed": removed}).encode())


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
