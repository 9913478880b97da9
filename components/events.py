"""The calendar of events, on the Data page."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import datetime

from dash import html

from components.controls import field, query_form, setter
from components.grid import posts, sets, table_panel
from components.nodes import Child, attributes, flat
from components.panels import columns, hint, panel, stack
from components.uploads import menu_entry, paste_box, post_button, text_entry, upload_form
from core.desk import Desk
from core.desk.query import Query
from core.market.events import Event
from core.market.pairs import PAIR_CURRENCIES
from core.reports.events import calendar_table, clock_words

_LISTED = 300
_EXAMPLE = "date,time,name,currency\n2026-07-23,14:15 CET,ECB,EUR"
_HINT = "Times are New York's unless they name a zone. Full Tenor, the term chart, Board and Price show these events."


def events_panels(desk: Desk, query: Query) -> Child:
    events, today = desk.store.events.load(), desk.clock()
    edited = next((event for event in events if event.id == query.text("event")), None)
    upcoming = next((event for event in events if event.instant > today), None)
    sought = query.text("find")
    finder = query_form(field("Find", "find", sought, "Name or date", 14)) if sought or len(events) > _LISTED else None
    found = [event for event in events if sought.casefold() in f"{event.day} {event.name} {event.currency}".casefold()]
    listed = _around(found, edited.instant if edited else today)
    rest = f"{len(listed):,} of {len(events):,} events are listed. Find the others by name or date."
    controls = {}
    for line, event in enumerate(listed):
        controls[line, 0] = sets(event=event.id)
        controls[line, -1] = posts("Delete", "delete-event", f"Delete {event.name} on {event.day}?", id=event.id)
    chosen = edited or upcoming
    listing = table_panel(
        calendar_table(listed),
        None,
        "Choose a date to edit it.",
        rest if len(listed) < len(events) else None,
        tools=finder,
        controls=controls,
        chosen=chosen.id if chosen else "",
        centred=True,
    )
    zone = html.Div(text_entry("add-events", "Zone of its times", "calendar_zone", "UTC", 14), className="fields")
    entries = paste_box("add-events", "Or paste", _EXAMPLE), zone
    files = upload_form("add-events", "Drop a CSV or .ics calendar", entries, submit="Add events")
    adding = panel("Edit the event" if edited else "Add an event", hint(_HINT), _form(edited), files)
    return columns(stack(listing), stack(adding), style="wide-left")


def _around(events: Sequence[Event], moment: datetime) -> Sequence[Event]:
    """As many as are listed, starting a few before the moment. They are soonest first."""
    start = bisect_left(events, moment, key=lambda event: event.instant) - _LISTED // 10
    return events[max(min(start, len(events) - _LISTED), 0) :][:_LISTED]


def _form(event: Event | None) -> Child:
    action = "save-event"
    currencies = {"": "Every pair"} | {code: code for code in PAIR_CURRENCIES}
    entries = [
        text_entry(action, "Date", "event_day", "2026-07-23", 11, event.day.isoformat() if event else ""),
        text_entry(action, "Time", "event_time", "08:15", 11, clock_words(event) if event else ""),
        text_entry(action, "Name", "event_name", "ECB", 14, event.name if event else ""),
        menu_entry(action, "Currency", "event_currency", currencies, event.currency if event else ""),
        post_button("Save event", action, {"id": event.id} if event else None, style="primary"),
        setter("Cancel", {"event": ""}) if event else None,
    ]
    return html.Div(flat(entries), className="fields", **attributes(data_form=action))
