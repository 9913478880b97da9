"""Bring data in, and browse or delete what is stored."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from markupsafe import Markup

from components.controls import delete_button, paste_box, setter, upload_form
from components.grid import table_html
from components.markup import h, join
from components.panels import columns, footnotes, notice, panel
from core.desk import Desk
from core.errors import InputError
from core.market.inputs import MarketInputs
from core.readers.files import read_documents
from core.readers.market_inputs import read_market_inputs
from core.readers.reading import FileReport
from core.reports.snapshots import entries_table, entry_label, file_remarks, files_table, import_summary, inputs_table
from pages.page import Page, View
from pages.query import Query
from server.uploads import Action, Outcome, Upload, need_documents

_PAGE_LENGTH = 50
_FORMATS = (
    "Chain files (CSV or xlsx), CME's settlement report, Daily Bulletin PDFs or settlement CSV, and Databento DBN; "
    "zipped or not. Options and futures may be separate files."
)
_INPUTS_EXAMPLE = "date,pair,tenor,mid\n2026-06-10,EURUSD,SPOT,1.1550\n2026-06-10,EURUSD,1M,14.2"
_INPUTS_HINT = (
    "Optional: without them, forwards come from the futures. Forwards are date,pair,tenor,mid with points in pips; "
    "rates are date,currency,tenor,rate in percent. Each applies to its own date only."
)


def draw(desk: Desk, query: Query) -> View:
    drop = upload_form("import", "Drop files here, or choose them", many=True)
    problems = [notice(f"Left out: {problem}", kind="error") for problem in desk.store.problems()]
    left = [panel("Listed prices", h("p.hint", _FORMATS), drop), _watched(desk), _snapshots(desk, query)]
    return View(join(problems, columns(h("div.stack", left), h("div.stack", _inputs(desk)), style="wide-left")))


def _snapshots(desk: Desk, query: Query) -> Markup:
    stored = desk.store.snapshots.entries()
    entries = sorted({*stored, *desk.entries()}, key=lambda entry: (entry.moment, entry.id), reverse=True)
    where = h("p.legend", f"Stored in {desk.store.folder}")
    if not entries:
        return panel(
            "Snapshots", h("p.hint", "None yet. Until there is one, the views show the simulated market."), where
        )
    start = int(query.text("skip")) if query.text("skip").isdecimal() else 0
    start = start if start < len(entries) else 0
    shown = entries[start : start + _PAGE_LENGTH]
    table = entries_table(shown)

    def link(line: int) -> Markup:
        when = str(table.rows[line].cells[0])
        return h("a", when, href=f"/?snapshot={shown[line].id}") if shown[line].pairs else h("span", when)

    def remover(line: int) -> Markup:
        if shown[line].stored_at is None:
            return h("span.hint", "not stored", title="Read from a file named when the server started.")
        return delete_button("delete-snapshot", f"Delete {entry_label(shown[line])}?", id=shown[line].id)

    steps = {"Newer": start - _PAGE_LENGTH, "Older": start + _PAGE_LENGTH}
    paging = [setter(label, {"skip": str(at)}, "quiet") for label, at in steps.items() if 0 <= at < len(entries)]
    count = f"{start + 1} to {start + len(shown)} of {len(entries)}" if paging else str(len(entries))
    return panel(table.title, table_html(table, first_cell=link, last_cell=remover), where, unit=count, tools=paging)


def _inputs(desk: Desk) -> Markup:
    paste = paste_box("Or paste", _INPUTS_EXAMPLE)
    form = upload_form("add-inputs", "Drop a forwards or rates file", paste, submit="Add", many=True)
    table = inputs_table(desk.store.inputs.load())
    table = replace(table, rows=table.rows[: 10 * _PAGE_LENGTH])

    def remover(line: int) -> Markup:
        day, name = map(str, table.rows[line].cells[:2])
        return delete_button("delete-inputs", f"Delete the {name} inputs of {day}?", day=day, name=name)

    listing = table_html(table, last_cell=remover) if table.rows else None
    return panel("Spot, forward points and rates", h("p.hint", _INPUTS_HINT), form, listing)


def _watched(desk: Desk) -> Markup | None:
    if desk.watcher is None:
        return None
    reports = list(desk.watcher.reports.values())[-_PAGE_LENGTH:]
    account = _account(reports) if reports else h("p.hint", "No finished file has appeared yet.")
    return panel("Watched folder", account, unit=str(desk.watcher.folder))


def _account(reports: Sequence[FileReport]) -> Markup:
    errors = [notice(remark, kind="error") for report in reports if report.error for remark in file_remarks(report)[:1]]
    warnings = [remark for report in reports if not report.error for remark in file_remarks(report)]
    return h("div.account", errors, table_html(files_table(reports)), footnotes(warnings), tabindex="0")


def _import(desk: Desk, upload: Upload) -> Outcome:
    loaded = read_documents(need_documents(upload))
    added = [desk.store.snapshots.add(snapshot) for snapshot in loaded.snapshots]
    ready = [one.entry for one in added if one.entry.pairs]
    link = h("a.button", "Open the surface", href=f"/?snapshot={ready[-1].id}") if ready else None
    summary = notice(import_summary(added), link) if added else notice("Nothing was stored.", kind="warning")
    return Outcome(join(summary, _account(loaded.reports)))


def _add_inputs(desk: Desk, upload: Upload) -> Outcome:
    inputs = MarketInputs()
    for document in need_documents(upload):
        inputs = inputs.merged(read_market_inputs(document))
    desk.store.inputs.add(inputs)
    return Outcome(notice(f"Stored {len(inputs.forwards)} spot and forward quotes and {len(inputs.rates)} rates."))


def _delete_snapshot(desk: Desk, upload: Upload) -> Outcome:
    desk.forget(upload.fields.get("id", ""))
    return Outcome(parameters={"snapshot": ""})


def _delete_inputs(desk: Desk, upload: Upload) -> Outcome:
    try:
        day = date.fromisoformat(upload.fields.get("day", ""))
    except ValueError:
        raise InputError("The date of the inputs to delete is missing. Reload the page.") from None
    desk.store.inputs.delete(day, upload.fields.get("name", ""))
    return Outcome()


PAGE = Page("/data", "Data", "d", draw_without_surface=draw)
ACTIONS: dict[str, Action] = {
    "import": _import,
    "add-inputs": _add_inputs,
    "delete-snapshot": _delete_snapshot,
    "delete-inputs": _delete_inputs,
}
