"""The panel that opens under a clicked cell."""

import math

from dash import html

from components.cell import OpenCell
from components.controls import page_link, setter
from components.grid import grid, opens
from components.nodes import Child, attributes, flat, kept
from components.panels import facts, legend_line, notice, tools_of
from components.ticket_state import KINDS_OF_COLUMNS
from core.market.tenors import TENORS
from core.surface.grid.buckets import ATM


def dock(title: str, summary: Child, *content: Child, onward: Child = None) -> list[Child]:
    close = setter("Close", {"cell": ""}, "quiet", title="Key: Escape", **attributes(aria_keyshortcuts="escape"))
    return [html.Div(flat(html.H2(title), summary, tools_of([onward, close])), className="panel-head"), content]


def drilldown_panel(cell: OpenCell) -> list[Child]:
    summary, contracts = cell.facts, cell.contracts
    figures = zip(summary.columns, summary.rows[0].cells, strict=True)
    quotes = [quote for leg in cell.drilldown.legs for quote in leg.contracts]
    symbols = [column.name for column in contracts.columns].index("symbol")
    links = {
        (line, symbols): opens("/chain", series=quote.fit.series.name, strike=f"{quote.strike:g}")
        for line, quote in enumerate(quotes)
    }
    return dock(
        cell.title,
        facts(*((column.label, column.text(value)) for column, value in figures), style="lead"),
        grid(contracts, controls=links) if quotes else notice("No listed contract stands behind this cell."),
        legend_line(summary.remark),
        onward=_links(cell.drilldown.smile.name, cell.drilldown.column, _screen_strike(cell)),
    )


def _screen_strike(cell: OpenCell) -> str:
    """A ticket's delta is a true one, so an option of CME's screen goes to Price by its strike."""
    legs = cell.drilldown.legs
    if not cell.surface.conventions.screen_columns or len(legs) > 1 or math.isnan(legs[0].point.strike):
        return ""
    return f"{legs[0].point.strike:.{cell.surface.pair.rate_decimals}f}"


@kept
def _links(row: str, column: str, strike: str) -> html.Div:
    if column[:2] in KINDS_OF_COLUMNS:
        ticket = {"kind": KINDS_OF_COLUMNS[column[:2]], "delta": column[2:]}
    else:
        ticket = {"kind": "straddle" if column == ATM else "put" if column.endswith("P") else "call"}
        ticket |= {"strike": strike} if strike else {"delta": column}
    links = [
        page_link("Price", "/price", expiry=row, **ticket),
        row in TENORS and page_link("History", "/history", tenor=row, column=column),
        page_link("Chain", "/chain", series=""),
    ]
    return html.Div(flat(links), className="switch")
