"""The Bid, Mid and Ask smiles of one tenor."""

from dataclasses import replace

from components.charts import chart_panel
from components.controls import switch
from components.grid import table_panel
from components.page import MAIN, Page, View, tenor_switch
from components.panels import (
    columns,
    notice,
)
from core.desk.context import Context
from core.reports.grids import report_on, sides_table
from core.reports.smiles import bam_chart
from core.surface.settings import Side

_REMARK = "Puts and calls on {}. RR and BF describe each side's smile; they are not two-way prices for the structures."
_AXES = {"delta": "Delta", "strike": "Strike"}
_SETTLE = {"off": "Live only", "on": "With Settle"}
_NEEDS: tuple[tuple[str, Side], ...] = (("off", "mid"), ("on", "settle"))


def layout(context: Context) -> View:
    surfaces, query, tenor = context.surfaces, context.query, context.tenor
    axis = query.choice("axis", tuple(_AXES))
    settle = query.choice("settle", tuple(_SETTLE), "on" if context.surface.side == "settle" else "off")
    disabled = {choice: f"No {side.title()}: {why}." for choice, side in _NEEDS if (why := surfaces.missing.get(side))}
    if disabled:
        settle = "on" if "off" in disabled else "off"
    shown = [surface for surface in surfaces if surface.side != "settle" or settle == "on"]
    chart, table = bam_chart(surfaces, tenor, settle == "on", axis == "strike"), sides_table(shown, tenor)
    tools = [switch("Settle", "settle", _SETTLE, settle, disabled=disabled), switch("Axis", "axis", _AXES, axis)]
    body = [
        "off" in disabled and notice(f"Only Settle is drawn: {surfaces.missing['mid']}."),
        table_panel(table, None, _REMARK.format(surfaces.pair.base), tools=tenor_switch(context), name=MAIN),
        columns(chart_panel(chart, tools=tools, name=MAIN), style="fill"),
    ]
    report = report_on(shown[0], f"{tenor} BAM Chart", [table], "/".join(surface.side.title() for surface in shown))
    return View(body, replace(report, charts=(chart,)))


PAGE = Page("/bam", "BAM Chart", "5", layout, drills=True)
