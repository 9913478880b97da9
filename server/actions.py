"""All that a browser can change in the store."""

from dataclasses import replace
from datetime import date

from components.controls import link
from components.files import account
from components.market_inputs import stored_inputs_notices
from components.otc_runs import stored_run_notices
from components.panels import footnotes, notice
from components.uploads import anyway_button
from core.desk import Desk
from core.errors import InputError
from core.feeds.importing import import_documents
from core.market.inputs import MarketInputs
from core.quotes.otc_run import STRANGLES, MissingFactError, OtcFacts
from core.readers.market_inputs import read_market_inputs
from core.reports.snapshots import at_most_a_few, import_summary
from core.surface.settings import choose
from server.event_actions import EVENT_ACTIONS
from server.spot_actions import SPOT_ACTIONS
from server.uploads import PASTED, Action, Outcome, Upload, need_documents

_HELD_BACK = "Nothing is stored yet, because this would move stored prices a long way."
_ASK = {"day": "Enter the date below, and add it again.", "pair": "Choose the pair below, and add it again."}


def _import(desk: Desk, upload: Upload) -> Outcome:
    imported = import_documents(desk.store, need_documents(upload), None, "anyway" not in upload.fields)
    added, files = imported.added, account(imported.reports)
    if imported.held_back:
        question = " ".join([_HELD_BACK, *at_most_a_few(imported.held_back), "Check the file's date, pair and type."])
        return Outcome([notice(question, anyway_button("Store it anyway"), kind="warning"), files], done=False)
    ready = [one.entry for one in added if one.entry.pairs]
    onward = link("Open the surface", f"/?snapshot={ready[-1].id}", "button") if ready else None
    summary = import_summary(added) if added else "Nothing was stored."
    is_sound = added and not any(one.entry.is_postdated for one in added)
    # The views must not go on showing a version that this user has just corrected.
    current = desk.catalogue.successor(upload.fields.get("snapshot", ""))
    parameters = {"snapshot": current.id} if current and current.id in {one.id for one in ready} else {}
    return Outcome([notice(summary, onward, kind="info" if is_sound else "warning"), files], parameters)


def _add_inputs(desk: Desk, upload: Upload) -> Outcome:
    inputs, layouts, notes = MarketInputs(), desk.store.layouts.under(), list[str]()
    for document in need_documents(upload):
        inputs = inputs.merged(read_market_inputs(document, None, layouts, notes.append, others=True))
    desk.store.inputs.add(inputs)
    return Outcome([stored_inputs_notices(desk, inputs), footnotes(notes)])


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


def _add_otc(desk: Desk, upload: Upload) -> Outcome:
    """Nothing is stored unless every file can be read."""
    from core.readers.otc.reader import read_otc

    given = {name: upload.fields.get(name) or None for name in ("day", "pair", "conventions", "strangle")}
    try:
        day = date.fromisoformat(given["day"]) if given["day"] else None
    except ValueError:
        raise InputError(f"{given['day']!r} is not a date. Write it as YYYY-MM-DD.") from None
    strangle = choose("strangle", given["strangle"], STRANGLES) if given["strangle"] else None
    try:
        facts = OtcFacts(day, given["pair"], given["conventions"], strangle)
        runs = [read_otc(document, facts, desk.store.layouts.under()) for document in need_documents(upload)]
    except MissingFactError as error:
        return Outcome(notice(f"{error} {_ASK[error.fact]}", kind="warning"), done=False)
    if upload.documents[0].name == PASTED:
        runs = [replace(run, name="pasted") for run in runs]
    for run in runs:
        desk.store.otc_runs.add(run)
    return Outcome([stored_run_notices(desk, run) for run in runs], {"otc": "", "show": "runs"})


def _delete_otc(desk: Desk, upload: Upload) -> Outcome:
    desk.store.otc_runs.delete(upload.fields.get("id", ""))
    return Outcome(parameters={"otc": ""})


def _delete_damaged(desk: Desk, upload: Upload) -> Outcome:
    desk.store.discard(upload.fields.get("name", ""))
    return Outcome()


def _undo(desk: Desk, upload: Upload) -> Outcome:
    return Outcome(notice(f"{desk.undo(upload.fields.get('id', '')).what}."), {"snapshot": ""})


ACTIONS: dict[str, Action] = {
    "import": _import,
    "add-inputs": _add_inputs,
    "add-otc": _add_otc,
    "delete-snapshot": _delete_snapshot,
    "delete-inputs": _delete_inputs,
    "delete-otc": _delete_otc,
    "delete-damaged": _delete_damaged,
    "undo": _undo,
    **EVENT_ACTIONS,
    **SPOT_ACTIONS,
}
