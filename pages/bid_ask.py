"""Bid and ask in each cell, or their spread."""

from dataclasses import replace

from components.charts import chart_panel
from components.controls import switch
from components.grid import heat, table_panel
from components.markup import h, join
from components.panels import empty_state
from core.reports.grids import bid_ask_table, joined_bid_ask_table, report_on, spread_table
from core.reports.smiles import spread_chart
from pages.context import Context
from pages.page import Page, View

_SHOWS = {"both": "Bid/Ask", "spread": "Spread"}


def draw(context: Context) -> View:
    surfaces, show = context.surfaces, context.query.choice("show", tuple(_SHOWS))
    if lacking := surfaces.missing.get("bid") or surfaces.missing.get("ask"):
        explanation = f"This view needs a two-way market, and {lacking}. Choose a snapshot with quotes, or add one."
        simulated = h("a.button", "See it on the simulated market", href="/bid-ask?snapshot=simulated")
        return View(empty_state("No bids and asks", explanation, h("a.button", "Add data", href="/data"), simulated))
    bid, ask = surfaces["bid"], surfaces["ask"]
    spreads, chart = spread_table(bid, ask), spread_chart(bid, ask)
    exported, shown = (spreads,) * 2 if show == "spread" else (bid_ask_table(bid, ask), joined_bid_ask_table(bid, ask))
    remark = f"Puts and calls on {surfaces.pair.base}. The stronger the shade, the tighter the market."
    grid = table_panel(shown, heat(spreads, low_is_bright=True), remark, tools=switch("Show", "show", _SHOWS, show))
    report = replace(report_on(bid, "Bid/Ask + Spread", [exported], "Bid/Ask"), charts=(chart,))
    return View(join(grid, chart_panel(chart, fill=True)), report)


PAGE = Page("/bid-ask", "Bid/Ask + Spread", "4", draw, two_way=True)
