"""Adding and deleting spot history, for the Data page."""

from dash import html

from components.grid import grid, opens, posts
from components.panels import columns, hint, panel, stack
from components.uploads import text_entry, upload_form
from core.desk import Desk
from core.errors import InputError
from core.quotes.spot_history import SpotHistory
from core.reports.spot import spot_table

_ADD = "add-spot"
_HINT = (
    "Daily closes or intraday bars, with or without a header, for the Forecast page and realised vol. The ECB's "
    "eurofxref-hist.zip gives any cross of its currencies. The time zone is for bars: UTC, UTC+3, Europe/London, or "
    "broker for MetaTrader's."
)


def forecast_parameters(desk: Desk, history: SpotHistory) -> dict[str, str]:
    """That open the Forecast page on it. As `pair`, one that has no listed prices would give way to another."""
    pair = history.pairs[0]
    return {"spot": history.id, "pair" if pair in _listed_pairs(desk) else "other": pair}


def _listed_pairs(desk: Desk) -> tuple[str, ...]:
    try:
        return desk.select().pairs
    except InputError:  # a feed that has sent nothing, or a damaged store, must not block the Data page
        return ()


def spot_panels(desk: Desk) -> html.Div:
    unsaid = [
        text_entry(_ADD, "Pair", "pair", "From the file", 13),
        text_entry(_ADD, "Time zone", "zone", "From its weekends", 18),
    ]
    form = upload_form(_ADD, "Drop spot history", html.Div(unsaid, className="fields"), submit="Add", many=True)
    histories = desk.store.spot.histories()
    table, controls = spot_table(histories), {}
    for line, history in enumerate(histories):
        controls[line, 0] = opens("/forecast", **forecast_parameters(desk, history))
        controls[line, -1] = posts("Delete", "delete-spot", f"Delete {history.name}?", id=history.id)
    listing = grid(table, controls=controls) if histories else hint("None yet.")
    return columns(stack(panel(table.title, listing)), panel("Add spot history", hint(_HINT), form), style="wide-left")
