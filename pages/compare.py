"""Is it cheaper on CME or OTC? On one day, or over a history."""

from collections.abc import Sequence
from dataclasses import replace

from components.alignment import alignment_panel
from components.charts import chart_panel
from components.controls import menu, query_form, switch
from components.grid import grid, table_panel
from components.nodes import Child
from components.otc_runs import go_to_run, run_menu, runs_panels
from components.page import Page, View
from components.panels import (
    bar,
    columns,
    empty_state,
    footnotes,
    notes_line,
    notice,
    panel,
)
from core.analytics.comparison.compare import compare
from core.analytics.comparison.history import cell_histories
from core.analytics.sides import read_under
from core.desk.context import Context
from core.desk.past import past_comparisons
from core.errors import InputError
from core.quotes.otc_run import OtcRun
from core.reports import comparison as layouts
from core.reports.contracts import Beside
from core.reports.grids import report_on
from core.reports.model import Table
from core.surface.build import Surfaces

_SHOWS = {"day": "This day", "history": "History", "runs": "Your OTC runs"}
_KEEPS = {"interpolated": "Not extrapolated", "listed": "On a listed expiry", "all": "All"}


def layout(context: Context) -> View:
    show = context.query.choice("show", tuple(_SHOWS))
    run = None if show == "runs" else context.otc_run()
    modes = switch("Show", "show", _SHOWS, show if run else "runs", also={"cell": ""})
    if run is None:
        first = show != "runs" and notice("There is nothing to compare with yet. Add your OTC vols below.")
        return View([bar(modes), first, runs_panels(context)])
    top = bar(modes, run_menu(context, run))
    try:
        view = _day(context, run) if show == "day" else _history(context, _over_time(context, run))
    except InputError as error:
        onward = go_to_run(context.desk, _over_time(context, run), context.surface.pair.name, context.query.text("otc"))
        view = View(empty_state("Nothing to compare", str(error), onward))
    return replace(view, body=[top, view.body])


def _over_time(context: Context, run: OtcRun) -> OtcRun:
    """The quotes of every day, in the terms of this day's."""
    surface, history = context.surface, context.desk.store.otc_runs.history()
    whole = not run.simulated and history.over_time(surface.trade_date, surface.pair.name, context.query.text("otc"))
    return whole or run


def _day(context: Context, run: OtcRun) -> View:
    comparison = compare(context.surfaces, run, context.surface.side)
    tenor = _among(comparison.tenors, context.cell[0], context.query.text("tenor"), "1M")
    report, quotes = layouts.day_report(comparison, tenor), layouts.rows_table([comparison], tenor)
    tenors = switch("Tenor", "tenor", {name: name for name in comparison.tenors}, tenor, also={"cell": ""})
    body = [
        notes_line(run.notes),
        alignment_panel(comparison, report.named["differences"], tenors),
        columns(
            chart_panel(report.charts[0]),
            panel(quotes.title, grid(quotes), unit=quotes.unit, style="stretched"),
            style="fill yields",
        ),
        panel("Terms", footnotes([note for note in report.notes if note not in run.notes])),
    ]
    return View(body, report)


def _history(context: Context, run: OtcRun) -> View:
    query, keep = context.query, context.query.choice("keep", tuple(_KEEPS))
    comparisons, left_out = past_comparisons(context.desk, context.surface, context.settings, run, query.text("otc"))
    key = f"compare:{keep}:{hash(tuple((one.day, one.pair, one.side, one.rows, one.notes) for one in comparisons))}"
    tables, notes = context.desk.derived.get(key, lambda: layouts.history_tables(comparisons, keep))
    cells = {(cell.tenor, cell.bucket): cell for cell in cell_histories(comparisons, keep)}
    chooser = query_form(menu("Cells counted", "keep", _KEEPS, keep))
    if not cells:
        return View(empty_state("No cell counts", " ".join(notes), chooser))
    tenor = _among([tenor for tenor, _ in cells], query.text("tenor"), "1M")
    buckets = [bucket for name, bucket in cells if name == tenor]
    bucket = _among(buckets, query.text("bucket"), "ATM")
    chart = layouts.cell_chart(cells[tenor, bucket])
    pickers = query_form(
        menu("Tenor", "tenor", {name: name for name, _ in cells}, tenor),
        menu("Bucket", "bucket", {name: name for name in buckets}, bucket),
    )
    notes = [*notes, *(f"Left out: {reason}" for reason in dict.fromkeys(left_out)), *run.notes]
    body = [
        columns(_table(tables[0], chooser), chart_panel(chart, tools=pickers)),
        columns(_table(tables[1]), _table(tables[2])),
        _table(tables[3]),
        panel("Terms and assumptions", footnotes(notes)),
    ]
    report = report_on(_drilled(context)[context.surface.side], "Compare History", tables)
    return View(body, replace(report, charts=(chart,), notes=notes))


def _table(table: Table, tools: Child = None) -> Child:
    return table_panel(table, tools=tools, drills=False)


def _among(choices: Sequence[str], *preferred: str) -> str:
    return next((name for name in preferred if name in choices), choices[0])


def _drilled(context: Context) -> Surfaces:
    """CME's smiles as the grid reads them: in the run's terms."""
    run = context.otc_run()
    return read_under(context.surfaces, run.conventions, run.strangle) if run else context.surfaces


def _cell_facts(context: Context, tenor: str, column: str) -> list[Beside]:
    run = context.otc_run()
    row = compare(context.surfaces, run, context.surface.side).cell(tenor, column) if run else None
    return [Beside("OTC", row.otc_mid), Beside("CME minus OTC", row.difference, signed=True)] if row else []


PAGE = Page(
    "/compare", "Compare", "7", layout, follows=("tenor", "cell"), drills=True, drilled=_drilled, cell_facts=_cell_facts
)
