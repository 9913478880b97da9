"""The panel that opens under a clicked cell."""

from markupsafe import Markup

from components.controls import setter
from components.grid import table_html
from components.markup import Child, h
from components.panels import facts, notice
from core.reports.contracts import drilldown_table
from core.reports.model import Column
from core.surface.buckets import ATM, STRUCTURES
from core.surface.drilldown import Drilldown
from core.surface.flags import explain_flags
from core.surface.surface import Surface

_VOL = Column("vol", "Vol", 2)


def column_words(column: str, atm_label: str) -> str:
    if column in STRUCTURES:
        return f"{column[2:]}Δ {'risk reversal' if column.startswith('RR') else 'butterfly'}"
    return atm_label if column == ATM else f"{column[:-1]}Δ {'call' if column.endswith('C') else 'put'}"


def dock(title: str, summary: Child, *content: Child) -> Markup:
    close = setter("Close", {"cell": ""}, "quiet", aria_keyshortcuts="escape", title="Key: Escape")
    return h("div.drilldown", h("div.panel-head", h("h2", title), summary, h("div.tools", close)), content)


def drilldown_panel(surface: Surface, drilldown: Drilldown, vols_by_side: dict[str, float]) -> Markup:
    smile, atm = drilldown.smile, surface.conventions.atm_label
    rate = Column("rate", "Rate", surface.pair.rate_decimals).text
    items = [(f"{surface.side.title()} vol", _VOL.text(100.0 * drilldown.vol))]
    if len(drilldown.legs) == 1:
        items += [(side.title(), _VOL.text(100.0 * vol)) for side, vol in vols_by_side.items() if side != surface.side]
        items.append(("OTC strike", rate(drilldown.legs[0].point.strike)))
    else:
        items += [
            (column_words(leg.bucket, atm), f"{_VOL.text(100.0 * leg.point.vol)} at {rate(leg.point.strike)}")
            for leg in drilldown.legs
        ]
    items += [("Forward", rate(smile.forward)), ("Expiry", f"{smile.expiry:%a %d %b %Y} ({smile.dte}d)")]
    table = drilldown_table(surface, drilldown)
    return dock(
        f"{surface.pair.name} {smile.name} {column_words(drilldown.column, atm)}",
        facts(*items, style="lead"),
        table_html(table) if table.rows else notice("No listed contract stands behind this cell."),
        h("p.legend", h("span", f"Read by {smile.delta_rule.label}. {explain_flags(drilldown.flags)}")),
    )
