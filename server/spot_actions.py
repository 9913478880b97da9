"""Storing and deleting spot history."""

from components.controls import page_link
from components.panels import footnotes, notice
from components.spot import forecast_parameters
from core.desk import Desk
from core.reports.spot import spot_remarks
from server.uploads import Action, Outcome, Upload, need_documents


def _add(desk: Desk, upload: Upload) -> Outcome:
    """Nothing is stored unless every file can be read."""
    from core.readers.kinds import checked
    from core.readers.spot.reader import read_spot
    from core.readers.tables.layout import Layout
    from core.readers.tables.proposal import Layouts

    given = tuple((name, value) for name in ("pair", "zone") if (value := upload.fields.get(name, "").strip()))
    layouts = desk.store.layouts.under(Layouts((checked(Layout(given=given, kind="spot")),)))
    histories = [read_spot(document, layouts) for document in need_documents(upload)]
    for history in histories:
        desk.store.spot.add(history)
    onward = page_link("Open its forecast", "/forecast", "button", **forecast_parameters(desk, histories[0]))
    remarks = [f"{history.name}: {remark}" for history in histories for remark in spot_remarks(history)]
    return Outcome([notice(f"Stored {', '.join(history.name for history in histories)}.", onward), footnotes(remarks)])


def _delete(desk: Desk, upload: Upload) -> Outcome:
    desk.store.spot.delete(upload.fields.get("id", ""))
    return Outcome()


SPOT_ACTIONS: dict[str, Action] = {"add-spot": _add, "delete-spot": _delete}
