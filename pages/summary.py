"""Ten tenors by delta, with a look-up for any other option."""

from dataclasses import replace

from components.charts import chart_panel
from components.controls import field, query_form, switch
from components.grid import grid, legend, table_panel
from components.nodes import Child
from components.page import MAIN, Page, View
from components.panels import (
    columns,
    hint,
    notes_line,
    notice,
    panel,
)
from components.shading import heat, signed_heat
from core.analytics.events.moves import event_moves
from core.desk.context import Context
from core.errors import InputError, NotFoundError
from core.market.tenors import TENORS
from core.reports.contracts import Beside
from core.reports.grids import (
    band_table,
    change_table,
    grid_remark,
    naming_contents,
    report_on,
    screen_remark,
    strike_table,
    vol_table,
)
from core.reports.lookup import lookup_table
from core.reports.model import Table
from core.reports.smiles import surface_chart, term_structure_chart
from core.surface.grid.buckets import COLUMNS

_SHOWS = {"vols": "Vols", "strikes": "Strikes", "change": "Change", "bands": "Bands"}


def layout(context: Context) -> View:
    surface, show = context.surface, context.query.choice("show", tuple(_SHOWS))
    table, warning = vol_table(surface, surface.summary), None
    notes: list[str] = []
    styles = heat(table)
    if show == "strikes":
        table, styles = strike_table(surface, surface.summary), {}
    elif show == "bands":
        table = band_table(surface, surface.summary)
        styles = heat(table)
    elif show == "change":
        try:
            change = context.change_since_settlement()
            table, notes = change_table(surface, change), list(change.notes)
            styles, warning = signed_heat(table), notes_line(notes)
        except NotFoundError as error:
            show, warning = "vols", notice(f"There is no change to show. {error}", kind="warning")
    events = event_moves(surface, context.desk.store.events.load())
    charts = (term_structure_chart(surface, context.surfaces.by_side.get("settle"), events), surface_chart(surface))
    lookup, found = _lookup(context)
    remarks = [grid_remark(surface, table), *([screen_remark(surface)] if show == "vols" else [])]
    body = [
        warning,
        table_panel(table, styles, remarks, tools=switch("Show", "show", _SHOWS, show), name=MAIN),
        columns(chart_panel(charts[0], name=MAIN), chart_panel(charts[1]), lookup, style="summary fill yields"),
    ]
    name, table = "Summary", replace(table, remark=" ".join(remarks).strip())
    if show != "vols":
        name, table = f"Summary, {_SHOWS[show]}", naming_contents(table, f"{table.title} ({table.unit})")
    report = report_on(surface, name, [table, *found])
    return View(body, replace(report, charts=charts, notes=[*surface.notes, *notes]))


def _lookup(context: Context) -> tuple[Child, list[Table]]:
    """The panel, and its answer if it has one."""
    expiry, at = context.query.text("expiry"), context.query.text("at")
    example = context.surface.summary.row("2M")
    form = query_form(
        field("Expiry", "expiry", expiry, example.expiry.isoformat()),
        field("Strike or delta", "at", at, "25P", 8),
        submit="Go",
    )
    result: Child = hint("Any date or tenor, with a strike or a delta such as 25P, 12C or ATM.")
    found = []
    if expiry or at:
        try:
            table = lookup_table(context.surfaces, expiry or "1M", at or "ATM")
            result = [hint(table.title), grid(table), legend([table])]
            found.append(table)
        except InputError as error:
            result = notice(str(error), kind="error")
    return panel("Look-up", form, result, style="lookup"), found


def _vols(context: Context) -> Table | None:
    return vol_table(context.surface, context.surface.summary) if context.query.text("show", "vols") == "vols" else None


def _cell_facts(context: Context, tenor: str, column: str) -> list[Beside]:
    if context.query.choice("show", tuple(_SHOWS)) != "change" or tenor not in TENORS:
        return []
    change = context.change_since_settlement()
    cell = (TENORS.index(tenor), COLUMNS.index(column))
    since = Beside(f"Since {change.before.trade_date:%d %b}", float(change.vols[cell]), signed=True)
    return [since, Beside("Band of the change ±", float(change.bands[cell]))]


PAGE = Page(
    "/", "Summary", "1", layout, follows=(), pair_parameters=("at",), drills=True, cell_facts=_cell_facts, vols=_vols
)
