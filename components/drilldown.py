"""The panel that opens under a clicked cell."""

from markupsafe import Markup

from components.controls import setter
from components.grid import table_html
from components.markup import Child, h
from components.panels import facts, notice
from core.reports.contracts import column_words, drilldown_table
from core.reports.model import Column
from core.surface.flags import explain_flags
from core.surface.grid.drilldown import Drilldown
from core.surface.grid.surface import Surface

_VOL = Column("vol", "Vol", 2)
_BROKER = (
    "This is the broker strangle, struck and priced at one vol, so it is not the mean of the smile's legs less ATM. "
)


def dock(title: str, summary: Child, *content: Child) -> Markup:
    close = setter("Close", {"cell": ""}, "quiet", aria_keyshortcuts="escape", title="Key: Escape")
    return h("div.drilldown", h("div.panel-head", h("h2", title), summary, h("div.tools", close)), content)


def drilldown_panel(title: str, surface: Surface, drilldown: Drilldown, beside: list[tuple[str, float]]) -> Markup:
    smile, atm = drilldown.smile, surface.conventions.atm_label
    rate = Column("rate", "Rate", surface.pair.rate_decimals).text
    items = [(f"{surface.side.title()} vol", _VOL.text(100.0 * drilldown.vol))]
    items.append(("Band", f"±{_VOL.text(100.0 * drilldown.band)}"))
    items += [(label, _VOL.text(100.0 * vol)) for label, vol in beside]
    if len(drilldown.legs) == 1:
        items.append(("OTC strike", rate(drilldown.legs[0].point.strike)))
    else:
        items += [
            (column_words(leg.bucket, atm), f"{_VOL.text(100.0 * leg.point.vol)} at {rate(leg.point.strike)}")
            for leg in drilldown.legs
        ]
    items += [("Forward", rate(smile.forward)), ("Expiry", f"{smile.expiry:%a %d %b %Y} ({smile.dte}d)")]
    broker = drilldown.column.startswith("BF") and surface.conventions.market_strangle
    table = drilldown_table(surface, drilldown)
    return dock(
        title,
        facts(*items, style="lead"),
        table_html(table) if table.rows else notice("No listed contract stands behind this cell."),
        h(
            "p.legend",
            h("span", f"Read by {smile.delta_rule.label}. {_BROKER * broker}{explain_flags(drilldown.flags)}"),
        ),
    )
