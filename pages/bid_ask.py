"""Bid and ask in each cell, or their spread."""

from dataclasses import replace

from components.charts import chart_panel
from components.controls import link, switch
from components.grid import table_panel
from components.page import MAIN, Page, View
from components.panels import (
    columns,
    empty_state,
)
from components.shading import heat
from core.desk.context import Context
from core.reports.grids import bid_ask_table, joined_bid_ask_table, report_on, spread_table
from core.reports.smiles import spread_chart

_SHOWS = {"both": "Bid/Ask", "spread": "Spread"}


def layout(context: Context) -> View:
    surfaces, show = context.surfaces, context.query.choice("show", tuple(_SHOWS))
    if lacking := surfaces.missing.get("bid") or surfaces.missing.get("ask"):
        explanation = f"This view needs a two-way market, and {lacking}. Choose a snapshot with quotes, or add one."
        simulated = link("See it on the simulated market", "/bid-ask?snapshot=simulated", "button")
        return View(empty_state("No bids and asks", explanation, link("Add data", "/data", "button"), simulated))
    bid, ask = surfaces["bid"], surfaces["ask"]
    spreads, chart = spread_table(bid, ask), spread_chart(bid, ask)
    exported, shown = (spreads,) * 2 if show == "spread" else (bid_ask_table(bid, ask), joined_bid_ask_table(bid, ask))
    remark = f"Puts and calls on {surfaces.pair.base}. The stronger the shade, the tighter the market."
    modes = switch("Show", "show", _SHOWS, show)
    body = [
        None,
        table_panel(shown, heat(spreads, low_is_bright=True), remark, tools=modes, name=MAIN),
        columns(chart_panel(chart, name=MAIN), style="fill yields"),
    ]
    report = replace(report_on(bid, "Bid/Ask + Spread", [exported], "Bid/Ask"), charts=(chart,))
    return View(body, report)


PAGE = Page("/bid-ask", "Bid/Ask + Spread", "4", layout, follows=(), two_way=True, drills=True)
