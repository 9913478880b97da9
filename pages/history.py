"""The surface through time, forward vols, and realised against implied."""

import math
from collections.abc import Sequence
from dataclasses import replace

from components.charts import chart_panel
from components.controls import menu, query_form, switch
from components.grid import sets, table_panel
from components.nodes import Child
from components.page import Page, View
from components.panels import (
    bar,
    columns,
    empty_state,
    facts,
    notes_line,
)
from components.shading import signed_heat
from core.analytics.history.forward_vol import forward_vols
from core.analytics.history.points import HistoryPoint, in_order
from core.analytics.history.realised import WINDOWS, realised_series, vol_cone
from core.analytics.history.series import CellSeries, cell_series, grid_change
from core.desk.context import Context
from core.desk.past import history_points
from core.market.tenors import TENORS, add_months, parse_tenor
from core.quotes.spot_history import best_history
from core.reports import history as layouts
from core.reports.grids import report_on
from core.reports.model import MISSING, Chart, Column, Table
from core.surface.grid.buckets import ATM, COLUMNS

_SHOWS = {"series": "Through time", "change": "Change", "forward": "Forward vols", "realised": "Realised"}
_SPANS = ("1M", "3M", "6M", "1Y", "2Y", "All")
_LATEST, _FUTURES = "latest", "futures"


def layout(context: Context) -> View:
    show = context.query.choice("show", tuple(_SHOWS))
    if show == "forward":
        return _forward(context)
    points, left_out = history_points(context.desk, context.surface, context.settings)
    if show != "change" and (span := _span(context)) != "All":
        since = add_months(context.surface.trade_date, -parse_tenor(span).months)
        points = [point for point in points if point.trade_date >= since]
    notes = [f"A snapshot is left out: {reason}" for reason in dict.fromkeys(left_out)]
    if len(points) == 1:
        notes.append("There is no earlier snapshot in this span. Look further back, or add more days on the Data page.")
    return {"series": _series, "change": _change, "realised": _realised}[show](context, in_order(points), notes)


def _view(
    context: Context, tools: Child, body: Child, tables: Sequence[Table], charts: Sequence[Chart], notes: Sequence[str]
) -> View:
    show, notes = context.query.choice("show", tuple(_SHOWS)), list(dict.fromkeys(notes))
    report = replace(report_on(context.surface, f"History, {_SHOWS[show]}", tables), charts=charts, notes=notes)
    return View([bar(switch("Show", "show", _SHOWS, show), tools), notes_line(notes), body], report if tables else None)


def _span(context: Context) -> str:
    return context.query.choice("span", _SPANS, "2Y")


def _span_menu(context: Context) -> Child:
    return menu("Over", "span", _names(_SPANS), _span(context))


def _names(names: Sequence[str]) -> dict[str, str]:
    return {name: name for name in names}


def _series(context: Context, points: list[HistoryPoint], notes: list[str]) -> View:
    column = context.query.choice("column", COLUMNS, context.cell[1] if context.cell[1] in COLUMNS else ATM)
    series = cell_series(points, context.tenor, column)
    table, ranks = layouts.series_table(series), layouts.rank_table(points)
    chart, vol = layouts.series_chart(series), Column("", "", 2).text
    figures = facts(
        ("Now", vol(100.0 * float(series.net_values[-1]))),
        ("On the day", _change_words(series)),
        ("Percentile", Column("", "", 0).text(series.percentile)),
        ("Low", vol(100.0 * series.minimum)),
        ("Mean", vol(100.0 * series.mean)),
        ("High", vol(100.0 * series.maximum)),
        ("Days", str(series.days)),
        style="lead",
    )
    form = query_form(
        menu("Tenor", "tenor", _names(TENORS), context.tenor),
        menu("Of", "column", _names(COLUMNS), column),
        _span_menu(context),
    )
    clicks = {
        (line, place): sets(tenor=row.key, column=one.group)
        for line, row in enumerate(ranks.rows)
        for place, one in enumerate(ranks.columns)
        if one.group
    }
    body = [
        chart_panel(chart, tools=figures, fill=True),
        columns(table_panel(ranks, controls=clicks), table_panel(table, style="stretched"), style="wide-left"),
    ]
    return _view(context, form, body, [table, ranks], [chart], [*notes, *series.notes])


def _change_words(series: CellSeries) -> str:
    if math.isnan(series.change):
        return MISSING
    words = f"{100.0 * series.change:+z.2f} ± {100.0 * series.change_band:.2f}"
    return f"{words}, inside its band" if series.change_inside_band else words


def _change(context: Context, points: list[HistoryPoint], notes: list[str]) -> View:
    if len(points) == 1:
        return _view(context, None, empty_state("No change to show", "A change needs two snapshots."), [], [], notes)
    by_time = {f"{point.origin.time:%Y%m%dT%H%M%S}": point for point in points[:-1]} | {_LATEST: points[-1]}
    keys = tuple(reversed(by_time))
    # A time that another side or pair lacks falls back, so that the toolbar always works.
    before, after = (
        asked if (asked := context.query.text(name)) in by_time else default
        for name, default in (("from", keys[1]), ("to", _LATEST))
    )
    labels = {key: layouts.point_label(by_time[key]) for key in keys}
    change = grid_change(by_time[before], by_time[after])
    table, chart = layouts.grid_change_table(change), layouts.change_chart(change)
    spot = facts(("Spot", f"{change.spot_return:+z.2%}"))
    body = [table_panel(table, signed_heat(table), tools=spot, drills=False), chart_panel(chart, fill=True)]
    form = query_form(menu("From", "from", labels, before), menu("To", "to", labels, after))
    return _view(context, form, body, [table], [chart], [*notes, *change.notes])


def _forward(context: Context) -> View:
    forwards = forward_vols(context.surface)
    table, charts = layouts.forward_table(forwards), layouts.forward_charts(forwards)
    events = {(line, place): "up3" for line, span in enumerate(forwards.spans) if span.event for place in (8, 9)}
    body = [columns([chart_panel(chart) for chart in charts]), table_panel(table, events, style="stretched fill")]
    return _view(context, None, body, [table], charts, forwards.notes)


def _realised(context: Context, points: list[HistoryPoint], notes: list[str]) -> View:
    tenor = context.tenor if context.tenor in WINDOWS else WINDOWS[0]
    pair, simulated = context.surface.pair.name, context.snapshot.simulated
    histories = {one.id: one for one in context.desk.store.spot.histories() if one.gives(pair) and not simulated}
    best, asked = best_history(list(histories.values()), pair, context.surface.trade_date), context.query.text("spot")
    spot = None if asked == _FUTURES else histories.get(asked, best)
    series, cone = realised_series(points, tenor, spot), vol_cone(points, spot)
    sources = {key: history.name for key, history in histories.items()} | {_FUTURES: "The futures"}
    of = menu("Of", "spot", sources, spot.id if spot else _FUTURES) if histories else None
    tables = [layouts.realised_table(series), layouts.cone_table(cone)]
    charts = [layouts.realised_chart(series), layouts.cone_chart(cone)]
    body = [
        columns([chart_panel(chart) for chart in charts], style="fill"),
        columns(table_panel(tables[0], style="stretched"), table_panel(tables[1])),
    ]
    form = query_form(menu("Window", "tenor", _names(WINDOWS), tenor), of, _span_menu(context))
    return _view(context, form, body, tables, charts, [*notes, *series.notes, *cone.notes])


PAGE = Page("/history", "History", "0", layout, follows=("tenor", "cell"))
