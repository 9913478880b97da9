"""What a browser can change in the calendar of events."""

from components.panels import footnotes, notice
from core.desk import Desk
from core.readers.events.entries import typed_event
from core.readers.events.reader import read_events
from server.uploads import Action, Outcome, Upload, need_documents


def _add(desk: Desk, upload: Upload) -> Outcome:
    notes: list[str] = []
    layouts = desk.store.layouts.under()
    events = [event for document in need_documents(upload) for event in read_events(document, layouts, notes.append)]
    desk.store.events.change(add=events)
    return Outcome([notice(f"Stored {len(events)} event{'s' * (len(events) > 1)}."), footnotes(notes)])


def _save(desk: Desk, upload: Upload) -> Outcome:
    day, clock, name, currency = (upload.fields.get(f"event_{key}", "") for key in ("day", "time", "name", "currency"))
    event = typed_event(day, clock, name, currency)
    desk.store.events.change(add=[event], remove=filter(None, [upload.fields.get("id")]))
    return Outcome(notice(f"Stored {event.name} on {event.day:%a %d %b %Y}."), {"event": ""})


def _delete(desk: Desk, upload: Upload) -> Outcome:
    desk.store.events.change(remove=[upload.fields.get("id", "")])
    return Outcome(parameters={"event": ""})


EVENT_ACTIONS: dict[str, Action] = {"add-events": _add, "save-event": _save, "delete-event": _delete}
