"""Tenors and all listed expiries, in date order."""

from dash import html

from components.grid import table_panel
from components.page import MAIN, Page, View
from components.panels import legend_line
from components.shading import heat
from core.analytics.events.moves import EventMove, event_moves, foremost
from core.desk.context import Context
from core.reports.events import full_tenor_report, full_tenor_table
from core.reports.model import Table

_EVENTS_NAMED = 3


def layout(context: Context) -> View:
    events = _events(context)
    report = full_tenor_report(context.surface, events)
    table, remark = _narrowed(report.tables[0]), "Tenors are in bold; listed series are indented."
    marks = [html.Span(one.brief, className="noted", title=one.words) for one in foremost(events, _EVENTS_NAMED)]
    key = html.Span("first to hold an event; hover for it", className="noted") if events else None
    grid = table_panel(table, heat(table), key, remark, tools=legend_line(marks), style="whole full", name=MAIN)
    return View([None, grid], report)


def _narrowed(table: Table) -> Table:
    """The screen has no room for a column of events."""
    return table.hiding("events")


def _events(context: Context) -> tuple[EventMove, ...]:
    return event_moves(context.surface, context.desk.store.events.load())


def _vols(context: Context) -> Table:
    return _narrowed(full_tenor_table(context.surface, _events(context)))


PAGE = Page("/full", "Full Tenor", "3", layout, follows=(), drills=True, vols=_vols)
