"""Bring data in, browse or delete what is stored, and undo changes."""

from collections.abc import Callable

from components.changes import changes_panel, trouble_notices
from components.controls import switch
from components.events import events_panels
from components.files import account
from components.grid import grid, opens, posts
from components.layouts import layouts_panel
from components.nodes import Child
from components.page import Page, View
from components.panels import bar, columns, hint, legend_line, panel, stack
from components.spot import spot_panels
from components.uploads import paste_box, upload_form
from core.desk import Desk
from core.desk.query import Query
from core.reports.snapshots import entries_table, entry_label, inputs_table

_WATCHED_FILES_SHOWN = 50
_FORMATS = (
    "Chain files (CSV or xlsx), CME's settlement report, Daily Bulletin PDFs or settlement CSV, and Databento DBN; "
    "zipped or not. Options and futures may be separate files."
)
_INPUTS_EXAMPLE = "date,pair,tenor,mid\n2026-06-10,EURUSD,SPOT,1.1550\n2026-06-10,EURUSD,1M,14.2"
_INPUTS_HINT = (
    "Optional: without them, forwards come from the futures. Forwards are date,pair,tenor,mid with points in pips; "
    "rates are date,currency,tenor,rate in percent. Each applies to its own date only."
)


def layout(desk: Desk, query: Query) -> View:
    shown = query.choice("show", tuple(_SHOWS))
    shows = switch("Show", "show", {name: label for name, (label, _) in _SHOWS.items()}, shown)
    return View([bar(shows), trouble_notices(desk), _SHOWS[shown][1](desk, query)])


def _prices(desk: Desk, query: Query) -> Child:
    drop = upload_form("import", "Drop files here, or choose them", many=True)
    adding = stack(panel("Listed prices", hint(_FORMATS), drop), _watched(desk))
    return columns(stack(_snapshots(desk), layouts_panel(desk.store.layouts.all())), adding, style="wide-left")


def _snapshots(desk: Desk) -> Child:
    stored = desk.store.snapshots.entries()
    entries = sorted(
        {*stored, *desk.entries()}, key=lambda entry: (entry.moment, entry.version, entry.id), reverse=True
    )
    where = legend_line(f"Stored in {desk.store.folder}")
    if not entries:
        empty = "None yet. Until there is one, the views show the simulated market."
        return panel("Snapshots", hint("None can be read." if desk.store.snapshots.problems() else empty), where)
    table, controls = entries_table(entries), {}
    for line, entry in enumerate(entries):
        if entry.pairs:
            controls[line, 0] = opens("/", snapshot=entry.id)
        if entry.stored_at:  # the others were read from files named when the server started
            controls[line, -1] = posts("Delete", "delete-snapshot", f"Delete {entry_label(entry)}?", id=entry.id)
    listing = grid(table, controls=controls, sortable=True, name="snapshots")
    return panel(table.title, listing, where, unit=str(len(entries)))


def _inputs(desk: Desk, query: Query) -> Child:
    paste = paste_box("add-inputs", "Or paste", _INPUTS_EXAMPLE)
    form = upload_form("add-inputs", "Drop a forwards or rates file", paste, submit="Add", many=True)
    table = inputs_table(desk.store.inputs.load())
    controls = {}
    for line, row in enumerate(table.rows):
        day, name = map(str, row.cells[:2])
        controls[line, -1] = posts("Delete", "delete-inputs", f"Delete the {name} inputs of {day}?", day=day, name=name)
    listing = grid(table, controls=controls, sortable=True, name="inputs") if table.rows else hint("None yet.")
    adding = panel("Spot, forward points and rates", hint(_INPUTS_HINT), form)
    return columns(stack(panel(table.title, listing)), stack(adding))


def _watched(desk: Desk) -> Child:
    if desk.watcher is None:
        return None
    reports = list(desk.watcher.reports.values())[-_WATCHED_FILES_SHOWN:]
    files = account(reports) if reports else hint("No finished file has appeared yet.")
    return panel("Watched folder", files, unit=str(desk.watcher.folder))


_SHOWS: dict[str, tuple[str, Callable[[Desk, Query], Child]]] = {
    "prices": ("Prices", _prices),
    "inputs": ("Forwards and rates", _inputs),
    "spot": ("Spot history", lambda desk, _: spot_panels(desk)),
    "events": ("Events", events_panels),
    "changes": ("Changes", lambda desk, _: changes_panel(desk)),
}
PAGE = Page("/data", "Data", "d", layout_without_surface=layout)
