"""What a browser can change in the calendar of events."""

from collections.abc import Sequence

from components.panels import footnotes, notice
from core.desk import Desk
from core.errors import InputError
from core.market.events import Event
from core.readers.events.entries import typed_event
from core.readers.events.reader import EVENTS, MissingZoneError, read_entries
from core.readers.kinds import checked
from core.readers.tables.layout import Layout
from core.readers.tables.proposal import Layouts
from core.words import counted, with_the_rest
from server.uploads import Action, Outcome, Upload, need_documents

_NAMED = 3  # events in one sentence


def _add(desk: Desk, upload: Upload) -> Outcome:
    notes: list[str] = []
    zone = upload.fields.get("calendar_zone", "").strip()
    stated = (checked(Layout(given=(("zone", zone),), kind=EVENTS.name)),) if zone else ()
    layouts = desk.store.layouts.under(Layouts(stated))
    try:
        entries = [one for document in need_documents(upload) for one in read_entries(document, layouts, notes.append)]
    except MissingZoneError as error:
        raise InputError(f"{error.question} Enter it under Zone, like UTC or Europe/London, and confirm.") from None
    revision = desk.store.events.add_entries(entries)
    done = f"Stored {counted(len(revision.stored), 'event')}."
    if revision.removed:
        done += f" Removed, as moved or cancelled: {_listed(revision.removed)}."
    doubts = []
    if revision.outdated:
        names = list(dict.fromkeys(revision.outdated))
        doubts.append(f"Left out, as a later revision is stored: {with_the_rest(names[:_NAMED], len(names))}.")
    if revision.perhaps_moved:
        doubts.append(f"The calendar also has {_listed(revision.perhaps_moved)}. Delete any that has moved.")
    return Outcome([notice(done), *(notice(doubt, kind="warning") for doubt in doubts), footnotes(notes)])


def _listed(events: Sequence[Event]) -> str:
    return with_the_rest([f"{event.name} on {event.day:%d %b %Y}" for event in events[:_NAMED]], len(events))


def _save(desk: Desk, upload: Upload) -> Outcome:
    day, clock, name, currency = (upload.fields.get(f"event_{key}", "") for key in ("day", "time", "name", "currency"))
    event = typed_event(day, clock, name, currency)
    desk.store.events.change(add=[event], remove=filter(None, [upload.fields.get("id")]))
    return Outcome(notice(f"Stored {event.name} on {event.day:%a %d %b %Y}."), {"event": ""})


def _delete(desk: Desk, upload: Upload) -> Outcome:
    desk.store.events.change(remove=[upload.fields.get("id", "")])
    return Outcome(parameters={"event": ""})


EVENT_ACTIONS: dict[str, Action] = {"add-events": _add, "save-event": _save, "delete-event": _delete}
