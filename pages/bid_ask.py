"""Bid and ask in each cell, or their spread; and the broker run."""

from dataclasses import replace

from components.charts import chart_panel
from components.controls import copy_button, link, switch
from components.grid import table_panel
from components.nodes import Child
from components.page import MAIN, Page, View
from components.panels import (
    columns,
    notice,
)
from components.shading import heat
from core.analytics.board.run import broker_run
from core.desk.context import Context
from core.desk.earlier import last_settlement
from core.reports.broker_run import run_table, run_text
from core.reports.grids import bid_ask_table, joined_bid_ask_table, report_on, spread_table
from core.reports.model import Table
from core.reports.smiles import spread_chart

_RUN_ROW_PIXELS = 18  # so that it fits under the grid
_SHOWS = {"both": "Bid/Ask", "spread": "Spread"}


def layout(context: Context) -> View:
    surfaces, show = context.surfaces, context.query.choice("show", tuple(_SHOWS))
    if lacking := surfaces.missing.get("bid") or surfaces.missing.get("ask"):
        simulated = link("See it on the simulated market", "/bid-ask?snapshot=simulated", "button")
        words = f"No bids and asks: this view needs a two-way market, and {lacking}. The run is one-way."
        table, run = _run(context)
        body: Child = [notice(words, simulated, link("Add data", "/data", "button")), run]
        return View(body, report_on(context.surface, "Broker run", [table]))
    bid, ask = surfaces["bid"], surfaces["ask"]
    spreads, chart = spread_table(bid, ask), spread_chart(bid, ask)
    exported, shown = (spreads,) * 2 if show == "spread" else (bid_ask_table(bid, ask), joined_bid_ask_table(bid, ask))
    remark = f"Puts and calls on {surfaces.pair.base}. The stronger the shade, the tighter the market."
    modes = switch("Show", "show", _SHOWS, show)
    table, run = _run(context.on_side("mid"))
    body = [
        None,
        table_panel(shown, heat(spreads, low_is_bright=True), remark, tools=modes, name=MAIN),
        columns(run, chart_panel(chart, name=MAIN), style="run fill yields"),
    ]
    report = replace(
        report_on(bid, "Bid/Ask + Spread", [exported, replace(table, filed=False)], "Bid/Ask"), charts=(chart,)
    )
    return View(body, report)


def _run(context: Context) -> tuple[Table, Child]:
    run = broker_run(context.surfaces, last_settlement(context), context.surface.side)
    table, copy = run_table(run), copy_button("Copy run", run_text(run), "r")
    return table, table_panel(table, tools=copy, style="run", row_pixels=_RUN_ROW_PIXELS)


PAGE = Page("/bid-ask", "Bid/Ask + Spread", "4", layout, follows=(), two_way=True, drills=True)
